// tone_map.h, a vector of pixels at a time.
#if defined(WARPDEC_OUTPUT_TONE_MAP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_OUTPUT_TONE_MAP_INL_H_
#undef WARPDEC_OUTPUT_TONE_MAP_INL_H_
#else
#define WARPDEC_OUTPUT_TONE_MAP_INL_H_
#endif

#include <hwy/highway.h>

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

HWY_INLINE SumVector values_at(const ToneCurve& curve, SumVector light) {
  const Sums d;
  const SumVector bits = hn::BitCast(d, hn::ConvertTo(Factors(), hn::Add(light, hn::Set(d, 1))));
  const SumVector number = hn::Sub(hn::ShiftRight<ToneCurve::kPieceShift>(bits), hn::Set(d, ToneCurve::kFirstPiece));
  const SumVector piece = hn::GatherIndex(d, curve.pieces, number);
  const SumVector place =
      hn::And(hn::ShiftRight<ToneCurve::kPieceShift - kPlaceBits>(bits), hn::Set(d, (1 << kPlaceBits) - 1));
  // The high word of `place` is 0, and that of the shifted piece only a sign.
  const SumVector rise = add_products(d, hn::Set(d, 1 << (kPlaceBits - 1)),
                                      hn::BitCast(Words(), hn::ShiftRight<16>(piece)), hn::BitCast(Words(), place));
  return hn::Add(hn::And(piece, hn::Set(d, 0xffff)), hn::ShiftRight<kPlaceBits>(rise));
}

HWY_INLINE FactorVector gains_at(const ToneCurve& curve, SumVector light) {
  return hn::Mul(hn::ConvertTo(Factors(), values_at(curve, light)), hn::Set(Factors(), 1.0F / kCurveTop));
}

// In place, from R', G' and B' of kSignalBits to levels of SDR. The rows hold signals up to a whole vector.
inline void tone_map_row(const ToneMap map, int16_t* const (&rows)[3], int width) {
  const Sums d;
  const hn::Rebind<int16_t, Sums> words;
  const ToneTables& tables = *map.tables;
  for (int x = 0; x < width; x += word_lanes() / 2) {
    SumVector wide[3], narrow[3];
    for (int i = 0; i < 3; ++i) {
      wide[i] = hn::GatherIndex(d, tables.light, hn::PromoteTo(d, hn::LoadU(words, rows[i] + x)));
    }
    for (int i = 0; i < 3; ++i) narrow[i] = mix_lights(map.to_bt709[i], wide[i], wide[(i + 1) % 3], wide[(i + 2) % 3]);
    SumVector brightest = hn::Max(hn::Max(narrow[0], narrow[1]), narrow[2]);
    FactorVector gain = hn::Set(Factors(), 1);
    if (map.from_scene) {
      gain = gains_at(tables.system_gain, mix_lights(map.luminance, wide[0], wide[1], wide[2]));
      brightest = scale_lights(brightest, gain);
    }
    gain = hn::Mul(gain, gains_at(tables.roll_off, brightest));
    for (int i = 0; i < 3; ++i) {
      const SumVector signal = values_at(tables.signal, scale_lights(narrow[i], gain));
      hn::StoreU(hn::DemoteTo(words, hn::Sub(signal, hn::Set(d, 32768))), words, rows[i] + x);
    }
  }
}

}  // namespace warpdec::HWY_NAMESPACE::output
HWY_AFTER_NAMESPACE();

#endif
