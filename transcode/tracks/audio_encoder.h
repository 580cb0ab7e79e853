#pragma once

#include <memory>
#include <string>

#include "transcode/encoding.h"
#include "transcode/notes.h"

struct AVAudioFifo;
struct SwrContext;

namespace warpdec::transcode {

// Encodes decoded sound of any rate and layout, and keeps it in step with its timestamps.
class AudioEncoder {
 public:
  // It takes the rate and layout of `source` where it can. With `usual_layout`, only one that AAC has a number for, as
  // players of streams know no other. `name` is for notes and errors. Throws Failure.
  AudioEncoder(const AVCodec& codec, const AVCodecContext& source, bool usual_layout, std::string name, Notes& notes);

  [[nodiscard]] const AVCodecContext& context() const { return *encoder_; }

  // Times are in the context's time base. `time` may be unknown.
  void write(AVFrame& frame, int64_t time, const PacketSink& sink);
  // Adds silence if the sound so far ends before then.
  void fill_to(int64_t time, const PacketSink& sink);
  void finish(const PacketSink& sink);

 private:
  // Returns whether the samples that start then are wanted.
  bool keep_in_step(int64_t time);
  [[nodiscard]] Owned<AVFrame> make_frame(int samples) const;
  Owned<AVFrame> resample(AVFrame* frame);
  void enqueue(const AVFrame& frame);
  void encode_queue(int least_samples, const PacketSink& sink);
  [[nodiscard]] int frame_samples() const;
  void check(int result) const { check_libav(result, kUnsupported, name_, "cannot convert it"); }

  std::string name_;
  Owned<AVCodecContext> encoder_;
  std::unique_ptr<SwrContext, void (*)(SwrContext*)> resampler_;
  std::unique_ptr<AVAudioFifo, void (*)(AVAudioFifo*)> queue_;
  int64_t queue_start_ = AV_NOPTS_VALUE;  // in samples
  bool ends_in_filling_ = false;          // so more silence would not be heard
};

}  // namespace warpdec::transcode
