#include "api/frame_maker.h"

#include <algorithm>
#include <utility>

#include "api/decoder.h"
#include "device/backend_import.h"

namespace warpdec::api {
namespace {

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
    if (!backend_) backend_ = context_.make_backend(cuda_stream_);
    const FrameFormat format = format_to_hold(picture);
    frame.samples = backend_->allocate_frame(format);
    importer().fill(picture, *frame.samples);
    frame.crop = {0, format.width - picture.width, 0, format.height - picture.height};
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
