// Affine blocks. Each 128-bit block of a vector works on one 4x4 sub-block. A row of a strip has two or four of them:
// neighbours in luma, or Cb and then Cr.
#include <algorithm>

#include "kernels/inter/affine.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/affine_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/blocks_simd.h"
#include "kernels/inter/edge_simd.h"
#include "kernels/inter/prof_simd.h"
#include "kernels/inter/scaled_simd.h"
#include "kernels/inter/taps_simd.h"
#include "kernels/inter/weighting_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

constexpr int kBatch = kLanes / 2;  // sub-blocks whose vectors are derived at once
template <class S>
constexpr int kAcross = S::kRowLanes / kAffineSide;  // sub-blocks in a row of a strip
template <class S>
constexpr int kBatchHeight = kBatch / kAcross<S>* kAffineSide;

template <int kPlanes>
constexpr int kTapCount = kPlanes == 1 ? kLumaTaps - 2 : kChromaTaps;
template <int kPlanes>
constexpr int kWindowSide = kAffineSide + kTapCount<kPlanes> - 1;

// One 128-bit block for each phase: the taps, and in the last two lanes whether the next whole sample is the nearer.
template <int kPlanes>
struct BlockFilters {
  static constexpr int kPhases = kPlanes == 1 ? kLumaPhases : kChromaPhases;
  alignas(16) int16_t lanes[kPhases * kBlockLanes] = {};

  constexpr BlockFilters() {
    for (int phase = 0; phase < kPhases; ++phase) {
      const int16_t* taps =
          kPlanes == 1 ? kWordFilters.luma[kAffineFilterSet][phase] + 1 : kWordFilters.chroma[0][phase];
      std::copy_n(taps, kTapCount<kPlanes>, lanes + phase * kBlockLanes);
      std::fill_n(lanes + (phase + 1) * kBlockLanes - 2, 2, phase >= kPhases / 2 ? -1 : 0);
    }
  }
};

struct MvLanes {
  V32 x, y;
};

HWY_INLINE V32 linear(int origin, int per_column, int per_row, V32 x, V32 y) {
  return hn::MulAdd(x, hn::Set(d32, per_column), hn::MulAdd(y, hn::Set(d32, per_row), hn::Set(d32, origin)));
}

// affine_mv().
HWY_INLINE MvLanes luma_mvs(const AffineModel& model, const InterBlock& block, V32 x, V32 y) {
  const V32 at_x = model.fallback != 0 ? hn::Set(d32, block.width >> 1) : hn::Add(x, hn::Set(d32, 2));
  const V32 at_y = model.fallback != 0 ? hn::Set(d32, block.height >> 1) : hn::Add(y, hn::Set(d32, 2));
  const V32 low = hn::Set(d32, kMvMin);
  const V32 high = hn::Set(d32, kMvMax);
  return {
      hn::Clamp(round_lanes<7>(linear(model.origin.x, model.per_column.x, model.per_row.x, at_x, at_y)), low, high),
      hn::Clamp(round_lanes<7>(linear(model.origin.y, model.per_column.y, model.per_row.y, at_x, at_y)), low, high)};
}

// sub_block_mv(), in the phases of the plane's filters.
template <int kPlanes>
HWY_INLINE MvLanes sub_block_mvs(const AffineModel& model, const InterBlock& block, const ChannelGeometry& channel,
                                 V32 x, V32 y) {
  if constexpr (kPlanes == 1) return luma_mvs(model, block, x, y);
  const V32 left = hn::ShiftLeftSame(x, channel.shift_x);
  const V32 top = hn::ShiftLeftSame(y, channel.shift_y);
  const MvLanes first = luma_mvs(model, block, left, top);
  const MvLanes last = luma_mvs(model, block, hn::Add(left, hn::Set(d32, kAffineSide * channel.shift_x)),
                                hn::Add(top, hn::Set(d32, kAffineSide * channel.shift_y)));
  return {hn::ShiftLeftSame(round_lanes<1>(hn::Add(first.x, last.x)), 1 - channel.shift_x),
          hn::ShiftLeftSame(round_lanes<1>(hn::Add(first.y, last.y)), 1 - channel.shift_y)};
}

// Where the sub-blocks of a part of a strip read, in raster order.
template <typename Sample, int kPlanes>
struct Batch {
  HWY_ALIGN int32_t offset[kBatch];    // of the first taps, from `source`
  HWY_ALIGN int32_t filter_x[kBatch];  // in lanes of BlockFilters
  HWY_ALIGN int32_t filter_y[kBatch];
  Source<Sample, kPlanes> source;
};

// `part` is inside the block.
template <class S, typename Sample = typename S::Sample, int kPlanes = S::kPlanes>
HWY_INLINE bool plan_batch(InterContext<Sample>& context, const InterBlock& block, int list, Area part,
                           Batch<Sample, kPlanes>& batch) {
  constexpr int kPhaseBits = kPlanes == 1 ? 4 : 5;
  constexpr int kBefore = kTapCount<kPlanes> / 2 - 1;
  constexpr int kSide = kWindowSide<kPlanes>;
  const ChannelGeometry& channel = context.channel[kPlanes - 1];
  const V32 lane = hn::Iota(d32, 0);
  const V32 x =
      hn::Add(hn::Set(d32, part.x), hn::ShiftLeft<2>(hn::And(lane, hn::Set(d32, S::kWidth / kAffineSide - 1))));
  const V32 y = hn::Add(hn::Set(d32, part.y), hn::Min(hn::ShiftLeft<2>(hn::ShiftRight<kAcross<S> / 2>(lane)),
                                                      hn::Set(d32, part.height - kAffineSide)));
  const MvLanes mv = sub_block_mvs<kPlanes>(context.picture->affine[block.extra + list], block, channel, x, y);
  const V32 phase_mask = hn::Set(d32, (1 << kPhaseBits) - 1);
  hn::Store(hn::ShiftLeft<3>(hn::And(mv.x, phase_mask)), d32, batch.filter_x);
  hn::Store(hn::ShiftLeft<3>(hn::And(mv.y, phase_mask)), d32, batch.filter_y);

  V32 left =
      hn::Add(hn::Add(x, hn::Set(d32, (block.x >> channel.shift_x) - kBefore)), hn::ShiftRight<kPhaseBits>(mv.x));
  V32 top = hn::Add(hn::Add(y, hn::Set(d32, (block.y >> channel.shift_y) - kBefore)), hn::ShiftRight<kPhaseBits>(mv.y));
  const V32 room_x = hn::Min(hn::Sub(left, hn::Set(d32, channel.columns.low)),
                             hn::Sub(hn::Set(d32, channel.columns.high + 1 - kSide), left));
  const V32 room_y =
      hn::Min(hn::Sub(top, hn::Set(d32, channel.rows.low)), hn::Sub(hn::Set(d32, channel.rows.high + 1 - kSide), top));
  const Planes& reference = context.references[block.ref[list]];
  if (hn::AllFalse(d32, hn::IsNegative(hn::Or(room_x, room_y)))) [[likely]] {
    for (int i = 0; i < kPlanes; ++i)
      batch.source.plane[i] = static_cast<const Sample*>(reference[kPlanes - 1 + i].data);
    batch.source.stride = reference[kPlanes - 1].stride<Sample>();
  } else {
    Area all{hn::ReduceMin(d32, left), hn::ReduceMin(d32, top), 0, 0};
    left = hn::Sub(left, hn::Set(d32, all.x));
    top = hn::Sub(top, hn::Set(d32, all.y));
    all.width = hn::ReduceMax(d32, left) + kSide;
    all.height = hn::ReduceMax(d32, top) + kSide;
    if (all.width > 2 * EdgeBuffer<Sample>::kSlotWidth || all.height * kPlanes > EdgeBuffer<Sample>::kRows)
      return false;
    batch.source = locate<kPlanes>(context, reference, all);
  }
  hn::Store(hn::MulAdd(top, hn::Set(d32, static_cast<int32_t>(batch.source.stride)), left), d32, batch.offset);
  return true;
}

// The samples under a pair of taps, for four outputs from kFirst on.
template <typename Sample, int kFirst>
HWY_INLINE V16 tap_pairs(V8 samples) {
  return picked<Sample>(samples, pick<Sample>(kFirst, kFirst + 1, kFirst + 1, kFirst + 2, kFirst + 2, kFirst + 3,
                                              kFirst + 3, kFirst + 4));
}

// Shifts the sums of the two passes and brings them to 16 bits. Where kPermutesFreely, the taps are scaled so that this
// comes to picking two bytes of each sum.
class SumPacker {
 public:
  HWY_INLINE explicit SumPacker(int depth)
      : to_byte_(8 - first_pass_shift(depth)), to_upper_half_(16 - first_pass_shift(depth)) {}

  [[nodiscard]] HWY_INLINE V16 taps_across(V16 taps) const { return kPermutesFreely ? to_byte_.left(taps) : taps; }
  static HWY_INLINE V16 taps_down(V16 taps) { return kPermutesFreely ? hn::ShiftLeft<kDownBits>(taps) : taps; }
  static HWY_INLINE V32 start_down() { return hn::Set(d32, -(kPredictionBias << (kSecondPassShift + kDownBits))); }

  // Of the first pass, as add_products() takes them. In each 128-bit block, by column:
  //   in: a0 a1 a2 a3 (above) and b0 b1 b2 b3 (below), of 32 bits    out: a0 b0 a1 b1 a2 b2 a3 b3, of 16
  [[nodiscard]] HWY_INLINE V16 pair_rows(V32 above, V32 below) const {
    if constexpr (kPermutesFreely) {
      static constexpr ByteOrder kOrder = order_of_words(1, [](int lane) { return lane / 2 + lane % 2 * kLanes / 2; });
      return pick_bytes(above, below, kOrder.load());
    } else {
      return hn::OddEven(hn::BitCast(d16, to_upper_half_.left(below)),
                         hn::BitCast(d16, hn::ShiftRight<16>(to_upper_half_.left(above))));
    }
  }

  // Of the second pass, side by side in each 128-bit block:
  //   in: a0 a1 a2 a3 (above) and b0 b1 b2 b3 (below), of 32 bits    out: a0 a1 a2 a3 b0 b1 b2 b3, of 16
  static HWY_INLINE V16 join_rows(V32 above, V32 below) {
    if constexpr (kPermutesFreely) {
      static constexpr ByteOrder kOrder =
          order_of_words(1, [](int lane) { return lane / 8 * 4 + lane % 4 + lane / 4 % 2 * kLanes / 2; });
      return pick_bytes(above, below, kOrder.load());
    } else {
      return narrow(hn::ShiftRight<kSecondPassShift>(above), hn::ShiftRight<kSecondPassShift>(below));
    }
  }

 private:
  static constexpr int kDownBits = kPermutesFreely ? 8 - kSecondPassShift : 0;

  Shifter<D16> to_byte_;
  Shifter<D32> to_upper_half_;
};

// A row of each sub-block's window. Of luma samples s0 to s8 of 16 bits, a 128-bit block holds:
//   first: s0 s1 s2 s3 s4 s5 s6 s7    last_pairs: s4 s5 | s5 s6 | s6 s7 | s7 s8
struct WindowRow {
  V8 first;        // its first 128 bits
  V16 last_pairs;  // in luma, the samples under the last pair of taps
};

template <int kPlanes, typename Sample, class Address>
HWY_INLINE WindowRow load_window_row(const Address& address) {
  const hn::Repartition<Sample, D16> d;
  if constexpr (kPlanes == 2 || sizeof(Sample) == 1) {
    const V8 first = loaded_once(hn::BitCast(d8, load_pieces<kBlocks>(d, address)));
    return {first, tap_pairs < Sample, kPlanes == 1 ? 4 : 0 > (first)};
  } else if constexpr (kPermutesFreely) {
    static constexpr ByteOrder kLastPairs =
        order_of_bytes([](int i) { return i / 16 * 32 + 8 + i / 4 % 4 * 2 + i % 4; });
    const auto left = hn::BitCast(d64, load_pieces<2>(d, address));
    const auto right = hn::BitCast(d64, load_pieces<2>(d, address, 2));
    static constexpr ByteOrder kFirst = order_of_bytes([](int i) { return i / 16 * 32 + i % 16; });
    return {hn::BitCast(d8, pick_bytes(left, right, kFirst.load())), pick_bytes(left, right, kLastPairs.load())};
  } else {
    const V8 further = hn::BitCast(d8, load_pieces<kBlocks>(d, [&](int i) { return address(i) + 2; }));
    return {loaded_once(hn::BitCast(d8, load_pieces<kBlocks>(d, address))), tap_pairs<Sample, 2>(further)};
  }
}

// The kBlocks sub-blocks of a batch from `first` on.
template <class S, typename Sample, int kPlanes>
HWY_INLINE SubBlocks interpolate_sub_blocks(const Batch<Sample, kPlanes>& batch, int first, const SumPacker& packer,
                                            const FlowRefiner& refiner) {
  static constexpr BlockFilters<kPlanes> kFilters;
  constexpr int kSide = kWindowSide<kPlanes>;
  const V16 filters_x = load_pieces<kBlocks>(d16, [&](int i) { return kFilters.lanes + batch.filter_x[first + i]; });
  const V16 filters_y = load_pieces<kBlocks>(d16, [&](int i) { return kFilters.lanes + batch.filter_y[first + i]; });
  const Sample* corners[kBlocks];
  HWY_UNROLL(4)
  for (int i = 0; i < kBlocks; ++i) {
    const int column = (kBlocks == 1 ? first : i) % kAcross<S> * kAffineSide;
    corners[i] = batch.source.plane[column / S::kWidth] + batch.offset[first + i];
  }

  const V16 across = packer.taps_across(filters_x);
  V8 window[kSide];
  V16 row_pairs[kSide - 1];
  V32 above = hn::Zero(d32);
  ptrdiff_t offset = 0;
  HWY_UNROLL(9)
  for (int y = 0; y < kSide; ++y, offset += batch.source.stride) {
    for (int plane = 0; plane < kPlanes; ++plane) prefetch_right(corners[plane % kBlocks] + offset);
    const WindowRow row = load_window_row<kPlanes, Sample>([&](int i) { return corners[i] + offset; });
    V32 sum = hn::WidenMulPairwiseAdd(d32, tap_pairs<Sample, 0>(row.first), tap_pair<0>(across));
    sum = add_products(sum, tap_pairs<Sample, 2>(row.first), tap_pair<1>(across));
    if constexpr (kPlanes == 1) sum = add_products(sum, row.last_pairs, tap_pair<2>(across));
    if (y > 0) row_pairs[y - 1] = packer.pair_rows(above, sum);
    window[y] = row.first;
    above = sum;
  }

  const V16 down = SumPacker::taps_down(filters_y);
  const auto filter_down = [&](int y) {
    V32 sum = add_products(SumPacker::start_down(), row_pairs[y], tap_pair<0>(down));
    sum = add_products(sum, row_pairs[y + 2], tap_pair<1>(down));
    if constexpr (kPlanes == 1) sum = add_products(sum, row_pairs[y + 4], tap_pair<2>(down));
    return sum;
  };
  const SubBlocks result{SumPacker::join_rows(filter_down(0), filter_down(1)),
                         SumPacker::join_rows(filter_down(2), filter_down(3))};
  if constexpr (kPlanes == 1) {
    if (refiner.active()) return refiner.refine<Sample>(result, window, filters_x, filters_y);
  }
  return result;
}

// Stores sub-blocks from `first` on in the order of a strip. A row of one is a 64-bit lane; a2 is row 2 of the first.
//   in:               top: a0 a1 | b0 b1 | c0 c1 | d0 d1    bottom: a2 a3 | b2 b3 | c2 c3 | d2 d3
//   out, two across:  a0 b0 a1 b1 a2 b2 a3 b3, then c0 d0 c1 d1 c2 d2 c3 d3
//   out, four across: a0 b0 c0 d0 a1 b1 c1 d1, then a2 b2 c2 d2 a3 b3 c3 d3
template <class S>
HWY_INLINE void store_sub_blocks(const SubBlocks& blocks, int first, int16_t* strip) {
  int16_t* out = strip + (first & -kAcross<S>)*kAffineSide * kAffineSide;
  const auto top = hn::BitCast(d64, blocks.top);
  const auto bottom = hn::BitCast(d64, blocks.bottom);
  if constexpr (kBlocks == 1) {
    const auto address = [&](int row) { return out + row * S::kRowLanes + first % 2 * kAffineSide; };
    store_pieces<2, kAffineSide>(d16, blocks.top, address);
    store_pieces<2, kAffineSide>(d16, blocks.bottom, address, 2);
  } else if constexpr (kBlocks == 2) {
    hn::Store(hn::BitCast(d16, hn::Per4LaneBlockShuffle<3, 1, 2, 0>(top)), d16, out);
    hn::Store(hn::BitCast(d16, hn::Per4LaneBlockShuffle<3, 1, 2, 0>(bottom)), d16, out + kLanes);
  } else {
    alignas(64) static constexpr uint64_t kOrders[2][2][8] = {
        {{0, 2, 1, 3, 8, 10, 9, 11}, {4, 6, 5, 7, 12, 14, 13, 15}},
        {{0, 2, 4, 6, 1, 3, 5, 7}, {8, 10, 12, 14, 9, 11, 13, 15}}};
    for (int i = 0; i < 2; ++i) {
      const auto order = hn::SetTableIndices(d64, kOrders[kAcross<S> / 4][i]);
      hn::Store(hn::BitCast(d16, hn::TwoTablesLookupLanes(d64, top, bottom, order)), d16, out + i * kLanes);
    }
  }
}

// `strip` is inside the block.
template <class S>
HWY_NOINLINE bool interpolate_strip(InterContext<typename S::Sample>& context, const InterBlock& block, int list,
                                    Area strip, const FlowRefiner& refiner, int16_t* out) {
  const SumPacker packer(context.channel[S::kPlanes - 1].depth);
  for (int y = 0; y < strip.height; y += kBatchHeight<S>, out += kBatchHeight<S> * S::kRowLanes) {
    const Area part{strip.x, strip.y + y, strip.width, std::min(strip.height - y, kBatchHeight<S>)};
    context.prefetches->issue(2);
    Batch<typename S::Sample, S::kPlanes> batch;
    if (!plan_batch<S>(context, block, list, part, batch)) return false;
    HWY_UNROLL(1)
    for (int first = 0; first < part.height / kAffineSide * kAcross<S>; first += kBlocks) {
      store_sub_blocks<S>(interpolate_sub_blocks<S>(batch, first, packer, refiner), first, out);
    }
  }
  return true;
}

using Refiners = FlowRefiner[2];  // by list

template <class S>
bool predict_strips(InterContext<typename S::Sample>& context, const InterBlock& block, const Refiners& refiners) {
  const ChannelGeometry& channel = context.channel[S::kPlanes - 1];
  const int height = block.height >> channel.shift_y;
  const int first = first_list(block);
  const int last = last_list(block);
  Blend blend;
  derive_blend<S::kPlanes>(*context.picture, block, channel, blend);
  for (int y = 0; y < height; y += kStripHeight) {
    for (int x = 0; x < block.width >> channel.shift_x; x += S::kWidth) {
      const Area strip{x, y, S::kWidth, std::min(height - y, kStripHeight)};
      HWY_ALIGN int16_t predictions[2][kStripHeight * S::kRowLanes];
      for (int list = first; list <= last; ++list) {
        if (context.is_scaled(block.ref[list])) {
          interpolate_scaled<S::kPlanes>(context, block, list, strip, S::kRowLanes, predictions[list]);
        } else if (!interpolate_strip<S>(context, block, list, strip, refiners[list], predictions[list])) {
          return false;
        }
      }
      const Area area{(block.x >> channel.shift_x) + x, (block.y >> channel.shift_y) + y, S::kWidth, strip.height};
      write_blend<S>(context, blend, predictions[first], predictions[last], area, x, y);
    }
  }
  return true;
}

template <int kPlanes, typename Sample>
HWY_INLINE bool predict_channel(InterContext<Sample>& context, const InterBlock& block, const Refiners& refiners) {
  constexpr int kNarrow = 2 * kAffineSide / kPlanes;
  if constexpr (kBlocks == 4) {
    if (block.width >> context.channel[kPlanes - 1].shift_x > kNarrow) {
      return predict_strips<Strip<Sample, 2 * kNarrow, kPlanes>>(context, block, refiners);
    }
  }
  return predict_strips<Strip<Sample, kNarrow, kPlanes>>(context, block, refiners);
}

}  // namespace

template <typename Sample>
bool predict_affine(InterContext<Sample>& context, const InterBlock& block) {
  const auto model = [&](int list) {
    return block.ref[list] < 0 ? nullptr : &context.picture->affine[block.extra + list];
  };
  const Refiners refiners = {{model(0), context.channel[0].depth}, {model(1), context.channel[0].depth}};
  return predict_channel<1>(context, block, refiners) &&
         (!context.has_chroma || predict_channel<2>(context, block, refiners));
}

template bool predict_affine(InterContext<uint8_t>&, const InterBlock&);
template bool predict_affine(InterContext<uint16_t>&, const InterBlock&);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
