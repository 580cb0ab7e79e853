#pragma once

#include <exception>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "client/frame_range.h"
#include "client/input.h"
#include "transcode/video/video_encoder.h"
#include "transcode/video/video_sink.h"

namespace warpdec::transcode {

// What is to be made of one input's video.
struct VideoOrder {
  const Recipe& recipe;
  std::string input;
  std::vector<const OutputSize*> sizes;
  std::span<const AVCodec* const> codecs;
  Followers followers;
  std::function<void()> on_frame;
  std::vector<uint8_t> index{};  // the input's, where another pass has made it
};

// Decodes an input once, and encodes it at each size. It has read the first frame and opened the encoders when it is
// made, so it can describe the outputs.
class VideoPass {
 public:
  VideoPass(const VideoOrder& order, const Device& device);
  VideoPass(const VideoPass&) = delete;
  VideoPass& operator=(const VideoPass&) = delete;

  Reader& reader() { return input_.reader(); }
  // As --start and --end say.
  [[nodiscard]] const FrameRange& range() const { return range_; }
  [[nodiscard]] const Survey& survey() const { return survey_; }
  [[nodiscard]] const Pacer& pacer() const { return pacer_; }
  [[nodiscard]] std::span<const VideoEncoder> encoders() const { return encoders_; }
  // Those of all encoders.
  [[nodiscard]] const std::string& headers() const { return headers_; }
  // Why a feed ended before its end, or null. Its frames so far are encoded all the same.
  [[nodiscard]] std::exception_ptr early_end() const { return early_end_; }

  // Encodes the range, or a piece of it, as a stream that stands alone.
  VideoTally encode(const FrameRange& piece, VideoSink& sink);

 private:
  Frame read_first();
  Frame next_frame();
  void reopen_encoders();
  [[nodiscard]] EncodingTask task() const { return {order_.recipe, survey_, pacer_, device_}; }
  void examine(const Frame& frame, VideoTally& tally, std::vector<uint8_t>& captions) const;

  const VideoOrder& order_;
  const Device& device_;
  ReadOptions reading_;
  Input input_;
  FrameRange range_;
  Notes opening_notes_;
  Frame first_;  // until it is encoded
  Survey survey_;
  Pacer pacer_;  // it has seen no frame
  std::vector<VideoEncoder> encoders_;
  std::string headers_;
  bool encoders_are_spent_ = false;
  uint64_t position_;  // of the next frame
  std::exception_ptr early_end_;
};

}  // namespace warpdec::transcode
