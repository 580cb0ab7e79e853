#include "kernels/sao/sao_simd.h"

#include <algorithm>
#include <array>
#include <limits>

#include "kernels/sao/sao.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sao/sao_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Samples are offset with their top bit flipped: signed saturation then clips at 0, and all depths share the code.
template <typename Sample>
class Offsets {
 public:
  using Signed = std::make_signed_t<Sample>;
  using D = hn::ScalableTag<Signed>;
  using V = hn::Vec<D>;
  using Unsigned = hn::ScalableTag<Sample>;

  Offsets(const std::array<int16_t, 5>& values, int depth)
      : largest_(flip(hn::Set(Unsigned(), static_cast<Sample>((1 << depth) - 1)))) {
    HWY_ALIGN Signed table[16 / sizeof(Sample)] = {};
    for (size_t i = 0; i < values.size(); ++i) table[i] = static_cast<Signed>(values[i]);
    table_ = hn::LoadDup128(D(), table);
  }

  static HWY_INLINE V flip(hn::Vec<Unsigned> samples) { return hn::Xor(hn::BitCast(D(), samples), top_bit()); }

  [[nodiscard]] HWY_INLINE hn::Vec<Unsigned> add(V flipped, V index) const {
    if constexpr (sizeof(Sample) == 2) index = hn::MulAdd(index, hn::Set(D(), 0x0202), hn::Set(D(), 0x0100));
    V sum = hn::SaturatedAdd(flipped, hn::TableLookupBytes(table_, index));
    if constexpr (sizeof(Sample) == 2) sum = hn::Min(sum, largest_);
    return hn::BitCast(Unsigned(), hn::Xor(sum, top_bit()));
  }

 private:
  static HWY_INLINE V top_bit() { return hn::Set(D(), std::numeric_limits<Signed>::min()); }

  V largest_, table_;
};

template <typename Sample>
struct Copy {
  HWY_INLINE auto operator()(const Sample* at) const { return hn::LoadU(hn::ScalableTag<Sample>(), at); }
};

template <typename Sample>
struct BandOffset {
  BandOffset(const SaoParameters& sao, int depth)
      : offsets({sao.offset[0], sao.offset[1], sao.offset[2], sao.offset[3], 0}, depth),
        shift(depth - 5),
        first_band(sao.position) {}

  HWY_INLINE auto operator()(const Sample* at) const {
    const hn::ScalableTag<Sample> d;
    const auto samples = hn::LoadU(d, at);
    const auto band = hn::And(hn::Sub(hn::ShiftRightSame(samples, shift), hn::Set(d, first_band)), hn::Set(d, 31));
    return offsets.add(offsets.flip(samples), hn::BitCast(typename Offsets<Sample>::D(), hn::Min(band, hn::Set(d, 4))));
  }

  Offsets<Sample> offsets;
  int shift;
  Sample first_band;
};

template <typename Sample>
struct EdgeOffset {
  EdgeOffset(const SaoParameters& sao, int depth, ptrdiff_t stride)
      : offsets({sao.offset[0], sao.offset[1], 0, sao.offset[2], sao.offset[3]}, depth),
        step(sao_step(sao.position).y * stride + sao_step(sao.position).x) {}

  HWY_INLINE auto operator()(const Sample* at) const {
    const hn::ScalableTag<Sample> d;
    const typename Offsets<Sample>::D signed_d;
    const auto centre = offsets.flip(hn::LoadU(d, at));
    auto index = hn::Set(signed_d, 2);
    for (const Sample* neighbour : {at - step, at + step}) {
      const auto difference = hn::SaturatedSub(centre, offsets.flip(hn::LoadU(d, neighbour)));
      index = hn::Add(index, hn::Clamp(difference, hn::Set(signed_d, -1), hn::Set(signed_d, 1)));
    }
    return offsets.add(centre, index);
  }

  Offsets<Sample> offsets;
  ptrdiff_t step;
};

template <typename Sample, typename Filter>
void filter_area(const Filter filter, const Rectangle area, const Plane source, const Plane target) {
  const hn::ScalableTag<Sample> d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const int whole = area.width() & -lanes;
  const int rest = area.width() - whole;
  for (int y = area.top; y < area.bottom; ++y) {
    const Sample* from = source.at<Sample>(area.left, y);
    Sample* to = target.at<Sample>(area.left, y);
    for (int x = 0; x < whole; x += lanes) hn::StoreU(filter(from + x), d, to + x);
    if (rest != 0) hn::StoreN(filter(from + whole), d, to + whole, rest);
  }
}

// One CTB's share of the area. All of it is filtered; then the few samples that had to stay are put back.
template <typename Sample>
struct CtbPart {
  const PictureView& picture;
  const Ctu& ctu;
  int plane;
  Rectangle ctb, area;
  const Plane &source, &target;

  void filter(bool heed_units) const {
    const SaoParameters& sao = ctu.sao[plane];
    const int depth = picture.parameters->format.depth(plane);
    if (sao.type == SaoParameters::kBand) {
      filter_area<Sample>(BandOffset<Sample>(sao, depth), area, source, target);
    } else {
      filter_area<Sample>(EdgeOffset<Sample>(sao, depth, source.stride<Sample>()), area, source, target);
      if (ctu.filter_across != UINT8_MAX) restore_sides(sao_step(sao.position));
      restore_virtual_boundaries(sao_step(sao.position));
    }
    if (heed_units) restore_unfiltered_units();
  }

  void restore(const Rectangle& kept) const {
    const Rectangle part = kept.within(area);
    for (int y = part.top; y < part.bottom && !part.empty(); ++y) {
      if (part.width() == 1) {
        *target.at<Sample>(part.left, y) = *source.at<Sample>(part.left, y);
      } else {
        std::copy_n(source.at<Sample>(part.left, y), part.width(), target.at<Sample>(part.left, y));
      }
    }
  }

  void restore_sides(SaoStep step) const {
    const auto lacks = [&](int neighbour) { return (ctu.filter_across & neighbour) == 0; };
    if (step.x != 0 && lacks(Ctu::kLeft)) restore({ctb.left, ctb.top + 1, ctb.left + 1, ctb.bottom - 1});
    if (step.x != 0 && lacks(Ctu::kRight)) restore({ctb.right - 1, ctb.top + 1, ctb.right, ctb.bottom - 1});
    if (step.y != 0 && lacks(Ctu::kAbove)) restore({ctb.left + 1, ctb.top, ctb.right - 1, ctb.top + 1});
    if (step.y != 0 && lacks(Ctu::kBelow)) restore({ctb.left + 1, ctb.bottom - 1, ctb.right - 1, ctb.bottom});
    for (const int y : {ctb.top, ctb.bottom - 1}) {
      for (const int x : {ctb.left, ctb.right - 1}) {
        if (area.contains(x, y) && !sao_compares(*picture.parameters, ctu, plane, x, y, step)) {
          restore({x, y, x + 1, y + 1});
        }
      }
    }
  }

  void restore_virtual_boundaries(SaoStep step) const {
    const PictureParameters& parameters = *picture.parameters;
    for (int i = 0; i < parameters.virtual_columns && step.x != 0; ++i) {
      const int x = parameters.virtual_x[i] >> parameters.format.shift_x(plane);
      restore({x - 1, area.top, x + 1, area.bottom});
    }
    for (int i = 0; i < parameters.virtual_rows && step.y != 0; ++i) {
      const int y = parameters.virtual_y[i] >> parameters.format.shift_y(plane);
      restore({area.left, y - 1, area.right, y + 1});
    }
  }

  void restore_unfiltered_units() const {
    for (uint32_t i = ctu.units.begin; i < ctu.units.end; ++i) {
      const TransformUnit& unit = picture.units[i];
      if (escapes_sao(unit, plane)) restore(unit_rectangle(unit).in_plane(picture.parameters->format, plane));
    }
  }
};

template <typename Sample>
void apply_to_ctbs(const PictureView& picture, int plane, const Rectangle& area, const Plane& source,
                   const Plane& target, bool heed_units) {
  const PictureParameters& parameters = *picture.parameters;
  const int log2_width = parameters.log2_ctu_size - parameters.format.shift_x(plane);
  const int log2_height = parameters.log2_ctu_size - parameters.format.shift_y(plane);
  for (int row = area.top >> log2_height; row << log2_height < area.bottom; ++row) {
    // Neighbours without SAO are copied together.
    Rectangle plain = area.within({area.left, row << log2_height, area.right, (row + 1) << log2_height});
    for (int column = area.left >> log2_width; column << log2_width < area.right; ++column) {
      const Ctu& ctu = picture.ctus[row * parameters.ctu_columns + column];
      if (ctu.sao[plane].type == SaoParameters::kOff) continue;
      const Rectangle ctb = ctu_rectangle(parameters, column, row).in_plane(parameters.format, plane);
      if (plain.left < ctb.left) {
        filter_area<Sample>(Copy<Sample>(), {plain.left, plain.top, ctb.left, plain.bottom}, source, target);
      }
      CtbPart<Sample>{picture, ctu, plane, ctb, ctb.within(area), source, target}.filter(heed_units);
      plain.left = ctb.right;
    }
    if (!plain.empty()) filter_area<Sample>(Copy<Sample>(), plain, source, target);
  }
}

void apply_sao(const PictureView& picture, int plane, const Rectangle& area, const Plane& source, const Plane& target,
               bool heed_units) {
  const auto apply = picture.parameters->format.sample_bytes() == 1 ? apply_to_ctbs<uint8_t> : apply_to_ctbs<uint16_t>;
  apply(picture, plane, area, source, target, heed_units);
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {

HWY_EXPORT(apply_sao);

void apply_sao_simd(const PictureView& picture, int plane, const Rectangle& area, const Plane& source,
                    const Plane& target, bool heed_units) {
  if (!area.empty()) HWY_DYNAMIC_DISPATCH(apply_sao)(picture, plane, area, source, target, heed_units);
}

}  // namespace warpdec
#endif
