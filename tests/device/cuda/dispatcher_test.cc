// Which pictures share launches, and in what order they run.
#include <cstdlib>
#include <fstream>
#include <regex>
#include <sstream>
#include <thread>

#include "tests/device/cuda/backend_fixture.h"

namespace warpdec::WD_GPU {
namespace {

uint64_t launches_of(const std::string& kernel) {
  uint64_t launches = 0;
  for (const auto& [name, use] : emulator::statistics().kernels)
    launches += name.starts_with(kernel) ? use.launches : 0;
  return launches;
}

// Both lists name one picture, so the search finds nothing better than a copy.
PicturePacket copy_with_dmvr(const FrameFormat& format) {
  PicturePacket packet = copy_of_reference(format);
  test::add_reference(packet, 2);
  for (InterBlock& block : packet.inter) {
    block.ref[1] = 1;
    block.flags = InterBlock::kDmvr;
    block.extra = packet.parameters.dmvr_offsets;
    packet.parameters.dmvr_offsets += block.width / 16 * (block.height / 16);
  }
  return packet;
}

class Dispatching : public BackendFixture {
 protected:
  void open(const char* tuning) {
    gpu_ = share_gpu(0, parse_tuning(tuning));
    for (auto& decoder : decoders_) decoder = make_cuda_backend({});
    reference_ = Picture(*decoders_[0], test::pcm_packet(image_)).frame;
  }

  // Submits it while the streams are paused, and returns once a lane has launched it.
  Picture& occupy_a_lane(PicturePacket packet) {
    const uint64_t before = emulator::statistics().event_waits;
    Picture& picture = pictures_.emplace_back(*decoders_[0], std::move(packet), reference_);
    while (emulator::statistics().event_waits == before) std::this_thread::yield();
    return picture;
  }

  // Returns the lane's stream, which is held.
  cudaStream_t jam_a_lane(PicturePacket packet) {
    const Pause pause;
    occupy_a_lane(std::move(packet));
    cudaStream_t stream = emulator::statistics().latest_awaited_stream;
    emulator::hold(stream, true);
    return stream;
  }

  Picture& inter(int decoder, uint64_t priority = 0) {
    return pictures_.emplace_back(*decoders_[decoder], copy_of_reference(image_.format()), reference_, priority);
  }
  Picture& intra(int decoder, const Image& image) {
    return pictures_.emplace_back(*decoders_[decoder], test::pcm_packet(image));
  }
  Picture& occupy_with_inter() { return occupy_a_lane(copy_of_reference(image_.format())); }

  std::shared_ptr<SharedGpu> gpu_;
  std::array<std::unique_ptr<Backend>, 3> decoders_;
  FrameRef reference_;
  std::deque<Picture> pictures_;
};

TEST_F(Dispatching, DecodersOfAnySizeAndChromaFormatShareLaunches) {
  open("streams=1");
  const std::array images = {test::random_image(random_, test::make_format(264, 72, ChromaFormat::k444, 12)),
                             test::random_image(random_, test::make_format(8, 136, ChromaFormat::k400, 9)), image_};
  const uint64_t before = launches_of("wavefront");
  {
    const Pause pause;
    occupy_with_inter();
    for (int i = 0; i < 3; ++i) intra(i, images[i]);
  }
  for (int i = 0; i < 3; ++i) EXPECT_TRUE(pictures_[1 + i].image() == images[i]);
  EXPECT_EQ(launches_of("wavefront") - before, 1U);
}

TEST_F(Dispatching, ABatchKeepsToOneSizeOfSampleAndToItsLimits) {
  open("streams=1,batch=3,batch_mega_samples=1");
  const Image narrow = test::random_image(random_, test::make_format(64, 64, ChromaFormat::k420, 8));
  const Image large(test::make_format(1024, 520, ChromaFormat::k400, 8), 7);
  const uint64_t before = launches_of("wavefront");
  {
    const Pause pause;
    occupy_with_inter();
    for (const Image* image : {&std::as_const(image_), &narrow, &large, &narrow, &narrow, &narrow}) intra(1, *image);
  }
  EXPECT_TRUE(pictures_[3].image() == large);
  EXPECT_TRUE(pictures_[6].image() == narrow);
  // The one of 10 bits, three narrow ones, the large one, and the fourth narrow one.
  EXPECT_EQ(launches_of("wavefront") - before, 4U);
  EXPECT_LT(pictures_[5].done_at(), pictures_[3].done_at());
}

TEST_F(Dispatching, ALaunchNeverWaitsToFill) {
  open("");
  const Pause pause;
  // Each call returns only when its picture has been launched, alone, with nothing more to come.
  for (int i = 0; i < Tuning().streams; ++i) occupy_with_inter();
  EXPECT_EQ(std::ssize(pictures_), Tuning().streams);
}

TEST_F(Dispatching, IntraPicturesGoFirstThenTheOlderOnes) {
  open("streams=1,batch=1");
  {
    const Pause pause;
    occupy_with_inter();
    inter(0, 20);
    inter(1, 90);
    inter(0, 10);
    inter(2, 0);
    intra(2, image_);
  }
  const std::array order = {0, 5, 3, 1, 2, 4};
  for (size_t i = 1; i < order.size(); ++i) EXPECT_LT(pictures_[order[i - 1]].done_at(), pictures_[order[i]].done_at());
}

TEST_F(Dispatching, IntraPicturesLeaveLanesForTheOthers) {
  open("streams=2,batch=1");
  cudaStream_t stuck = jam_a_lane(test::pcm_packet(image_));
  Picture& second = intra(1, image_);
  EXPECT_TRUE(inter(2).image() == image_);
  emulator::hold(stuck, false);
  EXPECT_TRUE(second.image() == image_);
  EXPECT_GT(second.done_at(), pictures_[2].done_at());
}

TEST_F(Dispatching, NoPictureStallsBehindAnothersDmvr) {
  open("streams=2");
  cudaStream_t stuck = jam_a_lane(copy_with_dmvr(image_.format()));
  Picture& follower = pictures_.emplace_back(*decoders_[0], copy_of_reference(image_.format()), pictures_[0].frame);
  EXPECT_TRUE(inter(0, 1).image() == image_);
  EXPECT_TRUE(intra(0, image_).image() == image_);
  emulator::hold(stuck, false);
  EXPECT_TRUE(follower.image() == image_);
  EXPECT_GT(pictures_[0].refined_at(), pictures_[3].done_at());
  EXPECT_LT(pictures_[0].refined_at(), pictures_[0].done_at());
}

TEST_F(Dispatching, ABatchTakesFourCallsBesideItsLaunches) {
  open("streams=1");
  const auto calls = [] { return emulator::statistics().driver_calls - emulator::statistics().allocations; };
  const uint64_t before = calls();
  Picture(*decoders_[1], copy_with_dmvr(image_.format()), reference_).done_at();
  EXPECT_EQ(calls() - before, decoders_[1]->counters().kernel_launches + 4);
}

TEST_F(Dispatching, APictureWithoutMemoryEndsOnlyItselfAndWhatIsPredictedFromIt) {
  open("streams=1");
  const Image large(test::make_format(1024, 512, ChromaFormat::k420, 10), 7);
  {
    const Pause pause;
    occupy_with_inter();
    const FrameRef doomed = intra(1, large).frame;
    intra(2, image_);
    pictures_.emplace_back(*decoders_[1], copy_of_reference(large.format()), doomed);
    emulator::configure({.largest_allocation = 1 << 20});
  }
  EXPECT_SAYS(error_of([&] { pictures_[1].image(); }, ErrorKind::kOutOfMemory), "out of memory");
  EXPECT_SAYS(error_of([&] { pictures_[3].image(); }, ErrorKind::kOutOfMemory), "out of memory");
  EXPECT_TRUE(pictures_[2].image() == image_);
  EXPECT_TRUE(intra(1, image_).image() == image_);
}

TEST_F(Dispatching, TheFailureOfABatchIsNotLaidOnItsPictures) {
  open("streams=1");
  {
    const Pause pause;
    occupy_with_inter();
    for (auto& decoder : decoders_) pictures_.emplace_back(*decoder, copy_with_dmvr(image_.format()), reference_);
    // After the first picture's one kernel and the batch's DMVR, so that motion has been reported.
    emulator::configure({.kernels_before_fault = 2});
  }
  for (Picture& picture : pictures_) EXPECT_TRUE(picture.image() == image_);
  EXPECT_LT(emulator::settings().kernels_before_fault, 0);
}

TEST_F(Dispatching, EverySettingGivesTheSamePictures) {
  for (const char* tuning : {"spin=1", "direct_kib=0", "idle_mib=0", " streams = 32 ,, batch=2,"}) {
    const auto gpu = share_gpu(0, parse_tuning(tuning));
    const auto backend = make_cuda_backend({});
    EXPECT_TRUE(relay(*backend, 4) == image_) << tuning;
    Picture refined(*backend, copy_with_dmvr(image_.format()), Picture(*backend, test::pcm_packet(image_)).frame);
    EXPECT_GT(refined.refined_at(), 0) << tuning;
  }
}

TEST(Tuning, RefusesABadSettingByName) {
  const auto refusal = [](const char* text) {
    return error_of([&] { parse_tuning(text); }, ErrorKind::kInvalidArgument);
  };
  EXPECT_EQ(parse_tuning("spin=1,batch=2,batch=3").batch, 3);
  EXPECT_SAYS(refusal("spin=1,stream=2"), "`stream=2`; write name=value, where the names are streams, batch");
  EXPECT_SAYS(refusal("streams"), "write name=value");
  EXPECT_SAYS(refusal("\x1b[2J=1"), "`?[2J=1`");
  for (const char* text : {"batch=0", "batch=9", "batch=", "batch=2x", "batch=-1", "batch=1.5", "batch=99999999999"}) {
    EXPECT_SAYS(refusal(text), "a whole number from 1 to 8");
  }
}

// NOLINTBEGIN(concurrency-mt-unsafe): no lane is alive meanwhile
TEST_F(Dispatching, WritesTheTimeOfEachKernel) {
  const std::string path = testing::TempDir() + "kernel_times_" + std::to_string(getpid()) + ".json";
  setenv("WARPDEC_CUDA_KERNEL_TIMES", path.c_str(), 1);
  relay(*make_cuda_backend({}), 3);
  unsetenv("WARPDEC_CUDA_KERNEL_TIMES");
  std::stringstream text;
  text << std::ifstream(path).rdbuf();
  std::remove(path.c_str());
  EXPECT_SAYS(text.str(), R"({"version": 1, "kernels": {)");
  EXPECT_SAYS(text.str(), R"("launch_unpacking": {"launches": 3, "milliseconds": )");
  EXPECT_TRUE(
      std::regex_search(text.str(), std::regex(R"("wavefront[^"]*": ."launches": 1, "milliseconds": [0.]*[1-9])")));
}
// NOLINTEND(concurrency-mt-unsafe)

}  // namespace
}  // namespace warpdec::WD_GPU
