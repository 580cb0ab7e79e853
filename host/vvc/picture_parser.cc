#include "host/vvc/picture_parser.h"

#include <optional>
#include <utility>
#include <vector>

#include "host/vvc/alf_overflow.h"
#include "host/vvc/block_vectors.h"
#include "host/vvc/motion_deriver.h"
#include "host/vvc/part_parsers.h"

namespace warpdec::vvc {
namespace {

// Copies InterUnits, CTU by CTU, out of the lists of parsers that may still be at work.
class SyntaxGatherer {
 public:
  SyntaxGatherer(const Pps& pps, Recycler<MotionSyntax>::Loan syntax)
      : pps_(pps), syntax_(std::move(syntax)), shift_above_(pps.ctu_columns()) {
    syntax_->clear();
  }

  [[nodiscard]] MotionSyntax& syntax() const { return *syntax_; }

  // A unit's neighbours lie in its own row of its tile, or in the one above. Each such row moves as a whole.
  void gather(const Parser& parser, uint32_t address, Ctu& ctu) {
    const int column = static_cast<int>(address % pps_.ctu_columns());
    const uint32_t tag = parser.unit_tag();
    if (pps_.tiles.columns.tile_begin(column) == column) {
      row_ = {ctu.inter.begin | tag, syntax_->units.size() - (ctu.inter.begin | tag)};
      above_ = std::exchange(shift_above_[column], row_.shift);
    }
    const PointDifferences* points = parser.syntax().points.shared_data();
    for (InterUnit& unit : append_blocks(syntax_->units, parser.syntax().units, {&ctu, 1}, &Ctu::inter)) {
      if (unit.mode == InterMode::kAffine) {
        syntax_->points.push_back(points[unit.extra]);
        unit.extra = syntax_->points.size() - 1;
      }
      for (uint32_t& other : unit.neighbour) {
        const bool is_in_row = (other & kOddRowTag) == tag && other >= row_.first;
        other += other == 0 ? 0 : (is_in_row ? row_.shift : above_);
      }
    }
  }

 private:
  // A shift leads from a tagged index in a parser's list to the index in ours.
  struct TileRow {
    uint32_t first, shift;
  };

  const Pps& pps_;
  Recycler<MotionSyntax>::Loan syntax_;
  TileRow row_{};
  uint32_t above_ = 0;
  std::vector<uint32_t> shift_above_;  // by a tile's first column
};

class Job final : public PictureJob {
 public:
  Job(std::shared_ptr<const CodedPicture> picture, SyntaxMemory memory)
      : picture_(std::move(picture)), memory_(std::move(memory)) {}

  [[nodiscard]] JobOutline outline() const override {
    const Sps& sps = picture_->sps();
    JobOutline outline;
    for (const CodedSlice& slice : picture_->slices) {
      outline.coded_bytes += slice.data.size();
      outline.has_motion |= slice.header.slice_type != SliceType::kI;
      outline.may_refine |= slice.header.slice_type == SliceType::kB && !picture_->header.dmvr_disabled_flag;
    }
    outline.may_need_second_way = sps.bit_depth > kDeepestWithoutAlfOverflow;
    if (sps.ibc_enabled_flag) outline.copy_reach = (block_copy_ring_width(sps.log2_ctu_size) >> sps.log2_ctu_size) - 1;
    return outline;
  }

  void describe(PicturePacket& packet) const override { describe_picture(*picture_, packet); }

  std::unique_ptr<PartParser> make_parser(PicturePacket& packet) override {
    return make_whole_parser(*picture_, packet, memory_);
  }

  Parsers split(Ctu* ctus, ListSource& source) override { return make_split_parsers(*picture_, ctus, source, memory_); }

  void begin_motion(PicturePacket& packet, PartParser* whole, std::span<const StoredMotion* const> collocated,
                    StoredMotion* own) override {
    packet_ = &packet;
    own_ = own;
    if (own != nullptr) begin_stored_motion(*own, packet.parameters);
    if (whole == nullptr) gatherer_.emplace(picture_->pps(), memory_->borrow(outline().coded_bytes));
    MotionSyntax& syntax = whole != nullptr ? static_cast<Parser*>(whole)->syntax() : gatherer_->syntax();
    deriver_.emplace(*picture_, syntax, packet, collocated, own);
  }

  void begin_row(int row) override {
    if (own_ != nullptr) clear_stored_row(*own_, row, packet_->parameters.log2_ctu_size);
  }

  void derive_motion(const CtuRun& run) override {
    for (uint32_t address = run.address; address < run.address + run.count; ++address) {
      if (gatherer_) gatherer_->gather(static_cast<const Parser&>(*run.parser), address, packet_->ctus[address]);
      deriver_->derive_ctu(address);
    }
  }

  void end_motion() override {
    deriver_.reset();
    gatherer_.reset();
  }

  void refine_motion(const PictureView& picture, Range ctus, const DmvrOffset* offsets,
                     StoredMotion& own) const override {
    store_refined_motion(own, picture, ctus, offsets);
  }

  [[nodiscard]] PacketChange second_way(const PicturePacket& packet) const override {
    return may_hold_alf_overflow(packet) ? repeat_alf_overflow : nullptr;
  }

 private:
  std::shared_ptr<const CodedPicture> picture_;
  SyntaxMemory memory_;
  PicturePacket* packet_ = nullptr;
  StoredMotion* own_ = nullptr;
  std::optional<SyntaxGatherer> gatherer_;  // unless motion is derived in place
  std::optional<MotionDeriver> deriver_;
};

}  // namespace

PictureJobs::PictureJobs() : memory_(std::make_shared<Recycler<MotionSyntax>>()) {}

std::unique_ptr<PictureJob> PictureJobs::make(std::shared_ptr<const CodedPicture> picture) const {
  return std::make_unique<Job>(std::move(picture), memory_);
}

}  // namespace warpdec::vvc
