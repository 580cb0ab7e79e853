// The luma, chroma and cross-component filters, for depths up to 12. See AlfVectorFilter for the form of the sums.
#if defined(WARPDEC_ALF_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_ALF_FILTER_INL_H
#undef WARPDEC_ALF_FILTER_INL_H
#else
#define WARPDEC_ALF_FILTER_INL_H
#endif

#include <hwy/highway.h>

#include <cstring>

#include "kernels/alf/alf_simd.h"
#include "kernels/alf/classify-inl.h"
#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::alf {

// Clips filtered samples and stores them, in either size.
class Output {
 public:
  Output(const AlfTarget& target, const Rectangle& area, const FrameFormat& format, int plane)
      : largest_(hn::Set(Words(), static_cast<int16_t>((1 << format.depth(plane)) - 1))),
        corner_(target.planes[plane].at<uint8_t>(area.left * format.sample_bytes(), area.top)),
        pitch_(target.planes[plane].pitch),
        width_(area.width()),
        bytes_(format.sample_bytes() == 1),
        streams_(target.streams && (area.left | area.right) * format.sample_bytes() % 64 == 0) {}

  [[nodiscard]] HWY_INLINE WordVector clip(WordVector samples) const {
    return hn::Clamp(samples, hn::Zero(Words()), largest_);
  }

  // (x, y) counts from the corner of the area.
  HWY_INLINE void store(int x, int y, WordVector samples) const {
    uint8_t* row = corner_ + y * pitch_;
    if (bytes_) {
      const hn::Rebind<uint8_t, Words> d;
      store_part(hn::DemoteTo(d, samples), d, row + x, width_ - x);
    } else {
      store_part(clip(samples), Words(), reinterpret_cast<int16_t*>(row) + x, width_ - x);
    }
  }

 private:
  template <class D>
  HWY_INLINE void store_part(hn::Vec<D> samples, D d, hn::TFromD<D>* to, int count) const {
    if constexpr (hn::MaxLanes(D()) * sizeof(*to) >= 16) {
      if (streams_) return hn::Stream(samples, d, to);
    }
    if (HWY_LIKELY(count >= kLanes)) return hn::StoreU(samples, d, to);
    hn::StoreN(samples, d, to, count);
  }

  WordVector largest_;
  uint8_t* corner_;
  ptrdiff_t pitch_;
  int width_;
  bool bytes_, streams_;
};

// The sums of a vector of samples. Of every eight, the first four are in `low` and the others in `high`.
template <bool kClips>
struct Accumulator {
  HWY_INLINE void start(const int16_t* samples, SumVector low_start, SumVector high_start) {
    centre = hn::LoadU(Words(), samples);
    if constexpr (kClips) {
      low = low_start;
      high = high_start;
    } else {
      const WordVector one = hn::Set(Words(), 1);
      low = hn::WidenMulPairwiseAdd(Sums(), hn::InterleaveLower(Words(), centre, one), hn::BitCast(Words(), low_start));
      high =
          hn::WidenMulPairwiseAdd(Sums(), hn::InterleaveUpper(Words(), centre, one), hn::BitCast(Words(), high_start));
    }
  }

  // What a tap's coefficient weighs.
  [[nodiscard]] HWY_INLINE WordVector operand(const int16_t* ahead, const int16_t* behind, WordVector clip) const {
    if constexpr (kClips) {
      const hn::RebindToUnsigned<Words> d;
      const auto ceiling = hn::BitCast(d, hn::Add(centre, clip));
      const WordVector span = hn::Add(clip, clip);
      const auto a = hn::SaturatedSub(ceiling, hn::BitCast(d, hn::LoadU(Words(), ahead)));
      const auto b = hn::SaturatedSub(ceiling, hn::BitCast(d, hn::LoadU(Words(), behind)));
      return hn::Add(hn::Min(hn::BitCast(Words(), a), span), hn::Min(hn::BitCast(Words(), b), span));
    } else {
      return hn::Add(hn::LoadU(Words(), ahead), hn::LoadU(Words(), behind));
    }
  }

  HWY_INLINE void add(WordVector first, WordVector second, SumVector low_pair, SumVector high_pair) {
    low = add_products(low, hn::InterleaveLower(Words(), first, second), hn::BitCast(Words(), low_pair));
    high = add_products(high, hn::InterleaveUpper(Words(), first, second), hn::BitCast(Words(), high_pair));
  }

  [[nodiscard]] HWY_INLINE WordVector result(int reach) const {
    SumVector a = hn::ShiftRight<alf_shift(1)>(low);
    SumVector b = hn::ShiftRight<alf_shift(1)>(high);
    if (reach == 0) {
      const SumVector more_rounding = hn::Set(Sums(), (1 << (alf_shift(0) - 1)) - (1 << (alf_shift(1) - 1)));
      a = hn::ShiftRight<alf_shift(0)>(hn::Add(low, more_rounding));
      b = hn::ShiftRight<alf_shift(0)>(hn::Add(high, more_rounding));
    }
    // On x86 and NEON this packs within 128-bit blocks, which undoes the interleaving.
    return hn::SaturatedAdd(centre, hn::ReorderDemote2To(Words(), a, b));
  }

  WordVector centre;
  SumVector low, high;
};

// ---------------------------------------------------------------------------------------------------------------------
// Luma

// The clip of one tap, out of four for each 4x4 block, across that block's columns.
template <int kTap>
HWY_INLINE WordVector spread_clip(WordVector clips) {
  constexpr int16_t kFirst = 0x0100 + 0x0202 * kTap;
  constexpr int16_t kSecond = kFirst + 0x0808;
  return hn::TableLookupBytes(
      clips, hn::Dup128VecFromValues(Words(), kFirst, kFirst, kFirst, kFirst, kSecond, kSecond, kSecond, kSecond));
}

// A vector's width of 4x4 blocks. Going by pairs of taps, then by rows, sets each coefficient up once.
template <bool kClips>
class LumaBlocks {
 public:
  HWY_INLINE LumaBlocks(const int16_t* samples, ptrdiff_t stride, const int (&reach)[4], const AlfLumaTable& table,
                        const int32_t* offsets)
      : samples_(samples),
        stride_(stride),
        reach_(reach),
        table_(reinterpret_cast<const char*>(&table)),
        offsets_(offsets) {}

  HWY_INLINE void filter(const Output& output, int x, int y) {
    const FilterBytes last = bytes_at(16);
    HWY_UNROLL(4)
    for (int row = 0; row < 4; ++row) {
      rows_[row].start(samples_ + row * stride_, hn::Broadcast<2>(last.even), hn::Broadcast<2>(last.odd));
    }
    add_four_taps<8>(last, lower_halves(bytes_at(48)));
    const FilterBytes first = bytes_at(0);
    const FilterBytes clips = bytes_at(32);
    add_four_taps<4>(first, upper_halves(clips));
    add_four_taps<0>(first, lower_halves(clips));
    HWY_UNROLL(4)
    for (int row = 0; row < 4; ++row) output.store(x, y + row, rows_[row].result(reach_[row]));
  }

 private:
  // The same 16 bytes of the filters of the even and of the odd blocks.
  struct FilterBytes {
    SumVector even, odd;
  };
  using Halves = hn::Repartition<uint64_t, Words>;

  [[nodiscard]] HWY_INLINE FilterBytes bytes_at(int first_byte) const {
    return {gather(table_ + first_byte, offsets_), gather(table_ + first_byte, offsets_ + 1)};
  }

  // Each 128-bit block comes from the filter of every second 4x4 block.
  static HWY_INLINE SumVector gather(const char* table, const int32_t* offsets) {
    return load_pieces<kLanes / 8>(Sums(),
                                   [=](int i) { return reinterpret_cast<const int32_t*>(table + offsets[2 * i]); });
  }
  static HWY_INLINE WordVector lower_halves(const FilterBytes& clips) {
    return hn::BitCast(
        Words(), hn::InterleaveLower(Halves(), hn::BitCast(Halves(), clips.even), hn::BitCast(Halves(), clips.odd)));
  }
  static HWY_INLINE WordVector upper_halves(const FilterBytes& clips) {
    return hn::BitCast(
        Words(), hn::InterleaveUpper(Halves(), hn::BitCast(Halves(), clips.even), hn::BitCast(Halves(), clips.odd)));
  }

  template <int kIndex>
  [[nodiscard]] HWY_INLINE WordVector operand(int row, WordVector clip) const {
    constexpr AlfTap kTap = kAlfLumaShape[kAlfTapOrder[kIndex]];
    const int rows = std::min<int>(kTap.y, reach_[row]);
    return rows_[row].operand(samples_ + (row + rows) * stride_ + kTap.x, samples_ + (row - rows) * stride_ - kTap.x,
                              clip);
  }

  template <int kIndex>
  HWY_INLINE void add_two_taps(const FilterBytes& coefficients, WordVector clips) {
    const SumVector low_pair = hn::Broadcast<kIndex / 2 % 4>(coefficients.even);
    const SumVector high_pair = hn::Broadcast<kIndex / 2 % 4>(coefficients.odd);
    const WordVector first_clip = spread_clip<kIndex % 4>(clips);
    const WordVector second_clip = spread_clip<kIndex % 4 + 1>(clips);
    HWY_UNROLL(4)
    for (int row = 0; row < 4; ++row) {
      rows_[row].add(operand<kIndex>(row, first_clip), operand<kIndex + 1>(row, second_clip), low_pair, high_pair);
    }
  }

  template <int kIndex>
  HWY_INLINE void add_four_taps(const FilterBytes& coefficients, WordVector clips) {
    add_two_taps<kIndex + 2>(coefficients, clips);
    add_two_taps<kIndex>(coefficients, clips);
  }

  const int16_t* samples_;
  ptrdiff_t stride_;
  const int (&reach_)[4];
  const char* table_;
  const int32_t* offsets_;
  Accumulator<kClips> rows_[4];
};

// `y` counts from the top of the output; `line` is the line's row, counted likewise.
template <bool kClips>
void filter_luma_band(const Band band, const BandClasses& classes, const AlfLumaTable& table, const Output output,
                      int y, int line, PrefetchQueue& prefetches) {
  for (int row = 0; row < band.height / 4; ++row, y += 4) {
    prefetches.issue(3);
    const int16_t* samples = band.samples + 4 * row * band.stride;
    if (y != line && y + 4 != line) {
      constexpr int kFullReach[4] = {kAlfMargin, kAlfMargin, kAlfMargin, kAlfMargin};
      for (int x = 0; x < band.width; x += kLanes) {
        LumaBlocks<kClips>(samples + x, band.stride, kFullReach, table, classes.offset[row] + x / 4)
            .filter(output, x, y);
      }
    } else {
      const int reach[4] = {alf_reach(line, y), alf_reach(line, y + 1), alf_reach(line, y + 2), alf_reach(line, y + 3)};
      for (int x = 0; x < band.width; x += kLanes) {
        LumaBlocks<kClips>(samples + x, band.stride, reach, table, classes.offset[row] + x / 4).filter(output, x, y);
      }
    }
  }
}

// ---------------------------------------------------------------------------------------------------------------------
// Chroma

HWY_INLINE WordVector word_pairs(int low, int high) {
  return hn::BitCast(Words(), hn::Set(Sums(), static_cast<uint16_t>(low) + high * 0x10000));
}

template <bool kClips>
class ChromaFilter {
 public:
  HWY_INLINE ChromaFilter(const AlfVectorFilter& filter, ptrdiff_t stride)
      : start_(hn::Set(Sums(), filter.start)), stride_(stride) {
    HWY_UNROLL(6)
    for (int tap = 0; tap < kAlfChromaTaps; ++tap) {
      clips_[tap] = hn::Set(Words(), filter.clip[tap]);
      if (tap % 2 == 1)
        pairs_[tap / 2] = hn::BitCast(Sums(), word_pairs(filter.coefficient[tap - 1], filter.coefficient[tap]));
    }
  }

  HWY_INLINE WordVector operator()(const int16_t* at, int reach) const {
    Accumulator<kClips> sums;
    sums.start(at, start_, start_);
    HWY_UNROLL(3)
    for (int tap = 0; tap < kAlfChromaTaps; tap += 2) {
      const ptrdiff_t first = offset(tap, reach);
      const ptrdiff_t second = offset(tap + 1, reach);
      sums.add(sums.operand(at + first, at - first, clips_[tap]),
               sums.operand(at + second, at - second, clips_[tap + 1]), pairs_[tap / 2], pairs_[tap / 2]);
    }
    return sums.result(reach);
  }

 private:
  [[nodiscard]] HWY_INLINE ptrdiff_t offset(int tap, int reach) const {
    return std::min<int>(kAlfChromaShape[tap].y, reach) * stride_ + kAlfChromaShape[tap].x;
  }

  SumVector start_, pairs_[kAlfChromaTaps / 2];
  WordVector clips_[kAlfChromaTaps];
  ptrdiff_t stride_;
};

struct NoChromaFilter {
  HWY_INLINE WordVector operator()(const int16_t* at, int /*reach*/) const { return hn::LoadU(Words(), at); }
};

// CC-ALF. A 32-bit lane holds a luma sample and the one right of it, so subsampling needs no shuffle.
class CrossFilter {
 public:
  HWY_INLINE CrossFilter(const int8_t* c, ptrdiff_t stride, const FrameFormat& format)
      : centre_and_right_(word_pairs(-(c[0] + c[1] + c[2] + c[3] + c[4] + c[5] + c[6]), c[2])),
        below_and_right_(word_pairs(c[4], c[5])),
        top_and_bottom_(word_pairs(c[0], c[6])),
        both_left_(word_pairs(c[1], c[3])),
        largest_(hn::Set(Words(), static_cast<int16_t>((1 << (format.chroma_depth - 1)) - 1))),
        stride_(stride),
        subsampled_(format.shift_x(1) != 0) {}

  // The corrections of the chroma samples from column x of a row, which lies on the luma row `luma`.
  HWY_INLINE WordVector operator()(const int16_t* luma, int x, int reach) const {
    const ptrdiff_t one = std::min(reach, 1) * stride_;
    const ptrdiff_t two = std::min(reach, 2) * stride_;
    const int16_t* at = luma + (subsampled_ ? 2 * x : x);
    const SumVector first = every_second(at, one, two);
    const SumVector second = every_second(at + (subsampled_ ? kLanes : 1), one, two);
    const WordVector sums = subsampled_ ? hn::OrderedDemote2To(Words(), first, second)
                                        : hn::ReorderDemote2To(Words(), hn::InterleaveLower(Sums(), first, second),
                                                               hn::InterleaveUpper(Sums(), first, second));
    return hn::Clamp(sums, hn::Not(largest_), largest_);
  }

 private:
  [[nodiscard]] HWY_INLINE SumVector every_second(const int16_t* at, ptrdiff_t one, ptrdiff_t two) const {
    const Words d;
    SumVector sum = add_products(hn::Set(Sums(), 64), hn::LoadU(d, at), centre_and_right_);
    sum = add_products(sum, hn::LoadU(d, at + one), below_and_right_);
    sum = add_products(sum, hn::InterleaveEven(d, hn::LoadU(d, at - one), hn::LoadU(d, at + two)), top_and_bottom_);
    sum = add_products(sum, hn::OddEven(hn::LoadU(d, at + one - 2), hn::LoadU(d, at - 1)), both_left_);
    return hn::ShiftRight<7>(sum);
  }

  WordVector centre_and_right_, below_and_right_, top_and_bottom_, both_left_, largest_;
  ptrdiff_t stride_;
  bool subsampled_;
};

}  // namespace warpdec::HWY_NAMESPACE::alf
HWY_AFTER_NAMESPACE();

#endif
