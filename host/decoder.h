// The decoder behind the C API. One thread at a time calls it; its pool does the work.
#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/thread_pool.h"
#include "device/backend.h"
#include "host/front_end.h"

namespace warpdec {

class GrainAdder;

struct DecoderOptions {
  Codec codec = Codec::kVvc;
  FrontEndOptions stream;
  std::shared_ptr<ThreadPool> pool;
  // Made on that pool. Null means host only: all that the host does for a GPU is done, and frames have no samples.
  std::shared_ptr<Backend> backend;
  bool film_grain = false;
  std::shared_ptr<GrainAdder> grain_adder;  // with both `film_grain` and `backend`
  bool headers_only = false;      // for probing and indexing: no slice data is read, and frames have no samples
  bool verify_hash = false;       // every decoded picture, output or not; a mismatch is damage
  bool strict = false;            // the first fault ends decoding with kDamaged
  uint64_t max_memory_bytes = 0;  // or no budget
  // receive() calls it first, and then at least once a picture. What it throws leaves the decoder as it was.
  std::function<void()> check_interrupt;
  // Hears of each fault, on the thread that calls receive().
  std::function<void(const std::string&)> on_fault;
};

struct DecodedFrame : PictureDescription {
  FrameRef samples;      // final
  bool damaged = false;  // concealed in part, failed its hash, or predicted from such a picture
  // Where they were asked for. Each has the size, the tag and the `damaged` of this frame.
  std::shared_ptr<DecodedFrame> alpha{}, next_view{};
  bool premultiplied = false;
};

// A picture's place in output order.
struct OutputTurn {
  PacketTag tag;
  bool random_access = false;
  Ratio stated_rate;
  std::vector<PacketTag> overtaken;  // of pictures that lie before it in the stream, and are output after it
};

struct DecoderCounters {
  uint64_t pictures_decoded = 0;
  uint64_t frames = 0;  // received
  uint64_t damaged_frames = 0;
  uint64_t faults = 0;  // of any kind, also those that no frame shows
  uint64_t hashes_checked = 0, hashes_failed = 0;
  uint64_t packet_bytes = 0;  // of the work packets
  BackendCounters backend;
};

// Send a packet, then receive until there is no frame; at the end, flush and do the same.
// Damage never throws, unless `strict`. Any other Error comes from receive(), after the frames before it, and again
// from each later call until reset(). So does a failed allocation, whichever call it came from.
class Decoder {
 public:
  explicit Decoder(DecoderOptions options);
  ~Decoder();
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  // Copies Annex B bytes, cut anywhere, where length_size is 0; else whole NAL units, each after its length in so many
  // bytes. It only queues them. Where they begin several pictures, the first alone takes the timestamp.
  // A position that is not negative rises by one with each unit, so that it names a picture for the seek index.
  void send(std::span<const uint8_t> bytes, int length_size, const PacketTag& tag);
  // What was sent so far ends with a complete picture, which need not wait for the next.
  void end_picture();
  // Counts a fault of the container, in its place among the stream's own.
  void send_fault(const std::string& fault);
  // So much was lost here that a sequence may have begun in it: all is damaged until decoding could start anew.
  void doubt_until_entry();
  // The next frame in output order. Empty where more input is needed, or after flush() when all frames are out.
  // It waits only where reading further ahead would not help, or with `wait`, for any frame that is on its way.
  std::optional<DecodedFrame> receive(bool wait = false);
  // Ends the stream. What is sent later starts a new one.
  void flush();
  // The input is about to end at any byte, through no fault of the stream. From now until reset(), frames come only up
  // to the first that is damaged or would leave a gap, and no fault is counted.
  void expect_cut();
  // Drops all input and frames, and makes receive() throw this until reset(). It allocates nothing.
  void fail(std::exception_ptr error);
  // Drops all input and frames, for a seek. Parameter sets, pools and counters stay.
  void reset();

  // From now on, each frame to come has a turn, as soon as receive() has read the headers that decide its place.
  void keep_turns();
  std::vector<OutputTurn> take_turns();

  // For seeking, which sends all as `discard`. From now on, receive() stops, empty, once it has read a picture's
  // headers, until that picture has been taken. The caller may keep it until reset(), and call demand().
  void announce_pictures();
  // Null where there is none.
  PictureRef take_announcement();
  // Decodes the picture and those that it depends on. Frames come out in the order of the demands.
  void demand(PictureRef picture);
  // Forgets the demands whose frames have not been received.
  void withdraw();

  // Empty until receive() has read the headers of a picture.
  [[nodiscard]] std::optional<StreamInfo> info() const;
  [[nodiscard]] DecoderCounters counters() const;
  // For the end of a stream: throws Error(kDamaged), with the cause, where no picture has been read.
  void require_a_picture() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace warpdec
