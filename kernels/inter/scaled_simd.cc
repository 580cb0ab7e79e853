// Every column and every row has its own filter. A 128-bit block takes four columns: as a reference is at most twice as
// large as the picture, one load holds the samples under a pair of taps for all four.
#include <cstring>

#include "kernels/inter/affine.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/scaled_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/edge_simd.h"
#include "kernels/inter/scaled_simd.h"
#include "kernels/inter/taps_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

constexpr int kBlockColumns = kBlockLanes / 2;
constexpr int kMostRows = 2 * kStripHeight + kLumaTaps;

template <int kTaps>
HWY_INLINE const int16_t* word_filter(const Axis& axis, int i) {
  return select_filter<kTaps>(kWordFilters, axis.filter_set, axis.phase(i));
}

// The first pass, for kColumns columns.
template <int kColumns, int kTaps>
class ColumnFilters {
 public:
  using Sums = hn::FixedTag<int32_t, kColumns>;
  using Words = hn::Repartition<int16_t, Sums>;

  HWY_INLINE explicit ColumnFilters(const Axis& axis) {
    HWY_ALIGN int16_t taps[kTaps / 2][2 * kColumns];
    HWY_ALIGN int32_t order[kColumns];
    for (int x = 0; x < kColumns; ++x) {
      const int start = axis.first_tap(x) - axis.first_tap(0);
      if (x % kBlockColumns == 0) starts_[x / kBlockColumns] = start;
      order[x] = 0x03020100 + 0x02020202 * (start - starts_[x / kBlockColumns]);
      for (int i = 0; i < kTaps / 2; ++i) std::memcpy(&taps[i][2 * x], word_filter<kTaps>(axis, x) + 2 * i, 4);
    }
    order_ = hn::BitCast(Words(), hn::Load(Sums(), order));
    for (int i = 0; i < kTaps / 2; ++i) taps_[i] = hn::Load(Words(), taps[i]);
  }

  // `row` is under the first tap of the first column.
  template <typename Sample>
  HWY_INLINE hn::Vec<Sums> operator()(const Sample* row) const {
    auto sum = hn::Zero(Sums());
    HWY_UNROLL(4)
    for (int i = 0; i < kTaps / 2; ++i) {
      const auto samples =
          load_samples<kColumns / kBlockColumns>(Words(), [&](int block) { return row + starts_[block] + 2 * i; });
      sum = hn::Add(sum, hn::WidenMulPairwiseAdd(Sums(), hn::TableLookupBytes(samples, order_), taps_[i]));
    }
    return sum;
  }

 private:
  int starts_[kColumns / kBlockColumns];
  hn::Vec<Words> order_;
  hn::Vec<Words> taps_[kTaps / 2];
};

template <typename Sample>
HWY_INLINE Source<Sample, 1> locate_scaled(InterContext<Sample>& context, const Plane& reference,
                                           const Sampling& sampling, Area area) {
  if (sampling.x.bounds.contains(area.x, area.width) && sampling.y.bounds.contains(area.y, area.height)) {
    return {{reference.at<Sample>(area.x, area.y)}, reference.stride<Sample>()};
  }
  copy_confined(reference, {0, 0, 0, sampling.x.bounds, sampling.y.bounds}, area, context.edges.row(0));
  return {{context.edges.row(0)}, EdgeBuffer<Sample>::kStride};
}

template <int kColumns, int kTaps, typename Sample>
HWY_NOINLINE void interpolate_columns(InterContext<Sample>& context, const Plane& reference, const Sampling& sampling,
                                      int depth, int height, int row_lanes, int16_t* out) {
  using Filters = ColumnFilters<kColumns, kTaps>;
  const typename Filters::Sums sums;
  const typename Filters::Words words;
  const Axis down = sampling.y;
  const int left = sampling.x.first_tap(0);
  const int top = down.first_tap(0);
  const Area area{left, top, sampling.x.first_tap(kColumns - 1) + kTaps - left,
                  down.first_tap(height - 1) + kTaps - top};
  const Source<Sample, 1> source = locate_scaled(context, reference, sampling, area);

  // Entry y holds row y - 1 and row y.
  HWY_ALIGN int16_t row_pairs[kMostRows][2 * kColumns];
  const Filters across(sampling.x);
  auto above = hn::Zero(sums);
  for (int y = 0; y < area.height; ++y) {
    const auto row = hn::ShiftLeftSame(across(source.plane[0] + y * source.stride), 16 - first_pass_shift(depth));
    hn::Store(hn::OddEven(hn::BitCast(words, row), hn::BitCast(words, above)), words, row_pairs[y]);
    above = hn::ShiftRight<16>(row);
  }

  const hn::Half<decltype(words)> results;
  for (int y = 0; y < height; ++y) {
    const int16_t* taps = word_filter<kTaps>(down, y);
    auto sum = hn::Set(sums, -(kPredictionBias << kSecondPassShift));
    HWY_UNROLL(4)
    for (int i = 0; i < kTaps; i += 2) {
      const auto rows = hn::Load(words, row_pairs[down.first_tap(y) - top + i + 1]);
      sum = hn::Add(sum, hn::WidenMulPairwiseAdd(sums, rows, hn::BitCast(words, repeat_taps(sums, taps + i))));
    }
    hn::StoreU(hn::DemoteTo(results, hn::ShiftRight<kSecondPassShift>(sum)), results, out + y * row_lanes);
  }
}

}  // namespace

template <int kPlanes, typename Sample>
void interpolate_scaled(InterContext<Sample>& context, const InterBlock& block, int list, Area strip, int row_lanes,
                        int16_t* out) {
  constexpr int kTaps = kPlanes == 1 ? kLumaTaps : kChromaTaps;
  const PictureView& picture = *context.picture;
  const ChannelGeometry& channel = context.channel[kPlanes - 1];
  const int left = block.x >> channel.shift_x;
  const int top = block.y >> channel.shift_y;
  const bool affine = block.kind == InterKind::kAffine;
  const auto sampling_at = [&](int x, int y) {
    if (affine) {
      const Mv mv = sub_block_mv(picture.affine[block.extra + list], block, channel.shift_x, channel.shift_y, x, y);
      return make_sampling(picture, block, list, kPlanes - 1, left + x, top + y, mv);
    }
    Sampling sampling = make_sampling(picture, block, list, kPlanes - 1, left, top, block.mv[list]);
    sampling.x.skip(x);
    sampling.y.skip(y);
    return sampling;
  };
  const bool wide = !affine && strip.width >= kLanes / 2;
  const auto routine =
      wide ? interpolate_columns<kLanes / 2, kTaps, Sample> : interpolate_columns<kBlockColumns, kTaps, Sample>;
  const int height = affine ? kAffineSide : strip.height;
  for (int y = 0; y < strip.height; y += height) {
    for (int x = 0; x < strip.width; x += wide ? kLanes / 2 : kBlockColumns) {
      const Sampling sampling = sampling_at(strip.x + x, strip.y + y);
      for (int i = 0; i < kPlanes; ++i) {
        routine(context, context.references[block.ref[list]][kPlanes - 1 + i], sampling, channel.depth, height,
                row_lanes, out + y * row_lanes + i * row_lanes / kPlanes + x);
      }
    }
  }
}

template void interpolate_scaled<1>(InterContext<uint8_t>&, const InterBlock&, int, Area, int, int16_t*);
template void interpolate_scaled<2>(InterContext<uint8_t>&, const InterBlock&, int, Area, int, int16_t*);
template void interpolate_scaled<1>(InterContext<uint16_t>&, const InterBlock&, int, Area, int, int16_t*);
template void interpolate_scaled<2>(InterContext<uint16_t>&, const InterBlock&, int, Area, int, int16_t*);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
