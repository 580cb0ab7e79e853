// Every mode on every shape and line. The SIMD code chooses its path by all three, and random pictures miss the rare
// combinations.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cstring>

#include "device/host_frame_pool.h"
#include "kernels/intra/intra_ref.h"
#include "kernels/intra/intra_simd.h"
#include "tests/support/in_order_packets.h"

namespace warpdec::test {
namespace {

constexpr int kCorner = 8;

class Sweep {
 public:
  Sweep(Codec codec, int depth) : packet_(blank_packet(make_format(144, 144, ChromaFormat::k444, depth), codec, 7)) {
    const Image image = random_image(random_, packet_.parameters.format, Texture::kNoise);
    image.copy_to(expected_->planes());
    image.copy_to(actual_->planes());
    packet_.in_order.resize(1);
    packet_.ctus[0].in_order = {0, 1};
  }
  ~Sweep() { hwy::SetSupportedTargetsForTest(0); }
  Sweep(const Sweep&) = delete;
  Sweep& operator=(const Sweep&) = delete;

  // With all neighbours, then with some of those beyond the block's own sides.
  void check(InOrderBlock block, int ref_width, int ref_height) {
    block.x = block.y = kCorner;
    block.flags |= InOrderBlock::kCornerAvailable;
    block.residual[0] = block.residual[1] = InOrderBlock::kNoResidual;
    for (const bool whole : {true, false}) {
      block.above = side(whole ? ref_width : some(1 << block.log2_width, ref_width));
      block.left = side(whole ? ref_height : some(1 << block.log2_height, ref_height));
      packet_.in_order[0] = block;
      reconstruct_in_order_ref(packet_.view(), expected_->planes());
      for (const int64_t target : targets_) {
        hwy::SetSupportedTargetsForTest(target);
        reconstruct_in_order_simd(packet_.view(), 0, actual_->planes());
        ASSERT_TRUE(agree(block)) << hwy::TargetName(target) << ": " << (1 << block.log2_width) << "x"
                                  << (1 << block.log2_height) << ", mode " << +block.mode << ", line "
                                  << +block.ref_line << ", flags " << +block.flags << ", above " << block.above
                                  << ", left " << block.left;
      }
    }
  }

 private:
  int some(int least, int most) { return least + 4 * random_.between(0, (most - least) / 4); }

  [[nodiscard]] uint16_t side(int samples) const {
    return static_cast<uint16_t>(packet_.parameters.codec == Codec::kVvc ? samples : (1 << samples / 4) - 1);
  }

  [[nodiscard]] bool agree(const InOrderBlock& block) const {
    const int bytes = packet_.parameters.format.sample_bytes();
    const int first_plane = (block.flags & InOrderBlock::kChroma) != 0 ? 1 : 0;
    for (int plane = first_plane; plane <= 2 * first_plane; ++plane) {
      for (int y = kCorner; y < kCorner + (1 << block.log2_height); ++y) {
        const auto row = [&](const FrameRef& frame) { return frame->planes()[plane].at<char>(kCorner * bytes, y); };
        if (std::memcmp(row(expected_), row(actual_), bytes << block.log2_width) != 0) return false;
      }
    }
    return true;
  }

  Random random_{1};
  PicturePacket packet_;
  HostFramePool pool_{{}};
  FrameRef expected_ = pool_.allocate(packet_.parameters.format), actual_ = pool_.allocate(packet_.parameters.format);
  std::vector<int64_t> targets_ = hwy::SupportedAndGeneratedTargets();
};

InOrderBlock block_of(int log2_width, int log2_height, int mode, int flags = 0) {
  InOrderBlock block{};
  block.log2_width = static_cast<uint8_t>(log2_width);
  block.log2_height = static_cast<uint8_t>(log2_height);
  block.mode = static_cast<int8_t>(mode);
  block.flags = static_cast<uint8_t>(flags);
  return block;
}

void check_luma(Sweep& sweep, int log2_width, int log2_height, int mode) {
  InOrderBlock block = block_of(log2_width, log2_height, mode);
  const uint8_t last_line = mode == 0 ? 0 : 2;
  for (; block.ref_line <= last_line; ++block.ref_line) sweep.check(block, 2 << log2_width, 2 << log2_height);
  if (log2_width + log2_height == 4) return;

  const int log2_parts = log2_width + log2_height == 5 ? 1 : 2;
  for (InOrderBlock part : {block_of(std::max(log2_width - log2_parts, 2), log2_height, mode),
                            block_of(log2_width, log2_height - log2_parts, mode)}) {
    part.flags = InOrderBlock::kSubPartition;
    part.parent = {block.log2_width, block.log2_height};
    sweep.check(part, (1 << part.log2_width) + (1 << log2_width), (1 << part.log2_height) + (1 << log2_height));
  }
}

TEST(IntraSweep, Vvc) {
  Sweep sweep(Codec::kVvc, 10);
  for (int log2_width = 2; log2_width <= 6; ++log2_width) {
    // Only 4:2:0 has blocks two high, and its chroma is at most 32 wide. The wide angles end with that shape.
    for (int log2_height = log2_width < 6 ? 1 : 2; log2_height <= 6; ++log2_height) {
      for (int coded = 0; coded <= 66 && !HasFatalFailure(); ++coded) {
        const int mode = wide_angle_mode(coded, log2_width, log2_height);
        if (log2_height > 1) check_luma(sweep, log2_width, log2_height, mode);
        sweep.check(block_of(log2_width, log2_height, mode, InOrderBlock::kChroma), 2 << log2_width, 2 << log2_height);
      }
    }
  }
}

TEST(IntraSweep, Hevc) {
  for (const int depth : {8, 12}) {
    Sweep sweep(Codec::kHevc, depth);
    for (int log2 = 2; log2 <= 5; ++log2) {
      for (int mode = 0; mode <= 34 && !HasFatalFailure(); ++mode) {
        for (const int flags : {0, +InOrderBlock::kChroma}) {
          sweep.check(block_of(log2, log2, mode, flags), 2 << log2, 2 << log2);
        }
      }
    }
  }
}

}  // namespace
}  // namespace warpdec::test
