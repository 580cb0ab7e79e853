#include "media/source/remote_file.h"

#include <algorithm>
#include <chrono>
#include <exception>
#include <list>
#include <thread>
#include <utility>
#include <vector>

#include "base/error.h"
#include "media/libav.h"
#include "media/source/network_options.h"

namespace warpdec {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr int64_t kBlockBytes = 32 << 10;
// The container's index is read more than once while a reader opens.
constexpr size_t kCachedBlocks = 192;
// Each request that carries on from the last asks for twice as much.
constexpr int64_t kShortestRange = 256 << 10, kLongestRange = 64 << 20;
// To read through so much is quicker than a new request. A demuxer also begins so far before what is expected.
constexpr int64_t kShortestJump = 512 << 10;
constexpr int64_t kReadAhead = 128 << 10;  // of a demuxer's buffers
constexpr int kAttempts = 4;
constexpr milliseconds kFirstRetry{100}, kLongestRetry{5000};

bool is_final(int status) {
  return status == AVERROR_HTTP_BAD_REQUEST || status == AVERROR_HTTP_UNAUTHORIZED ||
         status == AVERROR_HTTP_FORBIDDEN || status == AVERROR_HTTP_NOT_FOUND || status == AVERROR_PROTOCOL_NOT_FOUND;
}

class RemoteFile {
 public:
  RemoteFile(std::string url, InputOptions options)
      : url_(std::move(url)),
        options_(std::move(options)),
        watchdog_(options_.timeout.count() != 0 ? options_.timeout : kNetworkTimeout) {}

  // Returns the file's size, which is negative where it cannot be read by ranges.
  int64_t open() {
    retrying("cannot open it", [&] { return request(0, kShortestRange); });
    return size_;
  }

  size_t read(int64_t offset, std::span<uint8_t> buffer) {
    size_t done = 0;
    while (done < buffer.size() && offset < size_) {
      const std::span<const uint8_t> rest = block_at(offset - offset % kBlockBytes).subspan(offset % kBlockBytes);
      const size_t count = std::min(rest.size(), buffer.size() - done);
      std::copy_n(rest.begin(), count, &buffer[done]);
      done += count;
      offset += static_cast<int64_t>(count);
    }
    return done;
  }

  void expect(int64_t begin, int64_t end) { expected_ = {begin, end + kReadAhead}; }

 private:
  struct Block {
    int64_t start;
    std::vector<uint8_t> bytes;
  };
  struct Close {
    void operator()(AVIOContext* connection) const { avio_close(connection); }
  };

  std::span<const uint8_t> block_at(int64_t start) {
    const auto cached = std::ranges::find(blocks_, start, &Block::start);
    if (cached != blocks_.end()) blocks_.splice(blocks_.begin(), blocks_, cached);
    while (blocks_.empty() || blocks_.front().start != start) {
      retrying("cannot read it at byte " + std::to_string(start), [&] { return fetch_towards(start); });
    }
    return blocks_.front().bytes;
  }

  // Takes one block, which is that one or lies shortly before it. This and request() return libavformat's status.
  int fetch_towards(int64_t start) {
    if (!connection_ || start < position_ || start >= range_end_ || start - position_ > kShortestJump) {
      if (const int status = request(start, range_from(start)); status < 0) return status;
    }
    Block block{position_, std::vector<uint8_t>(std::min(kBlockBytes, size_ - position_))};
    const int count = avio_read(connection_.get(), block.bytes.data(), static_cast<int>(block.bytes.size()));
    if (count != std::ssize(block.bytes)) return count < 0 && count != AVERROR_EOF ? count : AVERROR(ECONNRESET);
    position_ += count;
    if (position_ == range_end_) connection_.reset();
    blocks_.push_front(std::move(block));
    if (blocks_.size() > kCachedBlocks) blocks_.pop_back();
    return 0;
  }

  int64_t range_from(int64_t start) {
    const bool carries_on = start >= position_ && start - position_ <= kShortestJump;
    range_bytes_ = carries_on ? std::min(2 * range_bytes_, kLongestRange) : kShortestRange;
    if (start < expected_.first - kShortestJump || start >= expected_.second) return range_bytes_;
    range_bytes_ = kShortestRange / 2;
    return (expected_.second - start + kBlockBytes - 1) / kBlockBytes * kBlockBytes;
  }

  int request(int64_t start, int64_t bytes) {
    connection_.reset();
    position_ = start;
    range_end_ = size_ >= 0 ? std::min(start + bytes, size_) : bytes;
    InputOptions once = options_;
    once.reconnect = {};
    AVDictionary* settings = nullptr;
    set_network_options(url_, nullptr, once, settings);
    av_dict_set_int(&settings, "offset", start, 0);
    av_dict_set_int(&settings, "end_offset", range_end_, 0);
    const AVIOInterruptCB interrupt = {is_interrupted, this};
    AVIOContext* opened = nullptr;
    const int status = avio_open2(&opened, url_.c_str(), AVIO_FLAG_READ, &interrupt, &settings);
    av_dict_free(&settings);
    if (status < 0) return status;
    std::unique_ptr<AVIOContext, Close> connection(opened);
    const int64_t size = (opened->seekable & AVIO_SEEKABLE_NORMAL) != 0 ? avio_size(opened) : -1;
    if (size_ >= 0 && size != size_) throw Error(ErrorKind::kUnreadable, "it has changed since it was opened");
    size_ = size;
    range_end_ = std::min(range_end_, size_);
    connection_ = std::move(connection);
    return 0;
  }

  template <typename Attempt>
  void retrying(const std::string& failure, Attempt attempt) {
    const Clock::time_point start = Clock::now();
    milliseconds pause = kFirstRetry;
    for (int attempts = 1;; ++attempts, pause = std::min(2 * pause, kLongestRetry)) {
      watchdog_.restart();
      const int status = attempt();
      if (status < 0) connection_.reset();
      if (interruption_) std::rethrow_exception(std::exchange(interruption_, nullptr));
      if (status >= 0) return;
      const Clock::duration spent = Clock::now() - start;
      const bool is_enough = (attempts >= kAttempts || spent > 2 * watchdog_.limit()) && spent >= options_.reconnect;
      if (is_enough || is_final(status)) {
        throw Error(ErrorKind::kUnreadable,
                    failure + ": " + (watchdog_.expired() ? "the server does not answer" : libav::error_text(status)));
      }
      for (milliseconds slept{0}; slept < pause; slept += kPollInterval) {
        if (options_.check_interrupt) options_.check_interrupt();
        std::this_thread::sleep_for(kPollInterval);
      }
    }
  }

  static int is_interrupted(void* file) {
    RemoteFile& self = *static_cast<RemoteFile*>(file);
    try {
      if (!self.interruption_ && self.options_.check_interrupt && Clock::now() - self.asked_ >= kPollInterval) {
        self.asked_ = Clock::now();
        self.options_.check_interrupt();
      }
    } catch (...) {
      self.interruption_ = std::current_exception();
    }
    return self.interruption_ || self.watchdog_.gives_up() ? 1 : 0;
  }

  std::string url_;
  InputOptions options_;
  Watchdog watchdog_;
  std::exception_ptr interruption_;
  Clock::time_point asked_ = Clock::now();
  int64_t size_ = -1;
  std::list<Block> blocks_;  // the latest first
  std::pair<int64_t, int64_t> expected_;
  int64_t position_ = 0, range_end_ = 0, range_bytes_ = kShortestRange;
  std::unique_ptr<AVIOContext, Close> connection_;  // last, as closing it may ask the others
};

}  // namespace

bool is_http(const std::string& url) { return url.starts_with("http://") || url.starts_with("https://"); }

std::optional<ByteSource> open_remote_file(const std::string& url, const InputOptions& options) {
  const auto file = std::make_shared<RemoteFile>(url, options);
  const int64_t size = file->open();
  if (size < 0) return std::nullopt;
  return ByteSource{size, [file](int64_t offset, std::span<uint8_t> buffer) { return file->read(offset, buffer); },
                    [file](int64_t begin, int64_t end) { file->expect(begin, end); }};
}

}  // namespace warpdec
