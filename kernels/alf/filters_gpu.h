// ALF's filters for a run of four samples of a PaddedTile, two samples an instruction wherever the depth allows.
#pragma once

#include "kernels/alf/padded_tile_gpu.h"

namespace warpdec::WD_GPU {

using AlfSamples = Run<int, kAlfRun>;

// The rows around a run, in registers. The compiler keeps only the loads that a tap needs.
class AlfPatch {
 public:
  WD_DEVICE AlfPatch(const uint16_t* run, int stride, int reach) {
    WD_UNROLL
    for (int y = -kAlfMargin; y <= kAlfMargin; ++y) {
      const int rows = y == 0 ? 0 : (y < 0 ? -min(-y, reach) : min(y, reach));
      WD_UNROLL
      for (int i = 0; i < 3; ++i) {
        runs_[y + kAlfMargin][i] = load_run<2>(reinterpret_cast<const uint32_t*>(run + rows * stride) + 2 * (i - 1));
      }
    }
  }

  [[nodiscard]] WD_DEVICE int sample(int x, int y) const { return unsigned_half(word(x, y), x & 1); }
  // The samples x and x + 1.
  [[nodiscard]] WD_DEVICE uint32_t pair(int x, int y) const {
    return (x & 1) == 0 ? word(x, y) : straddling_pair(word(x, y), word(x + 1, y));
  }

 private:
  [[nodiscard]] WD_DEVICE uint32_t word(int x, int y) const {
    return runs_[y + kAlfMargin][(x + kAlfRun) / kAlfRun].at[(x >> 1) & 1];
  }

  AlfPairs runs_[2 * kAlfMargin + 1][3];
};

// A filter's coefficients and clip indices, a byte for each tap.
template <int kTaps>
struct AlfTapBytes {
  static constexpr int kWords = divide_up(kTaps, 4);

  uint32_t coefficients[kWords], clip_indices[kWords];

  [[nodiscard]] WD_DEVICE bool clips() const {
    uint32_t any = 0;
    WD_UNROLL
    for (const uint32_t word : clip_indices) any |= word;
    return any != 0;
  }
  [[nodiscard]] WD_DEVICE int coefficient(int tap) const {
    return static_cast<int8_t>(coefficients[tap / 4] >> (tap % 4 * 8));
  }
  [[nodiscard]] WD_DEVICE uint32_t clip_index(int tap) const {
    return __byte_perm(clip_indices[tap / 4], 0, 0x4440 + tap % 4);
  }
  // Bytes c 0 0 c: a dot product with its low half weighs the first sample of a pair, with its high half the second.
  [[nodiscard]] WD_DEVICE uint32_t pair_weights(int tap) const {
    return __byte_perm(coefficients[tap / 4], 0, 0x0440 + tap % 4 * 0x1001);
  }
};

// Up to this depth, four times the widest clip fits in a half.
inline constexpr int kMostPairedAlfDepth = 12;

// The three below give the same sums. add() takes one tap for the samples x and x + 1 of the run.

// For a filter that clips nothing.
template <int kTaps>
class LinearAlf {
 public:
  WD_DEVICE LinearAlf(const AlfTapBytes<kTaps>& bytes, int /*depth*/) {
    WD_UNROLL
    for (int tap = 0; tap < kTaps; ++tap) {
      weights_[tap] = bytes.pair_weights(tap);
      centre_weight_ = dot_signed(-2 & 0xffff, weights_[tap], 0, centre_weight_);
    }
  }

  [[nodiscard]] WD_DEVICE int start(int centre) const { return centre * centre_weight_; }
  WD_DEVICE void add(const AlfPatch& patch, int tap, AlfTap to, int x, int* sums) const {
    const uint32_t both = patch.pair(x + to.x, to.y) + patch.pair(x - to.x, -to.y);
    sums[0] = dot_unsigned(both, weights_[tap], 0, sums[0]);
    sums[1] = dot_unsigned(both, weights_[tap], 1, sums[1]);
  }

 private:
  uint32_t weights_[kTaps];
  int centre_weight_ = 0;
};

// Each difference is raised by its clip, so that one instruction subtracts and clips on both sides.
template <int kTaps>
class PairedAlf {
 public:
  WD_DEVICE PairedAlf(const AlfTapBytes<kTaps>& bytes, int depth) {
    const uint32_t wide_clips = pack_halves(alf_clip(0, depth), alf_clip(1, depth));
    const uint32_t narrow_clips = pack_halves(alf_clip(2, depth), alf_clip(3, depth));
    int raised = 0;
    WD_UNROLL
    for (int tap = 0; tap < kTaps; ++tap) {
      weights_[tap] = bytes.pair_weights(tap);
      clips_[tap] = __byte_perm(wide_clips, narrow_clips, bytes.clip_index(tap) * 0x2222 + 0x1010);
      raised = dot_unsigned(clips_[tap], weights_[tap], 0, raised);
    }
    start_ = -2 * raised;
  }

  [[nodiscard]] WD_DEVICE int start(int /*centre*/) const { return start_; }
  WD_DEVICE void add(const AlfPatch& patch, int tap, AlfTap to, int x, int* sums) const {
    const uint32_t raise = __vsub2(clips_[tap], patch.pair(x, 0));
    const uint32_t both = __viaddmin_s16x2_relu(patch.pair(x + to.x, to.y), raise, 2 * clips_[tap]) +
                          __viaddmin_s16x2_relu(patch.pair(x - to.x, -to.y), raise, 2 * clips_[tap]);
    sums[0] = dot_unsigned(both, weights_[tap], 0, sums[0]);
    sums[1] = dot_unsigned(both, weights_[tap], 1, sums[1]);
  }

 private:
  uint32_t weights_[kTaps], clips_[kTaps];
  int start_;
};

// For any depth and any card.
template <int kTaps>
class WideAlf {
 public:
  WD_DEVICE WideAlf(const AlfTapBytes<kTaps>& bytes, int depth) : bytes_(bytes) {
    WD_UNROLL
    for (int tap = 0; tap < kTaps; ++tap) clips_[tap] = alf_clip(static_cast<int>(bytes.clip_index(tap)), depth);
  }

  [[nodiscard]] WD_DEVICE int start(int /*centre*/) const { return 0; }
  WD_DEVICE void add(const AlfPatch& patch, int tap, AlfTap to, int x, int* sums) const {
    WD_UNROLL
    for (int i = 0; i < 2; ++i) {
      const int centre = patch.sample(x + i, 0);
      sums[i] +=
          bytes_.coefficient(tap) * (clip3(-clips_[tap], clips_[tap], patch.sample(x + i + to.x, to.y) - centre) +
                                     clip3(-clips_[tap], clips_[tap], patch.sample(x + i - to.x, -to.y) - centre));
    }
  }

 private:
  const AlfTapBytes<kTaps>& bytes_;
  int clips_[kTaps];
};

// Calls visit() with the cheapest of the three that is exact. `clips` may be true where this filter has no clip.
template <int kTaps, class Visit>
WD_DEVICE void with_alf_filter(const AlfTapBytes<kTaps>& bytes, bool clips, int depth, Visit visit) {
  if (depth <= kMostPairedAlfDepth && !clips) {
    visit(LinearAlf<kTaps>(bytes, depth));
  } else if (depth <= kMostPairedAlfDepth && kHasPairMinMax) {
    visit(PairedAlf<kTaps>(bytes, depth));
  } else {
    visit(WideAlf<kTaps>(bytes, depth));
  }
}

template <int kTaps, class Filter>
WD_DEVICE AlfSamples filter_alf_run(const Filter& filter, const AlfTap (&shape)[kTaps], const uint16_t* run, int stride,
                                    int reach, int depth) {
  const AlfPatch patch(run, stride, reach);
  AlfSamples sums;
  WD_UNROLL
  for (int x = 0; x < kAlfRun; ++x) sums.at[x] = filter.start(patch.sample(x, 0));
  WD_UNROLL
  for (int tap = 0; tap < kTaps; ++tap) {
    filter.add(patch, tap, shape[tap], 0, &sums.at[0]);
    filter.add(patch, tap, shape[tap], 2, &sums.at[2]);
  }
  WD_UNROLL
  for (int x = 0; x < kAlfRun; ++x) sums.at[x] = alf_result(patch.sample(x, 0), sums.at[x], reach, depth);
  return sums;
}

// ---------------------------------------------------------------------------------------------------------------------
// Where the taps come from

struct AlfLumaBytes {
  static constexpr int kWords = kAlfLumaTaps / 4;

  uint32_t fixed[std::size(kAlfFixedFilters)][kWords];
  // By transposeIdx, two selectors of __byte_perm for each word of the result.
  // bits 0-15: picks from the first two coded words | 16-31: from that and the third
  uint32_t transposing[std::size(kAlfTransposed)][kWords];
};

constexpr AlfLumaBytes make_alf_luma_bytes() {
  AlfLumaBytes bytes{};
  for (int tap = 0; tap < kAlfLumaTaps; ++tap) {
    const int place = tap % 4;
    for (size_t i = 0; i < std::size(bytes.fixed); ++i) {
      bytes.fixed[i][tap / 4] |= uint32_t{static_cast<uint8_t>(kAlfFixedFilters[i][tap])} << (8 * place);
    }
    for (size_t i = 0; i < std::size(bytes.transposing); ++i) {
      const uint32_t coded = kAlfTransposed[i][tap];
      bytes.transposing[i][tap / 4] |= (coded < 8 ? coded | place << 16 : (coded - 4) << 16) << (4 * place);
    }
  }
  return bytes;
}

WD_TABLE AlfLumaBytes kAlfLumaBytes = make_alf_luma_bytes();

// The low bytes of up to four coefficients.
WD_DEVICE uint32_t alf_coefficient_bytes(const int16_t* first, bool has_four) {
  const auto* words = reinterpret_cast<const uint32_t*>(first);
  return __byte_perm(__ldg(words), has_four ? __ldg(words + 1) : 0, 0x6420);
}

// `set` is CtuAlf::luma.
WD_DEVICE AlfTapBytes<kAlfLumaTaps> alf_luma_bytes(const PictureView& picture, int set, AlfClass block) {
  static_assert(sizeof(AlfParameters) % 4 == 0);
  AlfTapBytes<kAlfLumaTaps> coded{};
  if (set < kAlfFixedSets) {
    const uint32_t* filter = kAlfLumaBytes.fixed[kAlfFixedFilterOfClass[set][block.index]];
    coded = {{filter[0], filter[1], filter[2]}, {}};
  } else {
    const AlfParameters& aps = picture.alf[set - kAlfFixedSets];
    WD_UNROLL
    for (int i = 0; i < AlfLumaBytes::kWords; ++i) {
      coded.coefficients[i] = alf_coefficient_bytes(&aps.luma[block.index][4 * i], true);
      coded.clip_indices[i] = __ldg(reinterpret_cast<const uint32_t*>(aps.luma_clip[block.index]) + i);
    }
  }
  AlfTapBytes<kAlfLumaTaps> bytes{};
  WD_UNROLL
  for (int i = 0; i < AlfLumaBytes::kWords; ++i) {
    const uint32_t selectors = kAlfLumaBytes.transposing[block.transpose][i];
    const auto pick = [selectors](const uint32_t* words) {
      return __byte_perm(__byte_perm(words[0], words[1], selectors), words[2], selectors >> 16);
    };
    bytes.coefficients[i] = pick(coded.coefficients);
    bytes.clip_indices[i] = pick(coded.clip_indices);
  }
  return bytes;
}

WD_DEVICE AlfTapBytes<kAlfChromaTaps> alf_chroma_bytes(const PictureView& picture, const CtuAlf& alf, int component) {
  const AlfParameters& aps = picture.alf[alf.chroma_set];
  const int16_t* coefficients = aps.chroma[alf.chroma[component]];
  const auto* clips = reinterpret_cast<const uint16_t*>(aps.chroma_clip[alf.chroma[component]]);
  return {{alf_coefficient_bytes(coefficients, true), alf_coefficient_bytes(coefficients + 4, false)},
          {pack_halves(__ldg(clips), __ldg(clips + 1)), __ldg(clips + 2)}};
}

// ---------------------------------------------------------------------------------------------------------------------
// CC-ALF

// cross_alf_correction() where chroma has half the width, so that each of its samples lies on the first of a luma pair.
class PairedCrossAlf {
 public:
  WD_DEVICE explicit PairedCrossAlf(const int8_t* coefficients) {
    const uint32_t low = __ldg(reinterpret_cast<const uint32_t*>(coefficients));
    const uint32_t high = __ldg(reinterpret_cast<const uint32_t*>(coefficients) + 1) & 0xffffff;
    outer_ = __byte_perm(low, high, 0x7670);
    level_ = __byte_perm(low, high, 0x2717);
    below_ = __byte_perm(low, high, 0x5437);
    WD_UNROLL
    for (int half = 0; half < 2; ++half) {
      centre_ = dot_signed(~0U, low, half, dot_signed(~0U, high, half, centre_));
    }
  }

  [[nodiscard]] WD_DEVICE AlfSamples corrections(const uint16_t* luma, int stride, int reach, int depth) const {
    const AlfPatch halves[2] = {{luma, stride, reach}, {luma + kAlfRun, stride, reach}};
    AlfSamples result;
    WD_UNROLL
    for (int i = 0; i < kAlfRun; ++i) {
      const AlfPatch& patch = halves[i / 2];
      const int x = i % 2 * 2;
      int sum = 64 + centre_ * patch.sample(x, 0);
      sum = dot_unsigned(patch.pair(x, -1), outer_, 0, dot_unsigned(patch.pair(x, 2), outer_, 1, sum));
      sum = dot_unsigned(patch.pair(x - 2, 0), level_, 0, dot_unsigned(patch.pair(x, 0), level_, 1, sum));
      sum = dot_unsigned(patch.pair(x - 2, 1), below_, 0, dot_unsigned(patch.pair(x, 1), below_, 1, sum));
      result.at[i] = clip3(-(1 << (depth - 1)), (1 << (depth - 1)) - 1, sum >> 7);
    }
    return result;
  }

 private:
  uint32_t outer_;  // bytes: c0 0 c6 0
  uint32_t level_;  // 0 c1 0 c2
  uint32_t below_;  // 0 c3 c4 c5
  int centre_ = 0;  // less the sum of all
};

}  // namespace warpdec::WD_GPU
