#include "device/cpu/last_filters.h"

#include <span>

#include "device/cpu/frame_copy_simd.h"
#include "kernels/sao/sao_simd.h"

namespace warpdec::cpu {
namespace {

// A smaller frame is likely to be in the cache still when it is written, and when it is next read.
constexpr int64_t kStreamedLumaBytes = 768 << 10;

// The CTUs of one row, on one side of their line.
struct StripePiece {
  int row;
  AlfSide side;
};

class Stripe {
 public:
  Stripe(const PictureView& picture, LastFilterUse use, int row, const Planes& window, const Planes& frame,
         FilterWorkspace& workspace, PrefetchQueue& prefetches)
      : picture_(picture),
        parameters_(*picture.parameters),
        use_(use),
        row_(row),
        window_(window),
        frame_(frame),
        workspace_(workspace),
        prefetches_(prefetches) {
    if (row > 0) pieces_[piece_count_++] = {row - 1, AlfSide::kBelowLine};
    pieces_[piece_count_++] = {row, AlfSide::kAboveLine};
    if (row == parameters_.ctu_rows - 1 && !area({row, AlfSide::kBelowLine}, 0, 0).empty()) {
      pieces_[piece_count_++] = {row, AlfSide::kBelowLine};
    }
  }

  // Writes what ALF does not, in runs of CTUs.
  void write_without_alf(Columns columns, int plane) const {
    if (!use_.alf) return write_frame(plane, whole(columns, plane));
    for (const StripePiece& piece : pieces()) {
      Rectangle run = area(piece, columns.begin, plane);
      run.right = run.left;
      for (int column = columns.begin; column < columns.end; ++column) {
        const int right = area(piece, column, plane).right;
        if (alf_writes(ctu(column, piece.row).alf, plane)) {
          write_frame(plane, run);
          run.left = right;
        }
        run.right = right;
      }
      write_frame(plane, run);
    }
  }

  void write_with_alf(int column) const {
    const CtuAlf& own = ctu(column, row_).alf;
    const CtuAlf& above = ctu(column, pieces_[0].row).alf;
    Planes source = window_;
    for (int plane = 0; plane < parameters_.format.planes() && use_.sao; ++plane) {
      if (!(alf_reads(own, plane) || alf_reads(above, plane))) continue;
      source.plane[plane] = after_sao(plane, whole({column, column + 1}, plane), 4);
    }
    for (const StripePiece& piece : pieces()) {
      if (uses_alf(ctu(column, piece.row).alf)) {
        apply_alf_simd(picture_, column, piece.row, piece.side, source, {frame_, use_.streaming, prefetches_},
                       workspace_.alf);
      }
    }
  }

 private:
  [[nodiscard]] std::span<const StripePiece> pieces() const { return {pieces_, piece_count_}; }
  [[nodiscard]] const Ctu& ctu(int column, int row) const {
    return picture_.ctus[row * parameters_.ctu_columns + column];
  }
  [[nodiscard]] Rectangle area(const StripePiece& piece, int column, int plane) const {
    return alf_side_area(parameters_, column, piece.row, plane, piece.side);
  }
  [[nodiscard]] Rectangle whole(Columns columns, int plane) const {
    const Rectangle first = area(pieces().front(), columns.begin, plane);
    const Rectangle last = area(pieces().back(), columns.end - 1, plane);
    return {first.left, first.top, last.right, last.bottom};
  }

  [[nodiscard]] bool has_sao(int plane, const Rectangle& part) const {
    const int log2_width = parameters_.log2_ctu_size - parameters_.format.shift_x(plane);
    const int log2_height = parameters_.log2_ctu_size - parameters_.format.shift_y(plane);
    for (int y = part.top >> log2_height; y << log2_height < part.bottom; ++y) {
      for (int x = part.left >> log2_width; x << log2_width < part.right; ++x) {
        if (ctu(x, y).sao[plane].type != SaoParameters::kOff) return true;
      }
    }
    return false;
  }

  // A plane that holds `part` after SAO, with `margin` more columns on each side.
  [[nodiscard]] Plane after_sao(int plane, const Rectangle& part, int margin) const {
    const Rectangle needed = {std::max(part.left - margin, 0), part.top,
                              std::min(part.right + margin, parameters_.format.plane_width(plane)), part.bottom};
    if (!use_.sao || !has_sao(plane, needed)) return window_[plane];
    const Plane tile = workspace_.after_sao[plane].around(part, parameters_.format.sample_bytes());
    prefetches_.issue(6);
    apply_sao_simd(picture_, plane, needed, window_[plane], tile, use_.unfiltered_units);
    return tile;
  }

  // SAO cannot stream by itself: a cache line may hold several CTBs, and some samples are written twice.
  void write_frame(int plane, const Rectangle& part) const {
    if (part.empty()) return;
    if (!use_.streaming) {
      prefetches_.issue(6);
      return apply_sao_simd(picture_, plane, part, window_[plane], frame_[plane], use_.unfiltered_units);
    }
    const int bytes = parameters_.format.sample_bytes();
    stream_to_frame({part.left * bytes, part.top, part.right * bytes, part.bottom}, after_sao(plane, part, 0),
                    frame_[plane], prefetches_);
  }

  const PictureView& picture_;
  const PictureParameters& parameters_;
  LastFilterUse use_;
  int row_;
  const Planes &window_, &frame_;
  FilterWorkspace& workspace_;
  PrefetchQueue& prefetches_;
  StripePiece pieces_[3] = {};
  size_t piece_count_ = 0;
};

}  // namespace

LastFilterUse find_last_filter_use(const PictureView& picture, int row) {
  LastFilterUse use;
  const FrameFormat& format = picture.parameters->format;
  use.streaming = int64_t{format.width} * format.height * format.sample_bytes() >= kStreamedLumaBytes;
  const int columns = picture.parameters->ctu_columns;
  const std::span ctus(picture.ctus.data + row * columns, columns);
  for (const Ctu& ctu : ctus) {
    use.alf = use.alf || uses_alf(alf_of(*picture.parameters, ctu));
    for (const SaoParameters& sao : ctu.sao) use.sao = use.sao || sao.type != SaoParameters::kOff;
  }
  if (use.sao && picture.parameters->codec == Codec::kHevc) {
    int flags = 0;
    for (const Ctu& ctu : ctus) {
      for (uint32_t i = ctu.units.begin; i < ctu.units.end; ++i) flags |= picture.units[i].flags;
    }
    use.unfiltered_units = (flags & TransformUnit::kUnfiltered) != 0;
  }
  return use;
}

void run_last_filters(const PictureView& picture, LastFilterUse use, int row, Columns columns, const Planes& window,
                      const Planes& frame, FilterWorkspace& workspace, PrefetchQueue& prefetches) {
  const Stripe stripe(picture, use, row, window, frame, workspace, prefetches);
  for (int plane = 0; plane < picture.parameters->format.planes(); ++plane) stripe.write_without_alf(columns, plane);
  for (int column = columns.begin; column < columns.end && use.alf; ++column) stripe.write_with_alf(column);
}

}  // namespace warpdec::cpu
