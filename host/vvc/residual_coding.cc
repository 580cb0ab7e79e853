#include "host/vvc/residual_coding.h"

#include <bit>
#include <cstring>

#include "host/vvc/binarisations.h"

namespace warpdec::vvc {
namespace {

static_assert(std::endian::native == std::endian::little, "a Coefficient is written as one word");

// The parts of ctxInc that depend on the place alone (9.3.4.2.8, 9.3.4.2.9), and on the template's sums alone.
struct ContextTables {
  struct ByPlace {
    uint8_t significance, greater;
  };
  ByPlace by_place[2][32 * kLevelStride]{};
  uint8_t significance[256]{};
  uint8_t greater[256]{};

  constexpr ContextTables() {
    for (int offset = 0; offset < 32 * kLevelStride; ++offset) {
      const int d = offset / kLevelStride + offset % kLevelStride;
      by_place[0][offset].significance = d < 2 ? 8 : (d < 5 ? 4 : 0);
      by_place[0][offset].greater = d == 0 ? 16 : (d < 3 ? 11 : (d < 10 ? 6 : 1));
      by_place[1][offset].significance = d < 2 ? 40 : 36;
      by_place[1][offset].greater = d == 0 ? 27 : 22;
    }
    for (int sums = 0; sums < 256; ++sums) {
      significance[sums] = std::min(((sums & 31) + 1) >> 1, 3);
      greater[sums] = std::clamp((sums & 31) - (sums >> 5), 0, 4);
    }
  }
};
constexpr ContextTables kTables;

// cRiceParam by locSumAbs.
constexpr int rice_of_sum(int sum) { return (sum >= 7 ? 1 : 0) + (sum >= 14 ? 1 : 0) + (sum >= 28 ? 1 : 0); }

// QStateTransTable, two bits an entry, at 4 * state + 2 * parity.
constexpr uint32_t kStateTransitions = 0b01'11'11'01'00'10'10'00;

}  // namespace

// The state of one block. It holds a copy of the arithmetic decoder, so that all of it can stay in registers.
class ResidualReader::Pass {
 public:
  Pass(ResidualReader& reader, const TransformBlock& block, int component, int log2_area)
      : reader_(reader),
        decoder_(reader.decoder_),
        block_(block),
        component_(component),
        chroma_(component != 0 ? 1 : 0),
        transitions_(reader.settings_.dependent_quantisation ? kStateTransitions : 0),
        budget_((7 << log2_area) >> 2),
        history_(reader.settings_.persistent_rice ? 1 << reader.history_[component] : 0),
        history_is_due_(reader.settings_.persistent_rice),
        out_(reader.begin_block(1 << log2_area)) {}

  [[gnu::always_inline]] ResidualExtent run(int log2_width, int log2_height) {
    const SubBlockLayout layout(log2_width, log2_height);
    const Place last = read_last_place(log2_width, log2_height);
    const int column = place_x(last) >> layout.log2_width;
    const int row = place_y(last) >> layout.log2_height;
    const Place inside = last - layout.corner(place_at(column, row));
    ResidualExtent extent{layout.outer().index_of[(row << layout.log2_columns) + column],
                          layout.inner().index_of[(place_y(inside) << layout.log2_width) + place_x(inside)], false};

    // sb_coded_flag, at bit 8 * row + column.
    uint64_t coded = 0;
    for (int i = extent.last_sub_block; i >= 0; --i) {
      const Place sub_block = layout.outer().place[i];
      const int bit = 8 * place_y(sub_block) + place_x(sub_block);
      const bool is_last = i == extent.last_sub_block;
      if (!is_last && i > 0) {
        const uint64_t right_and_below = place_x(sub_block) == 7 ? 0x100 : 0x102;
        const int neighbour = ((coded >> bit) & right_and_below) != 0 ? 1 : 0;
        if (bin(contexts().sb_coded_flag[2 * chroma_ + neighbour]) == 0) continue;
      }
      coded |= uint64_t{1} << bit;
      const int first = is_last ? extent.last_position : layout.size() - 1;
      read_sub_block(layout.corner(sub_block), layout.inner().place, first, is_last ? first : (i > 0 ? 0 : -1),
                     is_last);
    }
    extent.beyond_sixteen = (coded & ~uint64_t{0x0f0f0f0f}) != 0;
    reader_.decoder_ = decoder_;
    return extent;
  }

  [[nodiscard]] const uint32_t* end() const { return out_; }

 private:
  // The non-zero levels of a sub-block, in decoding order.
  struct Found {
    Place place[16];
    int level[16];
    uint32_t odd_quantiser = 0;  // bit i: QState was above 1
    uint32_t unfinished = 0;     // bit i: a remainder follows
    int count = 0;
    int first_position = 0, last_position = 0;
  };

  [[nodiscard]] Contexts& contexts() const { return reader_.contexts_; }
  [[nodiscard]] int32_t* levels() const { return reader_.levels_ + kMargin; }
  [[gnu::always_inline]] uint32_t bin(Context& context) { return decode_bin(decoder_, context); }
  [[gnu::always_inline]] void advance_state(int level) {
    state_ = (transitions_ >> (4 * state_ + 2 * (level & 1))) & 3;
  }

  [[gnu::always_inline]] int read_last_prefix(Context* prefix_contexts, int log2_size, int log2_coded_size) {
    static constexpr uint8_t kLumaOffset[7] = {0, 0, 0, 3, 6, 10, 15};
    const int shift = chroma_ != 0 ? std::clamp(log2_size - 2, 0, 2) : (log2_size + 1) >> 2;
    prefix_contexts += chroma_ != 0 ? 20 : kLumaOffset[log2_size];
    int prefix = 0;
    while (prefix < 2 * log2_coded_size - 1 && bin(prefix_contexts[prefix >> shift]) != 0) ++prefix;
    return prefix;
  }

  [[gnu::always_inline]] int read_last_suffix(int prefix) {
    if (prefix <= 3) return prefix;
    const int length = (prefix >> 1) - 1;
    return ((2 + (prefix & 1)) << length) + static_cast<int>(decoder_.bypass_bits(length));
  }

  [[gnu::always_inline]] Place read_last_place(int log2_width, int log2_height) {
    const int prefix_x = read_last_prefix(contexts().last_sig_coeff_x_prefix, block_.log2_width, log2_width);
    const int prefix_y = read_last_prefix(contexts().last_sig_coeff_y_prefix, block_.log2_height, log2_height);
    const int x = read_last_suffix(prefix_x);
    const int y = read_last_suffix(prefix_y);
    if (reader_.settings_.reversed_last_position)
      return place_at((1 << log2_width) - 1 - x, (1 << log2_height) - 1 - y);
    return place_at(x, y);
  }

  // `inferred` is the position that is significant without a flag if nothing before it was.
  [[gnu::always_inline]] void read_sub_block(Place corner, const Place* scan, int position, int inferred,
                                             bool is_last) {
    Found found;
    position = read_flags(found, corner, scan, position, inferred, is_last);
    for (uint32_t left = found.unfinished; left != 0; left &= left - 1) {
      const int i = std::countr_zero(left);
      const int remainder = read_level_code(rice_at(found.place[i], reader_.settings_.remainder_base_level), 2);
      found.level[i] += 2 * remainder;
      levels()[place_offset(found.place[i])] = found.level[i];
    }
    // The block has used up its context-coded bins.
    for (; position >= 0; --position) {
      const Place place = corner + scan[position];
      const int rice = rice_at(place, 0);
      const int code = read_level_code(rice, 0);
      const int zero_code = (state_ < 2 ? 1 : 2) << rice;
      const int level = code == zero_code ? 0 : code + (code < zero_code ? 1 : 0);
      if (level != 0) record(found, place, position, level);
      advance_state(level);
    }
    if (found.count != 0) read_signs(found);
  }

  [[gnu::always_inline]] void record(Found& found, Place place, int position, int level) {
    if (found.count == 0) found.last_position = position;
    found.first_position = position;
    found.odd_quantiser |= (state_ >> 1) << found.count;
    found.place[found.count] = place;
    found.level[found.count++] = level;
    levels()[place_offset(place)] = level;
  }

  // The first pass. Returns the first position that it did not reach.
  [[gnu::always_inline]] int read_flags(Found& found, Place corner, const Place* scan, int position, int inferred,
                                        bool is_last) {
    const ContextTables::ByPlace* by_place = kTables.by_place[chroma_];
    // The offset of sig_coeff_flag's context set, a byte for each QState.
    const uint32_t state_sets = chroma_ != 0 ? 0x10080000 : 0x180c0000;
    for (; position >= 0 && budget_ >= 4; --position) {
      const Place place = corner + scan[position];
      const uint32_t offset = place_offset(place);
      uint8_t* sums = reader_.sums_ + kMargin + offset;
      if (position != inferred) {
        --budget_;
        const uint32_t set = (state_sets >> (8 * state_)) & 0xff;
        if (bin(contexts().sig_coeff_flag[set + by_place[offset].significance + kTables.significance[*sums]]) == 0) {
          advance_state(0);
          continue;
        }
      }
      const int context = is_last ? 21 * chroma_ : by_place[offset].greater + kTables.greater[*sums];
      is_last = false;
      inferred = -1;
      --budget_;
      uint32_t level = 1;
      if (bin(contexts().abs_level_gtx_flag[context]) != 0) {
        level = 2 + bin(contexts().par_level_flag[context]);
        const uint32_t above_three = bin(contexts().abs_level_gtx_flag[32 + context]);
        level += 2 * above_three;
        found.unfinished |= above_three << found.count;
        budget_ -= 2;
      }
      record(found, place, position, static_cast<int>(level));
      advance_state(static_cast<int>(level));
      // Adding to the five places whose template holds this one is cheaper than summing at every place.
      for (const int back : {1, 2, kLevelStride, kLevelStride + 1, 2 * kLevelStride}) sums[-back] += 32 + level;
    }
    return position;
  }

  // 9.3.3.2.
  [[nodiscard, gnu::always_inline]] int rice_at(Place place, int base_level) const {
    const int32_t* at = levels() + place_offset(place);
    int sum = at[1] + at[2] + at[kLevelStride] + at[kLevelStride + 1] + at[2 * kLevelStride];
    if (!reader_.settings_.rice_extension) [[likely]] {
      return rice_of_sum(sum - 5 * base_level);
    }
    const int to_right = (1 << block_.log2_width) - 1 - place_x(place);
    const int below = (1 << block_.log2_height) - 1 - place_y(place);
    sum += history_ * ((to_right < 2 ? 1 : 0) + (below < 2 ? 1 : 0) + (to_right == 0 || below == 0 ? 1 : 0));
    const int shift = (floor_log2(std::clamp(sum, 8, 2048)) - 3) & ~1;
    return rice_of_sum((sum >> shift) - 5 * base_level) + shift;
  }

  [[gnu::always_inline]] int read_level_code(int rice, int history_bias) {
    const int code = read_rice_code(decoder_, rice, reader_.settings_.log2_transform_range);
    if (history_is_due_ && code > 0) [[unlikely]] {
      uint8_t& statistic = reader_.history_[component_];
      statistic = (statistic + floor_log2(code) + history_bias) >> 1;
      history_is_due_ = false;
    }
    return code;
  }

  [[gnu::always_inline]] void read_signs(const Found& found) {
    uint32_t signs = 0;
    if (reader_.settings_.sign_hiding && found.last_position - found.first_position > 3) {
      signs = decoder_.bypass_bits(found.count - 1) << 1;
      for (int i = 0; i < found.count; ++i) signs ^= found.level[i] & 1;
    } else {
      signs = decoder_.bypass_bits(found.count);
    }
    signs <<= 32 - found.count;
    const int doubling = transitions_ != 0 ? 1 : 0;
    for (int i = 0; i < found.count; ++i, signs <<= 1) {
      const int magnitude = (found.level[i] << doubling) - static_cast<int>((found.odd_quantiser >> i) & 1);
      const int negative = static_cast<int32_t>(signs) >> 31;
      out_ = reader_.put(out_, found.place[i], (magnitude ^ negative) - negative);
    }
  }

  ResidualReader& reader_;
  ArithmeticDecoder decoder_;
  const TransformBlock& block_;
  int component_, chroma_;
  uint32_t transitions_;
  uint32_t state_ = 0;  // QState
  int budget_;          // remBinsPass1
  int history_;         // HistValue
  bool history_is_due_;
  uint32_t* out_;
};

ResidualExtent ResidualReader::read(TransformBlock& block, int component, int log2_limit) {
  const int log2_width = std::min<int>(block.log2_width, log2_limit);
  const int log2_height = std::min<int>(block.log2_height, log2_limit);
  Pass pass(*this, block, component, log2_width + log2_height);
  const ResidualExtent extent = pass.run(log2_width, log2_height);
  end_block(block, pass.end());
  std::memset(sums_, 0, kMargin + (block.max_y + 1) * kLevelStride);
  return extent;
}

void ResidualReader::end_block(TransformBlock& block, const uint32_t* end) {
  const int step = settings_.extended_precision ? 2 : 1;
  int max_x = 0;
  int max_y = 0;
  int count = 0;
  for (const uint32_t* word = words_.end(); word != end; word += step, ++count) {
    max_x = std::max(max_x, place_x(*word));
    max_y = std::max(max_y, place_y(*word));
    levels_[kMargin + place_y(*word) * kLevelStride + place_x(*word)] = 0;
  }
  block.first_word = words_.size();
  block.count = count;
  block.max_x = max_x;
  block.max_y = max_y;
  words_.resize(end - words_.data());
}

}  // namespace warpdec::vvc
