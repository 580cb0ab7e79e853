#include "api/frame.h"

#include <atomic>
#include <memory>
#include <mutex>
#include <utility>

#include "api/boundary.h"
#include "api/description.h"
#include "device/backend_gpu.h"

namespace warpdec::api {
namespace {

class CountedFrame final : public warpdec_frame {
 public:
  CountedFrame() : warpdec_frame{} {}

  void hold(DraftFrame draft) {
    static_cast<warpdec_frame&>(*this) = draft.shown;
    samples_ = std::move(draft.samples);
    crop_ = draft.crop;
    inspection_ = std::move(draft.inspection);
    if (samples_) {
      flags |= samples_->on_device() ? WARPDEC_FRAME_ON_DEVICE : 0;
      ready_event = samples_->ready_event();
      crop(samples_->planes(), planes);
    }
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

 private:
  void crop(const Planes& whole, warpdec_plane* cropped) const {
    const FrameFormat& coded = samples_->format();
    std::fill_n(cropped, 3, warpdec_plane{});
    for (int index = 0; index < coded.planes(); ++index) {
      const int shift_x = coded.shift_x(index);
      const int shift_y = coded.shift_y(index);
      cropped[index] = {whole[index].at<uint8_t>((crop_.left >> shift_x) * coded.sample_bytes(), crop_.top >> shift_y),
                        whole[index].pitch, format.width >> shift_x, format.height >> shift_y};
    }
  }

  FrameRef samples_;
  Crop crop_;
  std::shared_ptr<const Inspection> inspection_;
  mutable std::atomic<int64_t> references_{1};
  mutable std::mutex mapping_;
};

}  // namespace

std::optional<DraftFrame> to_draft(std::optional<DecodedFrame> decoded) {
  if (!decoded) return std::nullopt;
  DraftFrame draft{.crop = decoded->metadata.crop,
                   .position = decoded->tag.position,
                   .samples = std::move(decoded->samples),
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
                (decoded->damaged ? WARPDEC_FRAME_DAMAGED : 0) | (decoded->metadata.field ? WARPDEC_FRAME_FIELD : 0);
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
