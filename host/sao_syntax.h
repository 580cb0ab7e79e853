// A CTU's SAO parameters, which both standards code alike: H.266 7.3.11.3 and H.265 7.3.8.3.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "bitstream/cabac.h"
#include "kernels/packets.h"

namespace warpdec {

// What a slice and its parameter sets say of luma, or of chroma.
struct SaoChannel {
  bool used;
  int depth;
  int log2_offset_scale;
};

// `Context` is a codec's probability model, with its decode_bin().
template <typename Context>
class SaoReader {
 public:
  SaoReader(ArithmeticDecoder& decoder, Context& merge_flag, Context& type_idx)
      : decoder_(decoder), merge_flag_(merge_flag), type_idx_(type_idx) {}

  // `ctu` starts with SAO off. A neighbour that is not available is null.
  void read(const std::array<SaoChannel, 2>& channels, const Ctu* left, const Ctu* above, Ctu& ctu) {
    if (merges_with(left, ctu) || merges_with(above, ctu)) return;
    if (channels[0].used) read_plane(channels[0], 0, ctu);
    if (channels[1].used) {
      read_plane(channels[1], 1, ctu);
      read_plane(channels[1], 2, ctu);
    }
  }

 private:
  bool merges_with(const Ctu* neighbour, Ctu& ctu) {
    if (neighbour == nullptr || decode_bin(decoder_, merge_flag_) == 0) return false;
    std::ranges::copy(neighbour->sao, ctu.sao);
    return true;
  }

  void read_plane(const SaoChannel& channel, int plane, Ctu& ctu) {
    SaoParameters& sao = ctu.sao[plane];
    if (plane == 2) {
      sao = ctu.sao[1];  // the type and the edge class are shared
    } else if (decode_bin(decoder_, type_idx_) != 0) {
      sao.type = decoder_.bypass() ? SaoParameters::kEdge : SaoParameters::kBand;
    }
    if (sao.type == SaoParameters::kOff) return;

    const int largest = (1 << (std::min(channel.depth, 10) - 5)) - 1;
    for (int16_t& offset : sao.offset) {
      int magnitude = 0;
      while (magnitude < largest && decoder_.bypass()) ++magnitude;
      offset = static_cast<int16_t>(magnitude << channel.log2_offset_scale);
    }
    for (int i = 0; i < 4; ++i) {
      const bool negative = sao.type == SaoParameters::kEdge ? i >= 2 : sao.offset[i] != 0 && decoder_.bypass();
      if (negative) sao.offset[i] = static_cast<int16_t>(-sao.offset[i]);
    }
    if (sao.type == SaoParameters::kBand) {
      sao.position = static_cast<uint8_t>(decoder_.bypass_bits(5));
    } else if (plane != 2) {
      sao.position = static_cast<uint8_t>(decoder_.bypass_bits(2));
    }
  }

  ArithmeticDecoder& decoder_;
  Context& merge_flag_;
  Context& type_idx_;
};

}  // namespace warpdec
