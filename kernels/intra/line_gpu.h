// The reference line in shared memory, and the modes that predict from it: planar, DC, angular and MIP.
#pragma once

#include "kernels/intra/block_part_gpu.h"
#include "kernels/intra/ciip.h"
#include "kernels/intra/mip.h"
#include "kernels/intra/predict.h"
#include "kernels/intra/task_gpu.h"

namespace warpdec::WD_GPU {

// MIP's small prediction, with the samples of the line that are left of it in column 0. Row 0 is only a margin.
struct MipGrid {
  static constexpr int kPitch = 9;

  alignas(16) uint16_t boundary[intra::kMipInputs];
  uint16_t samples[kPitch * kPitch];
};

// For one plane of one warp.
struct LineScratch {
  static constexpr int kCorner = intra::kLineReach + 3;

  uint16_t line[2 * kCorner + 1];
  union {
    uint16_t derived[2 * kCorner + 1];  // by the second pass
    MipGrid mip;
  };
};

// interpolation_tap() as bytes, by Interpolation and fraction.
using AngularFilters = uint32_t[3][32];

WD_DEVICE uint32_t angular_filter(int kind, int fraction) {
  const auto tap = [&](int i) {
    return intra::interpolation_tap(static_cast<intra::Interpolation>(kind), fraction, i);
  };
  return __byte_perm(pack_bytes(tap(0), tap(1)), pack_bytes(tap(2), tap(3)), 0x5410);
}

// MIP's weights less 32, as bytes: for each output of each mode, one for each sample of the boundary.
struct MipBytes {
  static constexpr int kFirstOutput[3] = {0, 16 * 16, 16 * 16 + 8 * 16};  // by mipSizeId

  alignas(8) uint32_t words[kFirstOutput[2] + 6 * 64][2];
};

constexpr MipBytes make_mip_bytes() {
  MipBytes bytes{};
  // The largest size has no weight for the first sample.
  const auto add = [&](const auto& modes, int first, int outputs, int skipped) {
    for (const auto& weights : modes) {
      for (int i = 0; i < static_cast<int>(std::size(weights)); ++i) {
        const int input = skipped + i / outputs;
        bytes.words[first + i % outputs][input / 4] |= uint32_t{static_cast<uint8_t>(weights[i] - 32)}
                                                       << (input % 4 * 8);
      }
      first += outputs;
    }
  };
  add(intra::kMipWeights0, MipBytes::kFirstOutput[0], 16, 0);
  add(intra::kMipWeights1, MipBytes::kFirstOutput[1], 16, 0);
  add(intra::kMipWeights2, MipBytes::kFirstOutput[2], 64, 1);
  return bytes;
}

WD_TABLE MipBytes kMipBytes = make_mip_bytes();

template <typename Sample>
class LinePredictor {
 public:
  using Part = BlockPart<Sample, 2>;

  WD_DEVICE LinePredictor(const DevicePicture& picture, const Task& task, const PlaneLanes& lanes, const Part& part,
                          LineScratch& scratch)
      : picture_(picture), task_(task), block_(task.block), lanes_(lanes), part_(part), scratch_(scratch) {}

  WD_DEVICE void predict(const AngularFilters& filters) const {
    fetch_line();
    const uint16_t* line = scratch_.line + LineScratch::kCorner;
    if (task_.line.second_pass != 0) line = derive_line(line);
    if (task_.angular != 0) {
      predict_angular(line, filters[static_cast<int>(task_.interpolation)]);
    } else if (block_.kind == InOrderKind::kMatrix) {
      predict_by_matrix(line);
    } else if (block_.kind == InOrderKind::kIntra && block_.mode == intra::kDc) {
      const int dc = dc_of(line);
      part_.finish([&](int x, int y) { return filter_both_edges(line, x, y, dc); });
    } else {
      predict_planar(line);
    }
  }

 private:
  template <class Visit>
  WD_DEVICE void for_each_distance(int last, Visit visit) const {
    WD_NO_UNROLL
    for (int i = lanes_.own; i <= last; i += lanes_.count) visit(i);
    __syncwarp();
  }

  // A lane takes a sample of each side at once, so that it waits for both together.
  WD_DEVICE void fetch_line() const {
    const LinePlan plan = task_.line;
    uint16_t* line = scratch_.line + LineScratch::kCorner;
    if (plan.irregular != 0) {
      for_each_distance(2 * plan.extent, [&](int i) {
        const int place = clip3<int>(plan.lowest, plan.highest, plan.sign * (i - plan.extent));
        line[i - plan.extent] = static_cast<uint16_t>(intra::line_sample<Sample>(
            picture_.view.parameters->codec, picture_.frame[lanes_.plane], block_, part_.depth(), place));
      });
      return;
    }
    constexpr int kBytes = sizeof(Sample);
    const int pitch = part_.samples().pitch();
    const int corner = (-1 - block_.ref_line) * (pitch + kBytes);
    const auto sample_at = [&](int wanted) {
      const int place = clip3<int>(plan.lowest, plan.highest, wanted);
      return *part_.samples().at_byte(corner + place * (place > 0 ? kBytes : -pitch));
    };
    for_each_distance(plan.extent, [&](int i) {
      const Sample main = sample_at(plan.sign * i);
      const Sample side = sample_at(-plan.sign * i);
      line[i] = main;
      line[-i] = side;
    });
  }

  // Smooths the line, and projects the other side onto the main side's extension.
  WD_DEVICE const uint16_t* derive_line(const uint16_t* line) const {
    const LinePlan plan = task_.line;
    uint16_t* derived = scratch_.derived + LineScratch::kCorner;
    const auto derive = [&](auto sample_at) {
      for_each_distance(plan.extent, [&](int i) {
        const int main = sample_at(min(i, int{plan.main_last}), 1, plan.main_last);
        const int side = sample_at(min((i * plan.side_inverse + 256) >> 9, int{plan.side_limit}), -1, plan.side_last);
        derived[i] = static_cast<uint16_t>(main);
        derived[-i] = static_cast<uint16_t>(side);
      });
    };
    if (plan.may_be_strong != 0) {
      const bool strong = intra::is_flat(line, part_.depth());
      derive([&](int distance, int sign, int last) {
        return strong ? intra::strongly_smoothed(line[0], line[sign * 64], distance)
                      : smoothed(line + sign * distance, distance < last);
      });
    } else {
      derive([&](int distance, int sign, int last) {
        return smoothed(line + sign * distance, plan.smooth != 0 && distance < last);
      });
    }
    return derived;
  }

  // A side's last sample stays as it is: it is either the end of the line, or was fetched only to smooth its neighbour.
  static WD_DEVICE int smoothed(const uint16_t* at, bool smooth) {
    return smooth ? (at[-1] + 2 * at[0] + at[1] + 2) >> 2 : at[0];
  }

  WD_DEVICE void predict_angular(const uint16_t* line, const uint32_t* filters) const {
    const int ref_line = block_.ref_line;
    const int angle = task_.angle;
    const int main_last = task_.line.main_last;
    const bool vertical = task_.line.sign > 0;
    const EdgePlan edge = task_.edge;
    const int inverse = task_.inverse;
    const int side_last = task_.line.side_last;
    part_.finish_runs([&](int x, int y) {
      typename Part::Values values;
      WD_UNROLL
      for (int i = 0; i < 2; ++i) {
        const int offset = ((vertical ? y : x + i) + 1 + ref_line) * angle;
        const uint16_t* first = line + min((vertical ? x + i : y) + (offset >> 5) + ref_line, main_last);
        const uint32_t taps = filters[offset & 31];
        const int sum = dot_unsigned(pack_halves(first[0], first[1]), taps, 0,
                                     dot_unsigned(pack_halves(first[2], first[3]), taps, 1, 32));
        values.at[i] = clip3(0, part_.max_value(), sum >> 6);
      }
      if (edge.first_weight == 0) return values;
      WD_UNROLL
      for (int i = 0; i < 2; ++i) {
        const int along = vertical ? x + i : y;
        const int side = line[-min(1 + (vertical ? y : x + i) + (((along + 1) * inverse + 256) >> 9), side_last)];
        const int difference = side - (angle == 0 ? line[0] : values.at[i]);
        values.at[i] =
            clip3(0, part_.max_value(), values.at[i] + ((edge.weight(along) * difference + edge.rounding) >> 6));
      }
      return values;
    });
  }

  [[nodiscard]] WD_DEVICE int filter_both_edges(const uint16_t* line, int x, int y, int value) const {
    const EdgePlan& edge = task_.edge;
    return value + ((edge.weight(x) * (line[-1 - y] - value) + edge.weight(y) * (line[1 + x] - value) + 32) >> 6);
  }

  [[nodiscard]] WD_DEVICE intra::Prediction shape() const {
    intra::Prediction p{};
    p.log2_width = block_.log2_width;
    p.log2_height = block_.log2_height;
    p.ref_line = block_.ref_line;
    return p;
  }

  WD_DEVICE void predict_planar(const uint16_t* line) const {
    const intra::Prediction p = shape();
    const bool combined = block_.kind == InOrderKind::kCombined;
    part_.finish_runs([&](int x, int y) {
      typename Part::Values values;
      WD_UNROLL
      for (int i = 0; i < 2; ++i)
        values.at[i] = filter_both_edges(line, x + i, y, intra::planar_sample(p, line, x + i, y));
      if (!combined) return values;
      const Run<Sample, 2> inter = load_run<2>(part_.samples().at(x, y));
      WD_UNROLL
      for (int i = 0; i < 2; ++i) values.at[i] = intra::ciip_blend(inter.at[i], values.at[i], block_.mode);
      return values;
    });
  }

  [[nodiscard]] WD_DEVICE int dc_of(const uint16_t* line) const {
    const intra::Prediction p = shape();
    int sum = 0;
    for_each_distance(max(p.width(), p.height()) - 1, [&](int i) {
      sum += (intra::dc_columns(p) != 0 ? intra::above_of(p, line, i) : 0) +
             (intra::dc_rows(p) != 0 ? intra::left_of(p, line, i) : 0);
    });
    return intra::dc_value(p, lanes_.sum(sum));
  }

  // pTemp, with the lanes of a plane in groups that each add up one run.
  WD_DEVICE void reduce_boundary(const uint16_t* line, const intra::MipShape& shape) const {
    const int index = lanes_.own >> 1 & 7;
    const bool above = (index >> shape.log2_boundary == 0) != intra::has(block_, InOrderBlock::kTransposed);
    const int log2_run = (above ? block_.log2_width : block_.log2_height) - shape.log2_boundary;
    const int start = 1 + ((index & ((1 << shape.log2_boundary) - 1)) << log2_run);
    int sum = 0;
    WD_NO_UNROLL
    for (int i = start + (lanes_.own & 1); i < start + (1 << log2_run); i += 2) sum += line[above ? i : -i];
    sum += __shfl_xor_sync(kWholeWarp, sum, 1);
    if (lanes_.own == 2 * index)
      scratch_.mip.boundary[index] = static_cast<uint16_t>((sum + ((1 << log2_run) >> 1)) >> log2_run);
    __syncwarp();
  }

  // predMip. Each input is a sample of the boundary less the first, for which the middle of the range stands in.
  WD_DEVICE void fill_grid(const uint16_t* line, const intra::MipShape& shape) const {
    Run<uint32_t, 4> inputs = load_run<4>(reinterpret_cast<const uint32_t*>(scratch_.mip.boundary));
    const int first = unsigned_half(inputs.at[0], 0);
    inputs.at[0] = __byte_perm(1 << (part_.depth() - 1), inputs.at[0], 0x7610);
    const int log2_size = shape.log2_size;
    const int first_output =
        (shape.size_id == 0 ? 0
                            : (shape.size_id == 1 ? int{MipBytes::kFirstOutput[1]} : int{MipBytes::kFirstOutput[2]})) +
        (block_.mode << (2 * log2_size));
    const bool transposed = intra::has(block_, InOrderBlock::kTransposed);
    if (lanes_.own < 1 << log2_size) {
      scratch_.mip.samples[(lanes_.own + 1) * MipGrid::kPitch] =
          line[-((lanes_.own + 1) << (block_.log2_height - log2_size))];
    }
    for_each_distance((1 << (2 * log2_size)) - 1, [&](int output) {
      const Run<uint32_t, 2> weights = load_run<2>(kMipBytes.words[first_output + output]);
      int sum = 32;
      int of_first = 0;
      WD_UNROLL
      for (int i = 0; i < 4; ++i) {
        sum = dot_unsigned(inputs.at[i], weights.at[i / 2], i % 2, sum);
        of_first = dot_unsigned(first * kBothHalves, weights.at[i / 2], i % 2, of_first);
      }
      const int major = output >> log2_size;
      const int minor = output & ((1 << log2_size) - 1);
      scratch_.mip.samples[MipGrid::kPitch + 1 +
                           (transposed ? minor * MipGrid::kPitch + major : major * MipGrid::kPitch + minor)] =
          static_cast<uint16_t>(clip3(0, part_.max_value(), ((sum - of_first) >> 6) + first));
    });
  }

  WD_DEVICE void predict_by_matrix(const uint16_t* line) const {
    const intra::MipShape shape(block_);
    reduce_boundary(line, shape);
    fill_grid(line, shape);
    const int log2_x = block_.log2_width - shape.log2_size;
    const int log2_y = block_.log2_height - shape.log2_size;
    part_.finish([&](int x, int y) {
      const uint16_t* cell = &scratch_.mip.samples[(y >> log2_y) * MipGrid::kPitch + (x >> log2_x)];
      const auto stretched = [&](const uint16_t* row) { return intra::mip_interpolate(row[0], row[1], x, log2_x); };
      const int above = stretched(cell);
      return intra::mip_interpolate(y >> log2_y == 0 ? line[1 + x] : above, stretched(cell + MipGrid::kPitch), y,
                                    log2_y);
    });
  }

  const DevicePicture& picture_;
  const Task& task_;
  const InOrderBlock& block_;
  const PlaneLanes& lanes_;
  const Part& part_;
  LineScratch& scratch_;
};

}  // namespace warpdec::WD_GPU
