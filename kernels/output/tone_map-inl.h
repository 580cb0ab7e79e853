// tone_map.h, a vector of pixels at a time.
#if defined(WARPDEC_OUTPUT_TONE_MAP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_OUTPUT_TONE_MAP_INL_H_
#undef WARPDEC_OUTPUT_TONE_MAP_INL_H_
#else
#define WARPDEC_OUTPUT_TONE_MAP_INL_H_
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "kernels/output/resize-inl.h"
#include "kernels/output/tone_map.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::output {

using Factors = hn::RebindToFloat<Sums>;
using FactorVector = hn::Vec<Factors>;

HWY_INLINE SumVector scale_lights(SumVector light, FactorVector factor) {
  return hn::ConvertInRangeTo(Sums(), hn::Mul(hn::ConvertTo(Factors(), light), factor));
}

HWY_INLINE SumVector mix_lights(PrimaryMix mix, SumVector own, SumVector next, SumVector after) {
  const SumVector shares = hn::Add(scale_lights(hn::Sub(next, own), hn::Set(Factors(), mix.next)),
                                   scale_lights(hn::Sub(after, own), hn::Set(Factors(), mix.after)));
  return hn::Max(hn::Add(own, shares), hn::Zero(Sums()));
}

// A block of pixels goes through each step before the next, so that tables are read in plain loops. Gather instructions
// take longer on AMD's processors.
inline constexpr int kToneBlock = 128;

HWY_INLINE int sum_lanes() { return word_lanes() / 2; }

// curve_at, for a block.
class CurveReader {
 public:
  HWY_INLINE void ask(int x, SumVector light) {
    const SumVector bits = hn::BitCast(Sums(), hn::ConvertTo(Factors(), hn::Add(light, hn::Set(Sums(), 1))));
    const SumVector place = hn::ShiftRight<ToneCurve::kPieceShift - kPlaceBits>(bits);
    hn::Store(hn::And(place, hn::Set(Sums(), (1 << kPlaceBits) - 1)), Sums(), places_ + x);
    hn::Store(hn::Sub(hn::ShiftRight<kPlaceBits>(place), hn::Set(Sums(), ToneCurve::kFirstPiece)), Sums(), pieces_ + x);
  }

  HWY_INLINE void look_up(const ToneCurve& curve, int count) {
    HWY_UNROLL(8)
    for (int x = 0; x < count; ++x) pieces_[x] = curve.pieces[pieces_[x]];
  }

  [[nodiscard]] HWY_INLINE SumVector values(int x) const {
    const SumVector piece = hn::Load(Sums(), pieces_ + x), place = hn::Load(Sums(), places_ + x);
    // The high word of `place` is 0, and that of the shifted piece only a sign.
    const SumVector rise = add_products(Sums(), hn::Set(Sums(), 1 << (kPlaceBits - 1)),
                                        hn::BitCast(Words(), hn::ShiftRight<16>(piece)), hn::BitCast(Words(), place));
    return hn::Add(hn::And(piece, hn::Set(Sums(), 0xffff)), hn::ShiftRight<kPlaceBits>(rise));
  }

  [[nodiscard]] HWY_INLINE FactorVector gains(int x) const {
    return hn::Mul(hn::ConvertTo(Factors(), values(x)), hn::Set(Factors(), 1.0F / kCurveTop));
  }

 private:
  HWY_ALIGN int32_t pieces_[kToneBlock];  // their numbers, until they are looked up
  HWY_ALIGN int32_t places_[kToneBlock];
};

// `count` is whole vectors.
HWY_INLINE void tone_map_block(const ToneMap& map, int16_t* const (&rows)[3], int count) {
  const Sums d;
  const ToneTables& tables = *map.tables;
  HWY_ALIGN int32_t light[3][kToneBlock];
  CurveReader system_gain, roll_off, signal;
  const auto at = [&](int primary, int x) HWY_ATTR { return hn::Load(d, light[primary] + x); };

  for (int i = 0; i < 3; ++i) {
    HWY_UNROLL(8)
    for (int x = 0; x < count; ++x) light[i][x] = tables.light[rows[i][x]];
  }
  for (int x = 0; x < count; x += sum_lanes()) {
    const SumVector red = at(0, x), green = at(1, x), blue = at(2, x);
    if (map.from_scene) system_gain.ask(x, mix_lights(map.luminance, red, green, blue));
    hn::Store(mix_lights(map.to_bt709[0], red, green, blue), d, light[0] + x);
    hn::Store(mix_lights(map.to_bt709[1], green, blue, red), d, light[1] + x);
    hn::Store(mix_lights(map.to_bt709[2], blue, red, green), d, light[2] + x);
  }
  if (map.from_scene) system_gain.look_up(tables.system_gain, count);
  for (int x = 0; x < count; x += sum_lanes()) {
    const SumVector brightest = hn::Max(hn::Max(at(0, x), at(1, x)), at(2, x));
    roll_off.ask(x, map.from_scene ? scale_lights(brightest, system_gain.gains(x)) : brightest);
  }
  roll_off.look_up(tables.roll_off, count);
  HWY_ALIGN float gains[kToneBlock];
  for (int x = 0; x < count; x += sum_lanes()) {
    hn::Store(map.from_scene ? hn::Mul(system_gain.gains(x), roll_off.gains(x)) : roll_off.gains(x), Factors(),
              gains + x);
  }
  const hn::Rebind<int16_t, Sums> words;
  for (int i = 0; i < 3; ++i) {
    for (int x = 0; x < count; x += sum_lanes()) signal.ask(x, scale_lights(at(i, x), hn::Load(Factors(), gains + x)));
    signal.look_up(tables.signal, count);
    for (int x = 0; x < count; x += sum_lanes()) {
      hn::StoreU(hn::DemoteTo(words, hn::Sub(signal.values(x), hn::Set(d, 32768))), words, rows[i] + x);
    }
  }
}

// In place, from R', G' and B' of kSignalBits to levels of SDR. The rows hold signals up to a whole vector.
inline void tone_map_row(const ToneMap map, int16_t* const (&rows)[3], int width) {
  const int padded = (width + sum_lanes() - 1) / sum_lanes() * sum_lanes();
  for (int x = 0; x < padded; x += kToneBlock) {
    tone_map_block(map, {rows[0] + x, rows[1] + x, rows[2] + x}, std::min(kToneBlock, padded - x));
  }
}

}  // namespace warpdec::HWY_NAMESPACE::output
HWY_AFTER_NAMESPACE();

#endif
