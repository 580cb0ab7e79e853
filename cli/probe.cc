#include <algorithm>
#include <atomic>
#include <cinttypes>
#include <cstdio>
#include <optional>

#include "cli/commands.h"
#include "cli/json.h"
#include "client/frame_range.h"
#include "client/input.h"
#include "client/names.h"
#include "client/ticker.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

namespace warpdec::cli {
namespace {

constexpr size_t kMaxFormats = 16;

void note_format(const warpdec_format& format, std::vector<warpdec_format>& seen) {
  const auto same = [&](const warpdec_format& other) {
    return other.width == format.width && other.height == format.height && other.chroma == format.chroma &&
           other.luma_depth == format.luma_depth && other.chroma_depth == format.chroma_depth;
  };
  if (seen.size() < kMaxFormats && std::ranges::none_of(seen, same)) {
    seen.push_back(format);
  }
}

// Stops a reader whose input comes no faster than it is shown, as such a one may never end.
class LiveWatch {
 public:
  explicit LiveWatch(Reader& reader) : reader_(reader), ticker_([this] { look(); }) {}

  void note(double seconds) { seconds_ = seconds; }
  [[nodiscard]] bool has_stopped_it() const { return has_stopped_it_; }

 private:
  // The first second may bring a backlog.
  void look() {
    constexpr double kFastestLiveSpeed = 4;
    const double seconds = seconds_;
    if (earlier_seconds_ && seconds - *earlier_seconds_ < kFastestLiveSpeed) {
      has_stopped_it_ = true;
      reader_.stop();
    }
    earlier_seconds_ = seconds;
  }

  Reader& reader_;
  std::atomic<double> seconds_ = 0;  // of video so far
  std::atomic<bool> has_stopped_it_ = false;
  std::optional<double> earlier_seconds_;
  Ticker ticker_;  // last, as it uses the others
};

// Packets are not frames, so it reads every header.
ProbeResult survey(Reader& reader, bool is_feed) {
  ProbeResult result;
  result.info = reader.info();
  std::optional<LiveWatch> watch;
  if (is_feed && result.info.seconds <= 0) watch.emplace(reader);
  int64_t start = 0;
  while (const Frame frame = reader.next()) {
    if (result.frames++ == 0) {
      start = frame->time;
      result.info.format = frame->format;
      result.info.display = frame->display;
    }
    if (watch) watch->note(to_seconds(frame->time - start, frame->time_base));
    if (result.info.time_base.denominator != 0) {
      result.info.seconds = to_seconds(frame->time + frame->time_span - start, frame->time_base);
    }
    result.random_access_frames += (frame->flags & WARPDEC_FRAME_RANDOM_ACCESS) != 0 ? 1 : 0;
    result.fields |= (frame->flags & WARPDEC_FRAME_FIELD) != 0;
    note_format(frame->format, result.formats);
  }
  result.is_live = watch && watch->has_stopped_it();
  std::ranges::copy(reader.info().left_out, result.info.left_out);
  return result;
}

const char* or_reserved(const char* name) { return name != nullptr ? name : "reserved"; }

void print_display(const warpdec_display& display) {
  std::printf("colour      primaries %s, transfer %s, matrix %s, %s range\n",
              or_reserved(av_color_primaries_name(static_cast<AVColorPrimaries>(display.primaries))),
              or_reserved(av_color_transfer_name(static_cast<AVColorTransferCharacteristic>(display.transfer))),
              or_reserved(av_color_space_name(static_cast<AVColorSpace>(display.matrix))),
              display.full_range != 0 ? "full" : "limited");
  if (display.mastering_max_luminance != 0) {
    std::printf("mastering   %g to %g cd/m2\n", display.mastering_min_luminance / 1e4,
                display.mastering_max_luminance / 1e4);
  }
  if (display.max_content_light != 0) {
    std::printf("light       MaxCLL %d, MaxFALL %d\n", display.max_content_light, display.max_frame_average_light);
  }
  if (display.sample_aspect.numerator != display.sample_aspect.denominator) {
    std::printf("aspect      %u:%u samples\n", display.sample_aspect.numerator, display.sample_aspect.denominator);
  }
  if (display.rotation != 0 || display.mirrored != 0) {
    std::printf("rotation    %s%d degrees anticlockwise\n", display.mirrored != 0 ? "mirrored, then " : "",
                display.rotation);
  }
}

void print(const ProbeResult& result) {
  const warpdec_stream_info& info = result.info;
  std::printf("container   %s, stream %d\n", info.container, info.stream_index);
  if (info.codec != WARPDEC_CODEC_OTHER) {
    std::printf("codec       %s, %s, %s tier, level %s\n", kCodecTitles.at(info.codec), info.profile,
                info.high_tier != 0 ? "High" : "Main", info.level);
  } else {
    std::printf("codec       %s%s%s%s%s\n", info.codec_name, info.profile[0] != '\0' ? ", " : "", info.profile,
                info.level[0] != '\0' ? ", level " : "", info.level);
  }
  std::printf("decoder     %s\n", info.decoder);
  for (const warpdec_format& format : result.formats) {
    std::printf("format      %dx%d, %s, %d bits", format.width, format.height, kChromaNames[format.chroma],
                format.luma_depth);
    if (format.chroma != WARPDEC_CHROMA_400 && format.chroma_depth != format.luma_depth) {
      std::printf(" (chroma %d)", format.chroma_depth);
    }
    std::printf("\n");
  }
  std::printf("%s      %" PRIu64 ", with random access at %" PRIu64 "\n", result.fields ? "fields" : "frames",
              result.frames, result.random_access_frames);
  if (result.is_live) {
    std::printf("live        the counts and the duration are of its first seconds\n");
  }
  if (info.frame_rate.denominator != 0) {
    std::printf("rate        %.5g a second\n",
                static_cast<double>(info.frame_rate.numerator) / info.frame_rate.denominator);
  }
  if (info.seconds > 0) {
    std::printf("duration    %.3f s\n", info.seconds);
  }
  std::printf("layers      %d (%d temporal); output layer sets: %d\n", info.layers, info.temporal_layers,
              info.layer_sets);
  if (info.views > 1) {
    const std::string left = "; view " + std::to_string(info.left_view_plus1 - 1) + " is the left eye's";
    std::printf("views       %d%s\n", info.views, info.left_view_plus1 != 0 ? left.c_str() : "");
  }
  if (info.alpha != WARPDEC_ALPHA_NONE) {
    std::printf("alpha       %s\n", kAlphaNames.at(info.alpha));
  }
  print_display(info.display);
  if (info.left_out[0] != '\0') {
    std::printf("left out    %s\n", info.left_out);
  }
  if (info.colour_warning[0] != '\0') {
    std::printf("warning     %s\n", info.colour_warning);
  }
}

}  // namespace

void probe(const Arguments& arguments) {
  Input input(arguments, WARPDEC_DECODE_HEADERS_ONLY);
  const ProbeResult result = survey(input.reader(), is_feed(arguments));
  if (arguments.json) {
    std::fputs(probe_json(result).c_str(), stdout);
  } else {
    print(result);
  }
  input.check_for_damage();
}

}  // namespace warpdec::cli
