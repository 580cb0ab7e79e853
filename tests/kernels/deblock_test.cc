#include <gtest/gtest.h>

#include "kernels/deblock/motion_difference.h"
#include "kernels/deblock/thresholds.h"
#include "tests/kernels/random_edges.h"
#include "tests/support/differential.h"

namespace warpdec::test {
namespace {

using Values = std::vector<int>;

// The 16 samples around a step from 100 to 108 between two units of this width, at QP 37.
Values filtered_step(Codec codec, int width, int flags_p = TransformUnit::kIntra, int flags_q = TransformUnit::kIntra) {
  Image image(make_format(64, 8, ChromaFormat::k400, 8));
  for (int i = 0; i < 64 * 8; ++i) image.at(0, i % 64, i / 64) = i % 64 < 32 ? 100 : 108;
  PicturePacket packet = blank_packet(image.format(), codec);
  packet.slices[0].deblock = 1;
  fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) {
    add_pcm(packet, image, area);
    for (int x = 0; x < 64; x += width)
      add_unit(packet, {x, 0, x + width, 8}, TransformUnit::kLuma | (x < 32 ? flags_p : flags_q)).qp[0] = 37;
  });
  const Image result = run_backend(BackendKind::kReference, packet).image;
  Values line;
  for (int x = 24; x < 40; ++x) line.push_back(result.at(0, x, 0) - 100);
  return line;
}

TEST(Deblock, LargerBlocksSmoothFurther) {
  EXPECT_EQ(filtered_step(Codec::kVvc, 4), (Values{0, 0, 0, 0, 0, 0, 0, 3, 5, 8, 8, 8, 8, 8, 8, 8}));
  EXPECT_EQ(filtered_step(Codec::kVvc, 8), (Values{0, 0, 0, 0, 0, 1, 2, 3, 5, 6, 7, 8, 8, 8, 8, 8}));
  EXPECT_EQ(filtered_step(Codec::kVvc, 32), (Values{0, 0, 1, 1, 2, 3, 3, 4, 4, 5, 5, 6, 7, 7, 8, 8}));
  EXPECT_EQ(filtered_step(Codec::kHevc, 32), filtered_step(Codec::kVvc, 8));
}

TEST(Deblock, PaletteAndBdpcmBlocksKeepTheirSamples) {
  constexpr int kBdpcm = TransformUnit::kIntra | TransformUnit::kBdpcmLuma;
  EXPECT_EQ(filtered_step(Codec::kVvc, 8, TransformUnit::kPalette),
            (Values{0, 0, 0, 0, 0, 0, 0, 0, 5, 6, 7, 8, 8, 8, 8, 8}));
  EXPECT_EQ(filtered_step(Codec::kVvc, 8, kBdpcm, kBdpcm), (Values{0, 0, 0, 0, 0, 0, 0, 0, 8, 8, 8, 8, 8, 8, 8, 8}));
  EXPECT_EQ(filtered_step(Codec::kVvc, 8, kBdpcm), filtered_step(Codec::kVvc, 8));
}

TEST(Deblock, Thresholds) {
  EXPECT_EQ(tc_threshold(Codec::kVvc, 17, 10), 0);
  EXPECT_EQ(tc_threshold(Codec::kVvc, 53, 8), 25);
  EXPECT_EQ(tc_threshold(Codec::kVvc, 70, 12), 1580);
  EXPECT_EQ(tc_threshold(Codec::kHevc, 70, 10), 96);
  EXPECT_EQ(beta_threshold(Codec::kVvc, 15, 8), 0);
  EXPECT_EQ(beta_threshold(Codec::kVvc, 16, 8), 6);
  EXPECT_EQ(beta_threshold(Codec::kVvc, 70, 10), 352);
  EXPECT_EQ(beta_threshold(Codec::kHevc, 70, 8), 64);
}

TEST(Deblock, MotionIsComparedByPictureNotByList) {
  const Mv a = fold({40, 0}, 0);
  const Mv b = fold({-3, 9}, 1);
  EXPECT_FALSE(motion_differs({{a, b}}, {{b, a}}, 8));
  EXPECT_FALSE(motion_differs({{a, {}}}, {{{}, fold({47, -7}, 0)}}, 8));
  EXPECT_TRUE(motion_differs({{a, {}}}, {{fold({48, 0}, 0), {}}}, 8));
  EXPECT_TRUE(motion_differs({{a, {}}}, {{fold({40, 0}, 1), {}}}, 8));
  EXPECT_TRUE(motion_differs({{a, {}}}, {{a, a}}, 8));
}

// Slices with their own offsets, borders that may not be crossed, and the picture's own switches.
void vary_parameters(Random& random, PicturePacket& packet) {
  for (int i = 1; i < 5; ++i) {
    SliceParameters slice = packet.slices[0];
    slice.deblock = i < 4 ? 1 : 0;
    for (int8_t& offset : slice.beta_offset) offset = static_cast<int8_t>(2 * random.between(-6, 12));
    for (int8_t& offset : slice.tc_offset) offset = static_cast<int8_t>(2 * random.between(-6, 12));
    packet.slices.push_back(slice);
  }
  for (Ctu& ctu : packet.ctus) {
    ctu.slice = static_cast<uint16_t>(random.between(0, random.pick({3, 4})));
    if (random.one_in(4)) ctu.filter_across &= ~random.pick({Ctu::kLeft, Ctu::kAbove, Ctu::kRight, Ctu::kBelow});
  }
  PictureParameters& parameters = packet.parameters;
  if (parameters.codec == Codec::kHevc) {
    for (int8_t& offset : parameters.chroma_qp_offset) offset = static_cast<int8_t>(random.between(-12, 12));
    return;
  }
  parameters.virtual_columns = static_cast<uint8_t>(random.between(0, 3));
  parameters.virtual_rows = static_cast<uint8_t>(random.between(0, 3));
  for (int i = 0; i < 3; ++i) {
    parameters.virtual_x[i] = static_cast<uint16_t>(8 * random.between(5 * i + 1, 5 * i + 5));
    parameters.virtual_y[i] = static_cast<uint16_t>(8 * random.between(5 * i + 1, 5 * i + 5));
  }
  parameters.ladf.intervals = random.pick({0, 0, 2, 5});
  for (int i = 0; i < 5; ++i) {
    parameters.ladf.lower_bound[i] = (i << parameters.format.luma_depth) / 5;
    parameters.ladf.qp_offset[i] = random.one_in(8) ? random.pick({-63, 63}) : random.between(-8, 8);
  }
}

TEST(Deblock, BackEndsAgree) {
  Random random(1);
  for (const Codec codec : {Codec::kVvc, Codec::kVvc, Codec::kHevc}) {
    for (const ChromaFormat chroma : {ChromaFormat::k400, ChromaFormat::k420, ChromaFormat::k422, ChromaFormat::k444}) {
      for (const int depth : {8, 10, 12, 16}) {
        FrameFormat format = make_format(8 * random.between(32, 40), 8 * random.between(17, 21), chroma, depth);
        if (codec == Codec::kHevc && depth > 10) format.chroma_depth = static_cast<uint8_t>(random.between(8, depth));
        const Image image = blocky_image(random, format);
        const int log2_ctu_size = random.between(4, 6) + (codec == Codec::kVvc ? 1 : 0);
        PicturePacket packet = random_edge_packet(random, image, codec, log2_ctu_size, random.pick({12, 32, 64}));
        vary_parameters(random, packet);
        const Image references[] = {image, image};
        ASSERT_TRUE(backends_agree(packet, references))
            << "codec " << static_cast<int>(codec) << ", chroma " << static_cast<int>(chroma) << ", depth " << depth;
      }
    }
  }
}

}  // namespace
}  // namespace warpdec::test
