#include "host/vvc/residual_coding.h"

#include <bit>
#include <cstring>
#include <type_traits>

#include "host/vvc/binarisations.h"

namespace warpdec::vvc {
namespace {

static_assert(std::endian::native == std::endian::little, "a Coefficient is written as one word");

// A place's sums over the five places of its template:
//   bits 0-4: locSumAbsPass1 | 5-7: locNumSig | 8 and up: locSumAbs
constexpr int kWholeLevelShift = 8;
constexpr uint32_t whole_level_term(uint32_t level) { return level << kWholeLevelShift; }
constexpr uint32_t first_pass_term(uint32_t level) { return level + (1 << 5) + whole_level_term(level); }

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
template <typename Sums>
class ResidualReader::Pass {
 public:
  Pass(ResidualReader& reader, const TransformBlock& block, int component, int log2_area, Sums* sums)
      : reader_(reader),
        sums_(sums),
        decoder_(reader.decoder_),
        block_(block),
        component_(component),
        chroma_(component != 0 ? 1 : 0),
        transitions_(reader.settings_.dependent_quantisation ? kStateTransitions : 0),
        budget_((7 << log2_area) >> 2),
        history_(reader.settings_.persistent_rice ? 1 << reader.history_[component] : 0),
        history_is_due_(reader.settings_.persistent_rice),
        out_(reader.words_, 1 << log2_area) {}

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
        if (!branch(contexts().sb_coded_flag[2 * chroma_ + neighbour])) continue;
      }
      coded |= uint64_t{1} << bit;
      const int first = is_last ? extent.last_position : layout.size() - 1;
      read_sub_block(layout.corner(sub_block), layout.inner(), first, is_last ? first : (i > 0 ? 0 : -1), is_last);
    }
    extent.beyond_sixteen = (coded & ~uint64_t{0x0f0f0f0f}) != 0;
    reader_.decoder_ = decoder_;
    return extent;
  }

  [[nodiscard]] const Output& output() const { return out_; }

 private:
  static constexpr bool kRangeExtensions = sizeof(Sums) == 4;
  // A larger level gives the same Rice parameters as this, and five of these fit in locSumAbs.
  static constexpr int kLargestSummand = kRangeExtensions ? 1 << 16 : 51;

  // The non-zero levels of a sub-block. The masks have a bit for each position.
  struct Found {
    int level[16];
    uint32_t significant = 0;
    uint32_t odd_quantiser = 0;  // QState was above 1
    uint32_t unfinished = 0;     // a remainder follows
  };

  [[nodiscard]] Contexts& contexts() const { return reader_.contexts_; }
  [[gnu::always_inline]] uint32_t bin(Context& context) { return decode_bin(decoder_, context); }
  [[gnu::always_inline]] bool branch(Context& context) { return decode_branch(decoder_, context); }
  [[gnu::always_inline]] void advance_state(int level) {
    state_ = (transitions_ >> (4 * state_ + 2 * (level & 1))) & 3;
  }

  [[gnu::always_inline]] int read_last_prefix(Context* prefix_contexts, int log2_size, int log2_coded_size) {
    static constexpr uint8_t kLumaOffset[7] = {0, 0, 0, 3, 6, 10, 15};
    const int shift = chroma_ != 0 ? std::clamp(log2_size - 2, 0, 2) : (log2_size + 1) >> 2;
    prefix_contexts += chroma_ != 0 ? 20 : kLumaOffset[log2_size];
    int prefix = 0;
    while (prefix < 2 * log2_coded_size - 1 && branch(prefix_contexts[prefix >> shift])) ++prefix;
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
    if (kRangeExtensions && reader_.settings_.reversed_last_position) {
      return place_at((1 << log2_width) - 1 - x, (1 << log2_height) - 1 - y);
    }
    return place_at(x, y);
  }

  // `inferred` is the position that is significant without a flag if nothing before it was.
  [[gnu::always_inline]] void read_sub_block(Place corner, const DiagonalScan& order, int position, int inferred,
                                             bool is_last) {
    const Place* scan = order.place;
    Found found;
    position = read_flags(found, corner, order, position, inferred, is_last);
    for (uint32_t left = found.unfinished; left != 0;) {
      const int at = take_highest(left);
      const Place place = corner + scan[at];
      const int so_far = found.level[at];
      found.level[at] += 2 * read_level_code(rice_at(place, reader_.settings_.remainder_base_level), 2);
      add_to_templates(place, whole_level_term(std::min(found.level[at], kLargestSummand) - so_far));
    }
    // The block has used up its context-coded bins.
    for (; position >= 0; --position) {
      const Place place = corner + scan[position];
      const int rice = rice_at(place, 0);
      const int code = read_level_code(rice, 0);
      const int zero_code = (state_ < 2 ? 1 : 2) << rice;
      const int level = code == zero_code ? 0 : code + (code < zero_code ? 1 : 0);
      record(found, position, level, level != 0 ? 1 : 0);
      add_to_templates(place, whole_level_term(std::min(level, kLargestSummand)));
    }
    if (found.significant != 0) read_signs(found, corner, scan);
  }

  [[gnu::always_inline]] static int take_highest(uint32_t& mask) {
    const int position = floor_log2(mask);
    mask ^= 1U << position;
    return position;
  }

  [[gnu::always_inline]] void record(Found& found, int position, int level, uint32_t significant) {
    found.significant |= significant << position;
    found.odd_quantiser |= (state_ >> 1) << position;
    found.level[position] = level;
    advance_state(level);
  }

  // Adding to the five places whose template holds this one is cheaper than summing at every place.
  [[gnu::always_inline]] void add_to_templates(Place place, uint32_t amount) {
    using Pair = std::conditional_t<kRangeExtensions, uint64_t, uint32_t>;
    Sums* sums = sums_ + place_offset(place);
    for (Sums* two : {sums - 2, sums - kLevelStride - 1}) {
      Pair pair = 0;
      std::memcpy(&pair, two, sizeof(pair));
      pair += amount + (Pair{amount} << (8 * sizeof(Sums)));
      std::memcpy(two, &pair, sizeof(pair));
    }
    sums[-2 * kLevelStride] += amount;
  }

  // What a place's contexts depend on, apart from QState.
  struct Surroundings {
    uint32_t sums;      // their low byte
    uint32_t by_place;  // a ContextTables::ByPlace
  };

  [[nodiscard, gnu::always_inline]] Surroundings surroundings_of(Place place) const {
    const uint32_t offset = place_offset(place);
    return {static_cast<uint8_t>(sums_[offset]), std::bit_cast<uint16_t>(kTables.by_place[chroma_][offset])};
  }

  // The first pass. Returns the first position that it did not reach.
  //
  // Most of its time goes on wrong guesses of a flag, after which the processor starts afresh. So the loads that lead
  // to the next contexts come before the branch, where their results outlast a wrong guess.
  [[gnu::always_inline]] int read_flags(Found& found, Place corner, const DiagonalScan& scan, int position,
                                        int inferred, bool is_last) {
    // The offset of sig_coeff_flag's context set, a byte for each QState.
    const uint32_t state_sets = chroma_ != 0 ? 0x10080000 : 0x180c0000;
    Contexts& all = contexts();
    Surroundings next = surroundings_of(corner + scan.place[position]);
    for (; position >= 0 && budget_ >= 4; --position) {
      const uint32_t significance = (next.by_place & 0xff) + kTables.significance[next.sums];
      uint32_t greater = (next.by_place >> 8) + kTables.greater[next.sums];
      next = surroundings_of(corner + scan.place[(position - 1) & 15]);
      asm volatile("" : "+r"(next.sums), "+r"(next.by_place), "+r"(greater));
      if (position != inferred) {
        --budget_;
        if (!branch(all.sig_coeff_flag[((state_sets >> (8 * state_)) & 0xff) + significance])) {
          advance_state(0);
          continue;
        }
      } else if (is_last) {
        greater = 21 * chroma_;
      }
      inferred = -1;
      --budget_;
      uint32_t level = 1;
      if (branch(all.abs_level_gtx_flag[greater])) {
        level = 2 + bin(all.par_level_flag[greater]);
        const uint32_t above_three = bin(all.abs_level_gtx_flag[32 + greater]);
        level += 2 * above_three;
        found.unfinished |= above_three << position;
        budget_ -= 2;
      }
      next.sums += first_pass_term(level) & scan.feeds_next[position];
      record(found, position, static_cast<int>(level), 1);
      add_to_templates(corner + scan.place[position], first_pass_term(level));
    }
    return position;
  }

  // 9.3.3.2.
  [[nodiscard, gnu::always_inline]] int rice_at(Place place, int base_level) const {
    int sum = static_cast<int>(sums_[place_offset(place)] >> kWholeLevelShift);
    if (!kRangeExtensions) return rice_of_sum(sum - 5 * base_level);
    const int to_right = (1 << block_.log2_width) - 1 - place_x(place);
    const int below = (1 << block_.log2_height) - 1 - place_y(place);
    sum += history_ * ((to_right < 2 ? 1 : 0) + (below < 2 ? 1 : 0) + (to_right == 0 || below == 0 ? 1 : 0));
    const int shift = reader_.settings_.rice_extension ? (floor_log2(std::clamp(sum, 8, 2048)) - 3) & ~1 : 0;
    return rice_of_sum((sum >> shift) - 5 * base_level) + shift;
  }

  [[gnu::always_inline]] int read_level_code(int rice, int history_bias) {
    const int code = read_rice_code(decoder_, rice, reader_.settings_.log2_transform_range);
    if (kRangeExtensions && history_is_due_ && code > 0) {
      uint8_t& statistic = reader_.history_[component_];
      statistic = (statistic + floor_log2(code) + history_bias) >> 1;
      history_is_due_ = false;
    }
    return code;
  }

  [[gnu::always_inline]] void read_signs(const Found& found, Place corner, const Place* scan) {
    const int count = std::popcount(found.significant);
    uint32_t signs = 0;
    if (reader_.settings_.sign_hiding && floor_log2(found.significant) - std::countr_zero(found.significant) > 3) {
      signs = decoder_.bypass_bits(count - 1) << 1;
      for (uint32_t left = found.significant; left != 0;) signs ^= found.level[take_highest(left)] & 1;
    } else {
      signs = decoder_.bypass_bits(count);
    }
    // The last sign read is that of the lowest position.
    const int doubling = transitions_ != 0 ? 1 : 0;
    for (uint32_t left = found.significant; left != 0; left &= left - 1, signs >>= 1) {
      const int at = std::countr_zero(left);
      const int magnitude = (found.level[at] << doubling) - static_cast<int>((found.odd_quantiser >> at) & 1);
      const int negative = -static_cast<int>(signs & 1);
      if constexpr (kRangeExtensions) {
        out_.put(corner + scan[at], (magnitude ^ negative) - negative, reader_.settings_);
      } else {
        out_.put(corner + scan[at], (magnitude ^ negative) - negative);
      }
    }
  }

  ResidualReader& reader_;
  Sums* sums_;
  ArithmeticDecoder decoder_;
  const TransformBlock& block_;
  int component_, chroma_;
  uint32_t transitions_;
  uint32_t state_ = 0;  // QState
  int budget_;          // remBinsPass1
  int history_;         // HistValue
  bool history_is_due_;
  Output out_;
};

template <typename Sums>
ResidualExtent ResidualReader::read(TransformBlock& block, int component, int log2_limit, Sums* sums) {
  const int log2_width = std::min<int>(block.log2_width, log2_limit);
  const int log2_height = std::min<int>(block.log2_height, log2_limit);
  Pass<Sums> pass(*this, block, component, log2_width + log2_height, sums);
  const ResidualExtent extent = pass.run(log2_width, log2_height);
  pass.output().finish(block, words_, settings_);
  // From two places early, so that nothing builds up beside the first column and carries into it.
  for (int y = 0; y <= block.max_y; y += 4) {
    for (int i = 0; i < 4 * kLevelStride; i += 16) std::memset(sums + y * kLevelStride + i - 2, 0, 16 * sizeof(Sums));
  }
  return extent;
}

ResidualExtent ResidualReader::read(TransformBlock& block, int component, int log2_limit) {
  const bool extended = settings_.rice_extension || settings_.persistent_rice || settings_.extended_precision ||
                        settings_.reversed_last_position;
  return extended ? read(block, component, log2_limit, wide_sums_ + kMargin)
                  : read(block, component, log2_limit, narrow_sums_ + kMargin);
}

}  // namespace warpdec::vvc
