#include "kernels/output/tone_plan.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "base/error.h"

namespace warpdec {
namespace {

// In cd/m2. SDR's white stands for BT.2408's reference white, and HLG is seen on its reference display.
constexpr double kReferenceWhite = 203, kPqPeak = 10000, kHlgPeak = 1000;
constexpr double kNitsOfLight = kReferenceWhite / kSdrWhite;
constexpr double kHlgSystemGamma = 1.2, kSdrGamma = 2.4;  // BT.2100 at that peak; BT.1886

// Table 4 of BT.2100.
constexpr double kM1 = 2610.0 / 16384, kM2 = 2523.0 / 32;
constexpr double kC1 = 3424.0 / 4096, kC2 = 2413.0 / 128, kC3 = 2392.0 / 128;

double pq_to_nits(double signal) {
  const double root = std::pow(signal, 1 / kM2);
  return kPqPeak * std::pow(std::max(root - kC1, 0.0) / (kC2 - kC3 * root), 1 / kM1);
}

double nits_to_pq(double nits) {
  const double power = std::pow(nits / kPqPeak, kM1);
  return std::pow((kC1 + kC2 * power) / (1 + kC3 * power), kM2);
}

// Table 5 of BT.2100: the inverse OETF, from 0 to 1.
double hlg_to_scene(double signal) {
  constexpr double kA = 0.17883277, kB = 1 - 4 * kA;
  return signal <= 0.5 ? signal * signal / 3 : (std::exp((signal - 0.5) / kA) * 4 * kA + kB) / 12;
}

// BT.2390's EETF, with black at 0 on both displays. With the knee where the report puts it, its Hermite spline is this
// cubic, which ends level at SDR's white.
double rolled_off(double nits, double peak) {
  if (nits >= peak) return kReferenceWhite;
  const double signal = nits_to_pq(nits), top = nits_to_pq(peak), white = nits_to_pq(kReferenceWhite);
  const double knee = 1.5 * white - 0.5 * top;
  if (signal <= knee) return nits;
  return pq_to_nits(white - (white - knee) * std::pow((top - signal) / (top - knee), 3));
}

// `function` takes cd/m2, and is cut off at 1.
template <typename Function>
void fill(ToneCurve& curve, Function function) {
  const auto value_at = [&](int piece) {
    const double light = std::bit_cast<float>((ToneCurve::kFirstPiece + piece) << ToneCurve::kPieceShift) - 1;
    return static_cast<int>(std::lround(std::min(function(light * kNitsOfLight), 1.0) * kCurveTop));
  };
  int start = value_at(0);
  for (int piece = 0; piece < ToneCurve::kPieces; ++piece) {
    const int end = value_at(piece + 1);
    curve.pieces[piece] = (end - start) * 65536 + start;
    start = end;
  }
}

void fill(ToneTables& tables, const HdrSource& source) {
  const bool hlg = source.transfer == HdrTransfer::kHlg;
  const double peak = hlg ? kHlgPeak : std::clamp<double>(source.peak, kReferenceWhite, kPqPeak);
  constexpr int kTop = (1 << kSignalBits) - 1;
  for (int code = 0; code <= kTop; ++code) {
    const double signal = static_cast<double>(code) / kTop;
    const double nits = hlg ? kHlgPeak * hlg_to_scene(signal) : pq_to_nits(signal);
    tables.light[code] = static_cast<int32_t>(std::lround(nits / kNitsOfLight));
  }
  fill(tables.system_gain, [](double nits) { return std::pow(nits / kHlgPeak, kHlgSystemGamma - 1); });
  fill(tables.roll_off, [&](double nits) { return nits > 0 ? rolled_off(nits, peak) / nits : 1; });
  fill(tables.signal, [](double nits) { return std::pow(nits / kReferenceWhite, 1 / kSdrGamma); });
}

using Xyz = std::array<double, 3>;
using Primaries = std::array<Xyz, 3>;

Xyz from_chromaticity(double x, double y) { return {x / y, 1, (1 - x - y) / y}; }

double determinant(const Primaries& rows) {
  double sum = 0;
  for (int i = 0; i < 3; ++i) {
    sum += rows[0][i] * (rows[1][(i + 1) % 3] * rows[2][(i + 2) % 3] - rows[1][(i + 2) % 3] * rows[2][(i + 1) % 3]);
  }
  return sum;
}

// How much of one primary a colour holds, by Cramer's rule.
double share_of(Primaries primaries, int which, const Xyz& colour) {
  const double whole = determinant(primaries);
  primaries[which] = colour;
  return determinant(primaries) / whole;
}

// Table 2 of H.273.
Primaries chromaticities(int code) {
  const auto at = from_chromaticity;
  switch (code) {
    case 1: return {at(0.640, 0.330), at(0.300, 0.600), at(0.150, 0.060)};
    case 9: return {at(0.708, 0.292), at(0.170, 0.797), at(0.131, 0.046)};
    case 12: return {at(0.680, 0.320), at(0.265, 0.690), at(0.150, 0.060)};
    default:
      throw Error(ErrorKind::kUnsupported, "colour primaries " + std::to_string(code) +
                                               " of H.273 cannot be tone-mapped, only BT.2020's, BT.709's and P3 D65");
  }
}

// They add up to D65.
Primaries balanced_primaries(int code) {
  const Primaries plain = chromaticities(code);
  Primaries balanced = plain;
  for (int i = 0; i < 3; ++i) {
    for (double& part : balanced[i]) part *= share_of(plain, i, from_chromaticity(0.3127, 0.3290));
  }
  return balanced;
}

}  // namespace

bool TonePlan::prepare(const HdrSource& source) {
  if (tables_ != nullptr && source == source_) return false;
  const Primaries wide = balanced_primaries(source.primaries), narrow = balanced_primaries(1);
  if (tables_ == nullptr) tables_ = std::make_unique<ToneTables>();
  fill(*tables_, source);
  map_.tables = tables_.get();
  map_.from_scene = source.transfer == HdrTransfer::kHlg;
  map_.luminance = {static_cast<float>(wide[1][1]), static_cast<float>(wide[2][1])};
  for (int i = 0; i < 3; ++i) {
    map_.to_bt709[i] = {static_cast<float>(share_of(narrow, i, wide[(i + 1) % 3])),
                        static_cast<float>(share_of(narrow, i, wide[(i + 2) % 3]))};
  }
  source_ = source;
  return true;
}

}  // namespace warpdec
