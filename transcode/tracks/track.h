// The ways in which an audio or subtitle stream reaches an output.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "transcode/encoding.h"
#include "transcode/notes.h"

namespace warpdec::transcode {

class Track {
 public:
  virtual ~Track() = default;

  [[nodiscard]] virtual Owned<AVCodecParameters> parameters() const = 0;
  [[nodiscard]] virtual AVRational time_base() const = 0;

  // The packet's times are already the output's, in the input stream's time base.
  virtual void write(AVPacket& packet, const PacketSink& sink) = 0;
  virtual void finish(const PacketSink& /*sink*/) {}
};

std::unique_ptr<Track> make_copied_track(const AVStream& stream, Notes& notes);
// These two throw Failure where the stream cannot be decoded, or cannot be encoded so.
std::unique_ptr<Track> make_audio_track(const AVStream& stream, const AVCodec& encoder, bool usual_layout,
                                        Notes& notes);
std::unique_ptr<Track> make_subtitle_track(const AVStream& stream, const AVCodec& encoder, Notes& notes);

// For audio or subtitles.
Owned<AVCodecContext> open_decoder(const AVCodecParameters& parameters, AVRational time_base);
// Takes a packet, or null at the end. Returns false if it could not all be decoded.
bool decode_audio(AVCodecContext& decoder, const AVPacket* packet, const std::function<void(Owned<AVFrame>)>& sink);

// "stream 1 (aac audio)"
std::string stream_name(const AVStream& stream);

}  // namespace warpdec::transcode
