#include "device/cpu/picture_pipeline.h"

#include "kernels/deblock/deblock_simd.h"
#include "kernels/inter/inter_simd.h"
#include "kernels/intra/intra_simd.h"
#include "kernels/lmcs/lmcs_simd.h"
#include "kernels/transform/transform_simd.h"

namespace warpdec::cpu {
namespace {

// How many CTUs to the left the picture's block copies reach.
int find_copy_reach(const PicturePacket& packet) {
  const PictureParameters& parameters = packet.parameters;
  if (parameters.codec == Codec::kHevc) return 0;
  int reach = 0;
  for (const InOrderBlock& block : packet.in_order) {
    if (block.kind != InOrderKind::kBlockCopy) continue;
    const int log2_width = parameters.log2_ctu_size - parameters.format.shift_x(block.flags & InOrderBlock::kChroma);
    reach = std::max(reach, (block.x >> log2_width) - (block.source.x >> log2_width));
  }
  return reach;
}

}  // namespace

void PicturePipeline::prepare(const PictureWork& work) {
  const PictureParameters& parameters = work.packet->parameters;
  picture_ = work.packet->view();
  listener_ = work.listener;
  frame_ = work.target->planes();
  for (uint32_t i = 0; i < parameters.reference_count; ++i) references_[i] = work.references[i]->planes();
  schedule_ = Schedule(parameters, find_copy_reach(*work.packet));
  last_filters_ = find_last_filter_use(picture_);
  offsets_.resize(parameters.dmvr_offsets);
  unfiltered_.prepare(parameters.format, 1, 1);
  // The rows below the ALF line, which deblocking of the next CTU row reads, and one more for SAO.
  deblocked_.prepare(parameters.format, alf_line_offset(0) + 1, alf_line_offset(1) + 1);
}

int PicturePipeline::final_rows(int row) const {
  const PictureParameters& parameters = *picture_.parameters;
  return row == parameters.ctu_rows - 1 ? INT32_MAX : alf_line(parameters, 0, row << parameters.log2_ctu_size);
}

void PicturePipeline::enter_row(int row, int step, Workspace& workspace) const {
  workspace.look_ahead.restart(picture_.parameters->format);
  announce(row, step, workspace.look_ahead);
}

void PicturePipeline::run_step(int row, int step, const Planes& window, Workspace& workspace) {
  announce(row, step + 1, workspace.look_ahead);
  PrefetchQueue& prefetches = workspace.look_ahead.queue();
  prefetches.pace();
  if (const Columns columns = schedule_.columns(kReconstruct, step); !columns.empty()) {
    reconstruct(row, columns, window, prefetches);
  }
  if (const Columns columns = schedule_.columns(kDeblock, step); !columns.empty())
    deblock(row, columns, window, prefetches);
  if (const Columns columns = schedule_.columns(kLastFilters, step); !columns.empty()) {
    run_last_filters(picture_, last_filters_, row, columns, window, frame_, workspace.filters, prefetches);
  }
}

void PicturePipeline::announce(int row, int step, LookAhead& look_ahead) const {
  const PictureParameters& parameters = *picture_.parameters;
  const Columns predicted = schedule_.columns(kReconstruct, step);
  for (int column = predicted.begin; column < predicted.end; ++column) {
    look_ahead.add_references(picture_, picture_.ctus[row * parameters.ctu_columns + column], references_.data());
  }
  const Columns after_next = schedule_.columns(kReconstruct, step + 1);
  for (int column = after_next.begin; column < after_next.end; ++column) prefetch_packet(picture_, column, row);
}

void PicturePipeline::reconstruct(int row, Columns columns, const Planes& window, PrefetchQueue& prefetches) {
  const PictureParameters& parameters = *picture_.parameters;
  const int log2 = parameters.log2_ctu_size;
  const int left = columns.begin << log2;
  const int right = columns.end << log2;
  const bool last_row = row == parameters.ctu_rows - 1;
  if (row > 0) {
    unfiltered_.take(window, left == 0 ? 0 : left + Window::kColumnsAhead, right + Window::kColumnsAhead, row << log2);
  }
  for (int column = columns.begin; column < columns.end; ++column) {
    const uint32_t index = row * parameters.ctu_columns + column;
    const Ctu& ctu = picture_.ctus[index];
    if (ctu.inter.begin != ctu.inter.end) {
      predict_inter_simd(picture_, ctu, references_.data(), window, offsets_.data(), prefetches);
      if (ctu.transforms.begin != ctu.transforms.end) add_residuals_simd(picture_, index, window);
    }
    prefetches.issue(2);
    if (ctu.in_order.begin != ctu.in_order.end) reconstruct_in_order_simd(picture_, index, window);
  }
  if (!last_row) {
    unfiltered_.leave(window, left, right, (row + 1) << log2);
  } else if (columns.end == parameters.ctu_columns && !offsets_.empty()) {
    listener_->motion_refined({offsets_.data(), offsets_.size()});
  }
}

void PicturePipeline::deblock(int row, Columns columns, const Planes& window, PrefetchQueue& prefetches) const {
  const PictureParameters& parameters = *picture_.parameters;
  const int log2 = parameters.log2_ctu_size;
  // The columns whose horizontal edges are filtered now.
  const int left = std::max(columns.begin - 1, 0) << log2;
  const int right = (columns.end == parameters.ctu_columns ? columns.end : columns.end - 1) << log2;
  if (row > 0) deblocked_.take(window, left, right, row << log2);
  for (int column = columns.begin; column < columns.end; ++column) {
    const uint32_t index = row * parameters.ctu_columns + column;
    if (picture_.slices[picture_.ctus[index].slice].lmcs != 0) {
      inverse_lmcs_simd(parameters, ctu_rectangle(parameters, column, row), window[0]);
    }
    prefetches.issue(6);
    deblock_ctu_simd(picture_, index, window);
  }
  if (row < parameters.ctu_rows - 1) deblocked_.leave(window, left, right, (row + 1) << log2);
}

}  // namespace warpdec::cpu
