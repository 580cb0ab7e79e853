#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "media/fields/field_frames.h"
#include "warpdec/seek.h"

namespace warpdec {

// Stands between a reader's pictures and its caller. It weaves each two fields into a frame, and may deinterlace.
// Where the first picture is a field, frame N is pictures 2N and 2N + 1.
class FieldReader {
 public:
  // As the reader's own calls.
  struct Pictures {
    std::function<std::optional<DraftFrame>()> next;
    std::function<bool(int64_t)> seek;
    std::function<bool(std::vector<int64_t>)> select;
    std::function<warpdec_timeline()> timeline;
    std::function<warpdec_stream_info()> info;
    std::optional<Codec> codec;  // empty for one of libavcodec's, whose pictures are frames
    bool seekable = false;
  };

  FieldReader(Pictures pictures, FieldFrames maker, bool deinterlaces)
      : pictures_(std::move(pictures)), maker_(std::move(maker)), deinterlaces_(deinterlaces) {}

  std::optional<DraftFrame> next();
  bool seek(int64_t frame_index);
  bool select(const std::vector<int64_t>& frame_indices);
  warpdec_timeline timeline();
  warpdec_stream_info info();

 private:
  bool has_fields();
  // These two read ahead as far as need be. An error waits until what came before it is out.
  bool has_pictures(size_t count);
  bool has_frames(size_t count);
  DraftFrame weave_next();

  Pictures pictures_;
  FieldFrames maker_;
  bool deinterlaces_;
  std::optional<bool> has_fields_;
  bool is_selecting_ = false;
  // Where nothing tells the rate, the usual one is that of frames, so fields take half the time.
  uint32_t speed_ = 1;
  int64_t position_ = 0;
  std::deque<DraftFrame> unwoven_, woven_;
  bool times_are_containers_ = false;
  std::vector<int64_t> times_, durations_;
  std::vector<uint8_t> random_access_;
};

}  // namespace warpdec
