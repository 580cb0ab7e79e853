#include "kernels/inter/inter_simd.h"

#include <algorithm>

#include "kernels/inter/inter_scalar.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/inter_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/blocks_simd.h"
#include "kernels/inter/deep_interpolation-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

void lay_out(const int32_t* values, LumaMap::Table& table) {
  for (int bin = 0; bin < 16; ++bin) {
    table.words[bin] = table.words[bin + 16] = static_cast<int16_t>(values[bin]);
    table.low_bytes[bin] = static_cast<uint8_t>(values[bin]);
    table.high_bytes[bin] = static_cast<uint8_t>(values[bin] >> 8);
  }
}

template <typename Sample>
void enter_slice(InterContext<Sample>& context, const SliceParameters& slice) {
  const PictureParameters& parameters = *context.picture->parameters;
  const FrameFormat& format = parameters.format;
  ReferenceParameters unscaled{};
  unscaled.width = format.width;
  unscaled.height = format.height;
  for (int plane = 0; plane < 2; ++plane) {
    context.channel[plane] = {format.depth(plane), format.shift_x(plane), format.shift_y(plane),
                              column_bounds(parameters, slice, unscaled, plane),
                              row_bounds(parameters, slice, unscaled, plane)};
  }
  context.maps_luma = slice.lmcs != 0;
  if (context.maps_luma) {
    lay_out(parameters.lmcs.pivot, context.luma_map.pivot);
    lay_out(parameters.lmcs.scale, context.luma_map.scale);
  }
}

uint32_t scaled_references(const PictureParameters& parameters) {
  uint32_t bits = 0;
  for (uint32_t i = 0; i < parameters.reference_count; ++i) {
    if (parameters.references[i].scaled != 0) bits |= 1U << i;
  }
  return bits;
}

// Returns false for a block that it leaves to the scalar routine.
template <typename Sample>
bool predict_block(InterContext<Sample>& context, const InterBlock& block) {
  if (block.kind == InterKind::kAffine) return predict_affine(context, block);
  if ((block.flags & (InterBlock::kDmvr | InterBlock::kBdof)) != 0) {
    predict_refined(context, block);
    return true;
  }
  predict_translation(context, block);
  return true;
}

template <typename Sample>
HWY_NOINLINE void predict_blocks(const PictureView& picture, Range blocks, const Planes* references,
                                 const Planes& target, DmvrOffset* offsets, PrefetchQueue& prefetches) {
  const FrameFormat& format = picture.parameters->format;
  const bool fits_16_bits = std::max(format.luma_depth, format.chroma_depth) <= kDeepestSimdDepth;
  InterContext<Sample> context;
  context.picture = &picture;
  context.references = references;
  context.target = target;
  context.offsets = offsets;
  context.prefetches = &prefetches;
  context.scaled_references = scaled_references(*picture.parameters);
  context.has_chroma = format.planes() > 1;
  int slice = -1;
  for (uint32_t i = blocks.begin; i < blocks.end; ++i) {
    const InterBlock& block = picture.inter[i];
    if (block.kind == InterKind::kBlockCopy) continue;
    if (block.slice != slice) {
      slice = block.slice;
      enter_slice(context, picture.slices[block.slice]);
    }
    if (!fits_16_bits || !predict_block(context, block)) {
      predict_inter_block_scalar(picture, block, references, target, offsets,
                                 fits_16_bits ? interpolate_scalar : interpolate_deep);
    }
  }
}

}  // namespace

void predict_inter_blocks(const PictureView& picture, Range blocks, const Planes* references, const Planes& target,
                          DmvrOffset* offsets, PrefetchQueue& prefetches) {
  if (picture.parameters->format.sample_bytes() == 1) {
    predict_blocks<uint8_t>(picture, blocks, references, target, offsets, prefetches);
  } else {
    predict_blocks<uint16_t>(picture, blocks, references, target, offsets, prefetches);
  }
}

bool prefetches_right() { return kPrefetchesRight; }

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {
namespace inter {
namespace {

HWY_EXPORT(predict_inter_blocks);
HWY_EXPORT(prefetches_right);

auto best_routine() { return HWY_DYNAMIC_POINTER(predict_inter_blocks); }
bool best_prefetches_right() { return HWY_DYNAMIC_DISPATCH(prefetches_right)(); }

}  // namespace
}  // namespace inter

void predict_inter_simd(const PictureView& picture, const Ctu& ctu, const Planes* references, const Planes& target,
                        DmvrOffset* offsets, PrefetchQueue& prefetches) {
  if (ctu.inter.begin == ctu.inter.end) return;
  inter::best_routine()(picture, ctu.inter, references, target, offsets, prefetches);
}

bool inter_simd_prefetches() { return inter::best_prefetches_right(); }

}  // namespace warpdec
#endif
