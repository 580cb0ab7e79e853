#include "bitstream/hevc/scaling_list.h"

#include "base/error.h"
#include "bitstream/hevc/scan_order.h"

namespace warpdec::hevc {
namespace {

constexpr uint8_t kFlat = 16;

// Table 7-6, in raster order.
// clang-format off
constexpr ScalingList kDefaultIntra = {{16, 16, 16, 16, 17, 18, 21, 24,
                                        16, 16, 16, 16, 17, 19, 22, 25,
                                        16, 16, 17, 18, 20, 22, 25, 29,
                                        16, 16, 18, 21, 24, 27, 31, 36,
                                        17, 17, 20, 24, 30, 35, 41, 47,
                                        18, 19, 22, 27, 35, 44, 54, 65,
                                        21, 22, 25, 31, 41, 54, 70, 88,
                                        24, 25, 29, 36, 47, 65, 88, 115}, kFlat};
constexpr ScalingList kDefaultInter = {{16, 16, 16, 16, 17, 18, 20, 24,
                                        16, 16, 16, 17, 18, 20, 24, 25,
                                        16, 16, 17, 18, 20, 24, 25, 28,
                                        16, 17, 18, 20, 24, 25, 28, 33,
                                        17, 18, 20, 24, 25, 28, 33, 41,
                                        18, 20, 24, 25, 28, 33, 41, 54,
                                        20, 24, 25, 28, 33, 41, 54, 71,
                                        24, 25, 28, 33, 41, 54, 71, 91}, kFlat};
// clang-format on

ScalingList parse_explicit_list(BitReader& reader, int size_id) {
  const int log2_size = size_id == 0 ? 2 : 3;
  const auto order = scan_order(log2_size, Scan::kDiagonal);
  ScalingList list{};
  int value = size_id > 1 ? reader.se(-7, 247, "scaling_list_dc_coef_minus8") + 8 : 8;
  list.dc = static_cast<uint8_t>(value);
  for (int i = 0; i < 1 << (2 * log2_size); ++i) {
    value = (value + reader.se(-128, 127, "scaling_list_delta_coef")) & 255;
    require(value != 0, "a scaling list holds a zero");
    list.factor[order[i].y * 8 + order[i].x] = static_cast<uint8_t>(value);
  }
  if (size_id <= 1) list.dc = list.factor[0];
  return list;
}

}  // namespace

ScalingLists default_scaling_lists() {
  ScalingLists lists{};
  for (int matrix = 0; matrix < 6; ++matrix) {
    lists[0][matrix].factor.fill(kFlat);
    lists[0][matrix].dc = kFlat;
    for (int size_id = 1; size_id < 4; ++size_id) lists[size_id][matrix] = matrix < 3 ? kDefaultIntra : kDefaultInter;
  }
  return lists;
}

ScalingLists parse_scaling_lists(BitReader& reader) {
  ScalingLists lists = default_scaling_lists();
  for (int size_id = 0; size_id < 4; ++size_id) {
    const int step = size_id == 3 ? 3 : 1;
    for (int matrix = 0; matrix < 6; ++matrix) {
      ScalingList& list = lists[size_id][matrix];
      if (matrix % step != 0) {
        list = lists[2][matrix];  // 32x32 chroma, which only 4:4:4 has
      } else if (reader.flag()) {
        list = parse_explicit_list(reader, size_id);
      } else {  // a distance of 0 keeps the default
        list = lists[size_id][matrix - step * reader.ue(matrix / step, "scaling_list_pred_matrix_id_delta")];
      }
    }
  }
  return lists;
}

}  // namespace warpdec::hevc
