// Residuals on the GPU, in one launch. A thread block takes as many transform blocks of one size as give each thread
// four samples; the two largest sizes give it eight and sixteen.
#include <type_traits>

#include "kernels/gpu/batch.h"
#include "kernels/gpu/warp.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/transform/basis.h"
#include "kernels/transform/lfnst.h"
#include "kernels/transform/plane_mixing.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kLog2Threads = 8;
constexpr int kThreads = 1 << kLog2Threads;

// Four values in raster order.
using Quad = Run<int32_t, 4>;

// A batch is the blocks of one size: first those on their own, then the triples.
struct Schedule {
  static constexpr int kBatches = 2 * kTransformSizes;
  Range blocks[kBatches];
  uint32_t end[kBatches];  // of its thread blocks
};

WD_HD int log2_threads_per_block(int batch) { return clip3(0, kLog2Threads, batch % kTransformSizes - 2); }

// The threads that share one transform block, and their shared memory. A barrier lies between any two of its steps.
template <typename Sum>
class BlockTeam {
 public:
  WD_DEVICE BlockTeam(const PictureView& picture, const TransformBlock& block, int lane, int lanes,
                      int32_t* coefficients, int32_t* columns)
      : picture_(picture), block_(block), lane_(lane), lanes_(lanes), coefficients_(coefficients), columns_(columns) {}

  WD_DEVICE void place_levels() const {
    const Scaler scaler(picture_, block_);
    const bool rotates = (block_.flags & TransformBlock::kRotate) != 0;
    for (int i = lane_; i < block_.count; i += lanes_) {
      const auto [level, x, y] = read_level(picture_, block_, i);
      coefficient(rotates ? width() - 1 - x : x, rotates ? height() - 1 - y : y) =
          sums_levels() ? saturate(level, scaler.limit) : scaled(scaler, level, x, y);
    }
  }

  // This thread's four values of the LFNST's square.
  [[nodiscard]] WD_DEVICE Quad lfnst_outputs() const {
    Quad outputs{};
    if (!has_lfnst_outputs()) return outputs;
    const Lfnst lfnst(block_);
    WD_UNROLL
    for (int i = 0; i < 4; ++i) {
      const int output = lfnst.output_at((4 * lane_ + i) & (lfnst.side - 1), 4 * lane_ / lfnst.side);
      if (output == LfnstSources::kNone) continue;
      Sum sum = 0;
      WD_NO_UNROLL
      for (int place = 0; place < 16; ++place) {
        const int input = lfnst.input_at(place & 3, place >> 2);
        if (input >= 0) sum += Sum{coefficient(place & 3, place >> 2)} * lfnst.weight(input, output);
      }
      outputs.at[i] = saturate(round_shift(sum, kLfnstShift), coefficient_limit());
    }
    return outputs;
  }

  WD_DEVICE void place_lfnst_outputs(const Quad& outputs) const {
    if (!has_lfnst_outputs()) return;
    const int side = Lfnst(block_).side;
    store_run(&coefficient(4 * lane_ & (side - 1), 4 * lane_ / side), outputs);
  }

  // The vertical stage, or the sums of BDPCM and RDPCM.
  WD_DEVICE void first_stage() const {
    if (is_transformed(block_)) {
      transform_columns();
    } else if (is_summed(block_)) {
      accumulate();
    }
  }

  // The residuals from number `first` on.
  [[nodiscard]] WD_DEVICE Quad last_stage(int first) const {
    if (!is_transformed(block_)) return load_run<4>(coefficients_ + first);
    Sum sums[4] = {};
    for (int u = 0, count = extent(block_.max_x); u < count; ++u) {
      const int8_t* basis = basis_function(block_.horizontal, block_.log2_width, u);
      const int32_t* column = columns_ + (u << block_.log2_height);
      if (width() >= 4) {
        const Sum value = column[first >> block_.log2_width];
        const auto weights = load_run<4>(basis + (first & (width() - 1)));
        WD_UNROLL
        for (int i = 0; i < 4; ++i) sums[i] += value * weights.at[i];
      } else {
        WD_UNROLL
        for (int i = 0; i < 4; ++i) sums[i] += Sum{column[(first + i) >> block_.log2_width]} * basis[i & (width() - 1)];
      }
    }
    const int shift = stage_shifts(parameters(), block_).horizontal;
    Quad residuals;
    WD_UNROLL
    for (int i = 0; i < 4; ++i) residuals.at[i] = saturate(round_shift(sums[i], shift), residual_limit(parameters()));
    return residuals;
  }

 private:
  [[nodiscard]] WD_DEVICE const PictureParameters& parameters() const { return *picture_.parameters; }
  [[nodiscard]] WD_DEVICE int width() const { return 1 << block_.log2_width; }
  [[nodiscard]] WD_DEVICE int height() const { return 1 << block_.log2_height; }
  [[nodiscard]] WD_DEVICE int32_t coefficient_limit() const {
    return (1 << transform_range(parameters(), block_.plane)) - 1;
  }
  [[nodiscard]] WD_DEVICE bool sums_levels() const { return is_summed(block_) && parameters().codec == Codec::kVvc; }
  // How many rows or columns hold coefficients.
  [[nodiscard]] WD_DEVICE int extent(int last) const { return block_.lfnst != 0 ? Lfnst(block_).side : last + 1; }
  [[nodiscard]] WD_DEVICE bool has_lfnst_outputs() const {
    return block_.lfnst != 0 && 4 * lane_ < extent(0) * extent(0);
  }
  [[nodiscard]] WD_DEVICE int32_t& coefficient(int x, int y) const {
    return coefficients_[y * min(width(), kMaxFrequencies) + x];
  }

  // A scaled coefficient; without a transform, the residual.
  [[nodiscard]] WD_DEVICE int32_t scaled(const Scaler& scaler, int32_t level, int x, int y) const {
    if (is_transformed(block_)) return scaler(level, x, y);
    return saturate(block_.horizontal == Transform::kBypass
                        ? level
                        : apply_skip_shift(scaler(level, x, y), skip_shift(parameters(), block_)),
                    residual_limit(parameters()));
  }

  WD_DEVICE void transform_columns() const {
    const StageShifts shifts = stage_shifts(parameters(), block_);
    const int32_t limit = shifts.clips_between ? coefficient_limit() : residual_limit(parameters());
    const int rows = extent(block_.max_y);
    for (int i = lane_, count = extent(block_.max_x) << block_.log2_height; i < count; i += lanes_) {
      Sum sum = 0;
      for (int v = 0; v < rows; ++v) {
        sum += Sum{coefficient(i >> block_.log2_height, v)} *
               basis_function(block_.vertical, block_.log2_height, v)[i & (height() - 1)];
      }
      columns_[i] = saturate(round_shift(sum, shifts.vertical), limit);
    }
  }

  // Each step saturates, so a row or column is one thread's.
  WD_DEVICE void accumulate() const {
    const Scaler scaler(picture_, block_);
    const bool along_rows = (block_.flags & TransformBlock::kSumAlongRows) != 0;
    const int32_t limit = sums_levels() ? scaler.limit : residual_limit(parameters());
    for (int line = lane_; line < (along_rows ? height() : width()); line += lanes_) {
      int32_t sum = 0;
      for (int i = 0; i < (along_rows ? width() : height()); ++i) {
        const int x = along_rows ? i : line;
        const int y = along_rows ? line : i;
        sum = saturate(sum + coefficient(x, y), limit);
        coefficient(x, y) = sums_levels() ? scaled(scaler, sum, x, y) : sum;
      }
    }
  }

  const PictureView& picture_;
  const TransformBlock& block_;
  int lane_, lanes_;
  int32_t* coefficients_;
  int32_t* columns_;  // after the vertical stage, column by column
};

// Sets four elements of a plane to update(old value, residual); in one access where they lie in an aligned run.
template <typename T, bool kReads, typename Update>
WD_DEVICE void update_quad(const Plane& plane, const TransformBlock& block, int first, const Quad& residuals,
                           Update update) {
  const auto address = [&](int i) {
    return plane.at<T>(block.x + (i & ((1 << block.log2_width) - 1)), block.y + (i >> block.log2_width));
  };
  if (block.log2_width >= 2 && block.x % 4 == 0) {
    Run<T, 4> run = kReads ? load_run<4>(address(first)) : Run<T, 4>{};
    WD_UNROLL
    for (int i = 0; i < 4; ++i) run.at[i] = static_cast<T>(update(run.at[i], residuals.at[i]));
    store_run(address(first), run);
    return;
  }
  WD_UNROLL
  for (int i = 0; i < 4; ++i)
    *address(first + i) = static_cast<T>(update(kReads ? *address(first + i) : 0, residuals.at[i]));
}

template <typename Residual>
WD_DEVICE void deliver(const DevicePicture& picture, const TransformBlock& block, int plane, int first,
                       const Quad& residuals) {
  const int peak = (1 << picture.format.depth(plane)) - 1;
  const auto add = [peak](int sample, int residual) { return clip3(0, peak, sample + residual); };
  if ((block.flags & TransformBlock::kDeferred) != 0) {
    update_quad<Residual, false>(picture.residual[plane], block, first, residuals,
                                 [](int /*old*/, int residual) { return residual; });
  } else if (picture.format.sample_bytes() == 1) {
    update_quad<uint8_t, true>(picture.frame[plane], block, first, residuals, add);
  } else {
    update_quad<uint16_t, true>(picture.frame[plane], block, first, residuals, add);
  }
}

template <typename Residual>
WD_DEVICE void deliver_single(const DevicePicture& picture, const TransformBlock& block, int first, const Quad& coded) {
  const PictureParameters& parameters = *picture.view.parameters;
  for (int plane = block.plane; plane <= (block.joint_chroma != 0 ? 2 : block.plane); ++plane) {
    Quad residuals = coded;
    if (block.joint_chroma != 0) {
      WD_UNROLL
      for (int32_t& value : residuals.at) {
        value = joint_chroma_residual(value, block.joint_chroma, plane, parameters.joint_chroma_sign,
                                      residual_limit(parameters));
      }
    }
    deliver<Residual>(picture, block, plane, first, residuals);
  }
}

template <typename Residual>
WD_DEVICE void deliver_triple(const DevicePicture& picture, const TransformBlock* triple, int first, Quad (&quads)[3]) {
  WD_UNROLL
  for (int i = 0; i < 4; ++i) {
    int32_t mixed[3] = {quads[0].at[i], quads[1].at[i], quads[2].at[i]};
    mix_triple(*picture.view.parameters, triple, mixed);
    WD_UNROLL
    for (int plane = 0; plane < 3; ++plane) quads[plane].at[i] = mixed[plane];
  }
  WD_UNROLL
  for (int plane = 0; plane < 3; ++plane) deliver<Residual>(picture, triple[plane], plane, first, quads[plane]);
}

template <typename Residual>
__global__ void WD_BOUNDS(kThreads) residual_kernel(const __grid_constant__ Batch<Schedule> pictures) {
  using Sum = std::conditional_t<sizeof(Residual) == 2, int32_t, int64_t>;
  WD_SHARED(Quad[kThreads], coefficients);
  WD_SHARED(int32_t[kMaxFrequencies * 64], columns);
  WD_SHARED(Quad[3][kThreads], triples);  // a thread has one quad of each block, for which it has no registers

  const DevicePicture& picture = pictures.own().picture;
  const Schedule& schedule = pictures.own().plan;
  if (blockIdx.x >= schedule.end[Schedule::kBatches - 1]) return;
  int batch = 0;
  while (blockIdx.x >= schedule.end[batch]) ++batch;
  const int log2_lanes = log2_threads_per_block(batch);
  const auto own_lane = [log2_lanes] { return static_cast<int>(thread_index()) & ((1 << log2_lanes) - 1); };
  const uint32_t thread = (blockIdx.x - (batch == 0 ? 0 : schedule.end[batch - 1])) * kThreads + threadIdx.x;
  const uint32_t item = schedule.blocks[batch].begin + (thread >> log2_lanes);
  const bool works = item < schedule.blocks[batch].end;
  const uint32_t index = picture.work.transforms[min(item, schedule.blocks[batch].end - 1)];
  const bool is_triple = batch >= kTransformSizes;

  WD_NO_UNROLL
  for (int part = 0; part < (is_triple ? 3 : 1); ++part) {
    const TransformBlock block = picture.view.transforms[hidden(index) + part];
    const int lane = own_lane();
    const int leader = static_cast<int>(thread_index()) - lane;
    const BlockTeam<Sum> team(picture.view, block, lane, 1 << log2_lanes,
                              reinterpret_cast<int32_t*>(coefficients + leader), columns + 4 * leader);
    coefficients[leader + lane] = {};
    __syncthreads();
    if (works) team.place_levels();
    __syncthreads();
    const Quad outputs = team.lfnst_outputs();
    __syncthreads();
    team.place_lfnst_outputs(outputs);
    __syncthreads();
    if (works) team.first_stage();
    __syncthreads();
    for (int first = 4 * own_lane(); works && first < 1 << (block.log2_width + block.log2_height);
         first += 4 << log2_lanes) {
      const Quad quad = team.last_stage(first);
      if (is_triple) {
        triples[part][thread_index()] = quad;
      } else {
        deliver_single<Residual>(picture, block, first, quad);
      }
    }
  }
  if (!works || !is_triple) return;
  Quad triple[3] = {triples[0][threadIdx.x], triples[1][threadIdx.x], triples[2][threadIdx.x]};
  deliver_triple<Residual>(picture, &picture.view.transforms[hidden(index)], 4 * own_lane(), triple);
}

}  // namespace

void launch_residuals(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, Schedule& schedule) {
    uint32_t grid = 0;
    for (int batch = 0; batch < Schedule::kBatches; ++batch) {
      schedule.blocks[batch] =
          (batch < kTransformSizes ? own.ranges.transforms : own.ranges.triples)[batch % kTransformSizes];
      grid += divide_up(size_of(schedule.blocks[batch]), kThreads >> log2_threads_per_block(batch));
      schedule.end[batch] = grid;
    }
    return dim3(grid);
  };
  if (work.wide()) return launch_batch<residual_kernel<int32_t>, Schedule>(work, kThreads, prepare);
  launch_batch<residual_kernel<int16_t>, Schedule>(work, kThreads, prepare);
}

}  // namespace warpdec::WD_GPU
