#include "api/frame.h"

#include <array>
#include <atomic>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <mutex>
#include <utility>

#include "api/boundary.h"
#include "api/description.h"
#include "api/parsed_sei.h"
#include "bitstream/picture_structure.h"
#include "device/backend_gpu.h"

namespace warpdec::api {
namespace {

class CountedFrame final : public warpdec_frame {
 public:
  CountedFrame() : warpdec_frame{} {}
  CountedFrame(const CountedFrame&) = delete;
  CountedFrame& operator=(const CountedFrame&) = delete;
  ~CountedFrame() {
    for (const warpdec_frame* part : {alpha, next_view}) {
      if (part != nullptr) of(*part).release();
    }
  }

  void hold(DraftFrame draft) {
    static_cast<warpdec_frame&>(*this) = draft.shown;
    samples_ = std::move(draft.samples);
    crop_ = draft.crop;
    messages_ = std::move(draft.sei);
    inspection_ = std::move(draft.inspection);
    if (samples_) {
      flags |= samples_->on_device() ? WARPDEC_FRAME_ON_DEVICE : 0;
      ready_event = samples_->ready_event();
      crop(samples_->planes(), planes);
    }
    if (draft.alpha) alpha = make_part(*draft.alpha, true);
    if (draft.next_view) next_view = make_part(*draft.next_view, false);
  }

  // The caller gets the one reference.
  [[nodiscard]] const warpdec_frame* make_part(DraftFrame part, bool is_alpha) const {
    warpdec_frame& shown = part.shown;
    const warpdec_display own = std::exchange(shown.display, display);
    if (is_alpha) {
      shown.format.chroma = WARPDEC_CHROMA_400;
      shown.display = {};
      shown.display.primaries = shown.display.transfer = shown.display.matrix = 2;
      shown.display.full_range = own.full_range;
      shown.display.mirrored = display.mirrored;
      shown.display.rotation = display.rotation;
      shown.display.sample_aspect = display.sample_aspect;
    }
    shown.picture_order_count = picture_order_count;
    shown.timestamp = timestamp;
    shown.duration = duration;
    shown.time = time;
    shown.time_span = time_span;
    shown.clock_offset = clock_offset;
    shown.time_base = time_base;
    return make_frame([&] { return std::optional(std::move(part)); });
  }

  static const CountedFrame& of(const warpdec_frame& frame) { return static_cast<const CountedFrame&>(frame); }

  [[nodiscard]] const Inspection* inspection() const { return inspection_.get(); }

  void retain() const { references_.fetch_add(1, std::memory_order_relaxed); }
  void release() const {
    if (references_.fetch_sub(1, std::memory_order_acq_rel) == 1) {
      if (auto* on_gpu = dynamic_cast<GpuFrame*>(samples_.get())) on_gpu->released_by_caller();
      delete this;
    }
  }

  Frame& samples() const {
    check_argument(samples_ != nullptr, "the frame has no samples");
    return *samples_;
  }
  Crop crop() const { return crop_; }

  void map(warpdec_plane* mapped) const {
    const std::lock_guard lock(mapping_);
    crop(samples().host_planes(), mapped);
  }

  warpdec_sei sei() const {
    const std::lock_guard lock(mapping_);
    if (!sei_) sei_ = std::make_unique<ParsedSei>(messages_.get());
    return sei_->view();
  }

 private:
  void crop(const Planes& whole, warpdec_plane* cropped) const {
    const FrameFormat& coded = samples_->format();
    std::fill_n(cropped, 3, warpdec_plane{});
    for (int index = 0; index < (format.chroma == WARPDEC_CHROMA_400 ? 1 : coded.planes()); ++index) {
      const int shift_x = coded.shift_x(index);
      const int shift_y = coded.shift_y(index);
      cropped[index] = {whole[index].at<uint8_t>((crop_.left >> shift_x) * coded.sample_bytes(), crop_.top >> shift_y),
                        whole[index].pitch, (format.width + shift_x) >> shift_x, (format.height + shift_y) >> shift_y};
    }
  }

  FrameRef samples_;
  Crop crop_;
  std::shared_ptr<const SeiMessages> messages_;
  mutable std::unique_ptr<ParsedSei> sei_;  // from the first call on
  std::shared_ptr<const Inspection> inspection_;
  mutable std::atomic<int64_t> references_{1};
  mutable std::mutex mapping_;
};

std::shared_ptr<const DraftFrame> to_part(const DecodedFrame& part) {
  return std::make_shared<const DraftFrame>(to_draft(part).value());
}

uint32_t field_flags(const VideoMetadata& metadata, const SeiMessages* messages) {
  if (metadata.field) return WARPDEC_FRAME_FIELD;
  const auto first = messages != nullptr ? first_field_of_frame(*messages, metadata.structure_message) : std::nullopt;
  if (!first) return 0;
  return *first == Parity::kTop ? WARPDEC_FRAME_TOP_FIELD_FIRST : WARPDEC_FRAME_BOTTOM_FIELD_FIRST;
}

}  // namespace

std::optional<DraftFrame> to_draft(std::optional<DecodedFrame> decoded) {
  if (!decoded) return std::nullopt;
  DraftFrame draft{.crop = decoded->metadata.crop,
                   .position = decoded->tag.position,
                   .samples = std::move(decoded->samples),
                   .sei = std::move(decoded->sei),
                   .inspection = std::move(decoded->inspection)};
  warpdec_frame& shown = draft.shown;
  shown.size = sizeof(warpdec_frame);
  shown.format = to_public(decoded->format, draft.crop);
  shown.display = to_display(decoded->metadata);
  shown.timestamp = decoded->tag.timestamp;
  shown.duration = decoded->tag.duration;
  shown.picture_order_count = decoded->poc;
  shown.layer = decoded->layer;
  shown.temporal_id = decoded->temporal_id;
  shown.flags = (decoded->random_access ? WARPDEC_FRAME_RANDOM_ACCESS : 0) |
                (decoded->damaged ? WARPDEC_FRAME_DAMAGED : 0) | field_flags(decoded->metadata, draft.sei.get());
  shown.flags |= decoded->premultiplied ? WARPDEC_FRAME_PREMULTIPLIED : 0;
  if (decoded->alpha) draft.alpha = to_part(*decoded->alpha);
  if (decoded->next_view) draft.next_view = to_part(*decoded->next_view);
  return draft;
}

const warpdec_frame* make_frame(const std::function<std::optional<DraftFrame>()>& take) {
  auto frame = std::make_unique<CountedFrame>();
  std::optional<DraftFrame> draft = take();
  if (!draft) {
    return nullptr;
  }
  frame->hold(std::move(*draft));
  return frame.release();
}

Frame& samples_of(const warpdec_frame& frame) { return CountedFrame::of(frame).samples(); }
Crop crop_of(const warpdec_frame& frame) { return CountedFrame::of(frame).crop(); }
const Inspection* inspection_of(const warpdec_frame& frame) { return CountedFrame::of(frame).inspection(); }

}  // namespace warpdec::api

using namespace warpdec::api;

void warpdec_frame_retain(const warpdec_frame* frame) {
  if (frame != nullptr) {
    CountedFrame::of(*frame).retain();
  }
}

void warpdec_frame_release(const warpdec_frame* frame) {
  if (frame != nullptr) {
    CountedFrame::of(*frame).release();
  }
}

warpdec_status warpdec_frame_map(const warpdec_frame* frame, warpdec_plane planes[3], warpdec_error* error) {
  return guarded(error, [&] {
    CountedFrame::of(required(frame, "frame")).map(&required(planes, "planes"));
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_frame_copy(const warpdec_frame* frame, void* const buffers[3], const ptrdiff_t pitches[3],
                                  warpdec_error* error) {
  return guarded(error, [&] {
    check_argument(buffers != nullptr && pitches != nullptr, "`buffers` or `pitches` is null");
    std::array<warpdec_plane, 3> planes{};
    CountedFrame::of(required(frame, "frame")).map(planes.data());
    for (int i = 0; i < 3 && planes[i].data != nullptr; ++i) {
      const ptrdiff_t row_bytes = ptrdiff_t{planes[i].width} * frame->format.sample_bytes;
      check_argument(buffers[i] != nullptr && std::abs(pitches[i]) >= row_bytes,
                     "a buffer is null, or its rows overlap");
      for (int y = 0; y < planes[i].height; ++y) {
        std::memcpy(static_cast<char*>(buffers[i]) + y * pitches[i],
                    static_cast<const char*>(planes[i].data) + y * planes[i].pitch, row_bytes);
      }
    }
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_frame_get_sei(const warpdec_frame* frame, warpdec_sei* sei, warpdec_error* error) {
  return guarded(error, [&] {
    required(sei, "sei");
    return write_sized(CountedFrame::of(required(frame, "frame")).sei(), sei);
  });
}
