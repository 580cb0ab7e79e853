#include "kernels/deblock/deblock_ref.h"

#include <vector>

#include "kernels/deblock/line_filters.h"

namespace warpdec {
namespace {

template <typename Block, typename Mark>
void cover(const CoverMap& map, const Block& block, Mark mark) {
  for (int y = block.y; y < block.y + block.height; y += 4) {
    for (int x = block.x; x < block.x + block.width; x += 4) mark(map.at(x, y));
  }
}

void fill_cover_map(const PictureView& picture, const CoverMap& map) {
  for (uint32_t i = 0; i < picture.units.size; ++i) {
    const TransformUnit& unit = picture.units[i];
    cover(map, unit, [&](BlockCover& block) {
      if ((unit.flags & TransformUnit::kLuma) != 0) block.unit[0] = i;
      if ((unit.flags & TransformUnit::kChroma) != 0) block.unit[1] = i;
    });
  }
  for (uint32_t i = 0; i < picture.inter.size; ++i) {
    cover(map, picture.inter[i], [&](BlockCover& block) { block.inter = i; });
  }
}

template <typename Sample>
void filter_edges(const PictureView& picture, const CoverMap& map, EdgeDirection direction, int plane,
                  const Plane& samples) {
  const PictureParameters& parameters = *picture.parameters;
  const int shift_x = parameters.format.shift_x(plane);
  const int shift_y = parameters.format.shift_y(plane);
  const auto step = across<ptrdiff_t>(direction, 1, samples.stride<Sample>());
  const auto line_step = along<ptrdiff_t>(direction, 1, samples.stride<Sample>());
  for (int y = 0; y < parameters.format.height; y += 4) {
    for (int x = 0; x < parameters.format.width; x += 4) {
      const SegmentSite site(picture, map, direction, x, y);
      const Segment segment = site.derive(plane);
      if (segment.strength == 0) continue;
      auto* q0 = samples.at<Sample>(x >> shift_x, y >> shift_y);
      int qp = segment.qp;
      if (plane == 0 && parameters.ladf.intervals != 0)
        qp += ladf_offset(parameters.ladf, ladf_sum(q0, step, line_step));
      filter_segment(q0, step, line_step, 4 >> along(direction, shift_x, shift_y), plane,
                     edge_filter(parameters, site.slice(), plane, segment, qp));
    }
  }
}

}  // namespace

void deblock_ref(const PictureView& picture, const Planes& planes) {
  const FrameFormat& format = picture.parameters->format;
  std::vector<BlockCover> blocks(static_cast<size_t>(format.width / 4) * (format.height / 4),
                                 {{BlockCover::kNone, BlockCover::kNone}, BlockCover::kNone});
  const CoverMap map{blocks.data(), format.width / 4};
  fill_cover_map(picture, map);
  const auto filter = format.sample_bytes() == 1 ? filter_edges<uint8_t> : filter_edges<uint16_t>;
  for (const EdgeDirection direction : {EdgeDirection::kVertical, EdgeDirection::kHorizontal}) {
    for (int plane = 0; plane < format.planes(); ++plane) filter(picture, map, direction, plane, planes[plane]);
  }
}

}  // namespace warpdec
