// When each stage reaches each CTU of a row.
//
// A row advances in steps of a few CTUs. In a step every stage runs once, each a fixed distance behind the one before,
// so a CTU passes through all of them while it is still in the cache.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "kernels/packets/parameters.h"

namespace warpdec::cpu {

enum Stage : uint8_t {
  kReconstruct,  // inter prediction, residuals, in-order blocks
  kDeblock,      // inverse LMCS and vertical edges; the horizontal edges of the CTU before
  kLastFilters,  // SAO, ALF and CC-ALF, into the frame
  kStageCount,
};

struct StageRule {
  int ctus_behind;   // the stage before
  bool whole_steps;  // starts on a multiple of the step, so that it writes whole cache lines
};

inline constexpr std::array<StageRule, kStageCount> kStageRules = {{
    {0, true},
    {1, false},  // the next CTU predicts from unfiltered samples
    {2, true},   // one for the horizontal edges, and one as these filters read into the next CTU
}};

inline constexpr int kLog2StepWidth = 7;  // in luma samples
// A step needs the row above to be this many further, for prediction from above and to the right.
inline constexpr int kStepsBehindRowAbove = 1;

// CTU columns.
struct Columns {
  int begin, end;
  [[nodiscard]] bool empty() const { return begin >= end; }
};

class Schedule {
 public:
  Schedule() = default;
  // Block copies take their samples, unfiltered, from up to `copy_reach` CTUs to the left.
  Schedule(const PictureParameters& parameters, int copy_reach)
      : columns_(parameters.ctu_columns), step_ctus_(1 << (kLog2StepWidth - parameters.log2_ctu_size)) {
    for (int stage = kDeblock; stage < kStageCount; ++stage) {
      const int lag = lags_[stage - 1] + std::max(kStageRules[stage].ctus_behind, stage == kDeblock ? copy_reach : 0);
      lags_[stage] = kStageRules[stage].whole_steps ? steps_for(lag) * step_ctus_ : lag;
    }
  }

  [[nodiscard]] int steps() const { return steps_for(columns_ + lags_.back()); }
  [[nodiscard]] Columns columns(Stage stage, int step) const {
    const int begin = step * step_ctus_ - lags_[stage];
    return {std::max(begin, 0), std::min(begin + step_ctus_, columns_)};
  }
  // How many steps of the row above must be done before `step`.
  [[nodiscard]] int needs_above(int step) const { return std::min(step + 1 + kStepsBehindRowAbove, steps()); }
  // How many CTUs are between the first stage and the last at once.
  [[nodiscard]] int live_ctus() const { return step_ctus_ + lags_.back(); }

 private:
  [[nodiscard]] int steps_for(int ctus) const { return (ctus + step_ctus_ - 1) / step_ctus_; }

  int columns_ = 0;
  int step_ctus_ = 1;
  std::array<int, kStageCount> lags_{};
};

}  // namespace warpdec::cpu
