#include "media/fields/field_frames.h"

#include "base/error.h"
#include "bitstream/sei_messages.h"
#include "media/fields/field_order.h"
#include "media/fields/field_planes.h"

namespace warpdec {
namespace {

class MappedFrame {
 public:
  explicit MappedFrame(const DraftFrame& draft)
      : frame_(core_.make_frame([&] { return std::optional(draft); }), core_.frame_release) {
    warpdec_error error{};
    const warpdec_status status = core_.frame_map(frame_.get(), planes.data(), &error);
    if (status < 0) {
      throw Error(status == WARPDEC_ERROR_OUT_OF_MEMORY ? ErrorKind::kOutOfMemory : ErrorKind::kDevice, error.message);
    }
  }

  std::array<warpdec_plane, 3> planes{};

 private:
  const Core& core_ = *warpdec_core_internal();
  std::unique_ptr<const warpdec_frame, void (*)(const warpdec_frame*)> frame_;
};

std::shared_ptr<const SeiMessages> joined(const DraftFrame& first, const DraftFrame& second) {
  if (!first.sei || !second.sei) return first.sei ? first.sei : second.sei;
  auto messages = std::make_shared<SeiMessages>(*first.sei);
  SeiMessages(*second.sei).move_to(messages);
  return messages;
}

using Part = std::shared_ptr<const DraftFrame> DraftFrame::*;
constexpr std::array<Part, 2> kParts = {&DraftFrame::alpha, &DraftFrame::next_view};

// That part of the other picture, or null where it has none that fits this one's.
const DraftFrame* like_part(const DraftFrame& one, const DraftFrame* other, Part part) {
  const DraftFrame* found = other != nullptr ? (other->*part).get() : nullptr;
  return found != nullptr && have_same_format((one.*part)->shown.format, found->shown.format) ? found : nullptr;
}

}  // namespace

DraftFrame FieldFrames::weave(const DraftFrame& first, const DraftFrame* second, bool bottom_is_first) {
  DraftFrame frame = first;
  warpdec_frame& shown = frame.shown;
  shown.format.height *= 2;
  shown.flags &= ~uint32_t{WARPDEC_FRAME_FIELD};
  shown.flags |= bottom_is_first ? WARPDEC_FRAME_BOTTOM_FIELD_FIRST : WARPDEC_FRAME_TOP_FIELD_FIRST;
  frame.inspection = nullptr;
  if (second != nullptr) {
    shown.flags |= second->shown.flags & WARPDEC_FRAME_DAMAGED;
    shown.duration += second->shown.duration;
    shown.time_span = second->shown.time + second->shown.time_span - shown.time;
    frame.sei = joined(first, *second);
  }
  for (const auto part : kParts) {
    if (!(first.*part)) continue;
    frame.*part = std::make_shared<DraftFrame>(weave(*(first.*part), like_part(first, second, part), bottom_is_first));
  }
  if (!first.samples) return frame;
  const MappedFrame earlier(first), later(second != nullptr ? *second : first);
  const auto& top = (bottom_is_first ? later : earlier).planes;
  const auto& bottom = (bottom_is_first ? earlier : later).planes;
  const int sample_bytes = shown.format.sample_bytes;
  for (int i = 0; i < 3; ++i) {
    weave_plane(top[i], bottom[i], sample_bytes, room_for(i, size_t{2} * top[i].height * top[i].width * sample_bytes));
  }
  give_samples(top, frame);
  return frame;
}

DraftFrame FieldFrames::deinterlace(const DraftFrame& interlaced, const DraftFrame* next) {
  DraftFrame frame = interlaced;
  warpdec_frame& shown = frame.shown;
  const int first_row = (shown.flags & WARPDEC_FRAME_BOTTOM_FIELD_FIRST) != 0 ? 1 : 0;
  shown.flags &= ~uint32_t{WARPDEC_FRAME_TOP_FIELD_FIRST | WARPDEC_FRAME_BOTTOM_FIELD_FIRST};
  shown.flags |= WARPDEC_FRAME_DEINTERLACED;
  for (const auto part : kParts) {
    if (!(interlaced.*part)) continue;
    frame.*part = std::make_shared<DraftFrame>(deinterlace(*(interlaced.*part), like_part(interlaced, next, part)));
  }
  if (!interlaced.samples) return frame;
  const MappedFrame own(interlaced), later(next != nullptr ? *next : interlaced);
  for (int i = 0; i < 3; ++i) {
    const warpdec_plane& plane = own.planes[i];
    deinterlace_plane(plane, next != nullptr ? &later.planes[i] : nullptr, first_row, shown.format.luma_depth,
                      room_for(i, static_cast<size_t>(plane.height) * plane.width * shown.format.sample_bytes));
  }
  give_samples(own.planes, frame);
  return frame;
}

uint8_t* FieldFrames::room_for(int plane, size_t bytes) {
  planes_[plane].resize(bytes);
  return planes_[plane].data();
}

void FieldFrames::give_samples(const std::array<warpdec_plane, 3>& like, DraftFrame& frame) {
  const warpdec_format& format = frame.shown.format;
  if (format.chroma != WARPDEC_CHROMA_400 && format.chroma_depth != format.luma_depth) {
    throw Error(ErrorKind::kUnsupported, "fields whose luma and chroma differ in depth are not woven");
  }
  ForeignPicture picture{format.width, format.height, format.chroma, format.luma_depth};
  for (int i = 0; i < 3; ++i) {
    picture.planes[i] = {planes_[i].data(), ptrdiff_t{like[i].width} * format.sample_bytes, format.sample_bytes};
  }
  maker_->make(picture, frame);
}

}  // namespace warpdec
