#include "media/description.h"

#include <algorithm>
#include <string>

#include "api/boundary.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

namespace warpdec {
namespace {

constexpr uint8_t kUnspecified = 2;
// A coded picture is padded to whole blocks, so by less than this.
constexpr int kMostPadding = 128;

// In whole chroma samples, as FFmpeg cuts. Nothing where the container describes pictures of another size.
Crop crop_for(const ContainerDisplay& container, const warpdec_format& format) {
  // Some containers count the padding that the stream crops by itself.
  const int padding_x = container.width - format.width, padding_y = container.height - format.height;
  if (std::min(padding_x, padding_y) < 0 || std::max(padding_x, padding_y) >= kMostPadding) return {};
  const int unit_x = format.chroma == WARPDEC_CHROMA_420 || format.chroma == WARPDEC_CHROMA_422 ? 2 : 1;
  const int unit_y = format.chroma == WARPDEC_CHROMA_420 ? 2 : 1;
  const Crop& wanted = container.crop;
  if ((wanted.left | wanted.right | wanted.top | wanted.bottom) == 0) return {};  // an odd size stays
  const int width = (format.width - wanted.left - std::max(wanted.right - padding_x, 0)) / unit_x * unit_x;
  const int height = (format.height - wanted.top - std::max(wanted.bottom - padding_y, 0)) / unit_y * unit_y;
  if (width <= 0 || height <= 0) return {};
  const int left = wanted.left / unit_x * unit_x, top = wanted.top / unit_y * unit_y;
  return {left, format.width - left - width, top, format.height - top - height};
}

void cut_format(const Crop& cut, warpdec_format& format) {
  format.width -= cut.left + cut.right;
  format.height -= cut.top + cut.bottom;
}

void cut_frame(const Crop& cut, DraftFrame& frame) {
  cut_format(cut, frame.shown.format);
  frame.crop = {frame.crop.left + cut.left, frame.crop.right + cut.right, frame.crop.top + cut.top,
                frame.crop.bottom + cut.bottom};
  for (std::shared_ptr<const DraftFrame>* part : {&frame.alpha, &frame.next_view}) {
    if (*part == nullptr) continue;
    const auto copy = std::make_shared<DraftFrame>(**part);
    cut_frame(cut, *copy);
    *part = copy;
  }
}

bool is_bt709_curve(uint8_t transfer) { return transfer == 1 || transfer == 6 || transfer == 14 || transfer == 15; }

// The container's colour tags stand before the stream's: ISO/IEC 14496-12, 12.1.5.
void merge_colours(const ContainerDisplay& container, const warpdec_format& format, warpdec_display& display) {
  constexpr uint8_t kHlg = 18;
  const warpdec_display& said = container.said;
  // Some muxers write zeros for "not set". Matrix 0 is GBR, which conversion believes only of 4:4:4.
  const auto is_set = [](uint8_t code) { return code != kUnspecified && code != 0; };
  if (is_set(said.primaries)) display.primaries = said.primaries;
  // HLG is tagged as BT.709's curve for older players, with a message in the stream that names the true one.
  if (is_set(said.transfer) && !(display.transfer == kHlg && is_bt709_curve(said.transfer))) {
    display.transfer = said.transfer;
  }
  const bool may_be_gbr = format.chroma == WARPDEC_CHROMA_444 || display.matrix == kUnspecified;
  if (is_set(said.matrix) || (said.matrix == 0 && may_be_gbr)) display.matrix = said.matrix;
  if (display.matrix == kUnspecified) display.matrix = container.assumed_matrix;
  if (container.states_range) display.full_range = said.full_range;
}

void merge_display(const ContainerDisplay& container, const warpdec_format& format, warpdec_display& display) {
  const warpdec_display& said = container.said;
  merge_colours(container, format, display);
  // Editors change the geometry in the container alone.
  if (said.mirrored != 0 || said.rotation != 0) {
    display.mirrored = said.mirrored;
    display.rotation = said.rotation;
  }
  if (said.sample_aspect.denominator != 0) display.sample_aspect = said.sample_aspect;
  if (display.mastering_max_luminance == 0) {
    std::copy_n(&said.mastering_primaries[0][0], 6, &display.mastering_primaries[0][0]);
    std::ranges::copy(said.mastering_white_point, display.mastering_white_point);
    display.mastering_max_luminance = said.mastering_max_luminance;
    display.mastering_min_luminance = said.mastering_min_luminance;
  }
  if (display.max_content_light == 0 && display.max_frame_average_light == 0) {
    display.max_content_light = said.max_content_light;
    display.max_frame_average_light = said.max_frame_average_light;
  }
}

std::string colour_disagreement(const warpdec_display& stream, const warpdec_display& merged) {
  std::string list;
  const auto add = [&](const char* what, const char* ours, const char* streams) {
    const auto name = [](const char* known) { return known != nullptr ? known : "reserved"; };
    list.append(list.empty() ? "" : ", ").append(what).append(name(ours)).append(" against ").append(name(streams));
  };
  const auto is_bt601 = [](uint8_t matrix) { return matrix == 5 || matrix == 6; };
  if (merged.full_range != stream.full_range) {
    add("range ", merged.full_range != 0 ? "full" : "limited", stream.full_range != 0 ? "full" : "limited");
  }
  if (merged.matrix != stream.matrix && stream.matrix != kUnspecified &&
      !(is_bt601(merged.matrix) && is_bt601(stream.matrix))) {
    add("matrix ", av_color_space_name(static_cast<AVColorSpace>(merged.matrix)),
        av_color_space_name(static_cast<AVColorSpace>(stream.matrix)));
  }
  if (merged.primaries != stream.primaries && stream.primaries != kUnspecified) {
    add("primaries ", av_color_primaries_name(static_cast<AVColorPrimaries>(merged.primaries)),
        av_color_primaries_name(static_cast<AVColorPrimaries>(stream.primaries)));
  }
  if (merged.transfer != stream.transfer && stream.transfer != kUnspecified &&
      !(is_bt709_curve(merged.transfer) && is_bt709_curve(stream.transfer))) {
    add("transfer ", av_color_transfer_name(static_cast<AVColorTransferCharacteristic>(merged.transfer)),
        av_color_transfer_name(static_cast<AVColorTransferCharacteristic>(stream.transfer)));
  }
  if (list.empty()) return list;
  return "the container's colour tags are used, where FFmpeg would use the stream's, and they differ: " + list;
}

}  // namespace

void describe_frame(const ContainerInfo& container, const FrameTime& time, Ratio time_base, DraftFrame& frame) {
  warpdec_frame& shown = frame.shown;
  cut_frame(crop_for(container.display, shown.format), frame);
  merge_display(container.display, shown.format, shown.display);
  if (container.clock.has_only_decoding_times) shown.timestamp = WARPDEC_NO_TIMESTAMP;
  shown.time = time.time;
  shown.time_span = time.span;
  shown.clock_offset = time.clock_offset;
  shown.time_base = {time_base.numerator, time_base.denominator};
}

warpdec_stream_info describe_stream(const ContainerInfo& container, warpdec_stream_info stream, Ratio rate) {
  const warpdec_display own = stream.display;
  cut_format(crop_for(container.display, stream.format), stream.format);
  stream.views = std::max(stream.views, 1);
  merge_display(container.display, stream.format, stream.display);
  if (container.display.dolby_vision_5) {
    api::copy_text(kDolbyVision5Warning, stream.colour_warning);
  } else if (stream.colour_warning[0] == '\0') {
    api::copy_text(colour_disagreement(own, stream.display), stream.colour_warning);
  }
  stream.frame_rate = {rate.numerator, rate.denominator};
  api::copy_text(container.name, stream.container);
  stream.stream_index = container.stream_index;
  stream.time_base = {container.clock.time_base.numerator, container.clock.time_base.denominator};
  stream.seconds = container.seconds;
  stream.frames = container.frames;
  stream.bit_rate = container.bit_rate;
  return stream;
}

}  // namespace warpdec
