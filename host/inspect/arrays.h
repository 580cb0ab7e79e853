// A picture's blocks as arrays of count_cells() cells. include/warpdec/inspect.h says what each holds.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "host/inspect/cell_grid.h"
#include "host/inspect/inspection.h"

namespace warpdec {

enum class Tool : uint8_t {
  kIntra,
  kInter,
  kMerge,
  kSkip,
  kIbc,
  kPalette,
  kPcm,
  kBi,
  kAffine,
  kProf,
  kSbtmvp,
  kGpm,
  kCiip1,
  kCiip2,
  kCiip3,
  kBdof,
  kDmvr,
  kBcw,
  kWeighted,
  kRpr,
  kMpm,
  kMip,
  kIsp,
  kMrl,
  kBdpcm,
  kCclm,
  kResidual,
  kMts,
  kLfnst,
  kTransformSkip,
  kLossless,
  kJccr,
  kAct,
  kLmcs,
  kSao,
  kAlf,
  kCcalf,
};

// Each kind has a bit for the left side, and the next for the top.
enum EdgeKind : uint8_t { kCodingEdge = 1 << 0, kPredictionEdge = 1 << 2, kTransformEdge = 1 << 4 };

using CellMotion = std::array<std::array<float, 2>, 2>;
using CellDistances = std::array<int32_t, 2>;

void fill_motion(const Inspection& picture, std::span<CellMotion> cells);
void fill_reference_distances(const Inspection& picture, std::span<CellDistances> cells);

void fill_modes(const Inspection& picture, std::span<Tool> cells);
void fill_tools(const Inspection& picture, std::span<uint64_t> cells);

void fill_qp(const Inspection& picture, std::span<int8_t> cells);
void fill_edges(const Inspection& picture, std::span<uint8_t> cells);
void fill_wavefront(const Inspection& picture, std::span<int32_t> cells);

}  // namespace warpdec
