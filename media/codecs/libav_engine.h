// One of libavcodec's decoders: on NVDEC where that takes the stream, else on the CPU.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "media/codecs/libav_picture.h"

namespace warpdec {

// Throws Error(kUnsupported) where this build of libavcodec has none.
const AVCodec& software_decoder(AVCodecID codec);

// Reads the headers of a picture from which decoding can start, and stops before its samples where libavcodec lets it.
// Empty where they are broken.
std::optional<warpdec_stream_info> describe_headers(const AVCodecParameters& codec, std::span<const uint8_t> bytes);

class LibavEngine {
 public:
  struct Settings {
    int threads = 1;
    int64_t max_samples = 0;
    bool low_delay = false, keyframes_only = false;
    bool deepest_reordering = false;  // H.264 that does not state its own gets all that its level allows
  };
  struct Listener {
    std::function<void(int64_t number, LibavPicture picture)> on_picture;
    std::function<void(int status)> on_error;
  };

  // The parameters and the maker must outlive it.
  LibavEngine(const AVCodecParameters& codec, const Settings& settings, FrameMaker& maker, Listener listener);
  LibavEngine(const LibavEngine&) = delete;
  LibavEngine& operator=(const LibavEngine&) = delete;

  // `number` comes back with the picture.
  void decode(std::span<const uint8_t> bytes, int64_t number, bool key);
  // Gives the pictures that it holds back. After this and after reset(), it has no references.
  void drain();
  void reset() { avcodec_flush_buffers(context_.get()); }

  [[nodiscard]] const AVCodecContext& context() const { return *context_; }
  // Whether an error is of the latest packet, and not of some earlier one.
  [[nodiscard]] bool fails_at_once() const { return context_->thread_count == 1; }

 private:
  static AVPixelFormat choose_cuda(AVCodecContext* context, const AVPixelFormat* offered);

  bool open_nvdec();
  void open_software();
  void send(const AVPacket* packet);
  void take_pictures();
  void tell(int status);

  const AVCodecParameters& codec_;
  Settings settings_;
  FrameMaker& maker_;
  Listener listener_;
  libav::Owned<AVCodecContext> context_;
  libav::Owned<AVPacket> packet_;
  libav::Owned<AVFrame> frame_;
  bool nvdec_refused_ = false;
};

}  // namespace warpdec
