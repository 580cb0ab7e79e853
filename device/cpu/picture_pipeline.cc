#include "device/cpu/picture_pipeline.h"

#include "kernels/deblock/deblock_simd.h"
#include "kernels/inter/inter_simd.h"
#include "kernels/intra/intra_simd.h"
#include "kernels/lmcs/lmcs_simd.h"
#include "kernels/transform/transform_simd.h"

namespace warpdec::cpu {
namespace {

constexpr int kFewestDmvrSamples = 128;  // for each offset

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
  packet_ = work.packet;
  listener_ = work.listener;
  feed_ = work.rows;
  rows_.resize(parameters.ctu_rows);
  frame_ = work.target->planes();
  for (uint32_t i = 0; i < parameters.reference_count; ++i) references_[i] = work.references[i]->planes();
  const bool is_complete = feed_ == nullptr || feed_->derived.has(Progress::kComplete);
  schedule_ = Schedule(parameters, is_complete ? find_copy_reach(*packet_) : feed_->copy_reach);
  offsets_.clear();
  offsets_.resize(feed_ == nullptr ? parameters.dmvr_offsets
                                   : parameters.format.width * parameters.format.height / kFewestDmvrSamples);
  unfiltered_.prepare(parameters.format, 1, 1);
  // The rows below the ALF line, which deblocking of the next CTU row reads, and one more for SAO.
  deblocked_.prepare(parameters.format, alf_line_offset(0) + 1, alf_line_offset(1) + 1);
}

int PicturePipeline::final_rows(int row) const {
  const PictureParameters& parameters = packet_->parameters;
  return row == parameters.ctu_rows - 1 ? Progress::kComplete
                                        : alf_line(parameters, 0, row << parameters.log2_ctu_size);
}

const PictureView& PicturePipeline::open_row(int row) {
  Row& opened = rows_[row];
  opened.picture = packet_->shared_view();
  opened.filters = find_last_filter_use(opened.picture, row);
  return opened.picture;
}

void PicturePipeline::enter_row(int row, int step, Workspace& workspace) const {
  workspace.look_ahead.restart(packet_->parameters.format);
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
    const LastFilterUse use = rows_[row].filters | rows_[std::max(row - 1, 0)].filters;
    run_last_filters(rows_[row].picture, use, row, columns, window, frame_, workspace.filters, prefetches);
  }
}

void PicturePipeline::announce(int row, int step, LookAhead& look_ahead) const {
  const PictureView& picture = rows_[row].picture;
  const PictureParameters& parameters = packet_->parameters;
  if (!inter_simd_prefetches()) {
    const Columns predicted = schedule_.columns(kReconstruct, step);
    for (int column = predicted.begin; column < predicted.end; ++column) {
      look_ahead.add_references(picture, picture.ctus[row * parameters.ctu_columns + column], references_.data());
    }
  }
  const Columns after_next = schedule_.columns(kReconstruct, step + 1);
  for (int column = after_next.begin; column < after_next.end; ++column) prefetch_packet(picture, column, row);
}

void PicturePipeline::reconstruct(int row, Columns columns, const Planes& window, PrefetchQueue& prefetches) {
  const PictureView& picture = rows_[row].picture;
  const PictureParameters& parameters = packet_->parameters;
  const int log2 = parameters.log2_ctu_size;
  const int left = columns.begin << log2;
  const int right = columns.end << log2;
  const bool last_row = row == parameters.ctu_rows - 1;
  if (row > 0) {
    unfiltered_.take(window, left == 0 ? 0 : left + Window::kColumnsAhead, right + Window::kColumnsAhead, row << log2);
  }
  for (int column = columns.begin; column < columns.end; ++column) {
    const uint32_t index = row * parameters.ctu_columns + column;
    const Ctu& ctu = picture.ctus[index];
    if (ctu.inter.begin != ctu.inter.end) {
      predict_inter_simd(picture, ctu, references_.data(), window, offsets_.data(), prefetches);
      if (ctu.transforms.begin != ctu.transforms.end) add_residuals_simd(picture, index, window);
    }
    prefetches.issue(2);
    if (ctu.in_order.begin != ctu.in_order.end) reconstruct_in_order_simd(picture, index, window);
  }
  if (!last_row) unfiltered_.leave(window, left, right, (row + 1) << log2);
  if (columns.end != parameters.ctu_columns) return;
  if (feed_ != nullptr) {
    feed_->row_refined(row, picture, offsets_.data());
  } else if (last_row && !offsets_.empty()) {
    listener_->motion_refined({offsets_.data(), offsets_.size()});
  }
}

void PicturePipeline::deblock(int row, Columns columns, const Planes& window, PrefetchQueue& prefetches) const {
  const PictureView& picture = rows_[row].picture;
  const PictureParameters& parameters = packet_->parameters;
  const int log2 = parameters.log2_ctu_size;
  // The columns whose horizontal edges are filtered now.
  const int left = std::max(columns.begin - 1, 0) << log2;
  const int right = (columns.end == parameters.ctu_columns ? columns.end : columns.end - 1) << log2;
  if (row > 0) deblocked_.take(window, left, right, row << log2);
  for (int column = columns.begin; column < columns.end; ++column) {
    const uint32_t index = row * parameters.ctu_columns + column;
    if (picture.slices[picture.ctus[index].slice].lmcs != 0) {
      inverse_lmcs_simd(parameters, ctu_rectangle(parameters, column, row), window[0]);
    }
    prefetches.issue(6);
    deblock_ctu_simd(picture, index, window);
  }
  if (row < parameters.ctu_rows - 1) deblocked_.leave(window, left, right, (row + 1) << log2);
}

}  // namespace warpdec::cpu
