#include "media/timeline/frame_rate.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

extern "C" {
#include <libavutil/rational.h>
}

namespace warpdec {
namespace {

// A camera's clock wavers by so much from frame to frame.
constexpr double kJitter = 0.02;
// Files whose average is this near to their steady rate have only dropped a frame here and there.
constexpr double kFewDrops = 0.1;
// Without a steady step, a stated rate is believed up to so many times the mean. Above, it is a clock's rate.
constexpr double kMostAboveMean = 10;
constexpr int kLargestTerm = 1'000'000;

double value_of(Ratio ratio) { return static_cast<double>(ratio.numerator) / ratio.denominator; }

// The usual rate that is nearest to `rate`, if one lies within that share of it.
Ratio rounded(double rate, double tolerance) {
  const auto whole = static_cast<uint32_t>(std::clamp(std::round(rate), 1.0, double{kLargestTerm}));
  const auto miss = [&](Ratio usual) { return std::abs(value_of(usual) / rate - 1); };
  Ratio nearest = {whole, 1};
  const Ratio ntsc = {whole * 1000, 1001};
  if (whole % 6 == 0 && miss(ntsc) < miss(nearest)) nearest = ntsc;
  if (miss(nearest) <= tolerance) return nearest;
  const AVRational exact = av_d2q(rate, kLargestTerm);
  return exact.num > 0 && exact.den > 0 ? Ratio{static_cast<uint32_t>(exact.num), static_cast<uint32_t>(exact.den)}
                                        : Ratio{};
}

}  // namespace

std::optional<Cadence> measure_cadence(std::span<const Turn> frames) {
  std::vector<int64_t> times;
  int64_t first = 0, last = 0;  // of the frames that bring a new time
  for (int64_t i = 0; i < std::ssize(frames); ++i) {
    if (!is_timestamp(frames[i].timestamp) || std::ranges::count(times, frames[i].timestamp) != 0) continue;
    if (times.empty()) first = i;
    last = i;
    times.push_back(frames[i].timestamp);
  }
  if (times.size() < 2) return std::nullopt;
  std::ranges::sort(times);
  std::vector<double> steps;
  for (size_t i = 1; i < times.size(); ++i) steps.push_back(static_cast<double>(times[i] - times[i - 1]));
  std::ranges::sort(steps);
  const double median = steps[(steps.size() - 1) / 2];
  const auto is_odd = [&](double step) {
    return std::abs(step - median) > std::max(median * kJitter, median > 2 ? 1.0 : 0.0);
  };
  const double frames_a_step = std::round(static_cast<double>(last - first) / static_cast<double>(steps.size()));
  const bool steady = 4 * std::ranges::count_if(steps, is_odd) <= std::ssize(steps);
  if (steady) std::erase_if(steps, is_odd);
  const double count = static_cast<double>(steps.size()) * frames_a_step;
  const double spread = steady ? std::max(steps.back() - steps.front(), 1.0) : 1;
  return Cadence{std::accumulate(steps.begin(), steps.end(), 0.0) / count, 2 * spread / count, steady};
}

Ratio choose_rate(const ContainerClock& container, Ratio stated_by_stream, const std::optional<Cadence>& cadence) {
  if (!cadence || !is_known(container.time_base)) return is_known(container.rate) ? container.rate : stated_by_stream;
  const double measured = 1 / (cadence->step * value_of(container.time_base));
  const double tolerance = cadence->error / cadence->step;
  const auto miss = [&](Ratio rate) { return std::abs(value_of(rate) / measured - 1); };
  if (container.rate_is_average && (!cadence->steady || miss(container.rate) > kFewDrops)) return container.rate;
  for (const Ratio rate : {container.rate, stated_by_stream}) {
    if (!is_known(rate)) continue;
    if (cadence->steady ? miss(rate) <= std::min(tolerance, kJitter) : value_of(rate) < kMostAboveMean * measured) {
      return rate;
    }
  }
  return rounded(measured, cadence->steady ? std::min(tolerance, kJitter) : kJitter);
}

}  // namespace warpdec
