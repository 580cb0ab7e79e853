#pragma once

#include <memory>
#include <string>

#include "client/libav.h"
#include "client/output_file.h"

extern "C" {
#include <libavformat/avformat.h>
}

namespace warpdec::transcode {

// Writes a container into an OutputFile's draft. The same packets give the same bytes.
class Muxer {
 public:
  Muxer(const AVOutputFormat& container, const OutputFile& file);

  // Streams are numbered as they are added. `origin` gives the language, the title and the disposition.
  AVStream& add_stream(const AVCodecParameters& parameters, AVRational time_base, const AVStream* origin);
  // The input's tags and chapters.
  void describe_like(const AVFormatContext& input);

  void start();
  void write(int stream, const AVPacket& packet);
  void finish();

  // Whether the container takes such a stream as it is.
  static bool accepts(const AVOutputFormat& container, const AVStream& stream);

 private:
  struct Close {
    void operator()(AVFormatContext* context) const;
  };

  explicit Muxer(const AVOutputFormat& container);
  void check(int result) const;

  std::string name_;
  std::unique_ptr<AVFormatContext, Close> context_;
};

}  // namespace warpdec::transcode
