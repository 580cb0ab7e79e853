#include "host/hevc/motion_derivation.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <optional>

#include "host/hevc/neighbourhood.h"
#include "host/hevc/prediction_syntax.h"

namespace warpdec::hevc {
namespace {

// StoredMotion has two of these, one a list, for the top left sample of each 16x16 block. An intra block's are zero.
struct StoredVector {
  int16_t x, y;  // quarter samples
  int16_t distance;
  uint8_t used, long_term;
};

// An unused list has a zero vector, so that equal motion has equal bytes.
struct Motion {
  std::array<Mv, 2> mv{};
  std::array<uint8_t, 2> ref_idx = {kUnusedList, kUnusedList};

  static Motion of(const InterBlock& block) {
    return {{block.mv[0], block.mv[1]}, {block.ref_idx[0], block.ref_idx[1]}};
  }
  [[nodiscard]] bool uses(int list) const { return ref_idx[list] != kUnusedList; }
};

bool same_motion(const InterBlock& a, const InterBlock* b) {
  return b != nullptr && std::memcmp(a.mv, b->mv, sizeof(a.mv)) == 0 &&
         std::memcmp(a.ref_idx, b->ref_idx, sizeof(a.ref_idx)) == 0;
}

struct Rectangle {
  int x, y, width, height;
};

// From a reference at distance `from` to one at distance `to`, H.265 8.5.3.2.7.
Mv scale(Mv mv, int from, int to) {
  if (from == to || from == 0) return mv;
  const int td = std::clamp(from, -128, 127);
  const int tb = std::clamp(to, -128, 127);
  const int factor = std::clamp((tb * ((16384 + std::abs(td) / 2) / td) + 32) >> 6, -4096, 4095);
  const auto component = [&](int32_t value) {
    const int product = factor * (value >> 2);
    return 4 * std::clamp((product + 127 + (product < 0 ? 1 : 0)) >> 8, -32768, 32767);
  };
  return {component(mv.x), component(mv.y)};
}

// A sum of vectors wraps at 16 bits of quarter samples.
int32_t wrap(int32_t value) { return 4 * static_cast<int16_t>(value >> 2); }

// Bit ref_idx is set where that reference's weights are not those of the plain average.
uint32_t weighted_references(const WeightTable& table, int list) {
  const int32_t luma = 1 << table.log2_denominator[0];
  const int32_t chroma = 1 << table.log2_denominator[1];
  const PredictionWeight plain = {{luma, chroma, chroma}, {}};
  uint32_t bits = 0;
  for (size_t i = 0; i < table.lists[list].size(); ++i) {
    const PredictionWeight& entry = table.lists[list][i];
    if (entry.weight != plain.weight || entry.offset != plain.offset) bits |= 1U << i;
  }
  return bits;
}

// Encoders often send a table that weighs few of the references, or none.
void mark_weighted(std::span<InterBlock> blocks, const std::array<uint32_t, 2>& weighted) {
  if ((weighted[0] | weighted[1]) == 0) return;
  for (InterBlock& block : blocks) {
    const auto weighs = [&](int list) {
      return block.ref[list] >= 0 && (weighted[list] >> block.ref_idx[list] & 1) != 0;
    };
    if (weighs(0) || weighs(1)) block.flags |= InterBlock::kExplicitWeights;
  }
}

class MotionDeriver {
 public:
  MotionDeriver(const Pps& pps, StoredMotion* own)
      : sps_(*pps.sps), log2_merge_level_(pps.log2_parallel_merge_level), own_(own), latest_(sps_.width, sps_.height) {}

  // What a slice and a tile have in common. No block there has a neighbour before `first_block`.
  void enter(const Slice& slice, uint32_t first_block, const StoredMotion* collocated) {
    slice_ = &slice;
    first_block_ = first_block;
    collocated_ = collocated;
    no_backward_prediction_ = std::ranges::all_of(slice.lists, [](const auto& list) {
      return std::ranges::all_of(list, [](const ListEntry& entry) { return entry.distance >= 0; });
    });
    weighted_ = {weighted_references(slice.header.weights, 0), weighted_references(slice.header.weights, 1)};
  }

  void derive(InterBlock* blocks, Range run) {
    blocks_ = blocks;
    for (uint32_t index = run.begin; index < run.end; ++index) {
      InterBlock& block = blocks_[index];
      const auto syntax = std::bit_cast<PredictionSyntax>(block.extra);
      const Motion motion =
          (syntax.flags & PredictionSyntax::kMerge) != 0 ? merge(block, syntax) : predict(block, syntax);
      apply(motion, block);
      displaced_corner_ = latest_.at(block.x, block.y);
      latest_.store(block.x, block.y, block.width, block.height, index);
      if (own_ != nullptr) keep(block);
    }
    mark_weighted({blocks + run.begin, blocks + run.end}, weighted_);
  }

 private:
  // The inter block at a position, where it is available. The last block on that diagonal holds the position only if
  // it is inside the picture, already decoded, and not intra.
  [[nodiscard]] const InterBlock* neighbour(int x, int y) const {
    const uint32_t index = latest_.at(x, y);
    const InterBlock& block = blocks_[index];
    const int holds = static_cast<int>(static_cast<unsigned>(x - block.x) < block.width) &
                      static_cast<int>(static_cast<unsigned>(y - block.y) < block.height) &
                      static_cast<int>(index >= first_block_);
    return holds != 0 ? &block : nullptr;
  }

  [[nodiscard]] const ListEntry& entry(int list, int ref_idx) const { return slice_->lists[list][ref_idx]; }
  [[nodiscard]] int list_count() const { return slice_->header.type == SliceType::kB ? 2 : 1; }

  void apply(const Motion& motion, InterBlock& block) const {
    for (int list = 0; list < 2; ++list) {
      block.mv[list] = motion.mv[list];
      block.ref_idx[list] = motion.ref_idx[list];
      block.ref[list] = entry(list, motion.ref_idx[list] & kMaxListSize).reference;
    }
    block.extra = 0;
  }

  void keep(const InterBlock& block) const {
    const int left = (block.x + 15) >> 4;
    const int right = (block.x + block.width + 15) >> 4;
    const int top = (block.y + 15) >> 4;
    const int bottom = (block.y + block.height + 15) >> 4;
    if ((right - left) * (bottom - top) == 0) return;
    std::array<uint64_t, 2> cell{};
    for (int list = 0; list < 2; ++list) {
      const ListEntry& target = entry(list, block.ref_idx[list] & kMaxListSize);
      cell[list] = std::bit_cast<uint64_t>(StoredVector{
          static_cast<int16_t>(block.mv[list].x >> 2), static_cast<int16_t>(block.mv[list].y >> 2), target.distance,
          static_cast<uint8_t>(target.reference >= 0), static_cast<uint8_t>(target.long_term)});
    }
    for (int row = top; row < bottom; ++row) {
      uint64_t* const cells = own_->cells.data() + 2 * row * own_->columns;
      for (int column = left; column < right; ++column) std::memcpy(cells + 2 * column, cell.data(), sizeof(cell));
    }
  }

  // H.265 8.5.3.2.9.
  [[nodiscard]] std::optional<Mv> collocated_vector(int x, int y, int list, const ListEntry& target) const {
    const uint64_t* const cell = collocated_->cells.data() + 2 * ((y >> 4) * collocated_->columns + (x >> 4));
    const int preferred = no_backward_prediction_ ? list : 1 - slice_->header.collocated_list;
    const bool has_preferred = std::bit_cast<StoredVector>(cell[preferred]).used != 0;
    const auto stored = std::bit_cast<StoredVector>(cell[has_preferred ? preferred : 1 - preferred]);
    if (stored.used == 0 || (stored.long_term != 0) != target.long_term) return std::nullopt;
    const Mv mv = {4 * stored.x, 4 * stored.y};
    return target.long_term ? mv : scale(mv, stored.distance, target.distance);
  }

  // H.265 8.5.3.2.8.
  [[nodiscard]] std::optional<Mv> temporal_vector(Rectangle area, int list, const ListEntry& target) const {
    if (collocated_ == nullptr) return std::nullopt;
    const int right = area.x + area.width;
    const int below = area.y + area.height;
    if (right < sps_.width && below < sps_.height && (below ^ area.y) >> sps_.log2_ctb_size == 0) {
      if (const auto mv = collocated_vector(right, below, list, target)) return mv;
    }
    return collocated_vector(area.x + area.width / 2, area.y + area.height / 2, list, target);
  }

  // H.265 8.5.3.2.2.
  Motion merge(const InterBlock& block, PredictionSyntax syntax) {
    const bool is_half_of_8x8 = block.width + block.height == 12;
    Rectangle area = {block.x, block.y, block.width, block.height};
    if (log2_merge_level_ > 2 && is_half_of_8x8) [[unlikely]] {
      // Both partitions take the list of the whole unit, whose corner neighbour the first one has displaced.
      area = {block.x & ~7, block.y & ~7, 8, 8};
      if (syntax.flags != PredictionSyntax::kMerge) latest_.store(area.x, area.y, 4, 4, displaced_corner_);
      syntax.flags = 0;
    }
    Motion motion = merge_candidate(area, syntax);
    if (is_half_of_8x8 && motion.uses(0)) {
      motion.mv[1] = {};
      motion.ref_idx[1] = kUnusedList;
    }
    return motion;
  }

  [[nodiscard]] const InterBlock* merge_neighbour(Rectangle area, int x, int y) const {
    const bool in_same_region = ((x ^ area.x) | (y ^ area.y)) >> log2_merge_level_ == 0;
    return in_same_region ? nullptr : neighbour(x, y);
  }

  // H.265 8.5.3.2.3. It stops at the candidate that is wanted.
  [[nodiscard]] Motion merge_candidate(Rectangle area, PredictionSyntax syntax) const {
    const int right = area.x + area.width;
    const int below = area.y + area.height;
    std::array<const InterBlock*, 5> spatial;
    int count = 0;
    const auto is_wanted = [&](const InterBlock* candidate, const InterBlock* rival,
                               const InterBlock* other = nullptr) {
      if (candidate == nullptr || same_motion(*candidate, rival) || same_motion(*candidate, other)) return false;
      spatial[count] = candidate;
      return count++ == syntax.merge_idx;
    };
    const InterBlock* a1 = (syntax.flags & PredictionSyntax::kSecondOfColumns) != 0
                               ? nullptr
                               : merge_neighbour(area, area.x - 1, below - 1);
    if (is_wanted(a1, nullptr)) return Motion::of(*a1);
    const InterBlock* b1 =
        (syntax.flags & PredictionSyntax::kSecondOfRows) != 0 ? nullptr : merge_neighbour(area, right - 1, area.y - 1);
    if (is_wanted(b1, a1) || is_wanted(merge_neighbour(area, right, area.y - 1), b1) ||
        is_wanted(merge_neighbour(area, area.x - 1, below), a1) ||
        (count < 4 && is_wanted(merge_neighbour(area, area.x - 1, area.y - 1), a1, b1))) {
      return Motion::of(*spatial[count - 1]);
    }
    return derived_candidate(area, std::span(spatial).first(count), syntax.merge_idx);
  }

  // The temporal, combined and zero candidates, H.265 8.5.3.2.4 and 8.5.3.2.5.
  [[nodiscard]] Motion derived_candidate(Rectangle area, std::span<const InterBlock* const> spatial, int wanted) const {
    Motion temporal;
    for (int list = 0; list < list_count(); ++list) {
      if (const auto mv = temporal_vector(area, list, entry(list, 0))) {
        temporal.mv[list] = *mv;
        temporal.ref_idx[list] = 0;
      }
    }
    const int original = static_cast<int>(spatial.size()) + (temporal.uses(0) || temporal.uses(1) ? 1 : 0);
    if (wanted < original) return temporal;

    static constexpr std::array<uint8_t, 12> kFirstOfPair = {0, 1, 0, 2, 1, 2, 0, 3, 1, 3, 2, 3};
    const auto candidate = [&](size_t i) { return i < spatial.size() ? Motion::of(*spatial[i]) : temporal; };
    int count = original;
    for (int i = 0; list_count() == 2 && i < original * (original - 1); ++i) {
      const Motion first = candidate(kFirstOfPair[i]);
      const Motion second = candidate(kFirstOfPair[i ^ 1]);
      if (!first.uses(0) || !second.uses(1)) continue;
      const bool same_picture = entry(0, first.ref_idx[0]).reference == entry(1, second.ref_idx[1]).reference;
      if (same_picture && first.mv[0] == second.mv[1]) continue;
      if (count++ == wanted) return {{first.mv[0], second.mv[1]}, {first.ref_idx[0], second.ref_idx[1]}};
    }

    const auto& sizes = slice_->header.list_size;
    const int references = list_count() == 2 ? std::min(sizes[0], sizes[1]) : sizes[0];
    Motion zero;
    std::fill_n(zero.ref_idx.begin(), list_count(), wanted - count < references ? wanted - count : 0);
    return zero;
  }

  [[nodiscard]] Motion predict(const InterBlock& block, PredictionSyntax syntax) const {
    const Rectangle area = {block.x, block.y, block.width, block.height};
    const int right = area.x + area.width;
    const int below = area.y + area.height;
    const std::array left = {neighbour(area.x - 1, below), neighbour(area.x - 1, below - 1)};
    const std::array above = {neighbour(right, area.y - 1), neighbour(right - 1, area.y - 1),
                              neighbour(area.x - 1, area.y - 1)};
    Motion motion = Motion::of(block);
    for (int list = 0; list < 2; ++list) {
      if (!motion.uses(list)) continue;
      const Mv base =
          predictor(area, left, above, list, entry(list, motion.ref_idx[list]), syntax.mvp_flags >> list & 1);
      motion.mv[list] = {wrap(base.x + motion.mv[list].x), wrap(base.y + motion.mv[list].y)};
    }
    return motion;
  }

  using Neighbours = std::span<const InterBlock* const>;

  static std::optional<Mv> vector_to_same_picture(Neighbours neighbours, int list, const ListEntry& target) {
    for (const InterBlock* block : neighbours) {
      if (block == nullptr) continue;
      if (block->ref[list] == target.reference) return block->mv[list];
      if (block->ref[1 - list] == target.reference) return block->mv[1 - list];
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Mv> scaled_vector(Neighbours neighbours, int list, const ListEntry& target) const {
    for (const InterBlock* block : neighbours) {
      if (block == nullptr) continue;
      for (const int side : {list, 1 - list}) {
        if (block->ref[side] < 0) continue;
        const ListEntry& source = entry(side, block->ref_idx[side]);
        if (source.long_term != target.long_term) continue;
        return target.long_term ? block->mv[side] : scale(block->mv[side], source.distance, target.distance);
      }
    }
    return std::nullopt;
  }

  // H.265 8.5.3.2.6 and 8.5.3.2.7.
  [[nodiscard]] Mv predictor(Rectangle area, Neighbours left, Neighbours above, int list, const ListEntry& target,
                             int wanted) const {
    const bool has_left = left[0] != nullptr || left[1] != nullptr;
    std::optional<Mv> a = vector_to_same_picture(has_left ? left : above, list, target);
    if (!a && has_left) a = scaled_vector(left, list, target);
    if (a && wanted-- == 0) return *a;
    const std::optional<Mv> b =
        has_left ? vector_to_same_picture(above, list, target) : scaled_vector(above, list, target);
    if (b && b != a && wanted-- == 0) return *b;
    return wanted == 0 ? temporal_vector(area, list, target).value_or(Mv{}) : Mv{};
  }

  const Sps& sps_;
  int log2_merge_level_;
  InterBlock* blocks_ = nullptr;
  StoredMotion* own_;
  Diagonals<uint32_t, 2> latest_;  // indices in blocks_
  uint32_t displaced_corner_ = 0;  // what the last block overwrote on the diagonal of its top left corner

  const Slice* slice_ = nullptr;
  uint32_t first_block_ = 0;
  const StoredMotion* collocated_ = nullptr;
  bool no_backward_prediction_ = false;
  std::array<uint32_t, 2> weighted_{};
};

}  // namespace

// Blocks are in decoding order within a column of tiles, whichever way the picture's rows were gathered.
struct PictureMotion::TileColumn {
  TileColumn(const Pps& pps, StoredMotion* own) : deriver(pps, own) {}

  MotionDeriver deriver;
  int slice = -1;
  uint32_t tile_start = 0;
};

PictureMotion::PictureMotion(const CodedPicture& picture, PicturePacket& packet,
                             std::span<const StoredMotion* const> collocated, StoredMotion* own)
    : picture_(picture),
      packet_(packet),
      collocated_(collocated),
      own_(own),
      tile_columns_(packet.parameters.ctu_columns) {
  if (own == nullptr) return;
  own->columns = (packet.parameters.format.width + 15) >> 4;
  own->rows = (packet.parameters.format.height + 15) >> 4;
  own->cells.clear();
  own->cells.resize(size_t{2} * own->columns * own->rows);
}

PictureMotion::~PictureMotion() = default;

void PictureMotion::begin_row(int row) {
  if (own_ == nullptr) return;
  const auto first_cell = [&](int ctu_row) {
    return own_->cells.begin() +
           2 * std::min(ctu_row << (packet_.parameters.log2_ctu_size - 4), own_->rows) * own_->columns;
  };
  std::fill(first_cell(row), first_cell(row + 1), 0);
}

void PictureMotion::derive(Range addresses) {
  const Pps& pps = *picture_.pps;
  const uint32_t row_start = addresses.begin - addresses.begin % packet_.parameters.ctu_columns;
  for (uint32_t address = addresses.begin; address < addresses.end; ++address) {
    const Ctu& ctu = packet_.ctus[address];
    if (ctu.inter.begin == ctu.inter.end) continue;
    const CtbPlace& place = pps.place[address];
    std::unique_ptr<TileColumn>& column = tile_columns_[address - row_start - place.column_in_tile];
    if (!column) column = std::make_unique<TileColumn>(pps, own_);
    if (column->slice != ctu.slice || column->tile_start != place.tile_start) {
      column->slice = ctu.slice;
      column->tile_start = place.tile_start;
      const Slice& slice = picture_.slices[ctu.slice];
      const int reference = slice.collocated_reference();
      column->deriver.enter(slice, ctu.inter.begin, reference >= 0 ? collocated_[reference] : nullptr);
    }
    column->deriver.derive(packet_.inter.data(), ctu.inter);
  }
}

}  // namespace warpdec::hevc
