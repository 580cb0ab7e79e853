#include "client/yuv_mixer.h"

#include <algorithm>
#include <array>

extern "C" {
#include <libavutil/pixdesc.h>
}

namespace warpdec::inline client {
namespace {

using Weights = std::array<float, 3>;

// Luma runs from 0 to 1, and the colour differences from -0.5 to 0.5.
Weights weights_of(const YuvSystem& system, int component) {
  Weights weights = {system.red, 1 - system.red - system.blue, system.blue};
  if (component == 0) return weights;
  const int own = component == 1 ? 2 : 0;
  const float scale = 0.5F / (1 - weights[own]);
  for (int i = 0; i < 3; ++i) weights[i] = ((i == own ? 1.0F : 0.0F) - weights[i]) * scale;
  return weights;
}

}  // namespace

void YuvMixer::fill(Converter& converter, const warpdec_frame& frame, uint32_t flags, const YuvSystem& system,
                    AVFrame& picture) {
  const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(picture.format));
  auto conversion = defaults<warpdec_conversion>();
  conversion.flags = flags;
  conversion.sample = WARPDEC_SAMPLE_FLOAT32;
  for (int component = 0; component < layout.nb_components; ++component) {
    const int width = AV_CEIL_RSHIFT(picture.width, component != 0 ? layout.log2_chroma_w : 0);
    const int height = AV_CEIL_RSHIFT(picture.height, component != 0 ? layout.log2_chroma_h : 0);
    if (width != conversion.width || height != conversion.height) {  // so the converter's filter subsamples chroma
      conversion.width = width;
      conversion.height = height;
      rgb_.resize(size_t{3} * width * height);
      constexpr ptrdiff_t kPixelBytes = 3 * sizeof(float);
      for (int i = 0; i < 3; ++i) conversion.channels[i] = {&rgb_[i], kPixelBytes, kPixelBytes * width};
      converter.convert(&frame, conversion);
    }

    const AVComponentDescriptor& place = layout.comp[component];
    const int depth = place.depth;
    const auto most = static_cast<float>((1 << depth) - 1), unit = static_cast<float>(1 << (depth - 8));
    const float scale = system.full_range ? most : unit * (component == 0 ? 219.0F : 224.0F);
    const float zero = unit * (component != 0 ? 128.0F : system.full_range ? 0.0F : 16.0F);
    const Weights weights = weights_of(system, component);
    const float* pixel = rgb_.data();
    for (int y = 0; y < height; ++y) {
      uint8_t* sample = picture.data[place.plane] + ptrdiff_t{y} * picture.linesize[place.plane] + place.offset;
      for (int x = 0; x < width; ++x, pixel += 3, sample += place.step) {
        const float mixed = weights[0] * pixel[0] + weights[1] * pixel[1] + weights[2] * pixel[2];
        const auto value = static_cast<int>(std::clamp(zero + scale * mixed + 0.5F, 0.0F, most));
        if (depth > 8) {
          *reinterpret_cast<uint16_t*>(sample) = static_cast<uint16_t>(value << place.shift);
        } else {
          *sample = static_cast<uint8_t>(value);
        }
      }
    }
  }
}

}  // namespace warpdec::inline client
