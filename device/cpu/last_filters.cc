#include "device/cpu/last_filters.h"

#include <span>

#include "kernels/sao/sao_simd.h"

namespace warpdec::cpu {
namespace {

// The CTUs of one row, on one side of their line.
struct Piece {
  int row;
  AlfSide side;
};

class Stripe {
 public:
  Stripe(const PictureView& picture, LastFilterUse use, int row, const Planes& window, const Planes& frame)
      : picture_(picture), parameters_(*picture.parameters), use_(use), row_(row), window_(window), frame_(frame) {
    if (row > 0) pieces_[piece_count_++] = {row - 1, AlfSide::kBelowLine};
    pieces_[piece_count_++] = {row, AlfSide::kAboveLine};
    if (row == parameters_.ctu_rows - 1 && !area({row, AlfSide::kBelowLine}, 0, 0).empty()) {
      pieces_[piece_count_++] = {row, AlfSide::kBelowLine};
    }
  }

  // Writes what ALF does not, in runs of CTUs.
  void write_without_alf(Columns columns, int plane) const {
    if (!use_.alf) return write_sao(plane, whole(columns, plane), frame_[plane]);
    for (const Piece& piece : pieces()) {
      Rectangle run = area(piece, columns.begin, plane);
      run.right = run.left;
      for (int column = columns.begin; column < columns.end; ++column) {
        const int right = area(piece, column, plane).right;
        if (alf_writes(ctu(column, piece.row).alf, plane)) {
          write_sao(plane, run, frame_[plane]);
          run.left = right;
        }
        run.right = right;
      }
      write_sao(plane, run, frame_[plane]);
    }
  }

  void write_with_alf(int column, FilterWorkspace& workspace) const {
    const CtuAlf& own = ctu(column, row_).alf;
    const CtuAlf& above = ctu(column, pieces_[0].row).alf;
    Planes source = window_;
    for (int plane = 0; plane < parameters_.format.planes() && use_.sao; ++plane) {
      if (!(alf_reads(own, plane) || alf_reads(above, plane)) || !has_sao_around(column, plane)) continue;
      Rectangle needed = whole({column, column + 1}, plane);
      source.plane[plane] = workspace.after_sao[plane].around(needed, parameters_.format.sample_bytes());
      needed.left = std::max(needed.left - 4, 0);
      needed.right = std::min(needed.right + 4, parameters_.format.plane_width(plane));
      write_sao(plane, needed, source[plane]);
    }
    for (const Piece& piece : pieces()) {
      if (uses_alf(ctu(column, piece.row).alf)) {
        apply_alf_simd(picture_, column, piece.row, piece.side, source, frame_, workspace.alf);
      }
    }
  }

 private:
  [[nodiscard]] std::span<const Piece> pieces() const { return {pieces_, piece_count_}; }
  [[nodiscard]] const Ctu& ctu(int column, int row) const {
    return picture_.ctus[row * parameters_.ctu_columns + column];
  }
  [[nodiscard]] Rectangle area(const Piece& piece, int column, int plane) const {
    return alf_side_area(parameters_, column, piece.row, plane, piece.side);
  }
  [[nodiscard]] Rectangle whole(Columns columns, int plane) const {
    const Rectangle first = area(pieces().front(), columns.begin, plane);
    const Rectangle last = area(pieces().back(), columns.end - 1, plane);
    return {first.left, first.top, last.right, last.bottom};
  }

  [[nodiscard]] bool has_sao_around(int column, int plane) const {
    for (int y = pieces_[0].row; y <= row_; ++y) {
      for (int x = std::max(column - 1, 0); x < std::min<int>(column + 2, parameters_.ctu_columns); ++x) {
        if (ctu(x, y).sao[plane].type != SaoParameters::kOff) return true;
      }
    }
    return false;
  }

  void write_sao(int plane, const Rectangle& part, const Plane& target) const {
    apply_sao_simd(picture_, plane, part, window_[plane], target, use_.unfiltered_units);
  }

  const PictureView& picture_;
  const PictureParameters& parameters_;
  LastFilterUse use_;
  int row_;
  const Planes &window_, &frame_;
  Piece pieces_[3] = {};
  size_t piece_count_ = 0;
};

}  // namespace

LastFilterUse find_last_filter_use(const PictureView& picture) {
  LastFilterUse use;
  for (const Ctu& ctu : std::span(picture.ctus.data, picture.ctus.size)) {
    use.alf = use.alf || uses_alf(alf_of(*picture.parameters, ctu));
    for (const SaoParameters& sao : ctu.sao) use.sao = use.sao || sao.type != SaoParameters::kOff;
  }
  if (use.sao && picture.parameters->codec == Codec::kHevc) {
    int flags = 0;
    for (const TransformUnit& unit : std::span(picture.units.data, picture.units.size)) flags |= unit.flags;
    use.unfiltered_units = (flags & TransformUnit::kUnfiltered) != 0;
  }
  return use;
}

void run_last_filters(const PictureView& picture, LastFilterUse use, int row, Columns columns, const Planes& window,
                      const Planes& frame, FilterWorkspace& workspace) {
  const Stripe stripe(picture, use, row, window, frame);
  for (int plane = 0; plane < picture.parameters->format.planes(); ++plane) stripe.write_without_alf(columns, plane);
  for (int column = columns.begin; column < columns.end && use.alf; ++column) stripe.write_with_alf(column, workspace);
}

}  // namespace warpdec::cpu
