#include "kernels/alf/luma_tables.h"

#include <algorithm>
#include <cstring>

namespace warpdec {
namespace {

void build(const PictureView& picture, int set, bool clips, AlfLumaTable& table) {
  table.clips = clips;
  for (int index = 0; index < kAlfClasses; ++index) {
    for (int transpose = 0; transpose < 4; ++transpose) {
      AlfWeight weights[kAlfLumaTaps];
      for (int i = 0; i < kAlfLumaTaps; ++i) {
        weights[i] = alf_luma_weight(picture, set, {index, transpose}, kAlfTapOrder[i]);
      }
      table.filters[4 * index + transpose] =
          make_vector_filter(weights, kAlfLumaTaps, clips, picture.parameters->format.luma_depth);
    }
  }
}

bool has_clips(const AlfParameters& aps) {
  return std::ranges::any_of(aps.luma_clip, [](const auto& clips) { return std::ranges::max(clips) != 0; });
}

}  // namespace

AlfVectorFilter make_vector_filter(const AlfWeight* weights, int taps, bool clips, int depth) {
  constexpr int kRounding = 64;
  AlfVectorFilter filter{};
  int excess = 0;
  for (int i = 0; i < taps; ++i) {
    const int clip = alf_clip(weights[i].clip_index, depth);
    filter.coefficient[i] = static_cast<int16_t>(clips ? -weights[i].coefficient : weights[i].coefficient);
    filter.clip[i] = static_cast<int16_t>(clip);
    excess += 2 * weights[i].coefficient * (clips ? clip : 1);
  }
  filter.start = clips ? excess + kRounding : static_cast<uint16_t>(-excess) | kRounding << 16;
  return filter;
}

const AlfLumaTable& AlfLumaTables::find(const PictureView& picture, int set) {
  if (set < kAlfFixedSets) {
    if (!has_fixed_[set]) build(picture, set, false, fixed_[set]);
    has_fixed_[set] = true;
    return fixed_[set];
  }
  const AlfParameters& aps = picture.alf[set - kAlfFixedSets];
  const int depth = picture.parameters->format.luma_depth;
  const int slot = set % kSignalledSlots;
  Signalled& kept = signalled_[slot];
  if (signalled_depth_[slot] != depth || std::memcmp(&kept.built_from, &aps, offsetof(AlfParameters, chroma)) != 0) {
    build(picture, set, has_clips(aps), kept.table);
    kept.built_from = aps;
    signalled_depth_[slot] = depth;
  }
  return kept.table;
}

}  // namespace warpdec
