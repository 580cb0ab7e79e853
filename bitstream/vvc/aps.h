// H.266 7.3.2.6, with the ALF, LMCS and scaling list data that it carries.
#pragma once

#include <array>
#include <cstdint>

#include "bitstream/bit_reader.h"

namespace warpdec::vvc {

struct AlfAps {
  static constexpr int kClasses = 25;
  template <size_t kTaps>
  struct Filter {
    std::array<int16_t, kTaps> coeff{};
    std::array<uint8_t, kTaps> clip_idx{};
  };

  bool luma_filter_signal_flag = false;
  int chroma_filters = 0;              // alternatives; 0 where none is signalled
  std::array<int, 2> cross_filters{};  // CC-ALF, for Cb and Cr; the same
  std::array<Filter<12>, kClasses> luma{};
  std::array<Filter<6>, 8> chroma{};
  std::array<std::array<std::array<int8_t, 7>, 4>, 2> cross{};
};

struct LmcsAps {
  static constexpr int kBins = 16;
  int min_bin_idx = 0, max_bin_idx = 0;
  std::array<int, kBins> delta_cw{};  // lmcsDeltaCW
  int delta_crs = 0;                  // lmcsDeltaCrs
};

struct ScalingListAps {
  static constexpr int kMatrices = 28;
  struct Matrix {
    std::array<uint8_t, 64> factor{};  // ScalingMatrixRec[x][y] at 8 * y + x
    uint8_t dc = 0;                    // ScalingMatrixDcRec, or the first factor below id 14
  };
  static constexpr int log2_size(int id) { return id < 2 ? 1 : (id < 8 ? 2 : 3); }

  std::array<Matrix, kMatrices> matrices{};
};

// Each reads a whole APS of its aps_params_type.
AlfAps parse_alf_aps(BitReader& reader);
LmcsAps parse_lmcs_aps(BitReader& reader);
ScalingListAps parse_scaling_list_aps(BitReader& reader);

}  // namespace warpdec::vvc
