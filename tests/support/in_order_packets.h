// Random pictures of InOrderBlocks, with the availability that their decoding order gives them.
#pragma once

#include <vector>

#include "tests/support/packet_builder.h"

namespace warpdec::test {

enum class InOrderTool {
  kPlanar,
  kDc,
  kAngular,  // with wide angles, further reference lines and BDPCM
  kSubPartitions,
  kMatrix,
  kLinearModel,
  kBlockCopy,
  kPalette,
  kPcm,
  kInter,  // leaves gaps in HEVC's masks, and takes LMCS-scaled residuals in VVC
  kCombined,
};

struct InOrderRecipe {
  FrameFormat format;
  Codec codec = Codec::kVvc;
  int log2_ctu_size = 6;
  std::vector<InOrderTool> tools;  // drawn evenly; planar stands in where one does not fit a block
  int side = 0;                    // of every luma block, or 0 for all shapes
  bool residuals = true;
  bool slices = true;
  bool chroma_scaling = false;
  bool extended_precision = false;
};

// H.266 8.4.5.2.7.
int wide_angle_mode(int mode, int log2_width, int log2_height);

// With kInter or kCombined the packet has one reference.
PicturePacket random_in_order_packet(Random& random, const InOrderRecipe& recipe);

}  // namespace warpdec::test
