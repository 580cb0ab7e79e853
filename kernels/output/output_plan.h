// Turns a request into passes: one for RGB; one for luma and one for chroma for YUV.
#pragma once

#include <array>
#include <span>

#include "kernels/output/resize_filter.h"
#include "kernels/output/tone_plan.h"

namespace warpdec {

// The samples across and down of one channel, as shown. Throws kInvalidArgument for a geometry that cannot be.
std::array<int, 2> output_size(const Conversion& conversion, int channel);

// Keeps its filters from one frame to the next.
class OutputPlan {
 public:
  static constexpr int kTables = 8;  // across and down; from luma and from chroma; for each pass

  // Throws kInvalidArgument or kUnsupported. The passes point into this plan and into `planes`.
  std::span<const OutputPass> prepare(const Conversion& conversion, const Planes& planes);

  [[nodiscard]] const std::array<ResizeTable, kTables>& tables() const { return tables_; }
  // Null until a conversion has needed them.
  [[nodiscard]] const ToneTables* tone_tables() const { return tone_.map().tables; }
  // Rises whenever a table changes.
  [[nodiscard]] uint64_t revision() const { return revision_; }

 private:
  void add_source(const Conversion& conversion, const Planes& planes, int plane, int channel, OutputPass& pass);
  void add_tone_map(const Conversion& conversion, const Planes& planes, int channel, OutputPass& pass);

  std::array<ResizeTable, kTables> tables_;
  TonePlan tone_;
  std::array<OutputPass, 2> passes_{};
  uint64_t revision_ = 0;
};

}  // namespace warpdec
