// Whether motion differs enough across an edge to filter it: H.266 8.8.3.5, H.265 8.7.2.4.
#pragma once

#include <cstdint>

#include "kernels/packets.h"

namespace warpdec {

// Half a luma sample in VVC; HEVC's whole sample is twice that.
WD_HD int motion_threshold(Codec codec) { return codec == Codec::kVvc ? 8 : 16; }

// The motion of a 4x4 block, with each reference picture folded into its vector's x, far above the vector's 18 bits: so
// different pictures look like very different vectors. An unused list is all zero.
struct FoldedMotion {
  Mv list[2];
};

WD_HD int32_t reference_fold(int reference) { return (reference + 1) << 20; }

WD_HD Mv fold(Mv mv, int reference) { return reference < 0 ? Mv{0, 0} : Mv{mv.x + reference_fold(reference), mv.y}; }

// For kTranslation and kBlockCopy.
WD_HD FoldedMotion uniform_motion(const InterBlock& block) {
  if (block.kind == InterKind::kBlockCopy) return {{fold(block.mv[0], kMaxReferences), {0, 0}}};
  return {{fold(block.mv[0], block.ref[0]), fold(block.mv[1], block.ref[1])}};
}

// `stored` is GpmLine::stored_motion(). The comparison does not care which list a vector is in.
WD_HD FoldedMotion geometric_motion(const InterBlock& block, int stored) {
  const Mv first = fold(block.mv[0], block.ref[0]);
  const Mv second = fold(block.mv[1], block.ref[1]);
  if (stored == 2 && (block.flags & InterBlock::kPartitionsShareList) == 0) return {{first, second}};
  return {{stored == 0 ? first : second, {0, 0}}};
}

WD_HD Mv affine_motion(const PictureView& picture, const InterBlock& block, int list, int x, int y) {
  if (block.ref[list] < 0) return {0, 0};
  return fold(affine_mv(picture.affine[block.extra + list], block.width, block.height, x, y), block.ref[list]);
}

// Of the 4x4 block whose corner is (x, y) inside `block`.
WD_HD FoldedMotion motion_at(const PictureView& picture, const InterBlock& block, int x, int y) {
  if (block.kind == InterKind::kAffine) {
    return {{affine_motion(picture, block, 0, x, y), affine_motion(picture, block, 1, x, y)}};
  }
  if (block.kind == InterKind::kGeometric) {
    return geometric_motion(block, gpm_line(block.gpm_partition, block.width, block.height).stored_motion(x, y));
  }
  return uniform_motion(block);
}

WD_HD bool vectors_differ(Mv a, Mv b, int threshold) {
  return a.x - b.x >= threshold || b.x - a.x >= threshold || a.y - b.y >= threshold || b.y - a.y >= threshold;
}

// The standards' many cases come to this: neither way of pairing the lists matches.
WD_HD bool motion_differs(const FoldedMotion& p, const FoldedMotion& q, int threshold) {
  return (vectors_differ(p.list[0], q.list[0], threshold) || vectors_differ(p.list[1], q.list[1], threshold)) &&
         (vectors_differ(p.list[0], q.list[1], threshold) || vectors_differ(p.list[1], q.list[0], threshold));
}

}  // namespace warpdec
