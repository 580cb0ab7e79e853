#include "kernels/output/output_plan.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <utility>

#include "base/error.h"
#include "kernels/output/colour_mix.h"

namespace warpdec {
namespace {

constexpr int kAcross = 0, kDown = 1;
constexpr int kLargestSize = 1 << 16;

void expect(bool holds, const char* otherwise) {
  if (!holds) throw Error(ErrorKind::kInvalidArgument, otherwise);
}

Extent part_of(int size, Extent part, const char* name) {
  if (part == Extent{}) return {0, size};
  if (part.start < 0 || part.size <= 0 || part.size > size - part.start) {
    throw Error(ErrorKind::kInvalidArgument, std::string("the ") + name + " of " + std::to_string(part.size) +
                                                 " from " + std::to_string(part.start) +
                                                 " does not lie within a side of " + std::to_string(size));
  }
  return part;
}

// Where a plane's samples lie along one axis, in luma samples: at offset + i * spacing.
struct Siting {
  int spacing = 1;
  double offset = 0;
};

// Figure 1 of H.273 applies to 4:2:0. In 4:2:2, chroma lies on every second luma sample.
Siting siting(ChromaFormat chroma, int location, int plane, int axis) {
  if (plane == 0) return {};
  if (chroma == ChromaFormat::k422 && axis == kAcross) return {2, 0};
  if (chroma != ChromaFormat::k420) return {};
  if (axis == kAcross) return {2, location % 2 * 0.5};
  return {2, location < 2 ? 0.5 : (location < 4 ? 0 : 1)};
}

ChromaFormat chroma_format(OutputColours colours) {
  if (colours == OutputColours::kYuv420) return ChromaFormat::k420;
  return colours == OutputColours::kYuv422 ? ChromaFormat::k422 : ChromaFormat::k444;
}

// One axis of the stored frame, and what becomes of it in one channel.
struct Axis {
  Axis(const Conversion& conversion, int stored_axis, int channel) : stored(stored_axis) {
    const SourceDescription& source = conversion.source;
    const int turns = source.quarter_turns;
    shown = stored ^ (turns % 2);
    flipped = stored == kAcross ? (turns == 1 || turns == 2) != source.mirrored : turns >= 2;
    const int side = source.visible[stored].size;
    crop = part_of(side, conversion.crop[shown], "crop");
    if (flipped) crop.start = side - crop.start - crop.size;
    resized = conversion.resized[shown] != 0 ? conversion.resized[shown] : crop.size;
    expect(resized > 0 && resized <= kLargestSize, "the width and height to resize to must be from 1 to 65536");
    window = part_of(resized, conversion.window[shown], "window");
    output = siting(chroma_format(conversion.colours), source.chroma_location, channel, shown);
    expect(window.start % output.spacing == 0, "the window must start on a chroma sample");
    outputs = (window.size + output.spacing - 1) / output.spacing;
  }

  [[nodiscard]] ResizeAxis resize(const SourceDescription& source, int plane) const {
    const Siting input = siting(source.format.chroma, source.chroma_location, plane, stored);
    const Extent visible = source.visible[stored];
    const auto position = [&](double luma) { return (visible.start + luma - input.offset) / input.spacing; };
    const double ratio = static_cast<double>(crop.size) / resized;
    // From the resized picture's edge to the output that comes first in the stored order.
    const double shown_centre = window.start + (flipped ? outputs - 1 : 0) * output.spacing + output.offset + 0.5;
    const double centre = flipped ? resized - shown_centre : shown_centre;
    // Chroma reaches as far beyond the crop as the pixels at its edge would in an uncropped picture.
    const int lowest = static_cast<int>(std::floor(position(crop.start)));
    const int highest = static_cast<int>(std::ceil(position(crop.start + crop.size - 1)));
    return {outputs, position(crop.start + centre * ratio - 0.5), ratio * output.spacing / input.spacing,
            std::max(lowest, visible.start / input.spacing),
            std::min(highest, (visible.start + visible.size - 1) / input.spacing)};
  }

  int stored, shown;
  bool flipped;
  Extent crop;  // as stored
  int resized;
  Extent window;  // as shown
  Siting output;
  int outputs;
};

bool is_float(OutputSample sample) { return sample == OutputSample::kFloat16 || sample == OutputSample::kFloat32; }

void check_samples(const Conversion& conversion) {
  expect(conversion.depth >= 8 && conversion.depth <= 16, "`depth` must be from 8 to 16");
  expect(conversion.colours == OutputColours::kRgb || !is_float(conversion.sample), "only RGB can be floating-point");
  const int size = size_of(conversion.sample);
  for (int i = 0; i < conversion.written_channels(); ++i) {
    const OutputChannel& channel = conversion.channels[i];
    expect(channel.data != nullptr, "a channel's `data` is null");
    expect(reinterpret_cast<uintptr_t>(channel.data) % size == 0 && channel.pixel_step % size == 0 &&
               channel.row_step % size == 0,
           "a channel's address and steps must be multiples of a sample's size");
    expect(std::isfinite(conversion.mean[i] * 65535) && std::isnormal(1 / (conversion.deviation[i] * 65535)),
           "`mean` or `deviation` is out of range");
    expect(is_float(conversion.sample) || (conversion.mean[i] == 0 && conversion.deviation[i] == 1),
           "`mean` and `deviation` need floating-point samples");
  }
}

OutputPass begin_pass(const Conversion& conversion, int channel) {
  OutputPass pass{};
  pass.width = Axis(conversion, kAcross, channel).outputs;
  pass.height = Axis(conversion, kDown, channel).outputs;
  pass.source_bytes = conversion.source.format.sample_bytes();
  pass.sample = conversion.sample;
  pass.depth = is_float(pass.sample) ? 16 : (pass.sample == OutputSample::kUint8 ? 8 : conversion.depth);
  pass.padding_bits = conversion.high_bits && pass.sample == OutputSample::kUint16 ? 16 - pass.depth : 0;
  return pass;
}

// The channel, addressed by stored positions.
OutputChannel turned_back(const Conversion& conversion, int channel) {
  const OutputChannel& shown = conversion.channels[channel];
  OutputChannel stored = shown;
  for (const int index : {kAcross, kDown}) {
    const Axis axis(conversion, index, channel);
    const ptrdiff_t step = axis.shown == kAcross ? shown.pixel_step : shown.row_step;
    if (axis.flipped) stored.data += (axis.outputs - 1) * step;
    (index == kAcross ? stored.pixel_step : stored.row_step) = axis.flipped ? -step : step;
  }
  return stored;
}

// Channels are kept in the order of their addresses, so that BGR is as plainly packed as RGB.
void add_channel(const Conversion& conversion, int channel, ChannelMix mix, OutputPass& pass) {
  mix.centre = conversion.mean[channel] * 65535;
  mix.scale = 1 / (conversion.deviation[channel] * 65535);
  int place = pass.channels++;
  pass.mix[place] = mix;
  pass.target[place] = turned_back(conversion, channel);
  for (; place > 0 && std::less()(pass.target[place].data, pass.target[place - 1].data); --place) {
    std::swap(pass.mix[place], pass.mix[place - 1]);
    std::swap(pass.target[place], pass.target[place - 1]);
  }
}

}  // namespace

std::array<int, 2> output_size(const Conversion& conversion, int channel) {
  std::array<int, 2> size{};
  for (const int index : {kAcross, kDown}) {
    const Axis axis(conversion, index, channel);
    size[axis.shown] = axis.outputs;
  }
  return size;
}

// `channel` is the first of the pass.
void OutputPlan::add_source(const Conversion& conversion, const Planes& planes, int plane, int channel,
                            OutputPass& pass) {
  const SourceDescription& source = conversion.source;
  if (plane >= source.format.planes()) return;
  const auto filter = [&](int axis) {
    ResizeTable& table = tables_[(channel == 0 ? 0 : 4) + (plane == 0 ? 0 : 2) + axis];
    if (table.prepare(Axis(conversion, axis, channel).resize(source, plane))) ++revision_;
    return table.filter();
  };
  pass.source[pass.sources++] = {planes[plane], source.format.depth(plane), filter(kAcross), filter(kDown)};
}

void OutputPlan::add_tone_map(const Conversion& conversion, const Planes& planes, int channel, OutputPass& pass) {
  std::ranges::copy(mix_to_rgb(conversion.source, kSignalBits), pass.to_signal);
  if (tone_.prepare(conversion.tone_map)) ++revision_;
  pass.tone_map = tone_.map();
  for (int plane = 0; plane < 3; ++plane) add_source(conversion, planes, plane, channel, pass);
}

std::span<const OutputPass> OutputPlan::prepare(const Conversion& conversion, const Planes& planes) {
  check_samples(conversion);
  passes_ = {begin_pass(conversion, 0), begin_pass(conversion, 1)};
  const int depth = passes_[0].depth;
  const bool rgb = conversion.colours == OutputColours::kRgb;
  if (conversion.tone_map.transfer != HdrTransfer::kNone) {
    const int count = rgb ? 1 : 2;
    for (int i = 0; i < count; ++i) add_tone_map(conversion, planes, i, passes_[i]);
    for (int i = 0; i < conversion.written_channels(); ++i) {
      add_channel(conversion, i, mix_from_sdr(conversion.colours, i, depth), passes_[std::min(i, count - 1)]);
    }
    return {passes_.data(), static_cast<size_t>(count)};
  }
  if (rgb) {
    const std::array<ChannelMix, 3> mixes = mix_to_rgb(conversion.source, depth);
    for (int i = 0; i < conversion.written_channels(); ++i) {
      add_source(conversion, planes, i, 0, passes_[0]);
      add_channel(conversion, i, mixes[i], passes_[0]);
    }
    return {passes_.data(), 1};
  }
  for (int plane = 0; plane < 3; ++plane) {
    OutputPass& pass = passes_[plane == 0 ? 0 : 1];
    add_source(conversion, planes, plane, std::min(plane, 1), pass);
    add_channel(conversion, plane, mix_to_depth(conversion.source, plane, pass.channels, depth), pass);
  }
  return passes_;
}

}  // namespace warpdec
