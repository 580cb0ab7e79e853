// Takes coded packets through libavcodec, in decoding order and only when it is asked to. It leaves out those that
// nothing holds or refers to, and follows damage from a picture to those that may be predicted from it.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "media/codecs/libav_engine.h"
#include "media/codecs/picture_reader.h"

namespace warpdec {

// What a PictureHandle of libavcodec's decoder points at.
struct QueuedPicture {
  PacketTiming timing;
  int64_t position = -1;
  int32_t order = 0;
  bool key = false;
  std::shared_ptr<SeiMessages> sei;
  std::shared_ptr<const warpdec_stream_info> description;  // of its sequence; null where none is known yet

  bool ready = false;  // the rest is final
  bool damaged = false;
  std::shared_ptr<const LibavPicture> decoded;  // of an earlier picture where libavcodec gave none, or null
};

// Without a maker, the frame has no samples. One of which nothing was decoded is grey.
DraftFrame draft_of(const QueuedPicture& picture, FrameMaker* maker);

class LibavQueue {
 public:
  struct Listener {
    // libavcodec has given the picture, or has shown that it never will. It comes in output order.
    std::function<void(QueuedPicture& picture, bool given)> on_outcome;
    std::function<void(const std::string&)> on_fault;
    std::function<LibavEngine::Settings()> settings;  // asked before the first packet is decoded
  };

  // The parameters and the maker must outlive it.
  LibavQueue(const AVCodecParameters& codec, FrameMaker& maker, Listener listener);
  LibavQueue(const LibavQueue&) = delete;
  LibavQueue& operator=(const LibavQueue&) = delete;

  // `picture` may be null. One that is `excused` lacks its references through no fault of the stream.
  void push(CodedPacket packet, const std::shared_ptr<QueuedPicture>& picture, bool excused);
  // The first packet of a stream that is entered midway, for the sake of its headers.
  void prime(CodedPacket packet);
  // What is pushed later refers to nothing before.
  void end_run();
  void clear();

  // Takes one packet, or the end of a run. Returns false where there is none.
  bool step();
  [[nodiscard]] size_t backlog() const { return waiting_.size(); }
  [[nodiscard]] uint64_t pictures_decoded() const { return pictures_decoded_; }
  // Only once a packet has been decoded.
  [[nodiscard]] const AVCodecContext& context() const { return engine_->context(); }

 private:
  struct Entry {
    CodedPacket packet;
    std::weak_ptr<QueuedPicture> picture;
    bool excused = false, ends_run = false;
    int64_t number = 0;
    uint64_t sent = 0;     // how many were decoded before it
    bool settled = false;  // no frame of it is to come
    bool faulty = false;
    int64_t turn = 0;  // its place among libavcodec's frames, from 1
  };

  LibavEngine& engine();
  void drop_unwanted_end();
  void decode(Entry entry);
  void finish_run();
  void hear_picture(int64_t number, LibavPicture picture);
  void hear_error(int status);
  void give_up(Entry& entry);
  void judge_settled();

  const AVCodecParameters& codec_;
  FrameMaker& maker_;
  Listener listener_;
  bool headers_tell_, low_delay_ = false;
  std::optional<LibavEngine> engine_;
  std::deque<Entry> waiting_, under_way_;  // the numbers of the second have no gap
  size_t run_ends_ = 0;                    // among those that wait
  int64_t next_number_ = 0, turns_ = 0;
  uint64_t pictures_decoded_ = 0;
  std::shared_ptr<const LibavPicture> latest_;

  // Of the entries of this run that have been judged.
  struct Damage {
    bool has_frame = false;
    bool now = false, before_key = false;
    int64_t key_turn = 0;
  } damage_;
};

}  // namespace warpdec
