// How a warp reconstructs its share of one InOrderBlock. For chroma each half of the warp takes one plane, and both
// halves follow the same path.
#pragma once

#include "kernels/gpu/device_picture.h"
#include "kernels/gpu/warp.h"
#include "kernels/intra/cclm.h"
#include "kernels/intra/chroma_scaling.h"
#include "kernels/intra/ciip.h"
#include "kernels/intra/mip.h"
#include "kernels/intra/palette.h"
#include "kernels/intra/predict.h"
#include "kernels/intra/reach.h"

namespace warpdec::WD_GPU {

// A warp takes up to 256 samples of a block, 8 for each lane, before another warp joins it.
inline constexpr int kLog2PartSamples = 8;

WD_DEVICE int log2_parts(const InOrderBlock& block, int log2_warps) {
  return clip3(0, log2_warps, block.log2_width + block.log2_height + intra::first_plane(block) - kLog2PartSamples);
}

// In shared memory, for one plane of one warp.
struct PartScratch {
  uint16_t line[2 * intra::kLineReach + 2];
  uint16_t derived[2 * intra::kLineReach + 2];  // the smoothed line, or MIP's boundary and small prediction
};

template <typename Sample>
class BlockPart {
 public:
  // `scratch` is the warp's pair.
  WD_DEVICE BlockPart(const DevicePicture& picture, const Ctu& ctu, const InOrderBlock& block, int part, int log2_parts,
                      PartScratch* scratch)
      : picture_(picture),
        parameters_(*picture.view.parameters),
        ctu_(ctu),
        block_(block),
        lanes_(kWarpSize >> intra::first_plane(block)),
        lane_(static_cast<int>(threadIdx.x) & (lanes_ - 1)),
        second_((threadIdx.x & (kWarpSize - 1)) >= static_cast<unsigned>(lanes_) ? 1 : 0),
        plane_(intra::first_plane(block) + second_),
        depth_(picture.format.depth(plane_)),
        first_(part << (block.log2_width + block.log2_height - log2_parts)),
        end_((part + 1) << (block.log2_width + block.log2_height - log2_parts)),
        scratch_(scratch[second_]) {}

  WD_DEVICE void reconstruct() {
    first_residual_ = residual(first_ + lane_);
    if (intra::has(block_, InOrderBlock::kScaleResidual)) scale_ = chroma_scale();
    switch (block_.kind) {
      case InOrderKind::kIntra:
      case InOrderKind::kCombined: predict_from_line(); break;
      case InOrderKind::kMatrix: predict_by_matrix(); break;
      case InOrderKind::kLinearModel: predict_from_luma(); break;
      case InOrderKind::kPalette: paint_palette(); break;
      case InOrderKind::kPcm:
        finish([&](int x, int y) {
          return intra::pcm_sample(picture_.view, block_, second_ != 0, (y << block_.log2_width) + x);
        });
        break;
      case InOrderKind::kBlockCopy: copy_from(block_.source.x, block_.source.y); break;
      case InOrderKind::kResidual: copy_from(block_.x, block_.y); break;
    }
    __syncwarp();  // the next part reuses the scratch
  }

 private:
  [[nodiscard]] WD_DEVICE int max_value() const { return (1 << depth_) - 1; }
  [[nodiscard]] WD_DEVICE Sample& at(int x, int y) const {
    return *picture_.frame[plane_].template at<Sample>(block_.x + x, block_.y + y);
  }
  [[nodiscard]] WD_DEVICE Sample& at(int place) const {
    return at(place & ((1 << block_.log2_width) - 1), place >> block_.log2_width);
  }

  // Over the lanes of this plane.
  [[nodiscard]] WD_DEVICE int sum_of_lanes(int value) const {
    for (int step = lanes_ / 2; step > 0; step /= 2) value += __shfl_xor_sync(kWholeWarp, value, step);
    return value;
  }

  [[nodiscard]] WD_DEVICE int chroma_scale() const {
    const intra::ScaleNeighbours neighbours(parameters_, ctu_, block_);
    int sum = 0;
    for (int i = lane_; i < neighbours.size(); i += lanes_) sum += neighbours.pair<Sample>(picture_.frame[0], i);
    return neighbours.scale(parameters_, sum_of_lanes(sum));
  }

  // Before scaling; 0 beyond the part.
  [[nodiscard]] WD_DEVICE int residual(int place) const {
    if (place >= end_ || block_.residual[second_] == InOrderBlock::kNoResidual) return 0;
    const int x = block_.x + (place & ((1 << block_.log2_width) - 1));
    const int y = block_.y + (place >> block_.log2_width);
    const Plane& plane = picture_.residual[plane_];
    return picture_.wide ? *plane.at<int32_t>(x, y) : *plane.at<int16_t>(x, y);
  }

  // Stores predict(x, y) plus the residual. Neighbouring lanes take neighbouring samples. Each residual is fetched a
  // step ahead, the first beside the block's neighbours, as every wait for memory here is on the critical path.
  template <typename Predict>
  WD_DEVICE void finish(Predict predict) const {
    int coded = first_residual_;
    WD_NO_UNROLL
    for (int place = first_ + lane_; place < end_; place += lanes_) {
      const int next = residual(place + lanes_);
      const int x = place & ((1 << block_.log2_width) - 1);
      const int y = place >> block_.log2_width;
      const int added = scale_ < 0 ? coded : lmcs_scale_residual(coded, scale_, depth_);
      at(x, y) = static_cast<Sample>(clip3(0, max_value(), predict(x, y) + added));
      coded = next;
    }
  }

  WD_DEVICE void copy_from(int left, int top) const {
    finish([&](int x, int y) -> int { return *picture_.frame[plane_].template at<Sample>(left + x, top + y); });
  }

  // Returns its corner. Only the places that the block depends on are set.
  [[nodiscard]] WD_DEVICE const uint16_t* reference_line(const intra::Prediction& p) const {
    const intra::Reach reach = intra::line_reach(parameters_, block_, p);
    const int first = -reach.left - p.ref_line;
    const int last = reach.above + p.ref_line;
    uint16_t* line = scratch_.line + intra::kLineReach;
    for (int place = first + lane_; place <= last; place += lanes_) {
      line[place] = static_cast<uint16_t>(
          intra::line_sample<Sample>(parameters_.codec, picture_.frame[plane_], block_, depth_, place));
    }
    __syncwarp();
    if (!p.smooth) return line;
    const bool strong = intra::may_smooth_strongly(parameters_, block_) && intra::is_flat(line, depth_);
    uint16_t* smooth = scratch_.derived + intra::kLineReach;
    for (int place = first + lane_; place <= last; place += lanes_) {
      smooth[place] = static_cast<uint16_t>(intra::smoothed(p, line, strong, place));
    }
    __syncwarp();
    return smooth;
  }

  [[nodiscard]] WD_DEVICE int dc_of(const intra::Prediction& p, const uint16_t* line) const {
    int sum = 0;
    for (int x = lane_; x < intra::dc_columns(p); x += lanes_) sum += intra::above_of(p, line, x);
    for (int y = lane_; y < intra::dc_rows(p); y += lanes_) sum += intra::left_of(p, line, y);
    return intra::dc_value(p, sum_of_lanes(sum));
  }

  WD_DEVICE void predict_from_line() const {
    const intra::Prediction p = intra::describe(parameters_, block_);
    const uint16_t* line = reference_line(p);
    const int dc = p.mode == intra::kDc ? dc_of(p, line) : 0;
    finish([&](int x, int y) {
      const int predicted = intra::predict_sample(p, line, dc, x, y, max_value());
      return block_.kind == InOrderKind::kCombined ? intra::ciip_blend(at(x, y), predicted, block_.mode) : predicted;
    });
  }

  WD_DEVICE void predict_by_matrix() const {
    const intra::MipShape shape(block_);
    const uint16_t* line = reference_line(intra::describe_vvc(block_));
    uint16_t* boundary = scratch_.derived;
    uint16_t* reduced = boundary + intra::kMipInputs;
    if (lane_ < 2 << shape.log2_boundary) {
      boundary[lane_] = static_cast<uint16_t>(intra::mip_boundary(block_, shape, line, lane_));
    }
    __syncwarp();
    for (int i = lane_; i < 1 << (2 * shape.log2_size); i += lanes_) {
      const int x = i & ((1 << shape.log2_size) - 1);
      reduced[i] = static_cast<uint16_t>(intra::mip_reduced(block_, shape, boundary, x, i >> shape.log2_size, depth_));
    }
    __syncwarp();
    finish([&](int x, int y) { return intra::mip_sample(block_, shape, line, reduced, x, y); });
  }

  // Each lane fetches one of the four points, and takes the others from its neighbours.
  [[nodiscard]] WD_DEVICE intra::LinearModel linear_model(const intra::CollocatedLuma<Sample>& luma) const {
    const intra::CclmPicks picks(block_);
    if (picks.empty()) return intra::grey_model(depth_);
    const intra::CclmPicks::Position position = picks[lane_ & 3];
    const uint32_t own = static_cast<uint32_t>(luma(position.x, position.y)) << 16 | at(position.x, position.y);
    const auto point = [own](int index) {
      const uint32_t pair = __shfl_sync(kWholeWarp, own, index, 4);
      return intra::CclmPoint{static_cast<int>(pair >> 16), static_cast<int>(pair & 0xffff), 0};
    };
    return intra::fit_models({point(0), point(1), point(2), point(3)}).cb;
  }

  WD_DEVICE void predict_from_luma() const {
    const intra::CollocatedLuma<Sample> luma(parameters_, picture_.frame[0], block_);
    const intra::LinearModel model = linear_model(luma);
    finish([&](int x, int y) { return model(luma(x, y), max_value()); });
  }

  WD_DEVICE void paint_palette() const {
    const intra::Palette palette(picture_.view, block_, second_ != 0);
    for (int place = first_ + lane_; place < end_; place += lanes_) {
      at(place) = static_cast<Sample>(palette.entry(palette.indices()[place]));
    }
    __syncwarp();
    for (int i = lane_; i < palette.escape_count(); i += lanes_) {
      const int place = palette.escape_place(i);
      if (place >= first_ && place < end_) at(place) = static_cast<Sample>(palette.escape_sample(i, max_value()));
    }
    __syncwarp();
    if (block_.residual[second_] != InOrderBlock::kNoResidual) copy_from(block_.x, block_.y);
  }

  const DevicePicture& picture_;
  const PictureParameters& parameters_;
  const Ctu& ctu_;
  const InOrderBlock& block_;
  int lanes_;  // that share a plane
  int lane_;
  int second_;  // 1 for Cr
  int plane_;
  int depth_;
  int first_, end_;  // this part's samples, in raster order
  PartScratch& scratch_;
  int first_residual_ = 0;  // this lane's
  int scale_ = -1;          // of the residual, where LMCS scales it
};

}  // namespace warpdec::WD_GPU
