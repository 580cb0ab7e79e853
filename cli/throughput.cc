#include "cli/throughput.h"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <future>
#include <optional>
#include <vector>

#include "cli/packet_source.h"
#include "client/input.h"

namespace warpdec::cli {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_between(Clock::time_point start, Clock::time_point end) {
  return std::chrono::duration<double>(end - start).count();
}

struct Recording {
  std::vector<uint8_t> configuration;
  std::vector<Owned<AVPacket>> packets;
};

Recording record(const Arguments& arguments, const warpdec_stream_info& info) {
  PacketSource source(arguments.input, info);
  Recording recording;
  while (recording.packets.size() < arguments.frames.value_or(UINT64_MAX)) {
    const AVPacket* read = source.next();
    if (read == nullptr) break;
    const AVCodecParameters& codec = source.codec();
    if (recording.packets.empty())
      recording.configuration.assign(codec.extradata, codec.extradata + codec.extradata_size);
    recording.packets.push_back(own(av_packet_clone(read)));
  }
  return recording;
}

class Player {
 public:
  Player(const Context& context, warpdec_codec codec, const warpdec_decoder_options& options,
         const Recording& recording)
      : decoder_(context, codec, options), recording_(recording) {}

  // A pass starts while the frames of the one before are under way, so the decoder empties only at the end.
  void play(int passes) {
    for (int pass = 0; pass < passes; ++pass) {
      decoder_.configure(recording_.configuration.data(), recording_.configuration.size());
      for (const Owned<AVPacket>& packet : recording_.packets) {
        decoder_.send(to_packet(*packet));
        take_frames();
      }
      decoder_.flush();
    }
    take_frames();
  }

  [[nodiscard]] warpdec_statistics statistics() const { return decoder_.statistics(); }
  [[nodiscard]] std::optional<Clock::time_point> first_frame() const { return first_frame_; }

 private:
  void take_frames() {
    while (decoder_.receive()) {
      if (!first_frame_) first_frame_ = Clock::now();
    }
  }

  Decoder decoder_;
  const Recording& recording_;
  std::optional<Clock::time_point> first_frame_;
};

// Returns the frames that all have given so far.
uint64_t play_together(std::vector<Player>& players, int passes, const std::string& name) {
  std::vector<std::future<void>> running;
  running.reserve(players.size());
  for (Player& player : players) running.push_back(std::async(std::launch::async, &Player::play, &player, passes));
  for (std::future<void>& thread : running) thread.get();

  uint64_t frames = 0;
  for (const Player& player : players) {
    const warpdec_statistics counts = player.statistics();
    if (counts.faults != 0 || counts.damaged_frames != 0) throw Failure(kDamaged, name, "damaged, so it is not timed");
    if (counts.frames == 0) throw Failure(kUsage, name, "these packets give no frame; raise --frames");
    frames += counts.frames;
  }
  return frames;
}

}  // namespace

ThroughputResult measure_throughput(const Arguments& arguments, const warpdec_stream_info& info) {
  const Recording recording = record(arguments, info);
  const Clock::time_point start = Clock::now();
  const Context context = make_context(arguments);
  const Clock::time_point opened = Clock::now();
  std::vector<Player> players;
  players.reserve(arguments.decoders);
  for (int i = 0; i < arguments.decoders; ++i) {
    players.emplace_back(context, info.codec, decoder_options(arguments, 0), recording);
  }
  const uint64_t warm_frames = play_together(players, 1, arguments.input);

  const warpdec_statistics setting = players.front().statistics();
  ThroughputResult result{arguments.input, setting.backend, setting.threads, arguments.decoders};
  result.context_seconds = seconds_between(start, opened);
  for (const Player& player : players) {
    const double wait = seconds_between(opened, player.first_frame().value_or(opened));
    result.first_frames_seconds = std::max(result.first_frames_seconds, wait);
  }

  const Clock::time_point warm = Clock::now();
  const std::clock_t warm_cpu = std::clock();
  result.frames = play_together(players, arguments.runs, arguments.input) - warm_frames;
  result.seconds = seconds_between(warm, Clock::now());
  result.cpu_seconds = static_cast<double>(std::clock() - warm_cpu) / CLOCKS_PER_SEC;
  return result;
}

}  // namespace warpdec::cli
