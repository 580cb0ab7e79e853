#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "client/libav.h"
#include "client/output_file.h"
#include "transcode/output/output.h"

namespace warpdec::transcode {

// Writes a container. The same packets give the same bytes.
class Muxer {
 public:
  // Returns libavformat's status. A transport stream's packets come whole.
  using ByteSink = std::function<int(std::span<const uint8_t>)>;

  // Into the file's draft.
  Muxer(const AVOutputFormat& container, const OutputFile& file);
  // Into a function, for a container that never seeks. `name` is for messages.
  Muxer(const AVOutputFormat& container, std::string name, ByteSink sink);
  Muxer(const Muxer&) = delete;
  Muxer& operator=(const Muxer&) = delete;

  // Streams are numbered as they are added.
  void add_stream(const OutputStream& description);
  void describe(const AVDictionary* tags, std::span<AVChapter* const> chapters);
  // An option of libavformat. One that this container lacks is passed over.
  void set(const char* option, const char* value);

  void start();
  void write(size_t stream, const AVPacket& packet);
  // Of fragmented MP4. The first call gives the header instead.
  void end_fragment();
  void finish();

  static bool holds(const AVOutputFormat& container, AVCodecID codec);
  // Whether the container takes such a stream as it is.
  static bool accepts(const AVOutputFormat& container, const OutputStream& stream);

 private:
  struct Close {
    void operator()(AVFormatContext* context) const;
  };

  Muxer(const AVOutputFormat& container, std::string name);
  void check(int result) const;

  std::string name_;
  ByteSink sink_;
  std::unique_ptr<AVFormatContext, Close> context_;
};

// Whether any of them says something of the content, and not of the input's own container or coding.
bool has_content_tags(const AVDictionary* tags);

}  // namespace warpdec::transcode
