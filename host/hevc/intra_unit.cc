// Intra coding units: their modes, PCM samples, and the neighbours that each block may read.
#include <algorithm>
#include <bit>

#include "host/hevc/ctu_parser.h"
#include "host/hevc/intra_mode_scan_qp_prediction.h"

namespace warpdec::hevc {

void CtuParser::intra_unit() {
  cu_.flags |= TransformUnit::kIntra;
  if (!is_intra_.empty()) {
    const int blocks = 1 << (cu_.log2_size - 3);
    for (int row = 0; row < blocks; ++row) {
      std::fill_n(&is_intra_[(cu_.y / 8 + row) * (format_.width / 8) + cu_.x / 8], blocks, 1);
    }
  }
  const bool quarters = cu_.log2_size == sps_.log2_min_cb_size && bin(contexts_.part_mode[0]) == 0;
  if (sps_.pcm && !quarters && cu_.log2_size >= sps_.pcm->log2_min_size && cu_.log2_size <= sps_.pcm->log2_max_size &&
      decoder_.terminate()) {
    pcm_samples(*sps_.pcm);
    return;
  }
  if (quarters) {
    intra_modes<4>();
  } else {
    intra_modes<1>();
  }
  cu_.forces_split = quarters;
  cu_.max_transform_depth = sps_.max_transform_depth_intra + (quarters ? 1 : 0);
  transform_tree({cu_.x, cu_.y, cu_.log2_size}, 0, kCodedCb | kCodedCr);
}

template <int kPartitions>
void CtuParser::intra_modes() {
  const int size = 1 << (cu_.log2_size - (kPartitions == 4 ? 1 : 0));
  cu_.log2_partition_size = std::countr_zero(static_cast<unsigned>(size));
  for (int i = 0; i < kPartitions; ++i) cu_.modes[i].from_list = bin(contexts_.prev_intra_luma_pred) != 0;
  for (int i = 0; i < kPartitions; ++i) {
    const int x = cu_.x + (i & 1) * size;
    const int y = cu_.y + (i >> 1) * size;
    const int left = has_left(x) ? modes_.at(x - 1, y) : kIntraDc;
    const int above = (y & ((1 << sps_.log2_ctb_size) - 1)) != 0 ? modes_.at(x, y - 1) : kIntraDc;
    const ProbableModes probable = most_probable_modes(left, above);

    // mpm_idx or rem_intra_luma_pred_mode. Both are worked out, as a branch on the flag would be hard to predict.
    const uint32_t peeked = decoder_.peek_bypass();
    const auto five_bins = static_cast<int>(peeked >> (ArithmeticDecoder::kPeekBins - 5));
    const int index = std::max((five_bins >> 3) - 1, 0);
    const std::array<int, 2> mode = {mode_from_remainder(probable, five_bins), probable[index]};
    const std::array<int, 2> length = {5, 1 + (five_bins >> 4)};
    const int choice = cu_.modes[i].from_list ? 1 : 0;
    decoder_.take_bypass(peeked, length[choice]);
    cu_.modes[i].luma = static_cast<uint8_t>(mode[choice]);
    modes_.store(x, y, size, size, cu_.modes[i].luma);
  }
  if (format_.chroma == ChromaFormat::k400) return;
  for (int i = 0; i < kPartitions; ++i) {
    IntraModes& modes = cu_.modes[i];
    if (i > 0 && format_.chroma != ChromaFormat::k444) {
      modes.chroma = cu_.modes[0].chroma;
      continue;
    }
    modes.chroma_follows_luma = bin(contexts_.intra_chroma_pred_mode) == 0;
    const int coded = modes.chroma_follows_luma ? kChromaFollowsLuma : static_cast<int>(decoder_.bypass_bits(2));
    modes.chroma = static_cast<uint8_t>(chroma_mode(coded, modes.luma, format_.chroma == ChromaFormat::k422));
  }
}

void CtuParser::pcm_samples(const PcmParameters& pcm) {
  const std::span<const uint8_t> data = finish_substream();
  BitReader reader(data);
  for (int channel = 0; channel < std::min(format_.planes(), 2); ++channel) {
    const int log2_width = cu_.log2_size - format_.shift_x(channel);
    const int log2_height = cu_.log2_size - format_.shift_y(channel);
    InOrderBlock& block = packet_.in_order.push_back({});
    block.x = static_cast<uint16_t>(cu_.x >> format_.shift_x(channel));
    block.y = static_cast<uint16_t>(cu_.y >> format_.shift_y(channel));
    block.log2_width = static_cast<uint8_t>(log2_width);
    block.log2_height = static_cast<uint8_t>(log2_height);
    block.kind = InOrderKind::kPcm;
    block.flags = channel != 0 ? InOrderBlock::kChroma : 0;
    block.mode = static_cast<int8_t>(sps_.depth[channel] - pcm.depth[channel]);
    block.residual[0] = block.residual[1] = InOrderBlock::kNoResidual;
    block.first_word = packet_.words.size();
    const size_t words = size_t{1} << (log2_width + log2_height + channel - 1);
    for (uint32_t& word : std::span(packet_.words.extend(words), words)) {
      word = std::bit_cast<uint32_t>(std::array{static_cast<uint16_t>(reader.bits(pcm.depth[channel])),
                                                static_cast<uint16_t>(reader.bits(pcm.depth[channel]))});
    }
  }
  start_substream(data.subspan(reader.position() / 8));
  modes_.store(cu_.x, cu_.y, 1 << cu_.log2_size, 1 << cu_.log2_size, kIntraDc);
  add_unit({cu_.x, cu_.y, cu_.log2_size}, all_planes_ | (pcm.loop_filter_disabled ? TransformUnit::kUnfiltered : 0));
}

// H.265 8.4.4.2.2. Blocks are aligned squares, so the run of samples beyond a corner is decoded whole or not at all.
void CtuParser::add_intra_block(int channel, Square square, int mode, std::array<uint16_t, 2> residuals) {
  const int shift_x = channel & chroma_shift_x_;
  const int shift_y = channel & chroma_shift_y_;
  const int x = square.x << shift_x;
  const int y = square.y << shift_y;
  const int size = 1 << square.log2_size;
  const auto mask = [&](bool beside, bool beyond, int samples_in_picture) {
    const unsigned near = (1U << (size / 4)) - 1;
    const unsigned far = (1U << (std::min(2 * size, samples_in_picture) / 4)) - 1 - near;
    return static_cast<uint16_t>((near & -static_cast<unsigned>(beside)) | (far & -static_cast<unsigned>(beyond)));
  };
  InOrderBlock block{};
  block.x = static_cast<uint16_t>(square.x);
  block.y = static_cast<uint16_t>(square.y);
  block.log2_width = block.log2_height = static_cast<uint8_t>(square.log2_size);
  block.flags = static_cast<uint8_t>(channel * InOrderBlock::kChroma | intra_flags_[cu_.bypass ? 1 : 0] |
                                     (order_.precedes(x, y, -1, -1) ? InOrderBlock::kCornerAvailable : 0));
  block.mode = static_cast<int8_t>(mode);
  block.above = mask(has_above(y), order_.precedes(x, y, size << shift_x, -1), (format_.width - x) >> shift_x);
  block.left = mask(has_left(x), order_.precedes(x, y, -1, size << shift_y), (format_.height - y) >> shift_y);
  block.parent.log2_width = static_cast<uint8_t>(cu_.log2_partition_size);  // for inspection alone
  block.residual[0] = residuals[0];
  block.residual[1] = residuals[1];
  InOrderBlock& added = packet_.in_order.push_back(block);
  if (!is_intra_.empty()) drop_inter_neighbours(added, channel);
}

// Constrained intra prediction.
void CtuParser::drop_inter_neighbours(InOrderBlock& block, int channel) const {
  const auto is_inter = [&](int dx, int dy) {
    const int x = (block.x + dx) << format_.shift_x(channel);
    const int y = (block.y + dy) << format_.shift_y(channel);
    return is_intra_[(y / 8) * (format_.width / 8) + x / 8] == 0;
  };
  if ((block.flags & InOrderBlock::kCornerAvailable) != 0 && is_inter(-1, -1)) {
    block.flags &= ~InOrderBlock::kCornerAvailable;
  }
  for (int i = 0; i < 16; ++i) {
    if ((block.above >> i & 1) != 0 && is_inter(4 * i, -1)) block.above &= ~(1 << i);
    if ((block.left >> i & 1) != 0 && is_inter(-1, 4 * i)) block.left &= ~(1 << i);
  }
}

}  // namespace warpdec::hevc
