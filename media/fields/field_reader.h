#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "media/fields/field_frames.h"
#include "warpdec/seek.h"

namespace warpdec {

// Stands between a reader's pictures and its caller. It weaves each two fields into a frame, and may deinterlace.
// A stream may switch between fields and frames, so the index tells which pictures a frame has.
class FieldReader {
 public:
  // As the reader's own calls.
  struct Pictures {
    std::function<std::optional<DraftFrame>()> next;
    std::function<bool(int64_t)> seek;
    std::function<bool(std::vector<int64_t>)> select;
    // IndexTables::second_fields, complete at least up to that picture.
    std::function<std::span<const int64_t>(int64_t)> second_fields;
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
  bool begins_with_fields();
  // These two read ahead as far as need be. An error waits until what came before it is out.
  bool has_pictures(size_t count);
  bool has_frames(size_t count);
  DraftFrame weave_next();
  int64_t first_picture_of(int64_t frame_index);
  void join_times(const warpdec_timeline& of_pictures, std::span<const int64_t> second_fields);

  Pictures pictures_;
  FieldFrames maker_;
  bool deinterlaces_;
  std::optional<bool> begins_with_fields_;
  // Only after select(): for each selected frame that is not woven yet, whether it has two pictures.
  std::optional<std::deque<bool>> selected_pairs_;
  // Where nothing tells the rate, the usual one is that of frames, so fields take half the time.
  uint32_t speed_ = 1;
  int64_t position_ = 0;
  std::deque<DraftFrame> unwoven_, woven_;
  std::vector<int64_t> times_, durations_;
  std::vector<uint8_t> random_access_;
};

}  // namespace warpdec
