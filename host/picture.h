#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/error.h"
#include "base/video_metadata.h"
#include "kernels/packets.h"

namespace warpdec {

struct FilmGrain;

// What the caller sent along with some bytes. A picture takes the tag of its first slice.
struct PacketTag {
  static constexpr int64_t kNoTimestamp = INT64_MIN;
  int64_t timestamp = kNoTimestamp;
  int64_t duration = 0;
  int64_t position = -1;      // the caller's own; it only passes through
  bool discard = false;       // not for output: decoded only where a wanted picture depends on it
  bool damaged = false;       // the transport lost some of it, or of what it may need
  bool follows_hole = false;  // it lost some just before
  bool discard_non_reference = false, discard_non_key = false;  // they set `discard` for such a picture
  uint64_t packet = 0;                                          // the decoder counts them, from 1
  std::shared_ptr<const FilmGrain> grain{};                     // it finds this too
  std::optional<int32_t> grain_order_count{};  // seeds that, where a seek has changed the picture's own
};

struct Inspection;
class SeiMessages;
struct AlphaMeaning;

// What goes out with a picture's samples.
struct PictureDescription {
  FrameFormat format{};
  VideoMetadata metadata;
  PacketTag tag;
  int32_t poc = 0;
  int layer = 0;
  int temporal_id = 0;
  bool random_access = false;        // decoding can start here, and give this picture and all later in output order
  std::shared_ptr<SeiMessages> sei;  // null where it has none
  std::shared_ptr<Inspection> inspection;  // null unless FrontEndOptions::inspect
};

enum class Marking : uint8_t { kUnused, kShortTerm, kLongTerm };

struct PictureState;
struct Picture;
using PictureRef = std::shared_ptr<Picture>;

// One view of a frame, as pictures of the same access unit.
struct ViewParts {
  PictureRef colour;  // null for the picture that is output itself
  PictureRef alpha;   // null for none
  bool premultiplied = false;

  // Throws Error(kUnsupported) for a meaning that no frame can state.
  void set_alpha(PictureRef picture, const AlphaMeaning& meaning);
};

// A picture of the buffer, on the thread that reads the stream. A front end may derive from it to keep more.
struct Picture : PictureDescription {
  virtual ~Picture() = default;

  // Of a message after its slices. The first counts, and another that differs is a fault.
  void add_hash(const std::optional<PictureHash>& next) {
    if (!hash) hash = next;
    require(!next || next->method != hash->method || next->digest == hash->digest,
            "a picture is lost, all but its hash");
  }

  // After cropping.
  [[nodiscard]] bool has_size_of(const Picture& other) const;

  // Calls visit(const Picture&) for it, and for each other picture of its frame.
  template <typename Visit>
  void for_each_part(Visit visit) const {
    visit(*this);
    for (const ViewParts& view : views) {
      if (view.colour) visit(*view.colour);
      if (view.alpha) visit(*view.alpha);
    }
  }

  // Empty where its frame is this picture alone. The parts are not output themselves.
  std::vector<ViewParts> views;
  Marking marking = Marking::kShortTerm;
  std::optional<PictureHash> hash;
  bool non_reference = false;  // by its headers, others are unlikely to refer to it
  bool approximate = false;    // it needs pictures from before the point of entry, so its hash does not hold
  bool damaged = false;        // a fault seen in the headers; the scheduler adds those of slice data and references
  // Each gradual refresh begins an epoch. Once it is complete, faults of earlier epochs no longer show.
  uint64_t epoch = 1;
  uint64_t refreshed_epoch = 1;         // the latest whose refresh is complete in this picture
  std::shared_ptr<PictureState> state;  // the scheduler's
};

}  // namespace warpdec
