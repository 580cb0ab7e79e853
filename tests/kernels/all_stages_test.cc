// The tools together, on pictures so wide that the cpu back end reuses its window many times.
#include "tests/kernels/random_edges.h"
#include "tests/support/differential.h"
#include "tests/support/in_order_packets.h"
#include "tests/support/loop_filter_cases.h"

namespace warpdec::test {
namespace {

FrameFormat wide_format(Random& random) {
  return make_format(8 * random.between(90, 110), 8 * random.between(17, 20),
                     random.pick({ChromaFormat::k420, ChromaFormat::k422, ChromaFormat::k444}), random.pick({8, 10}));
}

void add_last_filters(Random& random, PicturePacket& packet) {
  randomise_sao(random, packet);
  if (packet.parameters.codec == Codec::kVvc) randomise_alf(random, packet);
}

TEST(AllStages, FiltersFollowDeblocking) {
  for (uint32_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    const Codec codec = seed < 3 ? Codec::kVvc : Codec::kHevc;
    const Image image = blocky_image(random, wide_format(random));
    PicturePacket packet = random_edge_packet(random, image, codec, (seed < 3 ? 5 : 4) + seed % 3, 32);
    add_last_filters(random, packet);
    const Image references[2] = {image, image};
    ASSERT_TRUE(backends_agree(packet, references)) << "seed " << seed;
  }
}

// The cpu back end writes frames of this size past the caches. The width leaves part of a cache line at the right.
TEST(AllStages, LargeFramesAreStreamed) {
  for (const int depth : {8, 10}) {
    Random random(depth);
    PicturePacket packet =
        pcm_packet(random_image(random, make_format(2056, depth == 8 ? 1536 : 768, ChromaFormat::k420, depth)),
                   Codec::kVvc, depth == 8 ? 6 : 7);
    add_last_filters(random, packet);
    const Image expected = run_backend(BackendKind::kReference, packet).image;
    EXPECT_EQ(describe_difference(expected, run_backend(BackendKind::kCpu, packet).image), "") << depth;
  }
}

TEST(AllStages, PredictionSeesUnfilteredSamples) {
  for (uint32_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    InOrderRecipe recipe;
    recipe.format = wide_format(random);
    recipe.log2_ctu_size = 5 + static_cast<int>(seed % 3);
    recipe.tools = {InOrderTool::kAngular, InOrderTool::kLinearModel, InOrderTool::kPcm};
    if (seed >= 3) recipe.tools.push_back(InOrderTool::kBlockCopy);
    PicturePacket packet = random_in_order_packet(random, recipe);
    packet.parameters.lmcs = random_lmcs(random, recipe.format.luma_depth);
    for (SliceParameters& slice : packet.slices) slice.lmcs = 1;
    add_last_filters(random, packet);
    ASSERT_TRUE(backends_agree(packet)) << "seed " << seed;
  }
}

}  // namespace
}  // namespace warpdec::test
