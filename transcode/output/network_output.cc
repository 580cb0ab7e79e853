#include <chrono>
#include <cmath>
#include <optional>
#include <thread>

#include "transcode/output/address.h"
#include "transcode/output/muxer.h"
#include "transcode/output/output.h"

namespace warpdec::transcode {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr double kDefaultTimeoutSeconds = 15;
// Frames wait meanwhile, so it is less than the time between key frames.
constexpr milliseconds kReconnectPatience{1000};

milliseconds in_milliseconds(double seconds) { return milliseconds(std::llround(seconds * 1000)); }

class NetworkOutput final : public Output {
 public:
  NetworkOutput(const Recipe& recipe, const Contents& contents, Notes& notes)
      : recipe_(recipe),
        contents_(contents),
        notes_(notes),
        timeout_(in_milliseconds(recipe.decoding.timeout_seconds > 0 ? recipe.decoding.timeout_seconds
                                                                     : kDefaultTimeoutSeconds)) {
    attempt([this] { connect(timeout_); });
  }

  void write(size_t stream, const AVPacket& packet) override {
    const bool is_video = stream == 0;
    if (is_video && !contents_.is_live) keep_pace(packet);
    attempt([&] {
      if (!muxer_ && is_video && (packet.flags & AV_PKT_FLAG_KEY) != 0) connect(kReconnectPatience);
      if (muxer_) muxer_->write(stream, packet);
    });
  }

  void commit(const Outcome& /*outcome*/) override {
    if (!muxer_) std::rethrow_exception(breakage_);
    muxer_->finish();
  }

 private:
  void connect(milliseconds patience) {
    connection_ = connect_to(recipe_.only_output, patience, timeout_);
    muxer_.emplace(*recipe_.container, recipe_.only_output,
                   [this](std::span<const uint8_t> bytes) { return connection_->send(bytes); });
    for (const OutputStream* stream : contents_.streams) muxer_->add_stream(*stream);
    muxer_->set("flvflags", "no_duration_filesize");
    // In microseconds: how far a transport stream's clock lags its pictures, and how long one track waits for another.
    muxer_->set("max_delay", "200000");
    muxer_->set("max_interleave_delta", "500000");
    muxer_->start();
    broken_since_.reset();
  }

  template <typename Action>
  void attempt(Action action) {
    try {
      action();
    } catch (const Failure& failure) {
      muxer_.reset();
      connection_.reset();
      broken_since_ = broken_since_.value_or(Clock::now());
      const bool has_patience = Clock::now() - *broken_since_ < in_milliseconds(recipe_.decoding.reconnect_seconds);
      if (failure.code() != kInputOutput || !has_patience) throw;
      breakage_ = std::current_exception();
      notes_.add("the output's connection was down for a while; what came meanwhile is left out");
    }
  }

  // A file would otherwise be sent faster than any player takes it.
  void keep_pace(const AVPacket& packet) {
    const milliseconds time(av_rescale_q(packet.dts, packet.time_base, {1, 1000}));
    start_ = start_.value_or(Clock::now() - time);
    std::this_thread::sleep_until(*start_ + time);
  }

  const Recipe& recipe_;
  Contents contents_;
  Notes& notes_;
  milliseconds timeout_;
  std::unique_ptr<Connection> connection_;
  std::optional<Muxer> muxer_;  // while there is a connection
  std::optional<Clock::time_point> start_, broken_since_;
  std::exception_ptr breakage_;
};

}  // namespace

std::unique_ptr<Output> make_network_output(const Recipe& recipe, const Contents& contents, Notes& notes) {
  return std::make_unique<NetworkOutput>(recipe, contents, notes);
}

}  // namespace warpdec::transcode
