#pragma once

#include <cstdint>
#include <mutex>
#include <string>

#include "client/monitor.h"
#include "client/read_options.h"
#include "warpdec/warpdec.hpp"

struct AVFormatContext;
struct AVPacket;

namespace warpdec::inline client {

// Whether the input is a URL, a pipe or a playlist: one that may have no end, and cannot be read again.
bool is_feed(const ReadOptions& options);

// Hears a feed's other streams, on the thread that reads it.
class FeedListener {
 public:
  virtual ~FeedListener() = default;

  // The container is new. Those of its streams are heard whose `discard` this lowers, and those that show later.
  virtual void connected(AVFormatContext& container, int video_index) = 0;
  virtual void heard(const AVFormatContext& container, const AVPacket& packet) = 0;
};

// Those who follow an input. Each may be null, and must outlive it.
struct Followers {
  Monitor* monitor = nullptr;
  FeedListener* listener = nullptr;
};

// One line. `first_fault` may be empty.
std::string describe_damage(const std::string& first_fault, uint64_t frames, uint64_t damaged_frames);

// In these, `flags` are WARPDEC_DECODE_* beyond those of the options.
Context make_context(const ReadOptions& options, uint32_t flags = 0);
warpdec_decoder_options decoder_options(const ReadOptions& options, uint32_t flags);

// A reader set up from the options, which remembers the first fault in the stream.
class Input {
 public:
  explicit Input(const ReadOptions& options, uint32_t flags = 0, Followers followers = {});
  Input(const Context& context, const ReadOptions& options, uint32_t flags = 0, Followers followers = {});
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  Reader& reader() { return reader_; }
  [[nodiscard]] std::string first_fault() const;
  // One line, or nothing if the stream was whole.
  [[nodiscard]] std::string damage() const;
  // For a command that makes RGB.
  void warn_of_colours();
  // Throws Failure(kDamaged) if anything was.
  void check_for_damage() const;

 private:
  Reader open_reader(const Context& context, const ReadOptions& options, uint32_t flags);
  void note_fault(const char* fault);
  void hear(AVFormatContext& container, const AVPacket* packet);

  std::string name_;
  Followers followers_;
  int video_index_ = -1;      // of the latest connection
  mutable std::mutex mutex_;  // with a queue, faults come from its thread
  std::string first_fault_;
  Reader reader_;
};

}  // namespace warpdec::inline client
