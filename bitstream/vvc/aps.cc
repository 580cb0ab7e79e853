#include "bitstream/vvc/aps.h"

#include <span>

namespace warpdec::vvc {
namespace {

// Returns aps_chroma_present_flag.
bool parse_aps_start(BitReader& reader) {
  reader.skip(8);  // aps_params_type, aps_adaptation_parameter_set_id
  return reader.flag();
}

int with_sign(BitReader& reader, int magnitude) { return magnitude != 0 && reader.flag() ? -magnitude : magnitude; }

void parse_alf_coefficients(BitReader& reader, std::span<int16_t> coefficients) {
  for (int16_t& coefficient : coefficients) {
    const int value = with_sign(reader, reader.ue(128, "alf_coeff_abs"));
    coefficient = static_cast<int16_t>(check_range(value, -128, 127, "an ALF coefficient"));
  }
}

void parse_alf_clips(BitReader& reader, std::span<uint8_t> clips) {
  for (uint8_t& clip : clips) {
    clip = static_cast<uint8_t>(reader.bits(2));
  }
}

void parse_luma_filters(BitReader& reader, AlfAps& aps) {
  const bool clip = reader.flag();
  const int count = reader.ue(AlfAps::kClasses - 1, "alf_luma_num_filters_signalled_minus1") + 1;
  std::array<int, AlfAps::kClasses> filter_of_class{};
  for (int& index : filter_of_class) {
    index = reader.bits(ceil_log2(count), count - 1, "alf_luma_coeff_delta_idx");
  }
  decltype(aps.luma) filters{};
  for (int i = 0; i < count; ++i) {
    parse_alf_coefficients(reader, filters[i].coeff);
  }
  for (int i = 0; i < count && clip; ++i) {
    parse_alf_clips(reader, filters[i].clip_idx);
  }
  for (int i = 0; i < AlfAps::kClasses; ++i) {
    aps.luma[i] = filters[filter_of_class[i]];
  }
}

void parse_chroma_filters(BitReader& reader, AlfAps& aps) {
  const bool clip = reader.flag();
  aps.chroma_filters = reader.ue(7, "alf_chroma_num_alt_filters_minus1") + 1;
  for (int i = 0; i < aps.chroma_filters; ++i) {
    parse_alf_coefficients(reader, aps.chroma[i].coeff);
    if (clip) {
      parse_alf_clips(reader, aps.chroma[i].clip_idx);
    }
  }
}

void parse_cross_filters(BitReader& reader, int component, AlfAps& aps) {
  aps.cross_filters[component] = reader.ue(3, "alf_cc_filters_signalled_minus1") + 1;
  for (int i = 0; i < aps.cross_filters[component]; ++i) {
    for (int8_t& coefficient : aps.cross[component][i]) {
      coefficient = static_cast<int8_t>(with_sign(reader, (1 << reader.bits(3)) >> 1));
    }
  }
}

// Adds the coded differences, in up-right diagonal order, to the prediction in `matrix`.
void add_scaling_differences(BitReader& reader, int id, ScalingListAps::Matrix& matrix) {
  const int size = 1 << ScalingListAps::log2_size(id);
  int difference = id > 13 ? reader.se(-128, 127, "scaling_list_dc_coef") : 0;
  matrix.dc = static_cast<uint8_t>(matrix.dc + difference);
  for (int diagonal = 0; diagonal < 2 * size - 1; ++diagonal) {
    for (int x = 0, y = diagonal; x < size && y >= 0; ++x, --y) {
      if (y >= size) {
        continue;
      }
      // A 64-point transform has no coefficients in the last quadrant.
      if (id < 26 || x < 4 || y < 4) {
        difference += reader.se(-128, 127, "scaling_list_delta_coef");
      }
      matrix.factor[8 * y + x] = static_cast<uint8_t>(matrix.factor[8 * y + x] + difference);
    }
  }
}

ScalingListAps::Matrix flat_matrix(uint8_t value) {
  ScalingListAps::Matrix matrix{.dc = value};
  matrix.factor.fill(value);
  return matrix;
}

ScalingListAps::Matrix parse_scaling_matrix(BitReader& reader, int id, const ScalingListAps& aps) {
  const bool copied = reader.flag();
  ScalingListAps::Matrix matrix = flat_matrix(8);
  if (copied || reader.flag()) {
    const int earlier_of_its_size = id - (id < 2 ? 0 : (id < 8 ? 2 : 8));
    const int delta = earlier_of_its_size > 0 ? reader.ue(earlier_of_its_size, "scaling_list_pred_id_delta") : 0;
    matrix = delta == 0 ? flat_matrix(16) : aps.matrices[id - delta];
  }
  if (!copied) {
    add_scaling_differences(reader, id, matrix);
  }
  if (id < 14) {
    matrix.dc = matrix.factor[0];
  }
  return matrix;
}

}  // namespace

AlfAps parse_alf_aps(BitReader& reader) {
  AlfAps aps;
  const bool chroma_present = parse_aps_start(reader);
  aps.luma_filter_signal_flag = reader.flag();
  const bool chroma_signalled = chroma_present && reader.flag();
  const std::array<bool, 2> cross_signalled = {chroma_present && reader.flag(), chroma_present && reader.flag()};
  if (aps.luma_filter_signal_flag) {
    parse_luma_filters(reader, aps);
  }
  if (chroma_signalled) {
    parse_chroma_filters(reader, aps);
  }
  for (int component = 0; component < 2; ++component) {
    if (cross_signalled[component]) {
      parse_cross_filters(reader, component, aps);
    }
  }
  reader.extension_and_trailing_bits();
  return aps;
}

LmcsAps parse_lmcs_aps(BitReader& reader) {
  constexpr int kLastBin = LmcsAps::kBins - 1;
  LmcsAps aps;
  const bool chroma_present = parse_aps_start(reader);
  aps.min_bin_idx = reader.ue(kLastBin, "lmcs_min_bin_idx");
  aps.max_bin_idx = kLastBin - reader.ue(kLastBin - aps.min_bin_idx, "lmcs_delta_max_bin_idx");
  const int precision = reader.ue(14, "lmcs_delta_cw_prec_minus1") + 1;
  for (int bin = aps.min_bin_idx; bin <= aps.max_bin_idx; ++bin) {
    aps.delta_cw[bin] = with_sign(reader, static_cast<int>(reader.bits(precision)));
  }
  if (chroma_present) {
    aps.delta_crs = with_sign(reader, static_cast<int>(reader.bits(3)));
  }
  reader.extension_and_trailing_bits();
  return aps;
}

ScalingListAps parse_scaling_list_aps(BitReader& reader) {
  ScalingListAps aps;
  const bool chroma_present = parse_aps_start(reader);
  for (int id = 0; id < ScalingListAps::kMatrices; ++id) {
    const bool luma = id % 3 == 2 || id == 27;
    aps.matrices[id] = luma || chroma_present ? parse_scaling_matrix(reader, id, aps) : flat_matrix(16);
  }
  reader.extension_and_trailing_bits();
  return aps;
}

}  // namespace warpdec::vvc
