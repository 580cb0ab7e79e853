#include "cli/realtime.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <thread>
#include <vector>

#include "cli/packet_source.h"
#include "client/input.h"

namespace warpdec::cli {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr double kDefaultFramePeriod = 1.0 / 25;
constexpr double kLongestStep = 2;  // seconds; a longer one is a jump of the timestamps

// When each packet is due, in seconds from the first. Where the timestamps jump or are missing, a frame's time passes.
class Timetable {
 public:
  explicit Timetable(warpdec_ratio rate)
      : period_(rate.numerator == 0 ? kDefaultFramePeriod
                                    : std::min(kLongestStep, static_cast<double>(rate.denominator) / rate.numerator)) {}

  double add(double stream_time) {
    const double step = stream_time - last_stream_time_;
    last_stream_time_ = stream_time;
    return due_.emplace_back(due_.empty() ? 0 : due_.back() + (step >= 0 && step <= kLongestStep ? step : period_));
  }

  [[nodiscard]] size_t size() const { return due_.size(); }
  [[nodiscard]] double due(size_t packet) const { return due_[std::min(packet, due_.size() - 1)]; }
  [[nodiscard]] double period() const { return period_; }

 private:
  double period_;
  double last_stream_time_ = NAN;
  std::vector<double> due_;
};

// Judges the frames as they come out. A frame's timestamp is its packet's place in the timetable.
class Display {
 public:
  explicit Display(const Timetable& timetable) : timetable_(timetable) {}

  void show(const warpdec_frame& frame, double now) {
    if (frame.timestamp != WARPDEC_NO_TIMESTAMP) delays_.push_back(now - timetable_.due(frame.timestamp));
    if (shown_ == 0) start_ = now;
    // Reordering shuffles the frames, but the nth of them has the nth place in time.
    late_ += now - start_ > timetable_.due(shown_++) + timetable_.period() ? 1 : 0;
  }

  void summarise(RealtimeResult& result) {
    std::ranges::sort(delays_);
    result.late_frames = late_;
    result.median_delay_ms = percentile_ms(50);
    result.p99_delay_ms = percentile_ms(99);
    result.longest_delay_ms = percentile_ms(100);
  }

 private:
  // By nearest rank.
  [[nodiscard]] double percentile_ms(size_t percent) const {
    return delays_.empty() ? 0 : 1000 * delays_[(delays_.size() * percent + 99) / 100 - 1];
  }

  const Timetable& timetable_;
  std::vector<double> delays_;
  size_t shown_ = 0;
  uint64_t late_ = 0;
  double start_ = 0;
};

}  // namespace

RealtimeResult run_in_real_time(const Arguments& arguments, const warpdec_stream_info& info) {
  PacketSource source(arguments.input, info);
  Decoder decoder(make_context(arguments), info.codec, decoder_options(arguments, WARPDEC_DECODE_LOW_DELAY));
  Timetable timetable(info.frame_rate);
  Display display(timetable);
  const Clock::time_point start = Clock::now();
  const auto show_ready_frames = [&] {
    while (const Frame frame = decoder.receive()) display.show(*frame.get(), Seconds(Clock::now() - start).count());
  };
  while (timetable.size() < arguments.frames.value_or(UINT64_MAX)) {
    const AVPacket* read = source.next();
    if (read == nullptr) break;
    if (timetable.size() == 0) decoder.configure(source.codec().extradata, source.codec().extradata_size);
    warpdec_packet packet = to_packet(*read);
    packet.timestamp = static_cast<int64_t>(timetable.size());
    std::this_thread::sleep_until(start + Seconds(timetable.add(source.time())));
    decoder.send(packet);
    show_ready_frames();
  }
  decoder.flush();
  show_ready_frames();

  RealtimeResult result{arguments.input, decoder.statistics()};
  display.summarise(result);
  return result;
}

}  // namespace warpdec::cli
