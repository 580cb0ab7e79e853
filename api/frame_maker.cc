#include "api/frame_maker.h"

#include <algorithm>
#include <utility>

#include "api/decoder.h"
#include "device/backend_import.h"

namespace warpdec::api {
namespace {

// A rectangle of another frame, which begins on a chroma sample.
class FramePart final : public Frame {
 public:
  FramePart(const Frame& whole, int left, int top, const FrameFormat& format) : whole_(whole), format_(format) {
    const Planes all = whole.planes();
    for (int i = 0; i < format.planes(); ++i) {
      const int left_bytes = (left >> format.shift_x(i)) * format.sample_bytes();
      planes_.plane[i] = {all[i].at<char>(left_bytes, top >> format.shift_y(i)), all[i].pitch};
    }
  }

  [[nodiscard]] const FrameFormat& format() const override { return format_; }
  [[nodiscard]] Planes planes() const override { return planes_; }
  [[nodiscard]] bool on_device() const override { return whole_.on_device(); }
  [[nodiscard]] void* ready_event() const override { return whole_.ready_event(); }
  Planes host_planes() override { throw Error(ErrorKind::kInvalidArgument, "a part of a frame cannot be mapped"); }

 private:
  const Frame& whole_;
  FrameFormat format_;
  Planes planes_{};
};

ForeignPicture picture_like(const warpdec_format& format) {
  return {format.width, format.height, format.chroma, std::max(format.luma_depth, format.chroma_depth)};
}

class ContextFrameMaker final : public FrameMaker {
 public:
  ContextFrameMaker(const warpdec_context* context, void* cuda_stream)
      : context_(context != nullptr ? *context : warpdec_context({})), cuda_stream_(cuda_stream) {
    ++*context_.foreign_decoders;
  }
  ~ContextFrameMaker() override { leave(); }
  ContextFrameMaker(const ContextFrameMaker&) = delete;
  ContextFrameMaker& operator=(const ContextFrameMaker&) = delete;

  void make(const ForeignPicture& picture, DraftFrame& frame) override {
    allocate(format_to_hold(picture), picture, frame);
    importer().fill(picture, *frame.samples);
  }

  void make_blank(DraftFrame& frame) override {
    const ForeignPicture picture = picture_like(frame.shown.format);
    FrameFormat format = format_to_hold(picture);
    format.luma_depth = frame.shown.format.luma_depth;
    format.chroma_depth = frame.shown.format.chroma_depth;
    allocate(format, picture, frame);
  }

  void paste(const DraftFrame& part, int left, int top, DraftFrame& frame) override {
    ForeignPicture picture = picture_like(part.shown.format);
    const FrameFormat format = format_to_hold(picture);
    const Planes source = FramePart(*part.samples, part.crop.left, part.crop.top, format).planes();
    for (int i = 0; i < format.planes(); ++i) {
      picture.planes[i] = {source[i].at<uint8_t>(0, 0), source[i].pitch, format.sample_bytes()};
    }
    picture.on_device = part.samples->on_device();
    FramePart target(*frame.samples, left, top, format);
    importer().fill(picture, target);
  }

  void on_device(const std::function<void(void* stream)>& action) override { importer().on_device(action); }

  [[nodiscard]] int share_of_threads() const override {
    return std::max(context_.pool->size() / std::max(context_.foreign_decoders->load(), 1), 1);
  }

  void give_up_threads() override { leave(); }

  [[nodiscard]] warpdec_statistics statistics() const override {
    const BackendCounters counters = importer_ ? importer_->counters() : BackendCounters{};
    warpdec_statistics result{};
    result.backend = context_.options.backend;
    result.threads = context_.pool->size();
    result.kernel_launches = counters.kernel_launches;
    result.bytes_uploaded = counters.bytes_uploaded;
    return result;
  }

 private:
  void allocate(const FrameFormat& format, const ForeignPicture& picture, DraftFrame& frame) {
    if (!backend_) backend_ = context_.make_backend(cuda_stream_);
    frame.samples = backend_->allocate_frame(format);
    frame.crop = {0, format.width - picture.width, 0, format.height - picture.height};
  }

  void leave() {
    if (std::exchange(shares_threads_, false)) --*context_.foreign_decoders;
  }

  FrameImporter& importer() {
    if (!importer_) importer_ = make_importer(context_.kind(), context_.options.device);
    return *importer_;
  }

  warpdec_context context_;
  void* cuda_stream_;
  bool shares_threads_ = true;
  std::shared_ptr<Backend> backend_;
  std::unique_ptr<FrameImporter> importer_;
};

}  // namespace

std::unique_ptr<FrameMaker> open_frame_maker(const warpdec_context* context, const warpdec_decoder_options& options) {
  check_options(options);
  return std::make_unique<ContextFrameMaker>(context, options.cuda_stream);
}

}  // namespace warpdec::api
