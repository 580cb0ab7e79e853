#include "host/hevc/residual_coding.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "base/error.h"

namespace warpdec::hevc {
namespace {

// Positions are kept as the upper half of a Coefficient's word, so a level is simply added.
static_assert(std::endian::native == std::endian::little && offsetof(Coefficient, x) == 2 &&
              offsetof(Coefficient, y) == 3);
constexpr uint32_t position_word(int x, int y) { return x << 16 | y << 24; }

constexpr int kScans = 3;
constexpr int kSubBlock = 16;       // coefficients
constexpr int kMostGreater1 = 8;    // flags in a sub-block
constexpr int kLongestPrefix = 32;  // of coeff_abs_level_remaining

using ContextRow = std::array<uint8_t, kSubBlock>;

// sigCtx before its offsets, H.265 9.3.4.2.5. Patterns 0 to 3 are prevCsbf.
constexpr int kPattern4x4 = 4;
constexpr int kPatternFlat = 5;
constexpr int significance_context(int pattern, int x, int y) {
  constexpr ContextRow kIn4x4 = {0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8};
  switch (pattern) {
    case 0: return x + y == 0 ? 2 : (x + y < 3 ? 1 : 0);
    case 1: return std::max(2 - y, 0);
    case 2: return std::max(2 - x, 0);
    case 3: return 2;
    case kPattern4x4: return kIn4x4[4 * y + x];
    default: return 0;
  }
}

struct ScanTables {
  std::array<uint32_t, kSubBlock> word;                  // a level of 1 at each scan position of a sub-block
  std::array<uint32_t, kSubBlock> extent;                // the largest x and y up to each scan position
  std::array<ContextRow, 6> context;                     // by pattern and scan position
  std::array<std::array<uint8_t, 64>, 4> cell;           // 8 * y + x, by the log2 of a square's side and scan position
  std::array<std::array<uint8_t, 64>, 4> place_of_cell;  // the inverse
};

constexpr std::array<ScanTables, kScans> make_scan_tables() {
  std::array<ScanTables, kScans> all{};
  for (int scan = 0; scan < kScans; ++scan) {
    ScanTables& tables = all[scan];
    for (int log2_side = 0; log2_side < 4; ++log2_side) {
      const auto order = scan_order(log2_side, static_cast<Scan>(scan));
      ScanPosition most{};
      for (int i = 0; i < 1 << (2 * log2_side); ++i) {
        const auto [x, y] = order[i];
        tables.cell[log2_side][i] = static_cast<uint8_t>(8 * y + x);
        tables.place_of_cell[log2_side][8 * y + x] = static_cast<uint8_t>(i);
        if (log2_side != 2) continue;
        most = {std::max(most.x, x), std::max(most.y, y)};
        tables.word[i] = position_word(x, y) + 1;
        tables.extent[i] = position_word(most.x, most.y);
        for (int pattern = 0; pattern <= kPatternFlat; ++pattern) {
          tables.context[pattern][i] = static_cast<uint8_t>(significance_context(pattern, x, y));
        }
      }
    }
  }
  return all;
}

constexpr std::array<ScanTables, kScans> kScanTables = make_scan_tables();

// The escape code of a level that is too long to peek at.
// `range` is log2TransformRange with extended precision, else 0.
[[gnu::noinline]] uint32_t read_long_remainder(ArithmeticDecoder& decoder, int rice, int range) {
  const int most = kLongestPrefix - range;
  int prefix = 0;
  while (prefix < most && decoder.bypass()) ++prefix;
  const int extension = std::max(prefix - 3, 0);
  const int suffix_bits = range != 0 && prefix == most ? range : extension + rice;
  require(extension + rice <= ArithmeticDecoder::kPeekBins, "a coefficient is out of range");
  return (((1U << extension) + std::min(prefix, 3) - 1) << rice) + decoder.bypass_bits(suffix_bits);
}

// Negates the level of words[i] where bit 15 - i is set. It has no loop whose end would be hard to predict.
[[gnu::always_inline]] inline void apply_signs(uint32_t* words, uint16_t signs) {
  using Halves = uint16_t __attribute__((vector_size(16)));
  constexpr Halves kFirstBits = {0x8000, 0, 0x4000, 0, 0x2000, 0, 0x1000, 0};
  for (int i = 0; i < kSubBlock; i += 4) {
    Halves halves;
    std::memcpy(&halves, words + i, sizeof(halves));
    const auto negative = std::bit_cast<Halves>(((kFirstBits >> i) & signs) != 0);
    halves = (halves ^ negative) - negative;
    std::memcpy(words + i, &halves, sizeof(halves));
  }
}

// It lives in registers: all of it is inlined into parse_residual(), and nothing takes its address.
template <bool kRangeTools>
class BlockReader {
 public:
  BlockReader(const ArithmeticDecoder& decoder, ResidualContexts& contexts, const Sps& sps, ResidualSyntax syntax,
              const TransformBlock& block, uint32_t* words)
      : decoder_(decoder),
        contexts_(contexts),
        tools_(sps.range),
        tables_(kScanTables[static_cast<int>(syntax.scan)]),
        scan_(syntax.scan),
        log2_size_(block.log2_width),
        is_luma_(block.plane == 0),
        untransformed_(block.horizontal >= Transform::kSkip),
        least_hiding_distance_(syntax.hides_signs ? 4 : kSubBlock),
        extended_range_(kRangeTools && tools_.extended_precision ? std::max(15, sps.depth[is_luma_ ? 0 : 1] + 6) : 0),
        out_(words) {}

  [[gnu::always_inline]] void read(TransformBlock& block) {
    const uint32_t* const first = out_;
    const auto [last_x, last_y] = read_last_position();
    const int log2_side = log2_size_ - 2;
    int index = tables_.place_of_cell[log2_side][8 * (last_y >> 2) + (last_x >> 2)];
    int unknown = tables_.place_of_cell[2][8 * (last_y & 3) + (last_x & 3)];  // positions whose flag is yet to come
    uint32_t significant = 1;
    uint64_t coded = 0;  // by cell
    uint32_t max_x = 0;
    uint32_t max_y = 0;
    for (; index >= 0; --index, unknown = kSubBlock, significant = 0) {
      const int cell = tables_.cell[log2_side][index];
      const uint32_t right = ((coded & 0xfefefefefefefefe) >> 1 >> cell) & 1;
      const uint32_t below = (coded >> 8 >> cell) & 1;
      const bool has_flag = significant == 0 && index > 0;
      if (has_flag && decode_bin(decoder_, contexts_.coded_sub_block[right | below]) == 0) continue;
      coded |= uint64_t{1} << cell;
      significant = read_significance(cell, static_cast<int>(right + 2 * below), unknown, significant, has_flag);
      if (significant == 0) break;
      const uint32_t extent = read_levels(significant, position_word(4 * (cell & 7), 4 * (cell >> 3)));
      max_x = std::max(max_x, extent >> 16 & 0xff);
      max_y = std::max(max_y, extent >> 24);
    }
    block.count = static_cast<uint16_t>((out_ - first) >> (is_extended() ? 1 : 0));
    block.max_x = static_cast<uint8_t>(max_x);
    block.max_y = static_cast<uint8_t>(max_y);
  }

  [[nodiscard]] const ArithmeticDecoder& decoder() const { return decoder_; }

 private:
  static constexpr uint32_t kLevelMask = 0xffff;

  // What reading a sub-block's levels has found so far.
  struct Levels {
    uint32_t escapes;  // a bit for each coefficient that has a remainder
    uint32_t sum;      // only its parity counts
  };
  using WideRemainders = std::array<uint32_t, kSubBlock>;

  [[nodiscard]] bool is_extended() const { return kRangeTools && extended_range_ != 0; }

  [[gnu::always_inline]] int read_last_prefix(Context* contexts) {
    static constexpr std::array<uint8_t, 4> kLumaOffset = {0, 3, 6, 10};
    const int shift = is_luma_ ? (log2_size_ + 1) >> 2 : log2_size_ - 2;
    contexts += is_luma_ ? kLumaOffset[log2_size_ - 2] : 0;
    int prefix = 0;
    while (decode_bin(decoder_, contexts[prefix >> shift]) != 0 && ++prefix < 2 * log2_size_ - 1) {
    }
    return prefix;
  }

  [[gnu::always_inline]] std::array<int, 2> read_last_position() {
    static constexpr std::array<uint8_t, 10> kStart = {0, 1, 2, 3, 4, 6, 8, 12, 16, 24};
    static constexpr std::array<uint8_t, 10> kSuffixBits = {0, 0, 0, 0, 1, 1, 2, 2, 3, 3};
    int x = read_last_prefix(contexts_.last_x_prefix.data());
    int y = read_last_prefix(contexts_.last_y_prefix.data());
    if ((x | y) > 3) {
      const int y_bits = kSuffixBits[y];
      const auto suffixes = static_cast<int>(decoder_.bypass_bits(kSuffixBits[x] + y_bits));
      x = kStart[x] + (suffixes >> y_bits);
      y = kStart[y] + (suffixes & ((1 << y_bits) - 1));
    }
    return {scan_ == Scan::kVertical ? y : x, scan_ == Scan::kVertical ? x : y};
  }

  // Shifts the `unknown` flags into those that are `found`, so that bit n stands for scan position n.
  [[gnu::always_inline]] uint32_t read_significance(int cell, int pattern, int unknown, uint32_t found,
                                                    bool is_not_empty) {
    if (unknown == 0) return found;
    int offset = log2_size_ > 3 ? (is_luma_ ? 21 : 12) : (is_luma_ && scan_ != Scan::kDiagonal ? 15 : 9);
    offset += is_luma_ && cell != 0 ? 3 : 0;
    offset = log2_size_ == 2 ? 0 : offset;
    pattern = log2_size_ == 2 ? kPattern4x4 : pattern;
    int corner_context = cell == 0 ? 0 : offset + tables_.context[pattern][0];
    if (kRangeTools && untransformed_ && tools_.transform_skip_context) {
      pattern = kPatternFlat;
      offset = corner_context = ResidualContexts::kSkipSignificance;
    }
    Context* const contexts = contexts_.significance.data() + offset;
    const uint8_t* const context_of = tables_.context[pattern].data();
    for (const uint8_t* context = context_of + unknown - 1; context != context_of; --context) {
      found = 2 * found + decode_bin(decoder_, contexts[*context]);
    }
    return 2 * found + (is_not_empty && found == 0 ? 1 : decode_bin(decoder_, contexts_.significance[corner_context]));
  }

  // Writes the coefficients to out_, with the levels that the greater-than flags give.
  [[gnu::always_inline]] Levels read_level_flags(uint32_t significant, uint32_t corner) {
    const int count = std::popcount(significant);
    const int set = (is_luma_ && corner != 0 ? 2 : 0) + (had_greater1_ ? 1 : 0);
    Context* const contexts = contexts_.greater1.data() + 4 * set;
    const auto next_word = [&] {
      const int place = 31 ^ __builtin_clz(significant);
      significant ^= 1U << place;
      return corner + tables_.word[place];
    };
    uint32_t greater = 0;
    uint32_t context = 1;
    for (int i = 0, flags = std::min(count, kMostGreater1); i < flags; ++i) {
      const uint32_t bin = decode_bin(decoder_, contexts[context]);
      out_[i] = next_word() + bin;
      greater |= bin << i;
      context = (0b11'11'10'00U >> (2 * context)) & 3 & (bin - 1);  // 1, 2, 3, 3..., and 0 after a one
    }
    int index = kMostGreater1;
    while (significant != 0) out_[index++] = next_word();
    had_greater1_ = greater != 0;
    uint32_t sum = count + std::popcount(greater);
    if (had_greater1_) {
      const int first = std::countr_zero(greater);
      const uint32_t bin = decode_bin(decoder_, contexts_.greater2[set]);
      out_[first] += bin;
      sum += bin;
      greater ^= (bin ^ 1) << first;
    }
    return {greater | (((1U << count) - 1) & ~((1U << kMostGreater1) - 1)), sum};
  }

  // coeff_abs_level_remaining, H.265 9.3.3.11.
  [[gnu::always_inline]] uint32_t read_remainder(int rice) {
    constexpr int kShortPrefix = 10;  // below the limit of every extended range
    const uint32_t peeked = decoder_.peek_bypass();
    const int prefix = ArithmeticDecoder::leading_ones(peeked);
    if (prefix >= kShortPrefix || (kRangeTools && 2 * prefix + rice >= ArithmeticDecoder::kPeekBins)) [[unlikely]] {
      ArithmeticDecoder copy = decoder_;
      const uint32_t remainder = read_long_remainder(copy, rice, extended_range_);
      decoder_ = copy;
      return remainder;
    }
    const int extension = std::max(prefix - 3, 0);
    const int suffix_bits = extension + rice;
    const uint32_t suffix = decoder_.take_bypass(peeked, prefix + 1 + suffix_bits) & ((1U << suffix_bits) - 1);
    return (((1U << extension) + prefix - extension - 1) << rice) + suffix;
  }

  // With extended precision they go to `wide`, as a level may not fit its word.
  [[gnu::always_inline]] void read_remainders(Levels& levels, WideRemainders& wide) {
    const bool persistent = kRangeTools && tools_.persistent_rice_adaptation;
    int& statistic = contexts_.rice_statistic[untransformed_ ? 1 : 0];
    int rice = persistent ? statistic / 4 : 0;
    for (uint32_t escapes = levels.escapes; escapes != 0; escapes &= escapes - 1) {
      const int index = std::countr_zero(escapes);
      const uint32_t remainder = read_remainder(rice);
      const uint32_t level = (out_[index] & kLevelMask) + remainder;
      require(level <= 1U << std::max(15, extended_range_), "a coefficient is out of range");
      (is_extended() ? wide[index] : out_[index]) += remainder;
      levels.sum += remainder;
      if (persistent && escapes == levels.escapes) {
        statistic += remainder >= 3U << rice ? 1 : (2 * remainder < 1U << rice && statistic > 0 ? -1 : 0);
      }
      rice += level > 3U << rice && (persistent || rice < 4) ? 1 : 0;
    }
  }

  // Gives each coefficient its second word.
  [[gnu::always_inline]] void widen(int count, uint32_t signs, const WideRemainders& wide) {
    for (int i = count - 1; i >= 0; --i, signs >>= 1) {
      const uint32_t word = out_[i];
      const uint32_t level = (word & kLevelMask) + wide[i];
      out_[2 * i] = word;
      out_[2 * i + 1] = (signs & 1) != 0 ? -level : level;
    }
  }

  // Appends a sub-block's coefficients. Returns a bound on their positions.
  [[gnu::always_inline]] uint32_t read_levels(uint32_t significant, uint32_t corner) {
    const int count = std::popcount(significant);
    const int highest = 31 ^ __builtin_clz(significant);
    const uint32_t extent = corner + tables_.extent[highest];
    const uint32_t hidden = highest - std::countr_zero(significant) >= least_hiding_distance_ ? 1 : 0;
    Levels levels = read_level_flags(significant, corner);
    if (kRangeTools && tools_.cabac_bypass_alignment && levels.escapes != 0) decoder_.align_bypass();
    uint32_t signs = decoder_.bypass_bits(count - static_cast<int>(hidden)) << hidden;  // the last in the lowest place
    WideRemainders wide{};
    if (levels.escapes != 0) read_remainders(levels, wide);
    signs |= levels.sum & hidden;
    if (is_extended()) {
      widen(count, signs, wide);
    } else {
      apply_signs(out_, static_cast<uint16_t>(signs << (kSubBlock - count)));
    }
    out_ += is_extended() ? 2 * count : count;
    return extent;
  }

  ArithmeticDecoder decoder_;
  ResidualContexts& contexts_;
  const RangeExtension& tools_;
  const ScanTables& tables_;
  Scan scan_;
  int log2_size_;
  bool is_luma_, untransformed_;
  int least_hiding_distance_;  // in scan positions, from a sub-block's first coefficient to its last
  int extended_range_;
  uint32_t* out_;
  bool had_greater1_ = false;  // in the last sub-block with coefficients
};

template <bool kRangeTools>
void parse_residual(ArithmeticDecoder& decoder, ResidualContexts& contexts, const Sps& sps, ResidualSyntax syntax,
                    TransformBlock& block, uint32_t* words) {
  BlockReader<kRangeTools> reader(decoder, contexts, sps, syntax, block, words);
  reader.read(block);
  decoder = reader.decoder();
}

}  // namespace

ResidualParser residual_parser(const Sps& sps) {
  const RangeExtension& tools = sps.range;
  const bool range_tools = tools.transform_skip_context || tools.extended_precision ||
                           tools.persistent_rice_adaptation || tools.cabac_bypass_alignment;
  return range_tools ? parse_residual<true> : parse_residual<false>;
}

}  // namespace warpdec::hevc
