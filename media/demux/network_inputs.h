// Opens a URL for libavformat, and each one that a playlist names. So every connection gets the same options, all bytes
// are watched, and a segment that is missing is noticed: libavformat only skips it.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>

#include "media/demux/demuxer.h"
#include "media/demux/watched_input.h"

namespace warpdec {

class NetworkInputs {
 public:
  // It must outlive the container, which has its interrupt callback already, and `watch` must outlive it.
  NetworkInputs(AVFormatContext& container, InputWatch& watch);
  NetworkInputs(const NetworkInputs&) = delete;
  NetworkInputs& operator=(const NetworkInputs&) = delete;

  // Becomes the container's own input, unless its demuxer makes the connection. Returns libavformat's status.
  int open_first(AVFormatContext& container, const std::string& url, const AVInputFormat* format,
                 const InputOptions& options);
  // Null where there is none.
  [[nodiscard]] WatchedInput* first() const { return first_; }
  // Why a segment was lost since the last call, or nothing.
  std::string take_loss() { return std::exchange(loss_, {}); }

 private:
  struct Close {
    void operator()(AVIOContext* connection) const { avio_close(connection); }
  };
  struct Open {
    std::unique_ptr<AVIOContext, Close> connection;
    std::unique_ptr<WatchedInput> input;
  };

  static int open_named(AVFormatContext* container, AVIOContext** io, const char* url, int flags,
                        AVDictionary** options);
  static int close_named(AVFormatContext* container, AVIOContext* io);
  int open_next(AVFormatContext& container, AVIOContext*& io, const char* url, int flags, AVDictionary*& options);
  WatchedInput& watch(AVIOContext* connection);

  InputWatch& watch_;
  decltype(AVFormatContext::io_open) default_open_;
  std::map<AVIOContext*, Open> open_;  // by what libavformat holds
  WatchedInput* first_ = nullptr;
  std::string cookies_, loss_;
};

}  // namespace warpdec
