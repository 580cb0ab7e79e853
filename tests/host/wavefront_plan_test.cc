#include "host/wavefront_plan.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "kernels/intra/intra_ref.h"
#include "tests/support/in_order_packets.h"

namespace warpdec::test {
namespace {

using enum InOrderTool;

// Gives each block a CTU of its own, and sorts them into the most hostile order that the plan allows: each as early as
// it may start, and those of one step backward.
void reorder_by_plan(const PicturePacket& packet, List<Ctu>& reordered) {
  const std::vector<int> starts = earliest_starts(packet.view());
  std::vector<std::pair<int, Ctu>> steps;
  for (uint32_t address = packet.ctus.size(); address-- > 0;) {
    Ctu alone = packet.ctus[address];
    for (uint32_t index = alone.in_order.end; index-- > packet.ctus[address].in_order.begin;) {
      alone.in_order = {index, index + 1};
      steps.emplace_back(starts[address] + packet.in_order[index].level, alone);
    }
  }
  std::stable_sort(steps.begin(), steps.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  for (const auto& step : steps) reordered.push_back(step.second);
}

Image reconstruct(const PictureView& picture, const Image& start) {
  const FrameFormat& format = start.format();
  std::vector<uint16_t> samples(3 * format.width * format.height);
  Planes planes{};
  for (int plane = 0; plane < 3; ++plane)
    planes.plane[plane] = {&samples[plane * format.width * format.height], 2 * format.width};
  start.copy_to(planes);
  reconstruct_in_order_ref(picture, planes);
  return {format, planes};
}

TEST(WavefrontPlan, AnyOrderThatItAllowsGivesTheSamePicture) {
  for (uint32_t seed = 0; seed < 120; ++seed) {
    Random random(seed);
    InOrderRecipe recipe{.format = make_format(8 * random.between(1, 34), 8 * random.between(1, 20),
                                               static_cast<ChromaFormat>(seed % 4), 10),
                         .log2_ctu_size = random.between(5, 7),
                         .tools = {kPlanar, kDc, kAngular, kAngular, kPcm, kPcm, kInter}};
    if (seed % 3 == 0) {
      recipe.codec = Codec::kHevc;
      --recipe.log2_ctu_size;
    } else {
      recipe.tools.insert(recipe.tools.end(), {kSubPartitions, kMatrix, kLinearModel, kCombined});
      if (random.one_in(3)) recipe.tools.push_back(kBlockCopy);
      recipe.chroma_scaling = random.one_in(2);
    }
    PicturePacket packet = random_in_order_packet(random, recipe);
    plan_wavefront(packet);

    List<Ctu> ctus;
    reorder_by_plan(packet, ctus);
    PictureView reordered = packet.view();
    reordered.ctus = {ctus.data(), ctus.size()};
    const Image start = random_image(random, recipe.format, Texture::kNoise);
    EXPECT_EQ(describe_difference(reconstruct(packet.view(), start), reconstruct(reordered, start)), "") << seed;
  }
}

PicturePacket planned_grid(InOrderTool tool) {
  Random random(1);
  PicturePacket packet = random_in_order_packet(
      random, {.format = make_format(256, 128, ChromaFormat::k400, 8), .tools = {tool}, .side = 16, .slices = false});
  plan_wavefront(packet);
  return packet;
}

TEST(WavefrontPlan, BlocksThatReadNothingRunAtOnce) {
  const PicturePacket packet = planned_grid(kPcm);
  EXPECT_EQ(wavefront_critical_path(packet.view()), 1U);
  for (const Ctu& ctu : packet.ctus) EXPECT_EQ(ctu.waits_for, 0);
}

TEST(WavefrontPlan, NeighbouringCtusOverlap) {
  // Each of 16 by 8 blocks reads the one above and the one to its left, so the diagonals are the steps.
  const PicturePacket packet = planned_grid(kDc);
  EXPECT_EQ(wavefront_critical_path(packet.view()), 16U + 8U - 1U);
  EXPECT_EQ(packet.ctus[5].waits_for, Ctu::kLeft | Ctu::kAboveLeft | Ctu::kAbove);
}

TEST(WavefrontPlan, FewThreadBlocksLengthenThePath) {
  const PicturePacket packet = planned_grid(kDc);
  uint32_t all_levels = 0;
  for (const Ctu& ctu : packet.ctus) all_levels += ctu.levels;
  EXPECT_EQ(wavefront_critical_path(packet.view(), 1), all_levels);
  EXPECT_EQ(wavefront_critical_path(packet.view(), packet.ctus.size()), wavefront_critical_path(packet.view()));
}

}  // namespace
}  // namespace warpdec::test
