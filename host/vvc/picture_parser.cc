#include "host/vvc/picture_parser.h"

#include <string>
#include <utility>
#include <vector>

#include "base/error.h"
#include "host/concealment.h"
#include "host/vvc/alf_overflow.h"
#include "host/vvc/motion_deriver.h"
#include "host/vvc/parallel_parse.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {

struct ParserMemory {
  Recycler<MotionSyntax> motion;
  Recycler<PieceLists> pieces;
};

namespace {

class Job final : public PictureJob {
 public:
  Job(std::shared_ptr<const CodedPicture> picture, std::shared_ptr<ParserMemory> memory)
      : picture_(std::move(picture)), memory_(std::move(memory)) {}

  void parse(PicturePacket& packet, ThreadPool& pool) override {
    describe_picture(*picture_, packet);
    motion_ = memory_->motion.borrow();
    motion_->clear();
    if (!parse_in_parallel(*picture_, packet, *motion_, pool, memory_->pieces)) parse_in_turn(packet);
    if (damage_.empty() && motion_->ctus.size() != packet.ctus.size()) damage_ = "a slice is missing";
  }

  void derive_motion(PicturePacket& packet, std::span<const StoredMotion* const> collocated,
                     StoredMotion* own) override {
    MotionDeriver(*picture_, *motion_, packet, collocated, own).run();
    if (motion_->ctus.size() != packet.ctus.size()) conceal_the_rest(packet);
    motion_.reset();
  }

  void refine_motion(const PicturePacket& packet, std::span<const DmvrOffset> offsets, StoredMotion& own) override {
    store_refined_motion(own, packet, offsets);
  }

  [[nodiscard]] PacketChange second_way(const PicturePacket& packet) const override {
    return may_hold_alf_overflow(packet) ? repeat_alf_overflow : nullptr;
  }

  [[nodiscard]] const std::string& damage() const override { return damage_; }

 private:
  void parse_in_turn(PicturePacket& packet) {
    TreeEdges edges(packet.parameters.format);
    SliceParser parser(*picture_, packet.ctus.data(), packet, *motion_);
    for (const CodedSlice& slice : picture_->slices) {
      try {
        parser.parse({&slice, 0, slice.header.ctu_addresses.size(), slice.data, &edges});
      } catch (const Error& error) {
        if (damage_.empty()) damage_ = error.what();
      }
    }
  }

  void conceal_the_rest(PicturePacket& packet) const {
    std::vector<bool> parsed(packet.ctus.size());
    for (const ParsedCtu& ctu : motion_->ctus) parsed[ctu.address] = true;
    for (uint32_t address = 0; address < packet.ctus.size(); ++address) {
      if (!parsed[address]) conceal_ctu(packet, address);
    }
  }

  std::shared_ptr<const CodedPicture> picture_;
  std::shared_ptr<ParserMemory> memory_;
  Recycler<MotionSyntax>::Loan motion_;
  std::string damage_;
};

}  // namespace

PictureJobs::PictureJobs() : memory_(std::make_shared<ParserMemory>()) {}

std::unique_ptr<PictureJob> PictureJobs::make(std::shared_ptr<const CodedPicture> picture) const {
  return std::make_unique<Job>(std::move(picture), memory_);
}

}  // namespace warpdec::vvc
