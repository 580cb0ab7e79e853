#include "kernels/alf/alf_ref.h"

#include <vector>

#include "kernels/alf/alf.h"

namespace warpdec {
namespace {

// One plane of a part of a CTU, with the margin that the filters see.
class PaddedPart {
 public:
  PaddedPart(const PictureParameters& parameters, const Ctu& ctu, const Rectangle& luma_area, int plane,
             const Plane& source)
      : area_(luma_area.in_plane(parameters.format, plane)), padded_(area_.grown(kAlfMargin)) {
    const AlfBounds bounds = alf_bounds(parameters, ctu, plane, luma_area.left, luma_area.top);
    samples_.reserve(padded_.width() * padded_.height());
    for (int y = padded_.top; y < padded_.bottom; ++y) {
      for (int x = padded_.left; x < padded_.right; ++x) {
        const int from_y = bounds.source_y(y);
        const int from_x = bounds.source_x(x, from_y);
        samples_.push_back(parameters.format.sample_bytes() == 1 ? *source.at<uint8_t>(from_x, from_y)
                                                                 : *source.at<uint16_t>(from_x, from_y));
      }
    }
  }

  [[nodiscard]] const Rectangle& area() const { return area_; }
  [[nodiscard]] ptrdiff_t stride() const { return padded_.width(); }
  [[nodiscard]] const uint16_t* at(int x, int y) const {
    return &samples_[(y - padded_.top) * stride() + x - padded_.left];
  }

 private:
  Rectangle area_, padded_;
  std::vector<uint16_t> samples_;
};

void store(const FrameFormat& format, const Plane& target, int x, int y, int value) {
  if (format.sample_bytes() == 1) {
    *target.at<uint8_t>(x, y) = static_cast<uint8_t>(value);
  } else {
    *target.at<uint16_t>(x, y) = static_cast<uint16_t>(value);
  }
}

AlfClass classify(const PaddedPart& luma, int left, int top, int line, int depth) {
  AlfGradients sums{};
  for (int y = top - 2; y < top + 6; ++y) {
    if ((y < line) != (top < line)) continue;
    for (int x = left - 2 + (y & 1); x < left + 6; x += 2) {
      add_alf_gradients(luma.at(x, y), y == line ? 0 : -luma.stride(), y == line - 1 ? 0 : luma.stride(), sums);
    }
  }
  return alf_class(sums, top == line || top + 4 == line, depth);
}

void filter_luma_block(const PictureView& picture, int set, const PaddedPart& luma, int left, int top,
                       const Plane& target) {
  const FrameFormat& format = picture.parameters->format;
  const int line = alf_line(*picture.parameters, 0, top);
  AlfWeight weights[kAlfLumaTaps] = {};
  if (set != CtuAlf::kOff) {
    const AlfClass block = classify(luma, left, top, line, format.luma_depth);
    for (int tap = 0; tap < kAlfLumaTaps; ++tap) weights[tap] = alf_luma_weight(picture, set, block, tap);
  }
  for (int y = top; y < top + 4; ++y) {
    const int reach = alf_reach(line, y);
    for (int x = left; x < left + 4; ++x) {
      int sum = 0;
      for (int tap = 0; tap < kAlfLumaTaps && set != CtuAlf::kOff; ++tap) {
        sum += alf_term(luma.at(x, y), luma.stride(), reach, kAlfLumaShape[tap], weights[tap].coefficient,
                        alf_clip(weights[tap].clip_index, format.luma_depth));
      }
      store(format, target, x, y, alf_result(*luma.at(x, y), sum, reach, format.luma_depth));
    }
  }
}

int filter_chroma_sample(const PictureView& picture, const CtuAlf& alf, int component, const PaddedPart& chroma, int x,
                         int y) {
  if (alf.chroma[component] == CtuAlf::kOff) return *chroma.at(x, y);
  const int depth = picture.parameters->format.chroma_depth;
  const int reach = alf_reach(alf_line(*picture.parameters, 1, y), y);
  int sum = 0;
  for (int tap = 0; tap < kAlfChromaTaps; ++tap) {
    const AlfWeight weight = alf_chroma_weight(picture, alf, component, tap);
    sum += alf_term(chroma.at(x, y), chroma.stride(), reach, kAlfChromaShape[tap], weight.coefficient,
                    alf_clip(weight.clip_index, depth));
  }
  return alf_result(*chroma.at(x, y), sum, reach, depth);
}

int correction_from_luma(const PictureView& picture, const CtuAlf& alf, int component, const PaddedPart& luma, int x,
                         int y) {
  const FrameFormat& format = picture.parameters->format;
  const int luma_y = y << format.shift_y(1);
  const int line = alf_line(*picture.parameters, 0, luma_y);
  if (alf.cross[component] == CtuAlf::kOff || cross_alf_skips_row(format, line, luma_y)) return 0;
  return cross_alf_correction(luma.at(x << format.shift_x(1), luma_y), luma.stride(), alf_reach(line, luma_y),
                              picture.alf[alf.cross_set[component]].cross[component][alf.cross[component]],
                              format.chroma_depth);
}

void filter_part(const PictureView& picture, const Ctu& ctu, const Rectangle& part, const Planes& source,
                 const Planes& target) {
  const PictureParameters& parameters = *picture.parameters;
  constexpr CtuAlf kNone = {CtuAlf::kOff, {CtuAlf::kOff, CtuAlf::kOff}, {CtuAlf::kOff, CtuAlf::kOff}, 0, {}};
  const CtuAlf& alf = parameters.codec == Codec::kVvc ? ctu.alf : kNone;
  const PaddedPart luma(parameters, ctu, part, 0, source[0]);
  for (int y = part.top; y < part.bottom; y += 4) {
    for (int x = part.left; x < part.right; x += 4) filter_luma_block(picture, alf.luma, luma, x, y, target[0]);
  }
  for (int plane = 1; plane < parameters.format.planes(); ++plane) {
    const PaddedPart chroma(parameters, ctu, part, plane, source[plane]);
    for (int y = chroma.area().top; y < chroma.area().bottom; ++y) {
      for (int x = chroma.area().left; x < chroma.area().right; ++x) {
        const int sum = filter_chroma_sample(picture, alf, plane - 1, chroma, x, y) +
                        correction_from_luma(picture, alf, plane - 1, luma, x, y);
        store(parameters.format, target[plane], x, y, clip3(0, (1 << parameters.format.chroma_depth) - 1, sum));
      }
    }
  }
}

}  // namespace

void apply_alf_ref(const PictureView& picture, const Planes& source, const Planes& target) {
  const PictureParameters& parameters = *picture.parameters;
  for (int row = 0; row < parameters.ctu_rows; ++row) {
    for (int column = 0; column < parameters.ctu_columns; ++column) {
      const Ctu& ctu = picture.ctus[row * parameters.ctu_columns + column];
      for_each_alf_part(parameters, ctu_rectangle(parameters, column, row),
                        [&](const Rectangle& part) { filter_part(picture, ctu, part, source, target); });
    }
  }
}

}  // namespace warpdec
