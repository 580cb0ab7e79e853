// The schedule, as two tables: when each step of a picture may begin, and what each row of CTUs then waits for.
//
// Within a picture, a stage takes its rows from the top. The cpu back end runs a row through DMVR, prediction and all
// filters in one task, as they share their samples in the cache; device/cpu/schedule.h has the distances between them.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "base/progress.h"

namespace warpdec {

// ---------------------------------------------------------------------------------------------------------------------
// Pictures

// What is known of a picture.
using Facts = uint32_t;
enum Fact : Facts {
  // From its place in the decoder's queue; see host/schedule/limits.h.
  kParseIsDue = 1 << 0,
  kIsAwaited = 1 << 1,  // workers would be idle for want of it, so its stages overlap
  kMayHaveFrame = 1 << 2,
  kReferencesSubmitted = 1 << 3,
  // From its headers and packets.
  kGoesByRows = 1 << 4,  // the back end takes it before its packet is complete
  kReadsNoReference = 1 << 5,
  kOnTrial = 1 << 6,  // its hash may have it decoded again, so none may refer to it before the check
  // From its steps. One that fails or is stopped still reports its end.
  kParsed = 1 << 7,
  kHasFirstRow = 1 << 8,
  kDerived = 1 << 9,
  kSubmitted = 1 << 10,
  kReconstructed = 1 << 11,
  kChecked = 1 << 12,
  kFailedTrial = 1 << 13,  // in place of kChecked; it goes to the back end once more
};

enum class Step : uint8_t { kParse, kMotion, kSubmit, kCheck };

struct StepRule {
  Step step;
  Facts needs;
  Facts ends_with;
};

// A step begins as soon as one of its rules has all that it needs.
inline constexpr StepRule kStepRules[] = {
    {Step::kParse, kParseIsDue, kParsed},
    {Step::kMotion, kParsed, kDerived},
    {Step::kMotion, kParseIsDue | kIsAwaited, kDerived},
    {Step::kSubmit, kDerived | kMayHaveFrame | kReferencesSubmitted, kSubmitted | kReconstructed},
    {Step::kSubmit, kDerived | kMayHaveFrame | kReadsNoReference, kSubmitted | kReconstructed},
    {Step::kSubmit, kHasFirstRow | kGoesByRows | kMayHaveFrame | kReferencesSubmitted, kSubmitted | kReconstructed},
    {Step::kCheck, kParsed | kDerived | kSubmitted | kReconstructed, kChecked},
};

// ---------------------------------------------------------------------------------------------------------------------
// Rows

// Parsing waits for no other picture. A wavefront row waits for the one above; see PartParser::lead.
enum class RowStage : uint8_t { kMotion, kReconstruction };

// Each is a Progress, in luma rows, for each picture of its kind.
enum RowInput : uint8_t {
  kOwnSyntax,
  kCollocatedMotion,  // final, so after DMVR
  kOwnMotion,
  kReferenceSamples,  // final, so after the last filter
  kRowInputCount,
};

enum class RowReach : uint8_t { kThisRow, kAsFarAsVectors };

struct RowRule {
  RowStage stage;
  RowInput input;
  RowReach reach;
};

// A row waits for each rule of its stage, in this order.
inline constexpr RowRule kRowRules[] = {
    {RowStage::kMotion, kOwnSyntax, RowReach::kThisRow},
    {RowStage::kMotion, kCollocatedMotion, RowReach::kThisRow},
    {RowStage::kReconstruction, kOwnMotion, RowReach::kThisRow},
    {RowStage::kReconstruction, kReferenceSamples, RowReach::kAsFarAsVectors},
};

// An entry may be null.
using RowInputs = std::array<std::span<Progress* const>, kRowInputCount>;

// Whether a stage may run the CTU row that ends above the luma row `bottom`. If not, it is as after Progress::await().
// vector_reach(i) gives the luma rows that it reads of reference i, and is not asked about one that is complete.
template <typename VectorReach>
bool may_run_row(RowStage stage, const RowInputs& inputs, int bottom, Task& task, VectorReach vector_reach) {
  for (const RowRule& rule : kRowRules) {
    if (rule.stage != stage) continue;
    for (size_t i = 0; i < inputs[rule.input].size(); ++i) {
      Progress* input = inputs[rule.input][i];
      if (input == nullptr || input->has(Progress::kComplete)) continue;
      if (!input->await(rule.reach == RowReach::kThisRow ? bottom : vector_reach(i), task)) return false;
    }
  }
  return true;
}

}  // namespace warpdec
