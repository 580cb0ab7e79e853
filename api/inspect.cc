#include "warpdec/inspect.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "api/boundary.h"
#include "api/frame.h"
#include "host/inspect/arrays.h"

using namespace warpdec;
using namespace warpdec::api;

namespace {

constexpr std::array kToolNames = {
    "intra",    "inter", "merge",  "skip",   "ibc",    "palette", "pcm",      "bi",  "affine",   "prof",
    "sbtmvp",   "gpm",   "ciip_1", "ciip_2", "ciip_3", "bdof",    "dmvr",     "bcw", "weighted", "rpr",
    "mpm",      "mip",   "isp",    "mrl",    "bdpcm",  "cclm",    "residual", "mts", "lfnst",    "transform_skip",
    "lossless", "jccr",  "act",    "lmcs",   "sao",    "alf",     "ccalf"};

// The caller sees the host's own records and numbers.
static_assert(kToolNames.size() == WARPDEC_TOOL_CCALF + 1 && static_cast<int>(Tool::kCcalf) == WARPDEC_TOOL_CCALF);
static_assert(int{kCodingEdge} == WARPDEC_EDGE_CODING_LEFT && int{kPredictionEdge} == WARPDEC_EDGE_PREDICTION_LEFT &&
              int{kTransformEdge} == WARPDEC_EDGE_TRANSFORM_LEFT);
static_assert(sizeof(ListedPicture) == sizeof(warpdec_listed_picture) &&
              offsetof(ListedPicture, layer) == offsetof(warpdec_listed_picture, layer) &&
              offsetof(ListedPicture, flags) == offsetof(warpdec_listed_picture, flags));
static_assert(int{ListedPicture::kActive} == WARPDEC_LISTED_ACTIVE &&
              int{ListedPicture::kLongTerm} == WARPDEC_LISTED_LONG_TERM &&
              int{ListedPicture::kReference} == WARPDEC_LISTED_REFERENCE &&
              int{ListedPicture::kAwaitsOutput} == WARPDEC_LISTED_AWAITS_OUTPUT);

const Inspection& required_inspection(const warpdec_frame* frame) {
  const Inspection* inspection = inspection_of(required(frame, "frame"));
  check_argument(inspection != nullptr,
                 "the decoder was not opened with WARPDEC_DECODE_INSPECT, or this is a woven frame");
  return *inspection;
}

warpdec_picture_list to_public(const PictureList& list) {
  return {reinterpret_cast<const warpdec_listed_picture*>(list.pictures.data()),
          static_cast<int32_t>(list.pictures.size()), list.sps_index};
}

warpdec_inspection to_public(const Inspection& picture, const Crop& crop) {
  warpdec_inspection result{};
  result.decoding_index = picture.decoding_index;
  result.bits = picture.bits;
  copy_text(picture.nal_type, result.nal_type);
  result.type[0] = picture.type;
  result.slices = picture.slices;
  result.qp = picture.qp;
  result.columns = picture.format.width / kCellSide;
  result.rows = picture.format.height / kCellSide;
  result.left = crop.left;
  result.top = crop.top;
  result.lists[0] = to_public(picture.lists[0]);
  result.lists[1] = to_public(picture.lists[1]);
  result.set = to_public(picture.set);
  result.buffer = to_public(picture.buffer);
  result.set_is_predicted = picture.set_is_predicted ? 1 : 0;
  return result;
}

template <typename Cell>
warpdec_status fill(void (*fill_cells)(const Inspection&, std::span<Cell>), const Inspection& picture, void* cells,
                    size_t bytes) {
  const size_t count = count_cells(picture.format);
  if (bytes != count * sizeof(Cell)) {
    throw Error(ErrorKind::kInvalidArgument, "this array takes " + std::to_string(count * sizeof(Cell)) + " bytes");
  }
  check_argument(cells != nullptr && reinterpret_cast<uintptr_t>(cells) % alignof(Cell) == 0,
                 "`cells` is null, or not aligned");
  fill_cells(picture, {static_cast<Cell*>(cells), count});
  return WARPDEC_OK;
}

}  // namespace

warpdec_status warpdec_frame_inspect(const warpdec_frame* frame, warpdec_inspection* inspection, warpdec_error* error) {
  return guarded(error, [&] {
    const Inspection& picture = required_inspection(frame);
    return write_sized(to_public(picture, crop_of(*frame)), inspection);
  });
}

const char* warpdec_tool_name(int32_t tool) {
  return tool >= 0 && tool < std::ssize(kToolNames) ? kToolNames[tool] : nullptr;
}

warpdec_status warpdec_frame_fill_array(const warpdec_frame* frame, warpdec_array array, void* cells, size_t bytes,
                                        warpdec_error* error) {
  return guarded(error, [&] {
    const Inspection& picture = required_inspection(frame);
    check_argument(!picture.blocks.ctus.empty(), "there are no arrays where only headers are read");
    switch (array) {
      case WARPDEC_ARRAY_MOTION: return fill(fill_motion, picture, cells, bytes);
      case WARPDEC_ARRAY_REFERENCE_DISTANCES: return fill(fill_reference_distances, picture, cells, bytes);
      case WARPDEC_ARRAY_QP: return fill(fill_qp, picture, cells, bytes);
      case WARPDEC_ARRAY_MODES: return fill(fill_modes, picture, cells, bytes);
      case WARPDEC_ARRAY_TOOLS: return fill(fill_tools, picture, cells, bytes);
      case WARPDEC_ARRAY_EDGES: return fill(fill_edges, picture, cells, bytes);
      case WARPDEC_ARRAY_WAVEFRONT: return fill(fill_wavefront, picture, cells, bytes);
      default: throw Error(ErrorKind::kInvalidArgument, "`array` is not a known one");
    }
  });
}
