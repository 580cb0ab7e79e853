#include "host/vvc/picture_parser.h"

#include <string>
#include <utility>
#include <vector>

#include "base/error.h"
#include "host/concealment.h"
#include "host/vvc/motion_deriver.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {
namespace {

class Job final : public PictureJob {
 public:
  explicit Job(std::shared_ptr<const CodedPicture> picture) : picture_(std::move(picture)) {}

  void parse(PicturePacket& packet) override {
    describe_picture(*picture_, packet);
    motion_.clear();
    SliceParser parser(*picture_, packet, motion_);
    for (const CodedSlice& slice : picture_->slices) {
      try {
        parser.parse(slice);
      } catch (const Error& error) {
        if (damage_.empty()) damage_ = error.what();
      }
    }
    if (damage_.empty() && motion_.ctus.size() != packet.ctus.size()) damage_ = "a slice is missing";
  }

  void derive_motion(PicturePacket& packet, std::span<const StoredMotion* const> collocated,
                     StoredMotion* own) override {
    MotionDeriver(*picture_, motion_, packet, collocated, own).run();
    if (motion_.ctus.size() != packet.ctus.size()) conceal_the_rest(packet);
  }

  void refine_motion(const PicturePacket& packet, std::span<const DmvrOffset> offsets, StoredMotion& own) override {
    store_refined_motion(own, packet, offsets);
  }

  [[nodiscard]] const std::string& damage() const override { return damage_; }

 private:
  void conceal_the_rest(PicturePacket& packet) const {
    std::vector<bool> parsed(packet.ctus.size());
    for (const ParsedCtu& ctu : motion_.ctus) parsed[ctu.address] = true;
    for (uint32_t address = 0; address < packet.ctus.size(); ++address) {
      if (!parsed[address]) conceal_ctu(packet, address);
    }
  }

  std::shared_ptr<const CodedPicture> picture_;
  MotionSyntax motion_;
  std::string damage_;
};

}  // namespace

std::unique_ptr<PictureJob> make_picture_job(std::shared_ptr<const CodedPicture> picture) {
  return std::make_unique<Job>(std::move(picture));
}

}  // namespace warpdec::vvc
