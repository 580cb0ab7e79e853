// The CTU down to the coding unit, with SAO parameters and QPs.
#include <algorithm>

#include "base/error.h"
#include "host/hevc/coded_picture.h"
#include "host/hevc/ctu_parser.h"
#include "host/hevc/intra_mode_scan_qp_prediction.h"
#include "host/sao_syntax.h"
#include "kernels/packets/chroma_qp.h"

namespace warpdec::hevc {

std::vector<uint8_t> make_intra_map(const Pps& pps) {
  return std::vector<uint8_t>(pps.constrained_intra_pred ? (pps.sps->width / 8) * (pps.sps->height / 8) : 0);
}

CtuParser::CtuParser(const Pps& pps, PictureMaps maps, PicturePacket& packet)
    : sps_(*pps.sps),
      pps_(pps),
      packet_(packet),
      ctus_(maps.ctus),
      format_(frame_format(sps_)),
      parse_residual_(residual_parser(sps_)),
      all_planes_(TransformUnit::kLuma | (format_.planes() > 1 ? TransformUnit::kChroma : 0)),
      chroma_shift_x_(format_.shift_x(1)),
      chroma_shift_y_(format_.shift_y(1)),
      units_(sps_.width, sps_.height),
      qps_(sps_.width, sps_.height),
      modes_(sps_.width, sps_.height),
      order_(sps_.log2_ctb_size),
      is_intra_(maps.is_intra) {
  intra_flags_.fill(sps_.range.intra_smoothing_disabled ? InOrderBlock::kNoSmoothing : 0);
  if (sps_.range.implicit_rdpcm) intra_flags_[1] |= InOrderBlock::kNoEdgeFilter;
}

void CtuParser::start_slice(const SliceHeader& slice, uint16_t index) {
  slice_ = &slice;
  slice_index_ = index;
  cu_chroma_qp_offset_ = {};
  awaits_qp_delta_ = awaits_chroma_qp_offset_ = false;
  restart_qp_prediction();
}

void CtuParser::start_substream(std::span<const uint8_t> data) {
  substream_ = data;
  decoder_.start(data);
}

std::span<const uint8_t> CtuParser::finish_substream() const {
  require(decoder_.ends_cleanly(), "slice data does not end as it must");
  return substream_.subspan(decoder_.end_offset());
}

CtuParser::Square CtuParser::ctb_at(uint32_t address) const {
  const auto columns = static_cast<uint32_t>(sps_.ctb_columns());
  const int log2_size = sps_.log2_ctb_size;
  return {static_cast<int>(address % columns) << log2_size, static_cast<int>(address / columns) << log2_size,
          log2_size};
}

// Intra modes and QPs are not predicted from the CTU above.
void CtuParser::take_row_above(const CtuParser& above, uint32_t address) {
  const auto [x, y, log2_size] = ctb_at(address);
  units_.copy_row(above.units_, x, y - 1, std::min(1 << log2_size, format_.width - x));
}

void CtuParser::parse(uint32_t address, unsigned neighbours) {
  const auto [x, y, log2_size] = ctb_at(address);
  left_limit_ = (neighbours & Ctu::kLeft) != 0 ? -1 : x;
  top_limit_ = (neighbours & Ctu::kAbove) != 0 ? -1 : y;
  order_.enter(x, y, neighbours);
  first_transform_ = packet_.transforms.size();
  if (slice_->sao[0] || slice_->sao[1]) sao(address, neighbours);
  coding_quadtree(x, y, log2_size);
  require(!decoder_.overrun(), "slice data is cut short");
}

// H.265 9.3.3.3. Nothing that is coded this way needs more than 16 bits.
uint32_t CtuParser::exp_golomb(int order) {
  constexpr int kLongestPrefix = 17;
  const int prefix = decoder_.bypass_unary(kLongestPrefix);
  require(prefix < kLongestPrefix, "an Exp-Golomb code in slice data is too long");
  return (((1U << prefix) - 1) << order) + decoder_.bypass_bits(prefix + order);
}

void CtuParser::sao(uint32_t address, unsigned neighbours) {
  Ctu& ctu = ctus_[address];
  const Ctu* left = (neighbours & Ctu::kLeft) != 0 ? &ctu - 1 : nullptr;
  const Ctu* above = (neighbours & Ctu::kAbove) != 0 ? &ctu - sps_.ctb_columns() : nullptr;
  const auto channel = [&](int i) {
    return SaoChannel{slice_->sao[i], format_.depth(i), pps_.log2_sao_offset_scale[i]};
  };
  SaoReader(decoder_, contexts_.sao_merge, contexts_.sao_type).read({channel(0), channel(1)}, left, above, ctu);
}

void CtuParser::coding_quadtree(int x, int y, int log2_size) {
  const int size = 1 << log2_size;
  bool split = log2_size > sps_.log2_min_cb_size;
  if (split && x + size <= format_.width && y + size <= format_.height) {
    const auto smaller = [&](bool available, int cell) { return static_cast<int>(available) & (cell < 2 * log2_size); };
    split =
        bin(contexts_
                .split_cu[smaller(has_left(x), units_.at(x - 1, y)) + smaller(has_above(y), units_.at(x, y - 1))]) != 0;
  }
  // Where groups are nested, only the innermost matters.
  if (pps_.cu_qp_delta && (split ? log2_size == pps_.log2_qp_group_size : log2_size >= pps_.log2_qp_group_size)) {
    start_qp_group(x, y);
  }
  if (slice_->cu_chroma_qp_offset && log2_size >= pps_.log2_chroma_qp_group_size) awaits_chroma_qp_offset_ = true;
  if (!split) {
    coding_unit(x, y, log2_size);
    return;
  }
  const int right = x + size / 2;
  const int below = y + size / 2;
  coding_quadtree(x, y, log2_size - 1);
  if (right < format_.width) coding_quadtree(right, y, log2_size - 1);
  if (below >= format_.height) return;
  coding_quadtree(x, below, log2_size - 1);
  if (right < format_.width) coding_quadtree(right, below, log2_size - 1);
}

void CtuParser::coding_unit(int x, int y, int log2_size) {
  const int size = 1 << log2_size;
  cu_.x = x;
  cu_.y = y;
  cu_.log2_size = log2_size;
  cu_.bypass = pps_.transquant_bypass && bin(contexts_.transquant_bypass) != 0;
  cu_.flags = cu_.bypass ? TransformUnit::kUnfiltered : 0;
  const bool is_inter_slice = slice_->type != SliceType::kI;
  const int skip_context =
      (units_.at(x - 1, y) & static_cast<int>(has_left(x))) + (units_.at(x, y - 1) & static_cast<int>(has_above(y)));
  const uint32_t skipped = is_inter_slice ? bin(contexts_.skip[skip_context]) : 0;
  units_.store(x, y, size, size, static_cast<uint8_t>(2 * log2_size + skipped));

  if (skipped != 0) {
    cu_.flags |= TransformUnit::kSkipped | TransformUnit::kMerged;
    modes_.store(x, y, size, size, kIntraDc);
    merged_block(add_inter_block(x, y, size, size), 0);
    add_unit({x, y, log2_size}, all_planes_);
  } else {
    const uint32_t first_unit = packet_.units.size();
    const int first_qp = qp_;
    cu_.intra = !is_inter_slice || bin(contexts_.pred_mode) != 0;
    if (cu_.intra) {
      intra_unit();
    } else {
      modes_.store(x, y, size, size, kIntraDc);
      inter_unit();
    }
    // A delta applies to the whole coding unit, whichever of its transform units brings it.
    if (qp_ != first_qp) {
      for (uint32_t i = first_unit; i < packet_.units.size(); ++i) packet_.units[i].qp[0] = static_cast<int8_t>(qp_);
    }
  }
  if (pps_.cu_qp_delta) qps_.store(x, y, size, size, static_cast<int8_t>(qp_));
}

void CtuParser::start_qp_group(int x, int y) {
  const int inside_ctb = (1 << sps_.log2_ctb_size) - 1;
  const auto left = (x & inside_ctb) != 0 ? std::optional<int>(qps_.at(x - 1, y)) : std::nullopt;
  const auto above = (y & inside_ctb) != 0 ? std::optional<int>(qps_.at(x, y - 1)) : std::nullopt;
  qp_ = predict_qp(left, above, qp_);  // scaling_qp_ can wait: no residual comes before the delta
  awaits_qp_delta_ = true;
}

void CtuParser::set_qp(int qp) {
  qp_ = qp;
  scaling_qp_[0] = static_cast<uint8_t>(qp + sps_.qp_offset(0));
  for (int i = 0; i < 2; ++i) {
    const int index = std::clamp(qp + slice_->chroma_qp_offset[i] + cu_chroma_qp_offset_[i], -sps_.qp_offset(1), 57);
    scaling_qp_[1 + i] = static_cast<uint8_t>(map_hevc_chroma_qp(index, format_.chroma) + sps_.qp_offset(1));
  }
}

void CtuParser::qp_delta() {
  constexpr int kLongestPrefix = 5;
  awaits_qp_delta_ = false;
  int delta = 0;
  while (delta < kLongestPrefix && bin(contexts_.qp_delta[std::min(delta, 1)]) != 0) ++delta;
  if (delta == 0) {
    set_qp(qp_);
    return;
  }
  if (delta == kLongestPrefix) delta += static_cast<int>(exp_golomb(0));
  delta = decoder_.bypass() ? -delta : delta;
  const int offset = sps_.qp_offset(0);
  require(delta >= -26 - offset / 2 && delta <= 25 + offset / 2, "a QP delta is out of range");
  set_qp(add_qp_delta(qp_, delta, offset));
}

void CtuParser::chroma_qp_offset() {
  awaits_chroma_qp_offset_ = false;
  cu_chroma_qp_offset_ = {};
  if (bin(contexts_.chroma_qp_offset_flag) != 0) {
    size_t index = 0;
    while (index + 1 < pps_.chroma_qp_offset_list.size() && bin(contexts_.chroma_qp_offset_idx) != 0) ++index;
    cu_chroma_qp_offset_ = pps_.chroma_qp_offset_list[index];
  }
  set_qp(qp_);
}

}  // namespace warpdec::hevc
