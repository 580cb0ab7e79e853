#include "tests/support/loop_filter_cases.h"

#include <algorithm>

#include "kernels/alf/alf.h"

namespace warpdec::test {
namespace {

uint8_t add_virtual_boundaries(Random& random, int extent, uint16_t (&positions)[3]) {
  uint8_t count = 0;
  for (int at = 8 * random.between(1, 8); count < 3 && at < extent; at += 8 * random.between(1, 8)) {
    positions[count++] = static_cast<uint16_t>(at);
  }
  return count;
}

uint8_t index_or_off(Random& random, int count) {
  return random.one_in(4) ? CtuAlf::kOff : static_cast<uint8_t>(random.between(0, count - 1));
}

}  // namespace

PicturePacket random_unfiltered_packet(Random& random, Codec codec) {
  const int log2_ctu_size = random.between(5, 7) - (codec == Codec::kHevc ? 1 : 0);
  const int width = 8 * random.between(1, std::min(36, 1 << (log2_ctu_size - 1)));
  const int height = random.one_in(3) ? random.between(1, 2) << log2_ctu_size : 8 * random.between(1, 20);
  const auto chroma = random.one_in(2) ? ChromaFormat::k420 : static_cast<ChromaFormat>(random.between(0, 3));
  FrameFormat format = make_format(width, height, chroma, random.pick({8, 8, 10, 10, 12, 16}));
  if (codec == Codec::kHevc && random.one_in(4)) format.chroma_depth = random.pick<uint8_t>({8, 10});

  PicturePacket packet = pcm_packet(random_image(random, format), codec, log2_ctu_size);
  PictureParameters& parameters = packet.parameters;
  if (codec == Codec::kVvc && random.one_in(3)) {
    parameters.virtual_columns = add_virtual_boundaries(random, width, parameters.virtual_x);
    parameters.virtual_rows = add_virtual_boundaries(random, height, parameters.virtual_y);
  }
  for (Ctu& ctu : packet.ctus) {
    if (random.one_in(3)) ctu.filter_across &= random.between(0, 255) | random.between(0, 255);
  }
  return packet;
}

void randomise_sao(Random& random, PicturePacket& packet) {
  const int rarity = random.pick({1, 1, 4});
  for (Ctu& ctu : packet.ctus) {
    for (int plane = 0; plane < packet.parameters.format.planes(); ++plane) {
      if (!random.one_in(rarity)) continue;
      const int depth = packet.parameters.format.depth(plane);
      const int largest = (1 << (std::min(depth, 10) - 5)) - 1;
      SaoParameters& sao = ctu.sao[plane];
      sao.type = random.pick({SaoParameters::kOff, SaoParameters::kBand, SaoParameters::kEdge, SaoParameters::kEdge});
      sao.position = static_cast<uint8_t>(random.between(0, sao.type == SaoParameters::kBand ? 31 : 3));
      for (int16_t& offset : sao.offset) {
        offset = static_cast<int16_t>(random.between(-largest, largest) * (1 << std::max(depth - 10, 0)));
      }
    }
  }
}

AlfParameters random_alf_parameters(Random& random, bool clips) {
  const int largest = random.pick({8, 32, 127});
  const auto fill = [&](auto& filters, int low, int high) {
    for (auto& filter : filters) {
      for (auto& value : filter) value = static_cast<std::decay_t<decltype(value)>>(random.between(low, high));
    }
  };
  AlfParameters aps{};
  fill(aps.luma, -largest - 1, largest);
  fill(aps.chroma, -largest - 1, largest);
  fill(aps.luma_clip, 0, clips ? 3 : 0);
  fill(aps.chroma_clip, 0, clips ? 3 : 0);
  for (auto& filters : aps.cross) fill(filters, -(largest + 1) / 2, (largest + 1) / 2);
  return aps;
}

void randomise_alf(Random& random, PicturePacket& packet) {
  constexpr int kSets = 3;
  for (int i = 0; i < kSets; ++i) packet.alf.push_back(random_alf_parameters(random, i != 0));
  for (Ctu& ctu : packet.ctus) {
    if (random.one_in(6)) continue;
    ctu.alf.luma = random.one_in(2) ? index_or_off(random, kAlfFixedSets)
                                    : static_cast<uint8_t>(kAlfFixedSets + random.between(0, kSets - 1));
    for (int component = 0; component < packet.parameters.format.planes() - 1; ++component) {
      ctu.alf.chroma[component] = index_or_off(random, 8);
      ctu.alf.cross[component] = index_or_off(random, 4);
      ctu.alf.cross_set[component] = static_cast<uint8_t>(random.between(0, kSets - 1));
    }
    ctu.alf.chroma_set = static_cast<uint8_t>(random.between(0, kSets - 1));
  }
}

}  // namespace warpdec::test
