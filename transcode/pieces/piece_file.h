// The record of a piece that was encoded ahead of its turn. It is a line with a version, and then numbers of 8 bytes in
// this machine's order, and texts after their lengths:
//   the label, which says what the piece is;
//   for each call of the sink, its kind and its arguments;
//   an end mark, and the tally.
#pragma once

#include <optional>
#include <string>

#include "client/frame_range.h"
#include "client/output_file.h"
#include "transcode/video/video_sink.h"

namespace warpdec::transcode {

// `headers` are the encoders'.
std::string label_of(const FrameRange& piece, const std::string& headers);

class PieceWriter final : public VideoSink {
 public:
  PieceWriter(OutputFile& file, const std::string& label);

  void advance(const FrameMark& mark) override;
  void write(size_t size_number, AVPacket& packet) override;
  void finish(const VideoTally& tally);

 private:
  void add(int64_t number);
  void add(std::string_view text);

  OutputFile& file_;
  std::string pending_;
};

// Makes the recorded calls. Empty, with none made, where there is no such file or it has another version or label. If
// it is broken, it is removed, and Failure is thrown.
std::optional<VideoTally> replay_piece(const std::string& path, const std::string& label, VideoSink& sink);

}  // namespace warpdec::transcode
