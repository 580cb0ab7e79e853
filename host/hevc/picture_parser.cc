#include "host/hevc/picture_parser.h"

#include <optional>
#include <utility>

#include "host/hevc/motion_derivation.h"
#include "host/hevc/part_parsers.h"
#include "host/hevc/picture_parameters.h"

namespace warpdec::hevc {
namespace {

class Job final : public PictureJob {
 public:
  explicit Job(CodedPicture picture) : picture_(std::move(picture)) {}

  [[nodiscard]] JobOutline outline() const override {
    JobOutline outline;
    for (const SliceSegment& segment : picture_.segments) outline.coded_bytes += segment.data().size();
    for (const Slice& slice : picture_.slices) outline.has_motion |= slice.header.type != SliceType::kI;
    return outline;
  }

  void describe(PicturePacket& packet) const override { describe_picture(picture_, packet); }
  std::unique_ptr<PartParser> make_parser(PicturePacket& packet) override {
    return make_whole_parser(picture_, packet);
  }
  Parsers split(Ctu* ctus, ListSource& source) override { return make_split_parsers(picture_, ctus, source); }

  void begin_motion(PicturePacket& packet, PartParser* whole, std::span<const StoredMotion* const> collocated,
                    StoredMotion* own) override {
    gathered_ = whole == nullptr ? &packet : nullptr;
    motion_.emplace(picture_, packet, collocated, own);
  }

  void begin_row(int row) override { motion_->begin_row(row); }

  void derive_motion(const CtuRun& run) override {
    if (gathered_ != nullptr) append_blocks(gathered_->inter, run.lists->inter, run.in(*gathered_), &Ctu::inter);
    motion_->derive({run.address, run.address + run.count});
  }

  void end_motion() override { motion_.reset(); }

 private:
  CodedPicture picture_;
  PicturePacket* gathered_ = nullptr;  // the packet, unless motion is derived in place
  std::optional<PictureMotion> motion_;
};

}  // namespace

std::unique_ptr<PictureJob> make_picture_parser(CodedPicture picture) {
  return std::make_unique<Job>(std::move(picture));
}

}  // namespace warpdec::hevc
