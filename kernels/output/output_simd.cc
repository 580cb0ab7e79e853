// A row at a time, so that all between the frame and the caller's memory stays in the first cache.
#include "kernels/output/output_simd.h"

#include <algorithm>
#include <type_traits>

#include "kernels/output/scatter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/output/output_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/output/resize-inl.h"
#include "kernels/output/tone_map-inl.h"
#include "kernels/output/turn-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::output {
namespace {

// Room for a row of the frame, the three rows of levels, and a band of output that has yet to be scattered.
struct ScratchLayout {
  explicit ScratchLayout(const OutputPass& pass) {
    const auto padded = [](size_t bytes) { return (bytes + 63) / 64 * 64 + 192; };
    int widest = 0;
    for (int i = 0; i < pass.sources; ++i) {
      const ResizeFilter& across = pass.source[i].across;
      widest = std::max(widest, across.first[pass.width - 1] + across.stride - across.first[0]);
    }
    level_pitch = padded(pass.width * sizeof(int16_t));
    band_pitch = padded(static_cast<size_t>(pass.width) * size_of(pass.sample));
    levels = kColumns + padded(widest * sizeof(int16_t));
    band = levels + 3 * level_pitch;
    end = band + 3 * kOutputBandRows * band_pitch;
  }

  static constexpr size_t kColumns = 64;
  size_t levels, level_pitch, band, band_pitch, end;
};

// Levels side by side with those of the next source, as the products want them.
struct LevelPairs {
  HWY_INLINE LevelPairs(WordVector first, WordVector second)
      : low(hn::InterleaveLower(Words(), first, second)), high(hn::InterleaveUpper(Words(), first, second)) {}
  WordVector low, high;
};

template <bool kFine, bool kThreeSources>
class Mixer {
 public:
  HWY_INLINE Mixer(const ChannelMix& mix, int depth)
      : gain_{repeat_pair(mix.gain[0], mix.gain[1]), repeat_pair(mix.gain[2], 0)},
        fine_gain_{repeat_pair(mix.fine_gain[0], mix.fine_gain[1]), repeat_pair(mix.fine_gain[2], 0)},
        bias_(hn::Set(Sums(), mix.bias - mix.ties_to_even)),
        ties_to_even_(hn::Set(Sums(), mix.ties_to_even)),
        shift_(mix_shift(depth)) {}

  // Signed for 8 bits, as the last narrowing wants them; else unsigned. Neither is clipped to the depth yet.
  HWY_INLINE auto operator()(const LevelPairs& first_two, const LevelPairs& third) const {
    const std::conditional_t<kFine, UnsignedWords, Words> d;
    return hn::ReorderDemote2To(d, mix(first_two.low, third.low), mix(first_two.high, third.high));
  }

 private:
  static HWY_INLINE SumVector weigh(SumVector sum, const WordVector (&gain)[2], WordVector first_two,
                                    WordVector third) {
    sum = add_products(Sums(), sum, first_two, gain[0]);
    return kThreeSources ? add_products(Sums(), sum, third, gain[1]) : sum;
  }

  HWY_INLINE SumVector shifted(SumVector sum) const {
    return kFine ? hn::ShiftRightSame(sum, shift_) : hn::ShiftRight<mix_shift(8)>(sum);
  }

  HWY_INLINE SumVector mix(WordVector first_two, WordVector third) const {
    SumVector sum = weigh(bias_, gain_, first_two, third);
    if constexpr (kFine) {
      sum = hn::Add(sum, hn::ShiftRight<kFineGainBits>(weigh(hn::Zero(Sums()), fine_gain_, first_two, third)));
    }
    if constexpr (!kThreeSources) sum = hn::Add(sum, hn::And(shifted(sum), ties_to_even_));
    return shifted(sum);
  }

  WordVector gain_[2], fine_gain_[2];
  SumVector bias_, ties_to_even_;
  int shift_;
};

// In place, from the planes' levels to the R', G' and B' that a tone map takes.
void mix_signals(const OutputPass& pass, int16_t* const (&rows)[3]) {
  const Mixer<true, true> mixers[3] = {
      {pass.to_signal[0], kSignalBits}, {pass.to_signal[1], kSignalBits}, {pass.to_signal[2], kSignalBits}};
  const auto largest = hn::Set(UnsignedWords(), (1 << kSignalBits) - 1);
  for (int x = 0; x < pass.width; x += word_lanes()) {
    const WordVector last = hn::LoadU(Words(), rows[2] + x);
    const LevelPairs first_two(hn::LoadU(Words(), rows[0] + x), hn::LoadU(Words(), rows[1] + x)), third(last, last);
    for (int i = 0; i < 3; ++i) {
      hn::StoreU(hn::BitCast(Words(), hn::Min(mixers[i](first_two, third), largest)), Words(), rows[i] + x);
    }
  }
}

struct RowTarget {
  char* channel[3];
  bool packed;  // the channels alternate, from the first one's address
};

template <int kChannels, class D>
HWY_INLINE void store_pixels(D d, const RowTarget& row, int x, hn::Vec<D> a, hn::Vec<D> b, hn::Vec<D> c) {
  const auto channel = [&](int i) { return reinterpret_cast<hn::TFromD<D>*>(row.channel[i]); };
  if (kChannels == 3 && row.packed) return hn::StoreInterleaved3(a, b, c, d, channel(0) + 3 * x);
  if (kChannels == 2 && row.packed) return hn::StoreInterleaved2(a, b, d, channel(0) + 2 * x);
  hn::StoreU(a, d, channel(0) + x);
  if (kChannels > 1) hn::StoreU(b, d, channel(1) + x);
  if (kChannels > 2) hn::StoreU(c, d, channel(2) + x);
}

HWY_INLINE int step_of(OutputSample sample) { return (sample == OutputSample::kUint8 ? 2 : 1) * word_lanes(); }

// The last step overlaps the one before. A row that is narrower than one step must have room for it.
template <OutputSample kSample, int kChannels, bool kThreeSources = kChannels == 3>
void write_row(const OutputPass& pass, const int16_t* const (&levels)[3], const RowTarget row) {
  using ChannelMixer = Mixer<kSample != OutputSample::kUint8, kThreeSources>;
  const ChannelMixer mixers[3] = {{pass.mix[0], pass.depth}, {pass.mix[1], pass.depth}, {pass.mix[2], pass.depth}};
  const ChannelMix mixes[3] = {pass.mix[0], pass.mix[1], pass.mix[2]};
  const int16_t *first = levels[0], *second = levels[1], *third = levels[2];
  const auto mixed = [&](int channel, int x) HWY_ATTR {
    const WordVector last = hn::LoadU(Words(), third + x);
    return mixers[channel]({hn::LoadU(Words(), first + x), hn::LoadU(Words(), second + x)}, {last, last});
  };
  const auto largest = hn::Set(UnsignedWords(), static_cast<uint16_t>((1 << pass.depth) - 1));
  const int padding_bits = pass.padding_bits;
  const int width = pass.width;
  const int step = step_of(kSample);
  for (int next = 0; next < width; next += step) {
    const int x = std::max(std::min(next, width - step), 0);
    const auto store = [&](auto d, int at, auto make)
                           HWY_ATTR { store_pixels<kChannels>(d, row, at, make(0), make(1), make(2)); };
    if constexpr (kSample == OutputSample::kUint8) {
      const hn::Repartition<uint8_t, Words> d;
      store(d, x, [&](int i) HWY_ATTR { return hn::OrderedDemote2To(d, mixed(i, x), mixed(i, x + word_lanes())); });
    } else if constexpr (kSample == OutputSample::kUint16) {
      store(UnsignedWords(), x,
            [&](int i) HWY_ATTR { return hn::ShiftLeftSame(hn::Min(mixed(i, x), largest), padding_bits); });
    } else {
      const hn::Rebind<float, Sums> floats;
      const hn::Vec<UnsignedWords> values[3] = {mixed(0, x), mixed(1, x), mixed(2, x)};
      const auto normalised = [&](int i, SumVector value) HWY_ATTR {
        return hn::Mul(hn::Sub(hn::ConvertTo(floats, value), hn::Set(floats, mixes[i].centre)),
                       hn::Set(floats, mixes[i].scale));
      };
      const auto low = [&](int i) HWY_ATTR { return normalised(i, hn::PromoteLowerTo(Sums(), values[i])); };
      const auto high = [&](int i) HWY_ATTR { return normalised(i, hn::PromoteUpperTo(Sums(), values[i])); };
      if constexpr (kSample == OutputSample::kFloat32) {
        store(floats, x, low);
        store(floats, x + word_lanes() / 2, high);
      } else {
        const auto halves = [](hn::Vec<decltype(floats)> value) HWY_ATTR {
          return hn::BitCast(hn::Half<UnsignedWords>(), hn::DemoteTo(hn::Rebind<hwy::float16_t, Sums>(), value));
        };
        store(UnsignedWords(), x,
              [&](int i) HWY_ATTR { return hn::Combine(UnsignedWords(), halves(high(i)), halves(low(i))); });
      }
    }
  }
}

using RowWriter = void (*)(const OutputPass&, const int16_t* const (&)[3], RowTarget);

template <OutputSample kSample>
RowWriter integer_writer(const OutputPass& pass) {
  if (pass.channels == 3) return write_row<kSample, 3>;
  if (pass.tone_map.tables != nullptr)
    return pass.channels == 1 ? write_row<kSample, 1, true> : write_row<kSample, 2, true>;
  return pass.channels == 1 ? write_row<kSample, 1> : write_row<kSample, 2>;
}

template <OutputSample kSample>
RowWriter float_writer(const OutputPass& pass) {
  return pass.channels == 3 ? write_row<kSample, 3> : write_row<kSample, 1, true>;
}

RowWriter row_writer(const OutputPass& pass) {
  switch (pass.sample) {
    case OutputSample::kUint8: return integer_writer<OutputSample::kUint8>(pass);
    case OutputSample::kUint16: return integer_writer<OutputSample::kUint16>(pass);
    case OutputSample::kFloat16: return float_writer<OutputSample::kFloat16>(pass);
    default: return float_writer<OutputSample::kFloat32>(pass);
  }
}

size_t scratch_bytes(const OutputPass& pass) { return ScratchLayout(pass).end; }

void convert_band(const OutputPass& pass, int top, std::byte* scratch) {
  const ScratchLayout layout(pass);
  const int size = size_of(pass.sample);
  bool planar = pass.width >= step_of(pass.sample), packed = planar;
  OutputChannel band[3];
  int16_t* levels[3];
  for (int i = 0; i < 3; ++i) {
    levels[i] = reinterpret_cast<int16_t*>(scratch + layout.levels + i * layout.level_pitch);
    band[i] = {reinterpret_cast<char*>(scratch) + layout.band + i * kOutputBandRows * layout.band_pitch, size,
               static_cast<ptrdiff_t>(layout.band_pitch)};
    if (i >= pass.sources) std::fill_n(levels[i], pass.width, int16_t{0});
    if (i >= pass.channels) continue;
    const OutputChannel& target = pass.target[i];
    planar &= target.pixel_step == size;
    packed &= target.pixel_step == pass.channels * size && target.row_step == pass.target[0].row_step &&
              target.data == pass.target[0].data + i * size;
  }

  const RowWriter write = row_writer(pass);
  const int rows = std::min(kOutputBandRows, pass.height - top);
  auto* columns = reinterpret_cast<int16_t*>(scratch + ScratchLayout::kColumns);
  for (int y = 0; y < rows; ++y) {
    for (int i = 0; i < pass.sources; ++i) resize_row(pass, pass.source[i], top + y, columns, levels[i]);
    if (pass.tone_map.tables != nullptr) {
      mix_signals(pass, levels);
      tone_map_row(pass.tone_map, levels, pass.width);
    }
    RowTarget row{{}, packed};
    for (int i = 0; i < pass.channels; ++i) {
      row.channel[i] = planar || packed ? pass.target[i].at(0, top + y) : band[i].at(0, y);
    }
    write(pass, {levels[0], levels[1], levels[2]}, row);
  }
  if (planar || packed) return;
  if (rows >= kTurnSide && is_turned(pass)) return write_turned(pass, band, top, rows);
  for (int i = 0; i < pass.channels; ++i) {
    const OutputChannel& target = pass.target[i];
    scatter(band[i], {target.at(0, top), target.pixel_step, target.row_step}, size, pass.width, rows);
  }
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE::output

namespace warpdec::HWY_NAMESPACE {
using output::convert_band;
using output::scratch_bytes;
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {

HWY_EXPORT(convert_band);

size_t output_scratch_bytes(const OutputPass& pass) { return HWY_STATIC_DISPATCH(scratch_bytes)(pass); }

void convert_band_simd(const OutputPass& pass, int top, std::byte* scratch) {
  HWY_DYNAMIC_DISPATCH(convert_band)(pass, top, scratch);
}

}  // namespace warpdec
#endif
