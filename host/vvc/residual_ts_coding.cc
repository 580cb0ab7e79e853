// residual_ts_coding(): the levels of a transform-skip block, which run forward and look left and up.
#include <algorithm>
#include <bit>
#include <cstdlib>
#include <cstring>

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
        if (!branch(contexts_.sb_coded_flag[4 + left + above])) continue;
      }
      coded |= uint64_t{1} << bit;
      corner_ = layout.corner(sub_block);
      scan_ = layout.inner().place;
      Found found;
      const int flagged = read_flags(layout.size(), found);
      read_greater_flags(found);
      finish_flagged(found);
      for (int position = flagged; position < layout.size(); ++position) read_unflagged(position);
    }
    reader_.decoder_ = decoder_;
    return out_;
  }

 private:
  // A sub-block's levels so far. The masks have a bit for each position, so that later passes need not ask each.
  struct Found {
    int magnitude[16];
    uint32_t significant = 0, negative = 0;
    uint32_t unfinished = 0;  // more flags or a remainder follow
  };

  [[gnu::always_inline]] uint32_t bin(Context& context) { return decode_bin(decoder_, context); }
  [[gnu::always_inline]] bool branch(Context& context) { return decode_branch(decoder_, context); }
  // A level's sign after the first pass, and its value after the last. The margin left of and above the block reads as
  // zero.
  [[nodiscard]] int32_t* level_at(int position) const {
    return reader_.levels_ + kMargin + place_offset(corner_ + scan_[position]);
  }
  static int sign_of(int value) { return std::clamp(value, -1, 1); }

  // Returns how many positions it reached.
  [[gnu::always_inline]] int read_flags(int size, Found& found) {
    int position = 0;
    for (; position < size && budget_ >= 4; ++position) {
      int32_t* level = level_at(position);
      const int left = sign_of(level[-1]);
      const int above = sign_of(level[-kLevelStride]);
      const int significant = (left & 1) + (above & 1);
      if (found.significant != 0 || position != size - 1) {
        --budget_;
        if (!branch(contexts_.sig_coeff_flag[60 + significant])) continue;
      }
      const int sign_context = (left + above != 0 ? 1 : 0) + (left + above < 0 ? 1 : 0);
      const uint32_t negative = bin(contexts_.coeff_sign_flag[sign_context + (bdpcm_ ? 3 : 0)]);
      *level = 1 - 2 * static_cast<int>(negative);
      found.significant |= 1U << position;
      found.negative |= negative << position;
      found.magnitude[position] = 1;
      budget_ -= 2;
      if (branch(contexts_.abs_level_gtx_flag[bdpcm_ ? 67 : 64 + significant])) {
        found.magnitude[position] = 2 + static_cast<int>(bin(contexts_.par_level_flag[32]));
        found.unfinished |= 1U << position;
        --budget_;
      }
    }
    return position;
  }

  [[gnu::always_inline]] void read_greater_flags(Found& found) {
    for (uint32_t left = found.unfinished; left != 0 && budget_ >= 4; left &= left - 1) {
      const int position = std::countr_zero(left);
      int ones = 0;
      while (ones < 4 && branch(contexts_.abs_level_gtx_flag[68 + ones])) ++ones;
      budget_ -= std::min(ones + 1, 4);
      found.magnitude[position] += 2 * ones;
      found.unfinished ^= (ones < 4 ? 1U : 0) << position;
    }
  }

  [[gnu::always_inline]] int read_remainder() {
    return read_rice_code(decoder_, reader_.settings_.skip_rice, reader_.settings_.log2_transform_range);
  }

  [[gnu::always_inline]] void finish_flagged(Found& found) {
    for (uint32_t left = found.unfinished; left != 0; left &= left - 1) {
      found.magnitude[std::countr_zero(left)] += 2 * read_remainder();
    }
    for (uint32_t left = found.significant; left != 0; left &= left - 1) {
      const int position = std::countr_zero(left);
      int32_t* level = level_at(position);
      // The code for 1 stands for the larger neighbour's magnitude, and those up to that move down by one.
      const int predicted = bdpcm_ ? 0 : std::max(std::abs(level[-1]), std::abs(level[-kLevelStride]));
      const int coded = found.magnitude[position];
      const int magnitude = coded - (coded <= predicted ? 1 : 0) + (predicted & -static_cast<int>(coded == 1));
      const int negative = -static_cast<int>(found.negative >> position & 1);
      *level = (magnitude ^ negative) - negative;
      out_.put(corner_ + scan_[position], *level, reader_.settings_);
    }
  }

  // The block has used up its context-coded bins, so no later place looks at this one.
  [[gnu::always_inline]] void read_unflagged(int position) {
    const int level =
        read_signed_rice_code(decoder_, reader_.settings_.skip_rice, reader_.settings_.log2_transform_range);
    out_.put_unless_zero(corner_ + scan_[position], level, reader_.settings_);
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
  for (int y = 0; y <= block.max_y; ++y) {
    // In pieces, which become plain stores. A whole row would be `rep stos`, which is slow to start.
    for (int x = 0; x < 32; x += 8) std::memset(levels_ + kMargin + y * kLevelStride + x, 0, 8 * sizeof(*levels_));
  }
}

}  // namespace warpdec::vvc
