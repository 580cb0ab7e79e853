#include "kernels/alf/alf_scalar.h"

#include "kernels/alf/alf.h"

namespace warpdec {
namespace {

AlfClass classify(const Plane& luma, int left, int top, int line, const PictureParameters& parameters) {
  const ptrdiff_t stride = luma.stride<uint16_t>();
  AlfGradients sums{};
  for (int y = top - 2; y < top + 6; ++y) {
    if ((y < line) != (top < line)) continue;
    for (int x = left - 2 + (y & 1); x < left + 6; x += 2) {
      add_alf_gradients(luma.at<uint16_t>(x, y), y == line ? 0 : -stride, y == line - 1 ? 0 : stride, sums);
    }
  }
  return alf_class(sums, top == line || top + 4 == line, parameters.format.luma_depth, parameters.alf_overflows != 0);
}

int filter_sample(const Plane& source, int x, int y, int line, const AlfTap* shape, const AlfWeight* weights, int taps,
                  int depth) {
  const uint16_t* at = source.at<uint16_t>(x, y);
  const int reach = alf_reach(line, y);
  int sum = 0;
  for (int tap = 0; tap < taps; ++tap) {
    sum += alf_term(at, source.stride<uint16_t>(), reach, shape[tap], weights[tap].coefficient,
                    alf_clip(weights[tap].clip_index, depth));
  }
  return alf_result(*at, sum, reach, depth);
}

}  // namespace

void filter_luma_scalar(const PictureView& picture, const CtuAlf& alf, const Rectangle& area, const Plane& luma,
                        const Plane& target) {
  const FrameFormat& format = picture.parameters->format;
  const int line = alf_line(*picture.parameters, 0, area.top);
  const int taps = alf.luma == CtuAlf::kOff ? 0 : kAlfLumaTaps;
  for (int top = area.top; top < area.bottom; top += 4) {
    for (int left = area.left; left < area.right; left += 4) {
      const AlfClass block = taps == 0 ? AlfClass{} : classify(luma, left, top, line, *picture.parameters);
      AlfWeight weights[kAlfLumaTaps] = {};
      for (int tap = 0; tap < taps; ++tap) weights[tap] = alf_luma_weight(picture, alf.luma, block, tap);
      for (int y = top; y < top + 4; ++y) {
        for (int x = left; x < left + 4; ++x) {
          target.set(format.sample_bytes(), x, y,
                     filter_sample(luma, x, y, line, kAlfLumaShape, weights, taps, format.luma_depth));
        }
      }
    }
  }
}

void filter_chroma_scalar(const PictureView& picture, const CtuAlf& alf, int component, const Rectangle& area,
                          const Plane& luma, const Plane& chroma, const Plane& target) {
  const FrameFormat& format = picture.parameters->format;
  const int line = alf_line(*picture.parameters, 1, area.top);
  const int luma_line = alf_line(*picture.parameters, 0, area.top << format.shift_y(1));
  const int8_t* cross = cross_alf_filter(picture, alf, component);
  const int taps = alf.chroma[component] == CtuAlf::kOff ? 0 : kAlfChromaTaps;
  AlfWeight weights[kAlfChromaTaps] = {};
  for (int tap = 0; tap < taps; ++tap) weights[tap] = alf_chroma_weight(picture, alf, component, tap);

  for (int y = area.top; y < area.bottom; ++y) {
    const int luma_y = y << format.shift_y(1);
    for (int x = area.left; x < area.right; ++x) {
      int value = filter_sample(chroma, x, y, line, kAlfChromaShape, weights, taps, format.chroma_depth);
      if (cross != nullptr && !cross_alf_skips_row(format, luma_line, luma_y)) {
        value += cross_alf_correction(luma.at<uint16_t>(x << format.shift_x(1), luma_y), luma.stride<uint16_t>(),
                                      alf_reach(luma_line, luma_y), cross, format.chroma_depth);
      }
      target.set(format.sample_bytes(), x, y, clip3(0, (1 << format.chroma_depth) - 1, value));
    }
  }
}

}  // namespace warpdec
