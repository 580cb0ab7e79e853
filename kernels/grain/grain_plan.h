#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "base/film_grain.h"
#include "kernels/grain/grain.h"
#include "kernels/packets/parameters.h"

namespace warpdec {

// Turns a picture's model into the tables of a GrainPass. They lie in one block, which a GPU takes in one copy.
class GrainPlan {
 public:
  void prepare(const FilmGrain& model, int32_t order_count, const FrameFormat& format);

  [[nodiscard]] std::span<const std::byte> tables() const { return std::as_bytes(std::span(words_)); }
  // `tables` is where the pass will find them: in the plan itself, or in a copy.
  [[nodiscard]] GrainPass pass(const void* tables, const Planes& clean, const Planes& grainy) const;

 private:
  void add_choices(const FilmGrain& model, int plane);
  void add_random_bits(uint32_t seed, int plane);
  void append(const void* data, size_t bytes);

  FrameFormat format_{};
  int shift_ = 0;
  std::vector<const GrainPattern*> patterns_;  // those that are used
  std::vector<uint32_t> words_;
  // Places in `words_`.
  std::array<size_t, 3> choices_at_{}, random_bits_at_{};
  size_t patterns_at_ = 0;
  std::array<bool, 3> has_grain_{};
};

}  // namespace warpdec
