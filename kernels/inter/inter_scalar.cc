#include "kernels/inter/inter_scalar.h"

#include <algorithm>

#include "kernels/inter/affine.h"
#include "kernels/inter/bdof_scalar.h"
#include "kernels/inter/dmvr_scalar.h"
#include "kernels/inter/interpolation_scalar.h"
#include "kernels/inter/weighting.h"
#include "kernels/lmcs/lmcs.h"

namespace warpdec {
namespace inter {
namespace {

// A part of a block, in samples of one plane and counted from the block's corner.
struct BlockPiece {
  int plane;
  int x, y;
  int width, height;
};

class BlockPredictor {
 public:
  BlockPredictor(const PictureView& picture, const InterBlock& block, const Planes* references, const Planes& target,
                 Interpolation interpolate)
      : picture_(picture),
        format_(picture.parameters->format),
        block_(block),
        references_(references),
        target_(target),
        interpolate_(interpolate) {}

  // By units of at most 16x16 luma samples, as DMVR and BDOF need; other blocks come out the same however they are cut.
  void predict_translation(DmvrOffset* offsets) {
    uint32_t unit = block_.extra;
    for (int y = 0; y < block_.height; y += kRefinementUnit) {
      for (int x = 0; x < block_.width; x += kRefinementUnit) {
        Refinement refinement{{}, true};
        if (has(InterBlock::kDmvr)) {
          refinement = search_dmvr_scalar(picture_, block_, references_, x, y);
          offsets[unit++] = refinement.offset;
        }
        for (int plane = 0; plane < format_.planes(); ++plane) predict_unit(unit_at(plane, x, y), refinement);
      }
    }
  }

  void predict_affine() {
    for (int plane = 0; plane < format_.planes(); ++plane) {
      for (int y = 0; y < block_.height >> format_.shift_y(plane); y += kAffineSide) {
        for (int x = 0; x < block_.width >> format_.shift_x(plane); x += kAffineSide) {
          const BlockPiece piece{plane, x, y, kAffineSide, kAffineSide};
          for (int list = 0; list < 2; ++list) {
            if (block_.ref[list] >= 0) interpolate_sub_block(piece, list);
          }
          weigh(piece);
          store(piece);
        }
      }
    }
  }

 private:
  [[nodiscard]] bool has(InterBlock::Flag flag) const { return (block_.flags & flag) != 0; }
  [[nodiscard]] int left(int plane) const { return block_.x >> format_.shift_x(plane); }
  [[nodiscard]] int top(int plane) const { return block_.y >> format_.shift_y(plane); }
  [[nodiscard]] ReferencePlane reference(int list, int plane) const {
    return {references_[block_.ref[list]][plane], format_.sample_bytes(), format_.depth(plane)};
  }
  [[nodiscard]] BlockPiece unit_at(int plane, int x, int y) const {
    const int shift_x = format_.shift_x(plane);
    const int shift_y = format_.shift_y(plane);
    return {plane, x >> shift_x, y >> shift_y, refinement_side(block_.width - x) >> shift_x,
            refinement_side(block_.height - y) >> shift_y};
  }

  void predict_unit(const BlockPiece& piece, const Refinement& refinement) {
    const int plane = piece.plane;
    const bool bdof = plane == 0 && has(InterBlock::kBdof) && refinement.allows_bdof;
    for (int list = 0; list < 2; ++list) {
      if (block_.ref[list] < 0) continue;
      Sampling sampling = make_sampling(picture_, block_, list, plane, left(plane), top(plane), block_.mv[list]);
      sampling.x.skip(piece.x);
      sampling.y.skip(piece.y);
      if (has(InterBlock::kDmvr)) {
        refine_sampling(block_, list, refinement.offset, format_.shift_x(plane), format_.shift_y(plane), piece.width,
                        piece.height, sampling);
      }
      interpolate_(reference(list, plane), sampling, piece.width, piece.height, lists_[list]);
      if (bdof) fetch_border_scalar(reference(list, plane), sampling, piece.width, piece.height, lists_[list]);
    }
    if (bdof) {
      bdof_scalar(lists_[0], lists_[1], piece.width, piece.height, format_.luma_depth, samples_);
    } else if (block_.kind == InterKind::kGeometric) {
      blend_partitions(piece);
    } else {
      weigh(piece);
    }
    store(piece);
  }

  void interpolate_sub_block(const BlockPiece& piece, int list) {
    const int plane = piece.plane;
    const AffineModel& model = picture_.affine[block_.extra + list];
    const Mv mv = sub_block_mv(model, block_, format_.shift_x(plane), format_.shift_y(plane), piece.x, piece.y);
    const Sampling sampling =
        make_sampling(picture_, block_, list, plane, left(plane) + piece.x, top(plane) + piece.y, mv);
    interpolate_(reference(list, plane), sampling, kAffineSide, kAffineSide, lists_[list]);
    if (plane != 0 || model.optical_flow == 0) return;

    fetch_border_scalar(reference(list, plane), sampling, kAffineSide, kAffineSide, lists_[list]);
    const Prediction unrefined = lists_[list];
    for_each_sample(piece, [&](int x, int y) {
      const FlowSample sample = unrefined.with_gradients(x, y);
      lists_[list].at(x, y) +=
          prof_correction(prof_mv(model, x, y), sample.gradient_x, sample.gradient_y, format_.luma_depth);
    });
  }

  void weigh(const BlockPiece& piece) {
    const Weighting weighting = block_weighting(picture_, block_, piece.plane);
    for_each_sample(piece,
                    [&](int x, int y) { samples_.at(x, y) = weighting.apply(lists_[0].at(x, y), lists_[1].at(x, y)); });
  }

  void blend_partitions(const BlockPiece& piece) {
    const GpmLine line = gpm_line(block_.gpm_partition, block_.width, block_.height);
    for_each_sample(piece, [&](int x, int y) {
      const Weighting weighting =
          gpm_weighting(line, (piece.x + x) << format_.shift_x(piece.plane),
                        (piece.y + y) << format_.shift_y(piece.plane), format_.depth(piece.plane));
      samples_.at(x, y) = weighting.apply(lists_[0].at(x, y), lists_[1].at(x, y));
    });
  }

  void store(const BlockPiece& piece) const {
    const int depth = format_.depth(piece.plane);
    const bool mapped = piece.plane == 0 && picture_.slices[block_.slice].lmcs != 0;
    const Plane& plane = target_[piece.plane];
    const int first_x = left(piece.plane) + piece.x;
    const int first_y = top(piece.plane) + piece.y;
    for_each_sample(piece, [&](int x, int y) {
      int sample = std::clamp(samples_.at(x, y), 0, (1 << depth) - 1);
      if (mapped) sample = lmcs_forward(picture_.parameters->lmcs, depth, sample);
      plane.set(format_.sample_bytes(), first_x + x, first_y + y, sample);
    });
  }

  template <typename Visit>
  static void for_each_sample(const BlockPiece& piece, Visit visit) {
    for (int y = 0; y < piece.height; ++y) {
      for (int x = 0; x < piece.width; ++x) visit(x, y);
    }
  }

  const PictureView& picture_;
  const FrameFormat& format_;
  const InterBlock& block_;
  const Planes* references_;
  const Planes& target_;
  Interpolation interpolate_;
  Prediction lists_[2];
  Prediction samples_;  // before clipping
};

}  // namespace
}  // namespace inter

void predict_inter_block_scalar(const PictureView& picture, const InterBlock& block, const Planes* references,
                                const Planes& target, DmvrOffset* offsets, inter::Interpolation interpolate) {
  if (block.kind == InterKind::kBlockCopy) return;
  inter::BlockPredictor predictor(picture, block, references, target, interpolate);
  if (block.kind == InterKind::kAffine) {
    predictor.predict_affine();
  } else {
    predictor.predict_translation(offsets);
  }
}

}  // namespace warpdec
