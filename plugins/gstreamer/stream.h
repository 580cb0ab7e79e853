// All that an element does between its start and its stop. The calls are GstVideoDecoder's, and throw on failure.
#pragma once

#include <gst/video/video.h>

#include <memory>
#include <optional>

#include "plugins/gstreamer/cuda_memory.h"
#include "plugins/gstreamer/references.h"
#include "warpdec/convert.hpp"

namespace warpdec::gst {

struct Settings {
  warpdec_backend backend = WARPDEC_BACKEND_AUTO;
  int device = 0, threads = 0, layer_set = -1;
  gboolean film_grain = FALSE;
};

class Stream {
 public:
  Stream(GstVideoDecoder* element, warpdec_codec codec, const Settings& settings);

  void set_format(GstVideoCodecState* state);
  GstFlowReturn handle_frame(Ref<GstVideoCodecFrame> input);
  GstFlowReturn drain();
  void flush();
  // It comes before the base class's.
  void decide_allocation(GstQuery* query);

 private:
  void open_decoder();
  void configure();
  [[nodiscard]] bool is_unwanted(GstVideoCodecFrame* input) const;
  GstFlowReturn push_frames();
  GstFlowReturn push(const Frame& frame);
  void release_silent_inputs(const GstVideoCodecFrame* shown);

  [[nodiscard]] bool must_negotiate(const warpdec_frame& frame) const;
  bool negotiate(const warpdec_frame& frame);
  GstVideoFormat choose_format(const warpdec_frame& frame);
  void follow_reordering();
  GstFlowReturn make_buffer(const Frame& frame, Ref<GstBuffer>& buffer);

  GstVideoDecoder* element_;
  warpdec_codec codec_;
  Settings settings_;
  Context context_;
  Converter converter_;
  std::optional<Decoder> decoder_;  // from the first caps on
  std::unique_ptr<CudaContext> cuda_;

  Ref<GstVideoCodecState> input_, output_;
  bool input_changed_ = false;
  warpdec_format format_{};  // these two are what `output_` was made for
  warpdec_display display_{};
  bool gives_cuda_memory_ = false, peer_reads_strides_ = false, peer_has_pool_ = false;
  int reorder_depth_ = 0;
  GstClockTime latency_ = GST_CLOCK_TIME_NONE;
};

}  // namespace warpdec::gst
