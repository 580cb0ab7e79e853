// residual_ts_coding(): the levels of a transform-skip block, which run forward and look left and up.
#include <algorithm>
#include <cstdlib>

#include "host/vvc/binarisations.h"
#include "host/vvc/residual_coding.h"

namespace warpdec::vvc {

class ResidualReader::SkipPass {
 public:
  SkipPass(ResidualReader& reader, int log2_area, bool bdpcm)
      : reader_(reader),
        contexts_(reader.contexts_),
        decoder_(reader.decoder_),
        bdpcm_(bdpcm),
        budget_((7 << log2_area) >> 2),
        out_(reader.words_, 1 << log2_area) {}

  [[gnu::always_inline]] const Output& run(const SubBlockLayout& layout) {
    const int last = (1 << (layout.log2_columns + layout.log2_rows)) - 1;
    uint64_t coded = 0;  // sb_coded_flag, at bit 8 * row + column
    for (int i = 0; i <= last; ++i) {
      const Place sub_block = layout.outer().place[i];
      const int bit = 8 * place_y(sub_block) + place_x(sub_block);
      if (i != last || coded != 0) {
        const uint64_t left = place_x(sub_block) > 0 ? (coded >> (bit - 1)) & 1 : 0;
        const uint64_t above = place_y(sub_block) > 0 ? (coded >> (bit - 8)) & 1 : 0;
        if (bin(contexts_.sb_coded_flag[4 + left + above]) == 0) continue;
      }
      coded |= uint64_t{1} << bit;
      corner_ = layout.corner(sub_block);
      scan_ = layout.inner().place;
      const int flagged = read_flags(layout.size());
      read_remainders(layout.size(), flagged, read_greater_flags(flagged));
    }
    reader_.decoder_ = decoder_;
    return out_;
  }

 private:
  [[gnu::always_inline]] uint32_t bin(Context& context) { return decode_bin(decoder_, context); }
  // Signed. The margin left of and above the block reads as zero.
  [[nodiscard]] int32_t* level_at(int position) const {
    return reader_.levels_ + kMargin + place_offset(corner_ + scan_[position]);
  }
  static int sign_of(int value) { return (value > 0 ? 1 : 0) - (value < 0 ? 1 : 0); }

  // This pass and the next return how many positions they reached.
  [[gnu::always_inline]] int read_flags(int size) {
    bool any = false;
    int position = 0;
    for (; position < size && budget_ >= 4; ++position) {
      int32_t* level = level_at(position);
      const int left = sign_of(level[-1]);
      const int above = sign_of(level[-kLevelStride]);
      const int significant = (left & 1) + (above & 1);
      if (any || position != size - 1) {
        --budget_;
        if (bin(contexts_.sig_coeff_flag[60 + significant]) == 0) continue;
      }
      any = true;
      const int sign_context = left + above == 0 ? 0 : (left + above > 0 ? 1 : 2);
      const bool negative = bin(contexts_.coeff_sign_flag[sign_context + (bdpcm_ ? 3 : 0)]) != 0;
      int magnitude = 1;
      budget_ -= 2;
      if (bin(contexts_.abs_level_gtx_flag[bdpcm_ ? 67 : 64 + significant]) != 0) {
        magnitude = 2 + static_cast<int>(bin(contexts_.par_level_flag[32]));
        --budget_;
      }
      *level = negative ? -magnitude : magnitude;
    }
    return position;
  }

  [[gnu::always_inline]] int read_greater_flags(int flagged) {
    int position = 0;
    for (; position < flagged && budget_ >= 4; ++position) {
      int32_t* level = level_at(position);
      if (std::abs(*level) < 2) continue;
      for (int j = 1; j < 5; ++j) {
        --budget_;
        if (bin(contexts_.abs_level_gtx_flag[67 + j]) == 0) break;
        *level += 2 * sign_of(*level);
      }
    }
    return position;
  }

  [[gnu::always_inline]] int read_remainder() {
    return read_rice_code(decoder_, reader_.settings_.skip_rice, reader_.settings_.log2_transform_range);
  }

  [[gnu::always_inline]] void read_remainders(int size, int flagged, int extended) {
    for (int position = 0; position < size; ++position) {
      int32_t* level = level_at(position);
      int magnitude = std::abs(*level);
      bool negative = *level < 0;
      if (position >= flagged) {
        magnitude = read_remainder();
        negative = magnitude != 0 && decoder_.bypass();
      } else if (magnitude != 0) {
        if (magnitude >= (position < extended ? 10 : 2)) magnitude += 2 * read_remainder();
        // The code for 1 stands for the larger neighbour's magnitude.
        const int predicted = bdpcm_ ? 0 : std::max(std::abs(level[-1]), std::abs(level[-kLevelStride]));
        if (magnitude <= predicted) magnitude = magnitude == 1 ? predicted : magnitude - 1;
      }
      if (magnitude == 0) continue;
      *level = negative ? -magnitude : magnitude;
      out_.put(corner_ + scan_[position], *level, reader_.settings_);
    }
  }

  ResidualReader& reader_;
  Contexts& contexts_;
  ArithmeticDecoder decoder_;
  bool bdpcm_;
  int budget_;  // RemCcbs
  Output out_;
  Place corner_ = 0;
  const Place* scan_ = nullptr;
};

void ResidualReader::read_transform_skip(TransformBlock& block, bool bdpcm) {
  SkipPass pass(*this, block.log2_width + block.log2_height, bdpcm);
  pass.run(SubBlockLayout(block.log2_width, block.log2_height)).finish(block, words_, settings_);
  for (int y = 0; y <= block.max_y; ++y) std::fill_n(levels_ + kMargin + y * kLevelStride, 32, 0);
}

}  // namespace warpdec::vvc
