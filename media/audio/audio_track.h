// The samples of one audio stream at any position, at the stream's own rate.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "media/audio/audio_clock.h"
#include "media/audio/audio_input.h"
#include "media/audio/sample_converter.h"
#include "warpdec/audio.h"

struct AVCodecContext;

namespace warpdec {

class AudioTrack {
 public:
  // The default is a negative `stream_index`, and 0 `channels`. Throws Error.
  AudioTrack(ByteSource source, int stream_index, int channels);

  [[nodiscard]] const warpdec_audio_info& info() const { return info_; }
  [[nodiscard]] int channels() const { return mixer_->channels(); }

  // Returns how many samples there were. The last `overlap` of them can be read again without going back.
  int64_t read(int64_t first, const SampleBlock& block, int64_t overlap);
  // The first of the latest read, or "".
  [[nodiscard]] const std::string& fault() const { return fault_; }

 private:
  struct Free {
    void operator()(AVCodecContext* decoder) const;
    void operator()(AVFrame* frame) const;
  };
  // The samples of one decoded frame, or the place of a packet that could not be decoded.
  struct SampleRun {
    int64_t first, end;
    int64_t hidden;  // samples at its start that earlier runs cover
    std::vector<float> samples{};
    int error = 0;
  };

  void start_again();
  void describe(const AVFrame& first);
  bool jump_to(int64_t position);
  void take_packet();
  void decode(const AVPacket* packet);
  [[nodiscard]] int samples_in(const AVPacket& packet) const;
  SampleRun place(int64_t time, int samples);
  int64_t copy(int64_t first, const SampleBlock& block);

  ByteSource source_;
  int stream_index_, wanted_channels_;
  warpdec_audio_info info_{};
  std::optional<ChannelMixer> mixer_;
  AudioClock first_clock_;
  int packet_samples_ = 0;  // where all packets but the first and last have that many
  bool can_jump_ = false;

  std::unique_ptr<AudioInput> input_;
  std::unique_ptr<AVCodecContext, Free> decoder_;
  std::unique_ptr<AVFrame, Free> frame_;
  AudioClock clock_;
  bool has_begun_ = false, has_ended_ = false;
  std::deque<SampleRun> runs_;
  int64_t kept_from_ = 0, reached_ = 0;  // the runs hold all that there is between these
  bool is_usable_ = true;                // no exception has left a read half done
  std::string fault_;
};

}  // namespace warpdec
