// The work that a codec's front end hands to the scheduler for one picture.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/list.h"
#include "device/picture_packet.h"

namespace warpdec {

// What a picture leaves for the temporal motion prediction of later ones. Its layout is the codec's own; the scheduler
// recycles it and keeps it while the picture is a reference.
struct StoredMotion {
  List<uint64_t> cells;
  int32_t columns = 0, rows = 0;
};

// Parses a part of a picture, a CTU at a time, so that it can pause anywhere. The part is all slices, or else one
// slice, tile or wavefront row. It is made of ranges, each of which can be read even if the one before is damaged.
// Damage throws Error(kDamaged), and ends the range; the CTUs before the fault stay whole.
class PartParser {
 public:
  virtual ~PartParser() = default;

  virtual void begin(size_t range) = 0;
  // Appends the next CTU's blocks to the part's lists, and returns its address. The Ctu's ranges count in those lists,
  // and Ctu::inter in whichever list holds the codec's motion syntax.
  virtual uint32_t read_ctu() = 0;
  // After each CTU: whether the range has another.
  virtual bool goes_on() = 0;

  size_t ranges = 0;
  // Not 0 for a wavefront row. It may read its CTU n once the part before it has read n + lead.
  int lead = 0;
};

// CTUs side by side in one row, which one parser has read in one go.
struct CtuRun {
  uint32_t address, count;
  Range words;
  const PartParser* parser;
  const PicturePacket* lists;  // of that parser, which may still be adding to them
  const Ctu* ctus;             // of the whole picture, as that parser wrote them

  [[nodiscard]] std::span<Ctu> in(PicturePacket& packet) const { return {packet.ctus.data() + address, count}; }
};

// Appends the records of a run's CTUs to `list`, and makes their ranges count in it. Returns the copies.
template <typename T>
std::span<T> append_blocks(List<T>& list, const List<T>& source, std::span<Ctu> ctus, Range Ctu::*member) {
  const uint32_t first = (ctus.front().*member).begin;
  const uint32_t count = (ctus.back().*member).end - first;
  const uint32_t shift = list.size() - first;
  for (Ctu& ctu : ctus) ctu.*member = {(ctu.*member).begin + shift, (ctu.*member).end + shift};
  list.append({source.shared_data() + first, count});
  return {list.end() - count, count};
}

// What the headers tell of a picture's work.
struct JobOutline {
  size_t coded_bytes = 0;
  bool has_motion = false;  // some slice is not intra
  bool may_refine = false;  // by DMVR
  bool may_need_second_way = false;
  int copy_reach = 0;  // as in RowFeed
};

using PacketChange = void (*)(PicturePacket&);

// The scheduler calls it on workers of the pool: parsing, motion and refinement side by side, each a few rows ahead of
// the next. Nothing here blocks.
class PictureJob {
 public:
  // Gives a part its lists, empty.
  class ListSource {
   public:
    virtual PicturePacket& next_lists(size_t coded_bytes) = 0;

   protected:
    ~ListSource() = default;
  };
  using Parsers = std::vector<std::unique_ptr<PartParser>>;

  virtual ~PictureJob() = default;

  [[nodiscard]] virtual JobOutline outline() const = 0;
  // Fills a cleared packet with all that the headers give. Its CTUs have no blocks yet.
  virtual void describe(PicturePacket& packet) const = 0;
  // One parser for all slices, into a described packet; or null for a picture that is not coded at all.
  virtual std::unique_ptr<PartParser> make_parser(PicturePacket& packet) = 0;
  // One for each slice, tile or wavefront row, in decoding order, which share the described `ctus`. None where there
  // would be fewer than two, or the entry points do not fit.
  virtual Parsers split(Ctu* /*ctus*/, ListSource& /*source*/) { return {}; }

  // `packet` receives the InterBlocks. Where `whole` is not null, that parser has filled it and is done, so motion is
  // derived in place. `collocated` is indexed like PictureParameters::references, with null where there is no motion.
  // `own` is null where no later picture can ask for it.
  virtual void begin_motion(PicturePacket& /*packet*/, PartParser* /*whole*/,
                            std::span<const StoredMotion* const> /*collocated*/, StoredMotion* /*own*/) {}
  // Comes for each row of CTUs in turn, and then derive_motion() for its runs from the left.
  virtual void begin_row(int /*row*/) {}
  virtual void derive_motion(const CtuRun& /*run*/) {}
  // The parsers are about to go.
  virtual void end_motion() {}
  // Folds DMVR's result for these CTUs into `own`. It uses nothing of the job that changes.
  virtual void refine_motion(const PictureView& /*picture*/, Range /*ctus*/, const DmvrOffset* /*offsets*/,
                             StoredMotion& /*own*/) const {}
  // Where a picture that fails its hash may be decoded in a second way: what changes its complete packet for that.
  [[nodiscard]] virtual PacketChange second_way(const PicturePacket& /*packet*/) const { return nullptr; }
};

}  // namespace warpdec
