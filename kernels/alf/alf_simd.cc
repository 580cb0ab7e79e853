#include "kernels/alf/alf_simd.h"

#include <algorithm>

#include "kernels/alf/alf_scalar.h"
#include "kernels/alf/padding.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/alf/alf_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/alf/filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {
namespace alf {
namespace {

// The filters read 16-bit samples: widening each once is cheaper than at each of its 25 uses.
Plane with_16_bits(const FrameFormat& format, const Plane source, const Rectangle area, CtbTile& tile) {
  if (format.sample_bytes() == 2) return source;
  const Plane wide = tile.around(area, 2);
  const hn::Rebind<uint8_t, Words> bytes;
  const hn::CappedTag<int16_t, 4> four;
  for (int y = area.top - kAlfMargin; y < area.bottom + kAlfMargin; ++y) {
    const uint8_t* from = source.at<uint8_t>(area.left, y);
    int16_t* to = wide.at<int16_t>(area.left, y);
    hn::StoreU(hn::PromoteTo(four, hn::LoadU(hn::Rebind<uint8_t, decltype(four)>(), from - 4)), four, to - 4);
    for (int x = 0; x < area.width() + 4; x += kLanes) {
      hn::Store(hn::PromoteTo(Words(), hn::LoadU(bytes, from + x)), Words(), to + x);
    }
  }
  return wide;
}

void filter_luma(const PictureParameters& parameters, const AlfLumaTable& table, const Rectangle& area,
                 const Plane& source, const AlfTarget& target) {
  const int line = alf_line(parameters, 0, area.top);
  const Output output(target, area, parameters.format, 0);
  for (int top = area.top; top < area.bottom; top += kBandRows) {
    const int bottom = std::min(top + kBandRows, area.bottom);
    const Band band = {source.at<int16_t>(area.left, top),
                       source.stride<int16_t>(),
                       area.width(),
                       bottom - top,
                       top == line,
                       bottom == line};
    BandClasses classes;
    classify(band, parameters.format.luma_depth, classes);
    const auto filter = table.clips ? filter_luma_band<true> : filter_luma_band<false>;
    filter(band, classes, table, output, top - area.top, line - area.top, target.prefetches);
  }
}

struct ChromaPart {
  const PictureParameters& parameters;
  Rectangle area;
  int plane;
  Plane luma, chroma;
  const AlfTarget& target;
  const int8_t* cross;  // or null
};

template <typename Filter>
HWY_INLINE void filter_chroma_rows(const ChromaPart part, const Filter& filter) {
  constexpr int8_t kNoCross[7] = {};
  const FrameFormat format = part.parameters.format;
  const Output output(part.target, part.area, format, part.plane);
  const CrossFilter cross(part.cross != nullptr ? part.cross : kNoCross, part.luma.stride<int16_t>(), format);
  const int line = alf_line(part.parameters, 1, part.area.top);
  const int luma_line = alf_line(part.parameters, 0, part.area.top << format.shift_y(1));
  for (int y = part.area.top; y < part.area.bottom; ++y) {
    const int16_t* row = part.chroma.at<int16_t>(part.area.left, y);
    const int reach = alf_reach(line, y);
    const int luma_y = y << format.shift_y(1);
    if (part.cross == nullptr || cross_alf_skips_row(format, luma_line, luma_y)) {
      for (int x = 0; x < part.area.width(); x += kLanes) output.store(x, y - part.area.top, filter(row + x, reach));
      continue;
    }
    const int16_t* luma = part.luma.at<int16_t>(part.area.left << format.shift_x(1), luma_y);
    const int luma_reach = alf_reach(luma_line, luma_y);
    for (int x = 0; x < part.area.width(); x += kLanes) {
      output.store(x, y - part.area.top, hn::Add(output.clip(filter(row + x, reach)), cross(luma, x, luma_reach)));
    }
  }
}

void filter_chroma(const PictureView& picture, const CtuAlf& alf, const ChromaPart& part) {
  const int component = part.plane - 1;
  if (alf.chroma[component] == CtuAlf::kOff) return filter_chroma_rows(part, NoChromaFilter());
  AlfWeight weights[kAlfChromaTaps];
  bool clips = false;
  for (int tap = 0; tap < kAlfChromaTaps; ++tap) {
    weights[tap] = alf_chroma_weight(picture, alf, component, tap);
    clips = clips || weights[tap].clip_index != 0;
  }
  const AlfVectorFilter filter =
      make_vector_filter(weights, kAlfChromaTaps, clips, part.parameters.format.chroma_depth);
  if (clips) return filter_chroma_rows(part, ChromaFilter<true>(filter, part.chroma.stride<int16_t>()));
  filter_chroma_rows(part, ChromaFilter<false>(filter, part.chroma.stride<int16_t>()));
}

}  // namespace
}  // namespace alf

namespace {

// `areas` are of luma and chroma, inside the part with the corner (x, y).
void filter_part(const PictureView& picture, const Ctu& ctu, int x, int y, const Rectangle (&areas)[2],
                 const Planes& source, const AlfTarget& target, AlfWorkspace& workspace) {
  const PictureParameters& parameters = *picture.parameters;
  const bool wide = parameters.format.luma_depth > 12;
  Plane luma = source[0];
  AlfPadding luma_padding;
  if (alf_reads(ctu.alf, 0)) {
    luma = alf::with_16_bits(parameters.format, luma, areas[0], workspace.widened_luma);
    luma_padding.pad(alf_bounds(parameters, ctu, 0, x, y), areas[0], luma);
  }
  if (alf_writes(ctu.alf, 0) && wide) {
    filter_luma_scalar(picture, ctu.alf, areas[0], luma, target.planes[0]);
  } else if (alf_writes(ctu.alf, 0)) {
    alf::filter_luma(parameters, workspace.tables.find(picture, ctu.alf.luma), areas[0], luma, target);
  }

  for (int plane = 1; plane < parameters.format.planes(); ++plane) {
    if (!alf_writes(ctu.alf, plane)) continue;
    const Plane chroma = alf::with_16_bits(parameters.format, source[plane], areas[1], workspace.widened_chroma);
    AlfPadding padding;
    padding.pad(alf_bounds(parameters, ctu, plane, x, y), areas[1], chroma);
    if (wide) {
      filter_chroma_scalar(picture, ctu.alf, plane - 1, areas[1], luma, chroma, target.planes[plane]);
    } else {
      alf::filter_chroma(
          picture, ctu.alf,
          {parameters, areas[1], plane, luma, chroma, target, cross_alf_filter(picture, ctu.alf, plane - 1)});
    }
  }
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {

HWY_EXPORT(filter_part);

void apply_alf_simd(const PictureView& picture, int column, int row, AlfSide side, const Planes& source,
                    const AlfTarget& target, AlfWorkspace& workspace) {
  const PictureParameters& parameters = *picture.parameters;
  const Ctu& ctu = picture.ctus[row * parameters.ctu_columns + column];
  const Rectangle luma = alf_side_area(parameters, column, row, 0, side);
  const Rectangle chroma = alf_side_area(parameters, column, row, 1, side);
  for_each_alf_part(parameters, ctu_rectangle(parameters, column, row), [&](const Rectangle& part) {
    const Rectangle areas[2] = {luma.within(part), chroma.within(part.in_plane(parameters.format, 1))};
    if (areas[0].empty()) return;
    HWY_DYNAMIC_DISPATCH(filter_part)(picture, ctu, part.left, part.top, areas, source, target, workspace);
  });
}

}  // namespace warpdec
#endif
