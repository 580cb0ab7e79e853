#include <benchmark/benchmark.h>

#include "kernels/inter/inter_simd.h"
#include "tests/kernels/inter_packets.h"

namespace warpdec::test {
namespace {

constexpr int kSide = 256;
constexpr int kPitch = 2 * kSide + 64;
constexpr Rectangle kPredicted{64, 64, 128, 128};

enum class Case { kCopy, kUni, kBi, kWeights, kGeometric, kAffine, kProf, kBdof, kDmvr, kStillDmvr, kScaled };

class Frame {
 public:
  explicit Frame(const Image& image) : memory_(size_t{3 * kSide + 2} * kPitch) {
    for (size_t plane = 0; plane < 3; ++plane) planes_.plane[plane] = {&memory_[(plane * kSide + 1) * kPitch], kPitch};
    image.copy_to(planes_);
  }
  [[nodiscard]] const Planes& planes() const { return planes_; }

 private:
  std::vector<uint8_t> memory_;
  Planes planes_{};
};

void add_block(PicturePacket& packet, const Rectangle& area, Case kind) {
  InterBlock block = plain_inter_block(area);
  if (kind != Case::kCopy) {
    block.mv[0] = {21, -7};
    block.mv[1] = kind == Case::kStillDmvr ? Mv{22, -7} : Mv{-21, 7};
  }
  if (kind == Case::kCopy || kind == Case::kUni || kind == Case::kScaled) block.ref[1] = -1;
  if (kind == Case::kWeights) block.bcw_weight = 5;
  if (kind == Case::kBdof) block.flags = InterBlock::kBdof;
  if (kind == Case::kDmvr || kind == Case::kStillDmvr) block.flags = InterBlock::kDmvr;
  if (kind == Case::kGeometric) {
    block.kind = InterKind::kGeometric;
    block.gpm_partition = 10;
  }
  if (kind == Case::kAffine || kind == Case::kProf) {
    block.kind = InterKind::kAffine;
    block.extra = packet.affine.size();
    for (const Mv mv : block.mv) {
      packet.affine.push_back({{128 * mv.x, 128 * mv.y}, {30, 9}, {-9, 30}, 0, kind == Case::kProf, {}});
    }
  }
  add_inter_block(packet, block);
}

// Predicts 64x64 samples of 4:2:0 from references in the cache. The arguments are the side of a block, and the depth.
void predict(benchmark::State& state, Case kind) {
  const auto side = static_cast<int>(state.range(0));
  const FrameFormat format = make_format(kSide, kSide, ChromaFormat::k420, static_cast<int>(state.range(1)));
  Random random(1);
  const Image image = kind == Case::kStillDmvr ? Image(format, 100) : random_image(random, format, Texture::kNoise);
  const Frame frames[3] = {Frame(image), Frame(image), Frame(image)};
  const Planes references[2] = {frames[0].planes(), frames[1].planes()};

  PicturePacket packet = blank_packet(format);
  ReferenceParameters& first = add_reference(packet, -1);
  add_reference(packet, 1);
  if (kind == Case::kScaled) {
    first.scaled = 1;
    first.scale_x = first.scale_y = 3 << 13;
  }
  for (int y = kPredicted.top; y < kPredicted.bottom; y += side) {
    for (int x = kPredicted.left; x < kPredicted.right; x += side) add_block(packet, {x, y, x + side, y + side}, kind);
  }
  Ctu ctu{};
  ctu.inter = {0, packet.inter.size()};
  std::vector<DmvrOffset> offsets(packet.parameters.dmvr_offsets);
  PrefetchQueue prefetches;
  const PictureView view = packet.view();
  for ([[maybe_unused]] auto iteration : state) {
    predict_inter_simd(view, ctu, references, frames[2].planes(), offsets.data(), prefetches);
  }
  state.SetItemsProcessed(state.iterations() * kPredicted.width() * kPredicted.height());
}

BENCHMARK_CAPTURE(predict, copy, Case::kCopy)->ArgsProduct({{8, 64}, {8, 10}});
BENCHMARK_CAPTURE(predict, uni, Case::kUni)->ArgsProduct({{8, 16, 64}, {8, 10}});
BENCHMARK_CAPTURE(predict, bi, Case::kBi)->ArgsProduct({{8, 16, 64}, {8, 10}});
BENCHMARK_CAPTURE(predict, weights, Case::kWeights)->ArgsProduct({{32}, {8, 10}});
BENCHMARK_CAPTURE(predict, geometric, Case::kGeometric)->ArgsProduct({{32}, {8, 10}});
BENCHMARK_CAPTURE(predict, affine, Case::kAffine)->ArgsProduct({{16, 64}, {8, 10}});
BENCHMARK_CAPTURE(predict, prof, Case::kProf)->ArgsProduct({{64}, {8, 10}});
BENCHMARK_CAPTURE(predict, bdof, Case::kBdof)->ArgsProduct({{64}, {8, 10}});
BENCHMARK_CAPTURE(predict, dmvr, Case::kDmvr)->ArgsProduct({{16, 64}, {8, 10}});
BENCHMARK_CAPTURE(predict, still_dmvr, Case::kStillDmvr)->ArgsProduct({{64}, {8, 10}});
BENCHMARK_CAPTURE(predict, scaled, Case::kScaled)->ArgsProduct({{32}, {8, 10}});

}  // namespace
}  // namespace warpdec::test
