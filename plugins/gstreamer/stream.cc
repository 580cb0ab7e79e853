#include "plugins/gstreamer/stream.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <utility>
#include <vector>

#include "plugins/gstreamer/buffers.h"
#include "plugins/gstreamer/formats.h"

GST_DEBUG_CATEGORY_EXTERN(warpdec_debug);
#define GST_CAT_DEFAULT warpdec_debug

namespace warpdec::gst {
namespace {

// Inputs that were sent after one whose frame is still to come; no stream reorders so far.
constexpr uint32_t kLongestWait = 256;
constexpr GstClockTime kAssumedDuration = 40 * GST_MSECOND;

Context make_context(const Settings& settings) {
  auto options = defaults<warpdec_context_options>();
  options.backend = settings.backend;
  options.device = settings.device;
  options.threads = settings.threads;
  return Context(options);
}

class Bytes {
 public:
  explicit Bytes(GstBuffer* buffer) : buffer_(buffer) {
    if (buffer != nullptr && gst_buffer_map(buffer, &map_, GST_MAP_READ) == FALSE) {
      throw std::runtime_error("an input buffer cannot be read");
    }
  }
  ~Bytes() {
    if (buffer_ != nullptr) gst_buffer_unmap(buffer_, &map_);
  }
  Bytes(const Bytes&) = delete;
  Bytes& operator=(const Bytes&) = delete;

  const GstMapInfo* operator->() const { return &map_; }

 private:
  GstBuffer* buffer_;
  GstMapInfo map_{};
};

// The oldest first.
std::vector<Ref<GstVideoCodecFrame>> pending_inputs(GstVideoDecoder* element) {
  std::vector<Ref<GstVideoCodecFrame>> inputs;
  GList* list = gst_video_decoder_get_frames(element);
  for (const GList* entry = list; entry != nullptr; entry = entry->next) {
    inputs.emplace_back(static_cast<GstVideoCodecFrame*>(entry->data));
  }
  g_list_free(list);
  return inputs;
}

bool is_live(GstVideoDecoder* element) {
  const Ref<GstQuery> query(gst_query_new_latency());
  gboolean live = FALSE;
  if (gst_pad_peer_query(element->sinkpad, query.get()) != FALSE)
    gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
  return live != FALSE;
}

// An element that takes anything, such as a file's sink, does not count as taking a feature.
bool takes(const GstCaps* accepted, GstVideoFormat format, const char* feature) {
  const Ref<GstCaps> offer(
      gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING, gst_video_format_to_string(format), nullptr));
  if (feature == nullptr) return gst_caps_can_intersect(accepted, offer.get()) != FALSE;
  for (guint i = 0; i < gst_caps_get_size(accepted); ++i) {
    const GstCapsFeatures* features = gst_caps_get_features(accepted, i);
    if (gst_caps_features_is_any(features) == FALSE && gst_caps_features_contains(features, feature) != FALSE &&
        gst_structure_can_intersect(gst_caps_get_structure(accepted, i), gst_caps_get_structure(offer.get(), 0)) !=
            FALSE) {
      return true;
    }
  }
  return false;
}

}  // namespace

Stream::Stream(GstVideoDecoder* element, warpdec_codec codec, const Settings& settings)
    : element_(element), codec_(codec), settings_(settings), context_(make_context(settings)), converter_(context_) {}

void Stream::open_decoder() {
  auto options = defaults<warpdec_decoder_options>();
  options.flags = is_live(element_) ? WARPDEC_DECODE_LOW_DELAY : 0;
  options.flags |= settings_.film_grain != FALSE ? WARPDEC_DECODE_FILM_GRAIN : 0;
  options.layer_set_plus1 = settings_.layer_set + 1;
  options.user = element_;
  options.log = [](void* element, const char* fault) {
    GST_ELEMENT_WARNING(element, STREAM, DECODE, ("%s", fault), (nullptr));
  };
  decoder_.emplace(context_, codec_, options);
}

void Stream::configure() {
  const Bytes record(input_->codec_data);
  decoder_.value().configure(record->data, record->size);
}

// A parser sends new caps in the middle of an open GOP too, so the decoder goes on as it is.
void Stream::set_format(GstVideoCodecState* state) {
  if (!decoder_) open_decoder();
  input_.reset(gst_video_codec_state_ref(state));
  input_changed_ = true;
  configure();
}

// Such a picture is decoded only if a wanted one turns out to need it.
bool Stream::is_unwanted(GstVideoCodecFrame* input) const {
  const GstSegment& segment = element_->input_segment;
  if (segment.format != GST_FORMAT_TIME || segment.rate < 0 || !GST_CLOCK_TIME_IS_VALID(input->pts) ||
      !GST_CLOCK_TIME_IS_VALID(input->duration)) {
    return false;
  }
  if (input->pts + input->duration < segment.start) return true;

  gboolean follows_qos = FALSE;
  g_object_get(element_, "qos", &follows_qos, nullptr);
  const GstClockTimeDiff time_left = gst_video_decoder_get_max_decode_time(element_, input);
  if (follows_qos == FALSE || time_left >= -static_cast<GstClockTimeDiff>(input->duration)) return false;
  // gst_video_decoder_drop_frame would post this, but takes the frames for dropped in output order.
  GstMessage* message = gst_message_new_qos(GST_OBJECT(element_), FALSE, input->deadline,
                                            gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, input->pts),
                                            input->pts, input->duration);
  gst_message_set_qos_values(message, -time_left, gst_video_decoder_get_qos_proportion(element_), 1'000'000);
  gst_element_post_message(GST_ELEMENT(element_), message);
  return true;
}

GstFlowReturn Stream::handle_frame(Ref<GstVideoCodecFrame> input) {
  if (!decoder_) return GST_FLOW_NOT_NEGOTIATED;
  const bool unwanted = is_unwanted(input.get());
  {
    const Bytes bytes(input->input_buffer);
    auto packet = defaults<warpdec_packet>();
    packet.data = bytes->data;
    packet.bytes = bytes->size;
    packet.timestamp = input->system_frame_number;
    if (unwanted) packet.flags |= WARPDEC_PACKET_DISCARD;
    if (GST_BUFFER_FLAG_IS_SET(input->input_buffer, GST_BUFFER_FLAG_CORRUPTED)) packet.flags |= WARPDEC_PACKET_DAMAGED;
    if ((element_->input_segment.flags & GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS) != 0) {
      packet.flags |= WARPDEC_PACKET_DISCARD_NON_KEY;
    }
    decoder_->send(packet);
  }
  if (unwanted) gst_video_decoder_release_frame(element_, input.release());
  input.reset();
  return push_frames();
}

GstFlowReturn Stream::drain() {
  if (!decoder_) return GST_FLOW_OK;
  decoder_->flush();
  const GstFlowReturn flow = push_frames();
  if (flow != GST_FLOW_OK) flush();
  for (Ref<GstVideoCodecFrame>& input : pending_inputs(element_))
    gst_video_decoder_release_frame(element_, input.release());
  return flow;
}

void Stream::flush() {
  if (!decoder_) return;
  decoder_->reset();
  if (!decoder_->info()) configure();  // the reset has dropped it unread
}

GstFlowReturn Stream::push_frames() {
  while (const Frame frame = decoder_.value().receive()) {
    if (const GstFlowReturn flow = push(frame); flow != GST_FLOW_OK) return flow;
  }
  // Inputs that give nothing, as before the first random-access point, must not pile up.
  std::vector<Ref<GstVideoCodecFrame>> inputs = pending_inputs(element_);
  for (size_t i = 0; i + 4 * size_t{kLongestWait} < inputs.size(); ++i) {
    gst_video_decoder_release_frame(element_, inputs[i].release());
  }
  return GST_FLOW_OK;
}

// No more than reorder_depth_ of the inputs before the one that is shown still have a frame to come.
void Stream::release_silent_inputs(const GstVideoCodecFrame* shown) {
  std::vector<Ref<GstVideoCodecFrame>> inputs = pending_inputs(element_);
  inputs.erase(std::ranges::find(inputs, shown, &Ref<GstVideoCodecFrame>::get), inputs.end());
  auto surplus = std::ssize(inputs) - reorder_depth_;
  for (Ref<GstVideoCodecFrame>& input : inputs) {
    const bool is_past = GST_CLOCK_TIME_IS_VALID(shown->pts) && input->pts < shown->pts;
    if ((is_past && surplus > 0) || shown->system_frame_number - input->system_frame_number > kLongestWait) {
      gst_video_decoder_release_frame(element_, input.release());
      --surplus;
    }
  }
}

GstFlowReturn Stream::push(const Frame& frame) {
  if (must_negotiate(*frame.get()) && !negotiate(*frame.get())) {
    return GST_PAD_IS_FLUSHING(element_->srcpad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
  }
  follow_reordering();
  Ref<GstBuffer> buffer;
  if (const GstFlowReturn flow = make_buffer(frame, buffer); flow != GST_FLOW_OK) return flow;
  if ((frame->flags & WARPDEC_FRAME_DAMAGED) != 0) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_CORRUPTED);

  Ref<GstVideoCodecFrame> input;
  if (frame->timestamp >= 0) input.reset(gst_video_decoder_get_frame(element_, static_cast<int>(frame->timestamp)));
  add_messages(*frame.get(), output_->info, input ? input->input_buffer : nullptr, buffer.get());
  // One input held several pictures, such as the layers of an access unit. The later ones have no time of their own.
  if (!input) return gst_pad_push(element_->srcpad, buffer.release());
  release_silent_inputs(input.get());
  input->output_buffer = buffer.release();
  return gst_video_decoder_finish_frame(element_, input.release());
}

bool Stream::must_negotiate(const warpdec_frame& frame) const {
  return gst_pad_check_reconfigure(element_->srcpad) != FALSE || !output_ || input_changed_ ||
         std::memcmp(&frame.format, &format_, sizeof(format_)) != 0 ||
         std::memcmp(&frame.display, &display_, sizeof(display_)) != 0;
}

GstVideoFormat Stream::choose_format(const warpdec_frame& frame) {
  const Ref<GstCaps> accepted(gst_pad_peer_query_caps(element_->srcpad, nullptr));
  const GstVideoFormat on_card = cuda_format_for(frame);
  gives_cuda_memory_ = (frame.flags & WARPDEC_FRAME_ON_DEVICE) != 0 && on_card != GST_VIDEO_FORMAT_UNKNOWN &&
                       takes(accepted.get(), on_card, kCudaFeature);
  if (gives_cuda_memory_ && !cuda_) cuda_ = CudaContext::open(settings_.device);
  gives_cuda_memory_ = gives_cuda_memory_ && cuda_;
  if (gives_cuda_memory_) return on_card;

  const std::vector<GstVideoFormat> formats = formats_for(frame);
  const auto taken =
      std::ranges::find_if(formats, [&](GstVideoFormat one) { return takes(accepted.get(), one, nullptr); });
  return taken == formats.end() ? formats.at(0) : *taken;
}

bool Stream::negotiate(const warpdec_frame& frame) {
  format_ = frame.format;
  display_ = frame.display;
  input_changed_ = false;
  // Fields come out as pictures of their own.
  output_.reset(gst_video_decoder_set_interlaced_output_state(element_, choose_format(frame),
                                                              GST_VIDEO_INTERLACE_MODE_PROGRESSIVE, format_.width,
                                                              format_.height, input_.get()));
  if (!output_) return false;
  describe(frame, decoder_.value().info().value().frame_rate, *output_);
  if (gives_cuda_memory_) gst_caps_set_features_simple(output_->caps, gst_caps_features_new(kCudaFeature, nullptr));
  return gst_video_decoder_negotiate(element_) != FALSE;
}

void Stream::follow_reordering() {
  reorder_depth_ = decoder_.value().info().value().reorder_depth;
  const GstVideoInfo& info = output_->info;
  const GstClockTime duration =
      info.fps_n == 0 ? kAssumedDuration : gst_util_uint64_scale_int(GST_SECOND, info.fps_d, info.fps_n);
  // One frame's time is for the decoding itself.
  const GstClockTime latency = (reorder_depth_ + 1) * duration;
  if (std::exchange(latency_, latency) != latency) gst_video_decoder_set_latency(element_, latency, latency);
}

void Stream::decide_allocation(GstQuery* query) {
  peer_reads_strides_ = gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr) != FALSE;
  peer_has_pool_ = gst_query_get_n_allocation_pools(query) != 0 || gst_query_get_n_allocation_params(query) != 0;
  if (!gives_cuda_memory_) return;
  // The peer's pool may be of another CUDA context.
  while (gst_query_get_n_allocation_pools(query) != 0) gst_query_remove_nth_allocation_pool(query, 0);
  gst_query_add_allocation_pool(query, cuda_->make_pool().get(), output_->info.size, 0, 0);
}

GstFlowReturn Stream::make_buffer(const Frame& frame, Ref<GstBuffer>& buffer) {
  const GstVideoInfo& info = output_->info;
  const bool native = !gives_cuda_memory_ && is_native(*frame.get(), info.finfo->format);
  if (native && peer_reads_strides_) {
    buffer = lend(frame, info);
    return GST_FLOW_OK;
  }

  const Ref<GstBufferPool> pool(gst_video_decoder_get_buffer_pool(element_));
  GstBuffer* acquired = nullptr;
  const GstFlowReturn flow =
      pool ? gst_buffer_pool_acquire_buffer(pool.get(), &acquired, nullptr) : GST_FLOW_NOT_NEGOTIATED;
  if (flow != GST_FLOW_OK) return flow;
  buffer.reset(acquired);
  if (!native) {
    convert_into(buffer.get(), frame, info, converter_, gives_cuda_memory_);
    if (gives_cuda_memory_) cuda_->synchronize();
  } else if (peer_has_pool_) {
    copy_into(buffer.get(), frame, info);
  } else {
    buffer = copy_when_read(std::move(buffer), frame, info);
  }
  return GST_FLOW_OK;
}

}  // namespace warpdec::gst
