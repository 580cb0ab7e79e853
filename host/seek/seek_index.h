// Which pictures of a file are its frames, and where decoding can start. A decoder that reads only headers finds them,
// so the index cannot disagree with a decode from the start. It grows as far as it is asked.
#pragma once

#include <cstdint>
#include <exception>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "host/decoder.h"
#include "host/seek/packet_cursor.h"
#include "host/seek/parameter_set_log.h"

namespace warpdec {

// A NAL unit's PacketTag::position: its packet's number, then its own within the packet.
constexpr int64_t unit_position(int64_t packet, int64_t unit) { return packet << 32 | unit; }
constexpr int64_t packet_at(int64_t position) { return position >> 32; }

struct IndexedFrame {
  int64_t position;  // of its first slice
  int64_t timestamp, duration;
  int32_t poc;
  uint32_t metadata;  // in SeekIndex::metadata_
  bool random_access;
};

// Decoding from here gives `first_frame` and all that follow it.
struct EntryPoint {
  int64_t first_frame = 0;
  int64_t position = 0;  // of the first unit after the slices of the picture before
  size_t offset = 0;     // of that unit's length, in its packet
  std::shared_ptr<const ParameterSetSnapshot> parameter_sets;
};

class SeekIndex {
 public:
  // `options` are for headers only.
  SeekIndex(ByteSource source, InputOptions input, DecoderOptions options);
  SeekIndex(const SeekIndex&) = delete;
  SeekIndex& operator=(const SeekIndex&) = delete;

  // Reads on until that frame is known, or to the end. Throws what a decode from the start would throw before it.
  bool reaches(int64_t frame);
  // The same, but a fault that ends the stream only gives false.
  bool grow_to(int64_t frame);
  // Reads on until it is known which of the pictures that begin in that packet, or before it, are frames.
  void settle(int64_t packet);
  // Of the first frame.
  StreamInfo first_info();

  [[nodiscard]] std::span<const IndexedFrame> frames() const { return frames_; }
  [[nodiscard]] std::span<const PacketRecord> packets() const { return packets_; }
  // The first is the start of the file.
  [[nodiscard]] std::span<const EntryPoint> entries() const { return entries_; }
  // Gives a frame that was decoded after a seek what it would have had without one.
  void describe(int64_t frame, PictureDescription& description) const;
  // The latest entry point from which a known frame can be decoded.
  [[nodiscard]] size_t entry_of(int64_t frame) const;
  // The frame that the picture at this position is, if any.
  [[nodiscard]] std::optional<int64_t> frame_at(int64_t position) const;

  [[nodiscard]] const ByteSource& source() const { return source_; }
  [[nodiscard]] const InputOptions& input_options() const { return input_options_; }

 private:
  // A picture that may yet be output.
  struct Pending {
    std::weak_ptr<const Picture> picture;
    std::optional<EntryPoint> entry;
  };

  // Returns false at the end.
  bool step();
  // Takes a frame from the decoder or gives it a packet.
  void read_on();
  std::optional<DecodedFrame> receive();
  void note_units(const InputPacket& packet, int64_t number);
  void note_picture(const PictureRef& picture);
  void add_frame(const DecodedFrame& frame);

  ByteSource source_;
  InputOptions input_options_;
  PacketCursor cursor_;
  ParameterSetLog parameter_sets_;
  Decoder decoder_;
  bool flushed_ = false, ended_ = false;
  std::exception_ptr error_;                  // that ended the stream
  std::optional<EntryPoint> after_slice_;     // the first unit since the latest slice
  std::map<int64_t, EntryPoint> candidates_;  // by the position of a slice that the decoder has not reached
  std::map<int64_t, Pending> pending_;        // by position
  int64_t latest_position_ = -1;              // of a picture

  std::optional<StreamInfo> first_info_;
  std::vector<PacketRecord> packets_;
  std::vector<IndexedFrame> frames_;
  std::unordered_map<int64_t, int64_t> frame_by_position_;
  std::vector<VideoMetadata> metadata_;
  std::vector<EntryPoint> entries_{1};
};

}  // namespace warpdec
