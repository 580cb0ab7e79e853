#include "host/wavefront_plan.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <numeric>
#include <vector>

#include "kernels/intra/cclm.h"
#include "kernels/intra/chroma_scaling.h"
#include "kernels/intra/neighbours.h"
#include "kernels/intra/reach.h"

namespace warpdec {
namespace {

using namespace intra;

// A cell is 4x4 luma samples, or the chroma beside them. It holds how many of its CTU's levels must have run for it to
// be final: 0 where no InOrderBlock writes it.
using Cell = int16_t;
constexpr int kCtuCells = 32;
constexpr int kPictureCells = (1 << 16) / 4;
constexpr int kLuma = 0;
constexpr int kChroma = 1;
constexpr int16_t kNoLead = std::numeric_limits<int16_t>::min();
constexpr int16_t kLeadToTheEnd = std::numeric_limits<int16_t>::max();

// Cells from the CTU's corner, all four sides included. -1 is the row or column before the CTU.
struct Cells {
  int left, top, right, bottom;
};

// Rows are handled eight cells at a time, under a mask, so that the size of a small block decides few branches.
class CellMap {
 public:
  void clear(int rows) { std::memset(cells_.data(), 0, sizeof(Cell) * kStride * rows); }
  [[nodiscard]] const Cell* row(int y) const { return cells_.data() + y * kStride; }

  [[nodiscard]] int highest(const Cells& area) const {
    Group best{};
    for (int x = area.left; x <= area.right; x += kGroup) {
      const Group inside = first_cells(area.right - x + 1);
      for (int y = area.top; y <= area.bottom; ++y) best = larger(best, load(row(y) + x) & inside);
    }
    best = larger(best, __builtin_shufflevector(best, best, 4, 5, 6, 7, 0, 1, 2, 3));
    best = larger(best, __builtin_shufflevector(best, best, 2, 3, 0, 1, 6, 7, 4, 5));
    return std::max(best[0], best[1]);
  }

  void raise(const Cells& area, Cell value) {
    for (int x = area.left; x <= area.right; x += kGroup) {
      const Group values = first_cells(area.right - x + 1) & value;
      for (int y = area.top; y <= area.bottom; ++y) {
        const Group raised = larger(load(row(y) + x), values);
        std::memcpy(cells_.data() + y * kStride + x, &raised, sizeof(raised));
      }
    }
  }

 private:
  static constexpr int kGroup = 8;
  static constexpr int kStride = kCtuCells;
  using Group = Cell __attribute__((vector_size(kGroup * sizeof(Cell))));

  static Group larger(Group a, Group b) { return a > b ? a : b; }
  static Group first_cells(int count) { return Group{0, 1, 2, 3, 4, 5, 6, 7} < static_cast<Cell>(count); }
  static Group load(const Cell* cells) {
    Group group;
    std::memcpy(&group, cells, sizeof(group));
    return group;
  }

  std::array<Cell, kStride * kCtuCells + kGroup> cells_{};
};

// Luma, or both chroma planes.
struct Channel {
  int shift_x, shift_y;  // from its samples to cells
  CellMap inside;
  Cell corner;                       // above and left of the CTU
  std::array<Cell, kCtuCells> left;  // the last column of the CTU before
  // Across the picture: the last row of each CTU above, or of the one in this row where that is planned.
  std::array<Cell, kPictureCells + 2 * kCtuCells> above;
};

class Planner {
 public:
  explicit Planner(PicturePacket& packet)
      : packet_(packet), parameters_(packet.parameters), size_(1 << (parameters_.log2_ctu_size - 2)) {
    for (const int index : {kLuma, kChroma}) {
      channels_[index].shift_x = 2 - parameters_.format.shift_x(index);
      channels_[index].shift_y = 2 - parameters_.format.shift_y(index);
      std::fill_n(channels_[index].above.begin(), (parameters_.ctu_columns + 1) * size_, 0);
    }
  }

  void plan() {
    Ctu* ctu = packet_.ctus.data();
    for (int row = 0; row < parameters_.ctu_rows; ++row) {
      for (Channel& channel : channels_) {
        channel.corner = 0;
        channel.left.fill(0);
      }
      for (int column = 0; column < parameters_.ctu_columns; ++column) {
        origin_x_ = column * size_;
        origin_y_ = row * size_;
        plan_ctu(*ctu++);
      }
    }
  }

 private:
  void plan_ctu(Ctu& ctu) {
    ctu_ = &ctu;
    ctu.levels = 0;
    std::fill_n(ctu.lead, kEarlierCtus, kNoLead);
    scale_levels_.fill(-1);
    for (uint32_t index = ctu.in_order.begin; index < ctu.in_order.end; ++index) plan_block(packet_.in_order[index]);
    ctu.waits_for = 0;
    for (int earlier = 0; earlier < kEarlierCtus; ++earlier) {
      if (ctu.lead[earlier] != kNoLead) ctu.waits_for |= neighbour_bit(earlier);
    }
    for (Channel& channel : channels_) leave_ctu(channel);
  }

  void leave_ctu(Channel& channel) const {
    channel.corner = channel.above[origin_x_ + size_ - 1];
    std::copy_n(channel.inside.row(size_ - 1), size_, channel.above.begin() + origin_x_);
    channel.left.fill(0);
    if (ctu_->levels == 0) return;
    for (int y = 0; y < size_; ++y) channel.left[y] = channel.inside.row(y)[size_ - 1];
    channel.inside.clear(size_);
  }

  // Right and bottom are included.
  [[nodiscard]] Cells cells_of(const Channel& channel, int left, int top, int right, int bottom) const {
    return {(left >> channel.shift_x) - origin_x_, (top >> channel.shift_y) - origin_y_,
            (right >> channel.shift_x) - origin_x_, (bottom >> channel.shift_y) - origin_y_};
  }

  [[nodiscard]] Cells cells_of(const Channel& channel, const InOrderBlock& block, int x, int y) const {
    return cells_of(channel, x, y, x + (1 << block.log2_width) - 1, y + (1 << block.log2_height) - 1);
  }

  void plan_block(InOrderBlock& block) {
    Channel& channel = channels_[first_plane(block)];
    const Cells own = cells_of(channel, block, block.x, block.y);
    level_ = 0;
    needs_.fill(0);
    switch (block.kind) {
      case InOrderKind::kIntra:
      case InOrderKind::kMatrix:
      case InOrderKind::kCombined: read_line(channel, block); break;
      case InOrderKind::kLinearModel: read_luma(block, own); break;
      case InOrderKind::kBlockCopy: read_source(channel, block); break;
      case InOrderKind::kResidual: read_own(channel, block, own); break;
      case InOrderKind::kPalette:
      case InOrderKind::kPcm: break;
    }
    if (has(block, InOrderBlock::kScaleResidual)) read_scale_source(block);

    block.level = static_cast<uint16_t>(level_);
    ctu_->levels = std::max(ctu_->levels, static_cast<uint16_t>(level_ + 1));
    channel.inside.raise(own, static_cast<Cell>(level_ + 1));
    for (int earlier = 0; earlier < kEarlierCtus; ++earlier) {
      const auto lead = static_cast<int16_t>(needs_[earlier] != 0 ? needs_[earlier] - level_ : kNoLead);
      ctu_->lead[earlier] = std::max(ctu_->lead[earlier], lead);
    }
    previous_ = &block;
  }

  void read(const Channel& channel, const Cells& area) {
    const Cells inside{std::max(area.left, 0), std::max(area.top, 0), std::min(area.right, size_ - 1),
                       std::min(area.bottom, size_ - 1)};
    level_ = std::max(level_, channel.inside.highest(inside));
    if ((area.left | area.top) < 0) read_outside(channel, area);
  }

  void read_outside(const Channel& channel, const Cells& area) {
    const auto need = [this](EarlierCtu earlier, Cell cell) { needs_[earlier] = std::max(needs_[earlier], cell); };
    if (area.left < 0) {
      for (int y = std::max(area.top, 0); y <= std::min(area.bottom, size_ - 1); ++y) need(kLeftCtu, channel.left[y]);
    }
    if (area.top >= 0) return;
    if (area.left < 0) need(kAboveLeftCtu, channel.corner);
    for (int x = std::max(area.left, 0); x <= std::min(area.right, 2 * size_ - 1); ++x) {
      need(x < size_ ? kAboveCtu : kAboveRightCtu, channel.above[origin_x_ + x]);
    }
  }

  // The samples beside (x, y): `above` of them to the right, and `left` of them down.
  void read_sides(const Channel& channel, int x, int y, bool corner, int above, int left) {
    if (above != 0 || corner) read(channel, cells_of(channel, corner ? x - 1 : x, y - 1, x + above - 1, y - 1));
    if (left != 0) read(channel, cells_of(channel, x - 1, y, x - 1, y + left - 1));
  }

  void read_line(const Channel& channel, const InOrderBlock& block) {
    const Reach reach = line_reach(parameters_, block, describe(parameters_, block));
    const auto decoded = [this](int side) {
      return parameters_.codec == Codec::kVvc ? side : 4 * floor_log2(2 * side + 1);
    };
    read_sides(channel, block.x, block.y, has(block, InOrderBlock::kCornerAvailable),
               std::min(reach.above, decoded(block.above)), std::min(reach.left, decoded(block.left)));
  }

  void read_luma(const InOrderBlock& block, const Cells& own) {
    const CclmPicks picks(block);
    read_sides(channels_[kChroma], block.x, block.y, false, picks.above, picks.left);
    // The filters of the block's own luma look one sample left and up.
    const int shift_x = parameters_.format.shift_x(1);
    const int shift_y = parameters_.format.shift_y(1);
    read_sides(channels_[kLuma], block.x << shift_x, block.y << shift_y, false, picks.above << shift_x,
               picks.left << shift_y);
    read(channels_[kLuma],
         {own.left - (block.left != 0 ? 1 : 0), own.top - (block.above != 0 ? 1 : 0), own.right, own.bottom});
  }

  void read_own(const Channel& channel, const InOrderBlock& block, const Cells& own) {
    // ISP partitions that share a cell need not wait for each other.
    const bool shares = !has(block, InOrderBlock::kChroma) && block.x % 4 != 0 && ctu_->levels != 0 &&
                        previous_->kind == InOrderKind::kResidual && !has(*previous_, InOrderBlock::kChroma) &&
                        previous_->x / 4 == block.x / 4 && previous_->y == block.y;
    level_ = shares ? previous_->level : channel.inside.highest(own);
  }

  // A source further left waits for the whole of every CTU on the way.
  void read_source(const Channel& channel, const InOrderBlock& block) {
    const Cells source = cells_of(channel, block, block.source.x, block.source.y);
    read(channel, {std::max(source.left, 0), source.top, source.right, source.bottom});
    for (int passed = 0; passed * size_ < -source.left; ++passed) {
      Ctu& waiting = *(ctu_ - passed);
      waiting.lead[kLeftCtu] = kLeadToTheEnd;
      waiting.waits_for |= Ctu::kLeft;
    }
  }

  // All blocks of a quarter read the same samples, so only one that would be the earliest has to look at them.
  void read_scale_source(const InOrderBlock& block) {
    int& first_level = scale_levels_[quarter_of(parameters_, block)];
    if (first_level < 0 || level_ < first_level) {
      const ScaleNeighbours source(parameters_, *ctu_, block);
      read_sides(channels_[kLuma], source.x, source.y, false, source.columns, source.rows);
      first_level = level_;
    }
  }

  PicturePacket& packet_;
  const PictureParameters& parameters_;
  int size_;  // of a CTU, in cells
  std::array<Channel, 2> channels_;

  Ctu* ctu_ = nullptr;
  int origin_x_ = 0;
  int origin_y_ = 0;
  std::array<int, 4> scale_levels_{};  // by quarter: the lowest level that has read its LMCS source, or -1

  const InOrderBlock* previous_ = nullptr;
  int level_ = 0;
  std::array<Cell, kEarlierCtus> needs_{};  // how many levels of each neighbour the block waits for
};

// `starts` has those of the CTU's earlier neighbours.
int earliest_start(const PictureView& picture, const std::vector<int>& starts, uint32_t address) {
  const Ctu& ctu = picture.ctus[address];
  int start = 0;
  for (int earlier = 0; earlier < kEarlierCtus; ++earlier) {
    if ((ctu.waits_for & neighbour_bit(earlier)) == 0) continue;
    const uint32_t other = neighbour_address(address, picture.parameters->ctu_columns, earlier);
    start = std::max(start, starts[other] + std::min<int>(ctu.lead[earlier], picture.ctus[other].levels));
  }
  return start;
}

}  // namespace

void plan_wavefront(PicturePacket& packet) { Planner(packet).plan(); }

std::vector<int> earliest_starts(const PictureView& picture) {
  std::vector<int> starts(picture.ctus.size);
  for (uint32_t address = 0; address < picture.ctus.size; ++address)
    starts[address] = earliest_start(picture, starts, address);
  return starts;
}

uint32_t wavefront_critical_path(const PictureView& picture) {
  const std::vector<int> starts = earliest_starts(picture);
  int longest = 0;
  for (uint32_t address = 0; address < picture.ctus.size; ++address) {
    longest = std::max(longest, starts[address] + picture.ctus[address].levels);
  }
  return static_cast<uint32_t>(longest);
}

uint32_t wavefront_critical_path(const PictureView& picture, uint32_t thread_blocks) {
  const uint32_t columns = picture.parameters->ctu_columns;
  std::vector<uint32_t> tickets(picture.ctus.size);
  std::iota(tickets.begin(), tickets.end(), 0);
  std::ranges::stable_sort(tickets, {},
                           [columns](uint32_t address) { return address % columns + 2 * (address / columns); });
  std::vector<int> starts(picture.ctus.size);
  std::vector<int> ends(thread_blocks);  // of each block's latest CTU
  for (const uint32_t address : tickets) {
    int& first_free = *std::ranges::min_element(ends);
    starts[address] = std::max(first_free, earliest_start(picture, starts, address));
    first_free = starts[address] + picture.ctus[address].levels;
  }
  return static_cast<uint32_t>(std::ranges::max(ends));
}

}  // namespace warpdec
