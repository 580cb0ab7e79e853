// Builds packets without a stream:
//
//   PicturePacket packet = blank_packet(make_format(136, 72, ChromaFormat::k420, 10));
//   fill_ctus(packet, [&](Ctu& ctu, const Rectangle& area) {
//     for (const Rectangle& block : random_partition(random, area, 8, 64)) {
//       add_pcm(packet, image, block);
//       add_unit(packet, block);
//     }
//   });
//   EXPECT_TRUE(backends_agree(packet));
#pragma once

#include <functional>
#include <vector>

#include "device/picture_packet.h"
#include "kernels/rectangle.h"
#include "tests/support/image.h"

namespace warpdec::test {

// One slice, no blocks and no references; every loop filter is off, and may reach every neighbour that exists.
PicturePacket blank_packet(const FrameFormat& format, Codec codec = Codec::kVvc, int log2_ctu_size = 6);

// Calls fill(ctu, its luma samples) in raster order. The blocks appended meanwhile become that CTU's.
void fill_ctus(PicturePacket& packet, const std::function<void(Ctu&, const Rectangle&)>& fill);

// Cuts `area`, whose sides are multiples of min_side, into blocks in decoding order. Their sides are powers of two
// from min_side to max_side, equal where `square`.
std::vector<Rectangle> random_partition(Random& random, const Rectangle& area, int min_side, int max_side,
                                        bool square = false);

// A bi-prediction from references 0 and 1, with no motion.
InterBlock plain_inter_block(const Rectangle& area);
// Planar, with neither neighbours nor residuals. `area` is in samples of `plane`.
InOrderBlock plain_in_order_block(const Rectangle& area, int plane);

// kPcm blocks that copy all planes of a luma rectangle, with sides that are multiples of 8, from `image`.
void add_pcm(PicturePacket& packet, const Image& image, const Rectangle& area);

// A transform unit that is a whole coding unit, with a QP of 30.
TransformUnit& add_unit(PicturePacket& packet, const Rectangle& area,
                        int flags = TransformUnit::kLuma | TransformUnit::kChroma | TransformUnit::kIntra);

// Appends an unscaled reference of the picture's size.
ReferenceParameters& add_reference(PicturePacket& packet, int poc);

// A valid mapping. Slices still have to turn it on.
LmcsParameters random_lmcs(Random& random, int depth);

// Reconstructs to `image`, from kPcm blocks and intra units.
PicturePacket pcm_packet(const Image& image, Codec codec = Codec::kVvc, int log2_ctu_size = 6);

}  // namespace warpdec::test
