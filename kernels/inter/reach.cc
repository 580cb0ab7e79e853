#include "kernels/inter/reach.h"

#include <algorithm>

namespace warpdec {
namespace {

// Luma rows below a block: those under the filters' taps, and those that only fill a vector of several rows.
constexpr int kMargin = 12;

// An affine field is linear, so a corner has the lowest vector.
int lowest_affine_mv(const AffineModel& model, int width, int height) {
  const int x = model.per_column.y > 0 ? width - 4 : 0;
  const int y = model.per_row.y > 0 ? height - 4 : 0;
  return affine_mv(model, width, height, x, y).y;
}

}  // namespace

void add_reference_rows(const PictureView& picture, Range blocks, ReferenceRows& rows) {
  for (uint32_t i = blocks.begin; i < blocks.end; ++i) {
    const InterBlock& block = picture.inter[i];
    if (block.kind == InterKind::kBlockCopy) continue;
    for (int list = 0; list < 2; ++list) {
      if (block.ref[list] < 0) continue;
      const ReferenceParameters& reference = picture.parameters->references[block.ref[list]];
      const int mv = block.kind == InterKind::kAffine
                         ? lowest_affine_mv(picture.affine[block.extra + list], block.width, block.height)
                         : block.mv[list].y;
      // A block above the clamping rectangle still reads that rectangle's first row.
      const int bottom = std::max<int>(block.y + block.height + (mv >> 4), picture.slices[block.slice].clamp_top);
      const int needed = reference.scaled != 0 ? reference.height : std::min(bottom + kMargin, reference.height);
      int32_t& entry = rows[static_cast<uint8_t>(block.ref[list])];
      entry = std::max(entry, needed);
    }
  }
}

}  // namespace warpdec
