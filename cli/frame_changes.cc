#include "cli/frame_changes.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "client/libav.h"
#include "client/upright.h"
#include "warpdec/convert.hpp"

namespace warpdec::cli {
namespace {

class ChangingSink final : public FrameSink {
 public:
  ChangingSink(const FrameChanges& changes, std::unique_ptr<FrameSink> sink)
      : changes_(changes), sink_(std::move(sink)) {}

  void write(const HostFrame& decoded) override {
    const int chroma = decoded.format.chroma;
    const int depth = std::max(decoded.depth(0), chroma != WARPDEC_CHROMA_400 ? decoded.depth(1) : 0);
    const int shift_x = chroma == WARPDEC_CHROMA_420 || chroma == WARPDEC_CHROMA_422 ? 1 : 0;
    const int shift_y = chroma == WARPDEC_CHROMA_420 ? 1 : 0;
    HostFrame frame = changes_.apply(decoded, depth, shift_x);
    warpdec_format& format = frame.format;
    auto conversion = defaults<warpdec_conversion>();
    conversion.flags = convert_flags(decoded, frame);
    if (conversion.flags == 0 && changes_.size.is_source()) return sink_->write(decoded);

    conversion.width = format.width;
    conversion.height = format.height;
    conversion.colours = chroma == WARPDEC_CHROMA_400 ? int{WARPDEC_COLOURS_YUV420} : chroma;
    conversion.sample = format.sample_bytes == 2 ? WARPDEC_SAMPLE_UINT16 : WARPDEC_SAMPLE_UINT8;
    conversion.depth = format.luma_depth = format.chroma_depth = static_cast<uint8_t>(depth);
    const ptrdiff_t pitch = ptrdiff_t{format.width} * format.sample_bytes;
    for (int i = 0; i < 3; ++i) {
      planes_[i].resize(pitch * format.height);
      conversion.channels[i] = {planes_[i].data(), format.sample_bytes, pitch};
      if (i != 0 && chroma == WARPDEC_CHROMA_400) continue;
      frame.planes[i] = {planes_[i].data(), pitch, AV_CEIL_RSHIFT(format.width, i != 0 ? shift_x : 0),
                         AV_CEIL_RSHIFT(format.height, i != 0 ? shift_y : 0)};
    }
    converter_.convert(frame.source, conversion);
    if (frame.source->alpha != nullptr) resize_alpha(frame);
    sink_->write(frame);
  }

  void finish() override { sink_->finish(); }

 private:
  void resize_alpha(HostFrame& frame) {
    const ptrdiff_t pitch = ptrdiff_t{frame.format.width} * frame.alpha_bytes;
    alpha_.resize(pitch * frame.format.height);
    auto conversion = defaults<warpdec_conversion>();
    conversion.width = frame.format.width;
    conversion.height = frame.format.height;
    conversion.sample = frame.alpha_bytes == 2 ? WARPDEC_SAMPLE_UINT16 : WARPDEC_SAMPLE_UINT8;
    conversion.depth = frame.source->alpha->format.luma_depth;
    conversion.channels[0] = {alpha_.data(), frame.alpha_bytes, pitch};
    converter_.convert(frame.source->alpha, conversion);
    frame.alpha = {alpha_.data(), pitch, frame.format.width, frame.format.height};
  }

  FrameChanges changes_;
  std::unique_ptr<FrameSink> sink_;
  Converter converter_;
  std::array<std::vector<uint8_t>, 3> planes_;
  std::vector<uint8_t> alpha_;
};

}  // namespace

HostFrame FrameChanges::apply(const HostFrame& frame, int depth, int log2_step) const {
  HostFrame changed = frame;
  changed.planes = {};
  if (maps_tones(tone_map, depth)) changed.display = tone_mapped(frame.display);
  if (size.is_source()) return changed;

  const Upright shown(frame.display, frame.format.width, frame.format.height);
  auto [width, height] = size.of(shown.width(), shown.height());
  if (shown.sideways()) std::swap(width, height);
  changed.format.width = rounded_side(width, log2_step);
  changed.format.height = rounded_side(height, log2_step);
  // The picture keeps its shape.
  const warpdec_ratio stated =
      frame.display.sample_aspect.denominator != 0 ? frame.display.sample_aspect : warpdec_ratio{1, 1};
  AVRational aspect{};
  av_reduce(&aspect.num, &aspect.den, int64_t{stated.numerator} * frame.format.width * changed.format.height,
            int64_t{stated.denominator} * frame.format.height * changed.format.width, UINT16_MAX);
  changed.display.sample_aspect = {static_cast<uint32_t>(aspect.num), static_cast<uint32_t>(aspect.den)};
  return changed;
}

uint32_t convert_flags(const HostFrame& from, const HostFrame& to) {
  return is_hdr(from.display) && !is_hdr(to.display) ? WARPDEC_CONVERT_TONE_MAP : 0;
}

std::unique_ptr<FrameSink> with_changes(const FrameChanges& changes, std::unique_ptr<FrameSink> sink) {
  if (changes.size.is_source() && changes.tone_map == ToneMapping::kOff) return sink;
  return std::make_unique<ChangingSink>(changes, std::move(sink));
}

}  // namespace warpdec::cli
