// Stands between libavformat and the bytes of a file, a connection or a playlist's segment. It filters a transport
// stream, and walks the structure of other containers.
#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "media/demux/structure/structure_check.h"
#include "media/demux/transport/packet_framer.h"
#include "media/libav.h"

namespace warpdec {

// What all inputs of one container share.
struct InputWatch {
  int stream_index = -1;         // as it was asked for
  std::exception_ptr refusal{};  // libavformat has only seen a read fail
  // Of the transport stream that was read last, and of one that has closed, which the next segment carries on.
  std::shared_ptr<PacketFilter> filter{}, idle_filter{};
  bool has_chosen = false;         // the stream
  std::optional<int> video_pid{};  // where it is known

  [[nodiscard]] PacketFilter::Outcome outcome() const {
    return filter && has_chosen ? filter->outcome(video_pid) : PacketFilter::Outcome{};
  }
};

class WatchedInput {
 public:
  // `inner` and `watch` must outlive it.
  WatchedInput(AVIOContext& inner, InputWatch& watch, bool is_transport_stream);
  ~WatchedInput();
  WatchedInput(const WatchedInput&) = delete;
  WatchedInput& operator=(const WatchedInput&) = delete;

  // Before the first read: only these bytes are its own.
  void keep_to(int64_t begin, int64_t end);

  [[nodiscard]] AVIOContext* io() const { return io_.get(); }
  // Null for a transport stream, and for a container that has no check.
  [[nodiscard]] StructureCheck* structure() const { return structure_.get(); }
  // Whether it has ended inside a packet or an element.
  [[nodiscard]] bool is_cut_short() const;
  // For a segment: whether reading failed, or gave less than a whole one.
  [[nodiscard]] bool is_incomplete() const;

 private:
  static int read_packet(void* input, uint8_t* buffer, int size);
  static int64_t seek_to(void* input, int64_t offset, int whence);
  static void* next_child(void* io, void* previous);

  int read(std::span<uint8_t> buffer);
  size_t read_inner(std::span<uint8_t> buffer);
  void hold_more();
  void identify();
  void pass_held();
  int64_t seek(int64_t position);

  AVIOContext& inner_;
  InputWatch& watch_;
  bool is_transport_stream_;
  int64_t bytes_left_ = INT64_MAX;
  libav::Owned<AVIOContext> io_;

  std::optional<int64_t> origin_;  // where it began, once it knows what the bytes are
  std::shared_ptr<PacketFilter> filter_;
  std::optional<PacketFramer> framer_;
  std::unique_ptr<StructureCheck> structure_;
  bool is_markup_ = false;

  // The latest bytes from `inner_`: those that were given, those that are ready, and those that need more after them.
  std::vector<uint8_t> held_;
  size_t given_ = 0, ready_ = 0;
  int64_t inner_position_ = 0;
  int end_ = 0;  // what the inner input gave in the place of bytes
};

}  // namespace warpdec
