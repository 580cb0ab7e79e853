#include "kernels/grain/grain_plan.h"

#include <algorithm>
#include <cstring>

#include "kernels/grain/tables.h"

namespace warpdec {
namespace {

// SIMD takes the high half of a product, which is a shift by 8. Smaller shifts are made up for in the scale.
constexpr int kLeastShift = 8;
// In 256ths, by how many of its two directions a plane is subsampled.
constexpr std::array<int, 3> kDeviationFactors = {256, 181, 128};

}  // namespace

void GrainPlan::prepare(const FilmGrain& model, int32_t order_count, const FrameFormat& format) {
  format_ = format;
  shift_ = std::max(model.log2_scale_factor + 6, kLeastShift);
  words_.clear();
  patterns_.clear();
  for (int plane = 0; plane < format.planes(); ++plane) {
    has_grain_[plane] = !model.intervals[plane].empty();
    if (!has_grain_[plane]) continue;
    add_choices(model, plane);
    add_random_bits(kGrainSeeds[((order_count & 255) + kGrainSeedOffsets[plane]) & 255], plane);
  }
  patterns_at_ = words_.size();
  if (patterns_.empty()) patterns_.push_back(&grain_pattern(kLowestCutOff, kLowestCutOff));
  for (const GrainPattern* pattern : patterns_) append(pattern->data(), pattern->size());
}

GrainPass GrainPlan::pass(const void* tables, const Planes& clean, const Planes& grainy) const {
  const auto* words = static_cast<const uint32_t*>(tables);
  GrainPass pass{
      {}, format_.planes(), format_.sample_bytes(), shift_, reinterpret_cast<const int8_t*>(words + patterns_at_)};
  for (int i = 0; i < pass.planes; ++i) {
    pass.plane[i] = {clean[i], grainy[i], format_.plane_width(i), format_.plane_height(i), format_.depth(i),
                     nullptr,  nullptr};
    if (!has_grain_[i]) continue;
    pass.plane[i].by_mean = reinterpret_cast<const GrainChoice*>(words + choices_at_[i]);
    pass.plane[i].random_bits = words + random_bits_at_[i];
  }
  return pass;
}

void GrainPlan::add_choices(const FilmGrain& model, int plane) {
  const int shift_x = format_.shift_x(plane), shift_y = format_.shift_y(plane);
  std::array<GrainChoice, 256> by_mean{};
  for (const GrainInterval& interval : model.intervals[plane]) {
    const GrainPattern* pattern = &grain_pattern(clip3(kLowestCutOff, kHighestCutOff, interval.cut_off_x << shift_x),
                                                 clip3(kLowestCutOff, kHighestCutOff, interval.cut_off_y << shift_y));
    const auto index = std::ranges::find(patterns_, pattern) - patterns_.begin();
    if (index == std::ssize(patterns_)) patterns_.push_back(pattern);
    const int deviation = interval.deviation * kDeviationFactors[shift_x + shift_y] >> 8;
    const GrainChoice choice{static_cast<int16_t>(deviation << (shift_ - model.log2_scale_factor - 6)),
                             static_cast<uint8_t>(index), 1};
    for (int mean = interval.lower; mean <= interval.upper; ++mean) {
      if (by_mean[mean].in_interval == 0) by_mean[mean] = choice;
    }
  }
  choices_at_[plane] = words_.size();
  append(by_mean.data(), sizeof(by_mean));
}

// A bit is the inverse of the bits 3 and 31 before it, combined. Squaring a polynomial over GF(2) doubles its
// exponents, so the same holds for the bits 3 * 32 and 31 * 32 before it: once there are enough words, each follows
// from two.
void GrainPlan::add_random_bits(uint32_t seed, int plane) {
  const size_t blocks =
      size_t{1} * ((format_.plane_width(plane) + 15) / 16) * ((format_.plane_height(plane) + 15) / 16);
  const size_t count = blocks / 32 + 2;
  random_bits_at_[plane] = words_.size();
  words_.resize(words_.size() + count);
  uint32_t* words = words_.data() + random_bits_at_[plane];
  for (size_t i = 0; i < std::min<size_t>(count, 32); ++i) {
    words[i] = seed;
    for (int bit = 0; bit < 32; ++bit) seed = next_grain_random(seed);
  }
  for (size_t i = 32; i < count; ++i) words[i] = ~(words[i - 3] ^ words[i - 31]);
}

void GrainPlan::append(const void* data, size_t bytes) {
  const size_t place = words_.size();
  words_.resize(place + bytes / sizeof(uint32_t));
  std::memcpy(&words_[place], data, bytes);
}

}  // namespace warpdec
