#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "kernels/transform/basis.h"
#include "kernels/transform/lfnst.h"
#include "kernels/transform/plane_mixing.h"
#include "kernels/transform/transform_ref.h"
#include "tests/kernels/random_residuals.h"
#include "tests/support/differential.h"

namespace warpdec::test {
namespace {

using Values = std::vector<int32_t>;

Values residual_of(const TransformBlock& block, std::initializer_list<Level> levels, Codec codec = Codec::kVvc) {
  PicturePacket packet = blank_packet(make_format(64, 64, ChromaFormat::k420, 8), codec);
  const TransformBlock& added = add_transform_block(packet, block, levels);
  Values residual(size_t{1} << (block.log2_width + block.log2_height));
  block_residual_ref(packet.view(), added, block.plane, residual.data());
  return residual;
}

// At QP 4 the quantiser's step is 1.
TransformBlock unit_step_block(int width, int height, Transform transform = Transform::kDct2) {
  TransformBlock block = plain_block({0, 0, width, height}, 0, 4);
  block.horizontal = block.vertical = transform;
  return block;
}

double ideal_basis(Transform transform, int size, int frequency, int position) {
  using std::numbers::pi;
  if (transform == Transform::kDct2) {
    return frequency == 0 ? 64 : 64 * std::numbers::sqrt2 * std::cos(pi * frequency * (2 * position + 1) / (2 * size));
  }
  const double gain = 128 * std::sqrt(size / (2.0 * size + 1));
  if (transform == Transform::kDst7) return gain * std::sin(pi * (2 * frequency + 1) * (position + 1) / (2 * size + 1));
  return gain * std::cos(pi * (2 * frequency + 1) * (2 * position + 1) / (4 * size + 2));
}

TEST(Transform, MatricesFollowTheirSinusoids) {
  for (const Transform transform : {Transform::kDct2, Transform::kDst7, Transform::kDct8}) {
    for (int log2_size = 2; log2_size <= (transform == Transform::kDct2 ? 6 : 5); ++log2_size) {
      const int size = 1 << log2_size;
      for (int i = 0; i < size * std::min(size, kMaxFrequencies); ++i) {
        const int frequency = i / size, position = i % size;
        ASSERT_NEAR(basis_function(transform, log2_size, frequency)[position],
                    ideal_basis(transform, size, frequency, position), 1.5);
      }
    }
  }
}

TEST(Transform, DcSpreadsOverTheRootOfTheArea) {
  EXPECT_EQ(residual_of(unit_step_block(8, 8), {{80, 0, 0}}), Values(64, 10));
  EXPECT_EQ(residual_of(unit_step_block(4, 8), {{-57, 0, 0}}), Values(32, -10));
  EXPECT_EQ(residual_of(unit_step_block(1, 16), {{40, 0, 0}}), Values(16, 10));
  EXPECT_EQ(residual_of(unit_step_block(16, 1), {{40, 0, 0}}), Values(16, 10));
}

TEST(Transform, DependentQuantisationCountsHalfStepsOfTheNextQp) {
  TransformBlock block = plain_block({0, 0, 8, 8}, 0, 3);
  block.flags = TransformBlock::kDependentQuantisation;
  EXPECT_EQ(residual_of(block, {{160, 0, 0}}), Values(64, 10));
}

TEST(Transform, BdpcmSumsBeforeScalingAndRdpcmAfter) {
  TransformBlock block = unit_step_block(4, 4, Transform::kSkip);
  block.qp = 0;  // a step of 5/8
  block.flags = TransformBlock::kSumAlongRows;
  const auto first_row = [&](Codec codec) {
    Values residual = residual_of(block, {{1, 0, 0}, {1, 1, 0}, {1, 2, 0}}, codec);
    residual.resize(4);
    return residual;
  };
  EXPECT_EQ(first_row(Codec::kVvc), (Values{1, 1, 2, 2}));
  EXPECT_EQ(first_row(Codec::kHevc), (Values{1, 2, 3, 3}));
}

TEST(Transform, RotationReversesTheBlock) {
  TransformBlock block = unit_step_block(4, 4, Transform::kBypass);
  block.flags = TransformBlock::kRotate;
  Values expected(16);
  expected[14] = 7;
  EXPECT_EQ(residual_of(block, {{7, 1, 0}}, Codec::kHevc), expected);
}

TEST(Transform, JointChromaHalvesTowardMinusInfinity) {
  EXPECT_EQ(joint_chroma_residual(5, 1, 1, -1, INT16_MAX), 5);
  EXPECT_EQ(joint_chroma_residual(5, 1, 2, -1, INT16_MAX), -3);
  EXPECT_EQ(joint_chroma_residual(5, 2, 2, -1, INT16_MAX), -5);
  EXPECT_EQ(joint_chroma_residual(5, 3, 1, 1, INT16_MAX), 2);
}

TEST(Lfnst, MatricesAreNearlyOrthonormal) {
  for (int variant = 0; variant < 16; ++variant) {
    TransformBlock block = unit_step_block(16, variant < 8 ? 4 : 16);
    block.lfnst = static_cast<uint8_t>(1 + variant % 8);
    const Lfnst lfnst(block);
    for (int pair = 0; pair < 16 * 16; ++pair) {
      int product = 0;
      for (int i = 0; i < lfnst.outputs; ++i) product += lfnst.weight(pair / 16, i) * lfnst.weight(pair % 16, i);
      ASSERT_NEAR(product, pair / 16 == pair % 16 ? 128 * 128 : 0, 400) << variant << ' ' << pair;
    }
  }
}

TEST(Lfnst, OutputsFillThreeQuartersOfTheSquare) {
  TransformBlock block = unit_step_block(8, 8);
  block.lfnst = 1;
  EXPECT_EQ(Lfnst(block).input_at(1, 2), 7);
  EXPECT_EQ(Lfnst(block).input_at(2, 1), -1);
  EXPECT_EQ(Lfnst(block).output_at(7, 3), 31);
  EXPECT_EQ(Lfnst(block).output_at(1, 5), 37);
  EXPECT_EQ(Lfnst(block).output_at(4, 4), LfnstSources::kNone);
  block.flags = TransformBlock::kLfnstTranspose;
  EXPECT_EQ(Lfnst(block).output_at(5, 1), 37);
}

TEST(Transform, BackEndsAgree) {
  Random random(1);
  for (const Codec codec : {Codec::kVvc, Codec::kHevc}) {
    for (const ChromaFormat chroma : {ChromaFormat::k400, ChromaFormat::k420, ChromaFormat::k422, ChromaFormat::k444}) {
      for (const auto& [depth, extended] :
           {std::pair{8, false}, {10, false}, {12, false}, {16, false}, {8, true}, {16, true}}) {
        FrameFormat format = make_format(depth <= 10 && !extended ? 328 : 136, 136, chroma, depth);
        if (codec == Codec::kHevc && depth > 10) format.chroma_depth = static_cast<uint8_t>(random.between(8, depth));
        const Image reference = random_image(random, format);
        PicturePacket packet = random_residual_packet(random, format, codec, extended);
        ASSERT_TRUE(backends_agree(packet, {&reference, 1}))
            << "codec " << static_cast<int>(codec) << ", chroma " << static_cast<int>(chroma) << ", depth " << depth
            << ", extended " << extended;
      }
    }
  }
}

}  // namespace
}  // namespace warpdec::test
