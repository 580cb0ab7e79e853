// The CUDA back end, under the emulator, gives the cpu's frames on real streams that reach every kernel and tool.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <future>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "device/converter.h"
#include "device/cuda/shared_gpu.h"
#include "device/emulator/control.h"
#include "tests/device/cuda/tool_census.h"
#include "tests/support/image.h"
#include "tools/gpu/excerpt.h"
#include "tools/gpu/forwarding_backend.h"

namespace warpdec::test {
namespace {

namespace fs = std::filesystem;

constexpr const char* kVectors = "../shared/vectors";
constexpr uint64_t kMostLaunches = 10;
// Beside its packets and the order of their CTUs and blocks, a picture uploads padding and its references' addresses.
constexpr uint64_t kUploadBesidePackets = 8192;
constexpr double kUploadOverhead = 0.01;  // the same, as a share of a frame of 1080p or more
constexpr int kWhole = 1 << 30;

struct Case {
  const char* path;  // below kVectors
  int pictures;      // in decoding order
};

constexpr Case kCoveringCases[] = {
    {"vvc/CodingToolsSets_A_Tencent_2.bit", kWhole},
    {"vvc/CodingToolsSets_B_Tencent_2.bit", kWhole},
    {"vvc/CodingToolsSets_C_Tencent_2.bit", kWhole},
    {"vvc/CodingToolsSets_D_Tencent_2.bit", kWhole},
    {"vvc/CodingToolsSets_E_Tencent_1.bit", 3},
    {"vvc/DMVR_B_KDDI_4.bit", kWhole},
    {"vvc/GDR_A_ERICSSON_2.bit", kWhole},
    {"vvc/HRD_A_Fujitsu_3.bit", 6},
    {"vvc/IBC_B_Tencent_2.bit", 3},
    {"vvc/SCALING_A_InterDigital_1.bit", 6},
    {"vvc/SUBPIC_C_ERICSSON_1.bit", 4},
    {"vvc/WP_A_InterDigital_3.bit", 4},
    {"vvc/WRAP_A_InterDigital_4.bit", 2},
    {"vvc/8b420_A_Bytedance_2.bit", 4},
    {"vvc/8b444_A_Kwai_2.bit", 1},
    {"vvc-range/12b422P12_A_Sony_2.bit", kWhole},
    {"vvc-range/16b420P16_A_Sony_2.bit", kWhole},
    {"vvc-range/16b444SPprrc_A_Qualcomm_2.bit", kWhole},
    {"vvc-layers/SPATSCAL444_A_Qualcomm_3.bit", 6},
    {"vvc-layers/VPS_C_ERICSSON_3.bit", 6},
    {"vvc-broadcast/VVC_HDR_UHDTV1_OpenGOP_1920x1080_50fps_HLG10_40frames.ts", 2},
    {"vvc-broadcast/VVC_UHDTV1_OpenGOP_3840x2160_60fps_HLG10_40frames.ts", 1},
    {"hevc/cros-codecs-64x64-I-P-B-P.h265", kWhole},
    {"hevc/h265_decoder-in749.265", 4},
    {"hevc/h265-main10_422_176x144.h265", kWhole},
    {"hevc/h265-main12_176x144.h265", kWhole},
    {"hevc/h265-mono_176x144.h265", kWhole},
    {"hevc/h265-pcm_hm_64x64.h265", kWhole},
    {"hevc/h265-transquant_bypass_64x64.h265", kWhole},
    {"hevc/h265-yuv444_176x144.h265", kWhole},
    {"hevc/mp4ff-stereo_spatial.mp4", 3},
};

// Small enough for the sanitizers.
constexpr Case kShuffledCases[] = {
    {"vvc/HRD_A_Fujitsu_3.bit", 3},
    {"vvc/IBC_B_Tencent_2.bit", 1},
    {"vvc/DMVR_B_KDDI_4.bit", 5},
    {"vvc-range/16b444SPprrc_A_Qualcomm_2.bit", 1},
    {"vvc-layers/VPS_C_ERICSSON_3.bit", 2},
    {"hevc/cros-codecs-64x64-I-P-B-P.h265", 3},
    {"hevc/h265-main10_422_176x144.h265", 2},
};

std::vector<fs::path> streams_below(const fs::path& folder) {
  std::vector<fs::path> paths;
  for (const fs::path& path : fs::recursive_directory_iterator(folder)) {
    const fs::path suffix = path.extension();
    if (suffix == ".266" || suffix == ".265" || suffix == ".h265" || suffix == ".hevc" || suffix == ".bit") {
      paths.push_back(path);
    }
  }
  std::ranges::sort(paths);
  return paths;
}

// By kernel or tool, the first stream that reached it, or nothing.
using Coverage = std::map<std::string, std::string>;

void note(Coverage& coverage, const std::string& name, bool reached, const fs::path& path) {
  std::string& first = coverage[name];
  if (reached && first.empty()) first = path.filename();
}

void report(const char* what, const Coverage& coverage, bool must_be_complete) {
  for (const auto& [name, stream] : coverage) {
    std::printf("%-6s %-56s %s\n", what, name.c_str(), stream.empty() ? "NOT REACHED" : stream.c_str());
    EXPECT_FALSE(must_be_complete && stream.empty()) << "no stream reaches the " << what << " " << name;
  }
}

std::vector<char> thumbnail(BackendKind kind, Frame& frame) {
  constexpr int kSide = 32;
  std::vector<char> pixels(size_t{3} * kSide * kSide);
  Conversion conversion;
  conversion.source = {frame.format(), {{{0, frame.format().width}, {0, frame.format().height}}}, 1};
  conversion.resized = {kSide, kSide};
  for (int i = 0; i < 3; ++i) conversion.channels[i] = {&pixels[i], 3, ptrdiff_t{3} * kSide};
  make_converter(kind, 0, nullptr)->to_host(frame, conversion, nullptr);
  return pixels;
}

class CountingBackend final : public tools::ForwardingBackend {
 public:
  CountingBackend(std::shared_ptr<Backend> inner, Codec codec, Coverage& tools, fs::path path)
      : ForwardingBackend(std::move(inner)), codec_(codec), tools_(tools), path_(std::move(path)) {}

  void submit(PictureWork work) override {
    const std::lock_guard lock(mutex_);
    // A picture that stands in for a missing reference may be of the other codec.
    const bool coded = work.packet->parameters.codec == codec_;
    for (const auto& [name, used] : tool_census(*work.packet)) note(tools_, name, used && coded, path_);
    const PicturePacket& packet = *work.packet;
    allowance_ += kUploadBesidePackets + sizeof(uint32_t) * (packet.ctus.size() + packet.transforms.size() +
                                                             packet.in_order.size() + 2 * packet.inter.size());
    ForwardingBackend::submit(std::move(work));
  }

  [[nodiscard]] uint64_t allowance() const { return allowance_; }

 private:
  Codec codec_;
  std::mutex mutex_;
  Coverage& tools_;
  fs::path path_;
  uint64_t allowance_ = 0;
};

class Streams : public testing::Test {
 protected:
  void compare(const fs::path& path, int pictures) {
    SCOPED_TRACE(path.string());
    const tools::Excerpt excerpt = tools::read_excerpt(path, pictures);
    std::vector<FrameRef> expected;
    tools::decode_excerpt(excerpt, pool_, make_backend(BackendKind::kCpu, *pool_),
                          [&](DecodedFrame& frame) { expected.push_back(frame.samples); });

    const auto before = emulator::statistics().kernels;
    const auto backend =
        std::make_shared<CountingBackend>(make_backend(BackendKind::kEmulate, *pool_), excerpt.codec, tools_, path);
    size_t index = 0;
    const DecoderCounters counters = tools::decode_excerpt(excerpt, pool_, backend, [&](DecodedFrame& frame) {
      Frame& wanted = *expected.at(index++);
      EXPECT_EQ(describe_difference({wanted.format(), wanted.planes()}, {frame.format, frame.samples->host_planes()}),
                "")
          << "POC " << frame.poc;
      if (index > 1) return;
      EXPECT_TRUE(thumbnail(BackendKind::kEmulate, *frame.samples) == thumbnail(BackendKind::kCpu, wanted));
    });
    EXPECT_EQ(index, expected.size());
    frames_ += index;
    EXPECT_LE(counters.backend.most_launches, kMostLaunches);
    EXPECT_LE(counters.backend.bytes_uploaded, counters.packet_bytes + backend->allowance());
    for (const auto& [name, use] : emulator::statistics().kernels) {
      note(kernels_, name, use.launches > before.at(name).launches, path);
    }
  }

  // Empty where the stream has no picture that is output by itself.
  std::optional<FrameFormat> first_format(const fs::path& path) {
    std::optional<FrameFormat> format;
    tools::decode_excerpt(tools::read_excerpt(path, 1), pool_, nullptr, [&](auto& frame) { format = frame.format; });
    return format;
  }

  std::shared_ptr<ThreadPool> pool_ = std::make_shared<ThreadPool>(2);
  Coverage kernels_, tools_;
  size_t frames_ = 0;
};

TEST_F(Streams, ReachEveryKernelAndTool) {
  for (const fs::path& clip : streams_below("tests/clips")) compare(clip, 4);
  const bool has_vectors = fs::exists(kVectors);
  for (const Case& stream : kCoveringCases) {
    if (has_vectors) compare(fs::path(kVectors) / stream.path, stream.pictures);
  }
  report("kernel", kernels_, has_vectors);
  report("tool", tools_, has_vectors);
  std::printf("%zu frames compared\n", frames_);
  if (!has_vectors) GTEST_SKIP() << "only the bundled clips were compared, as " << kVectors << " is not there";
}

TEST_F(Streams, MatchInAnyOrderOfBlocksAndThreads) {
  emulator::Settings settings = emulator::settings();
  const auto shuffle_and_compare = [&](const fs::path& path, int pictures) {
    ++settings.seed;
    emulator::configure(settings);
    compare(path, pictures);
  };
  shuffle_and_compare("tests/clips/slow_8bit.266", 3);
  shuffle_and_compare("tests/clips/screen.266", 2);
  for (const Case& stream : kShuffledCases) {
    if (fs::exists(kVectors)) shuffle_and_compare(fs::path(kVectors) / stream.path, stream.pictures);
  }
  EXPECT_GE(frames_, 5U);
}

TEST_F(Streams, MatchWhenManyDecodersShareLaunches) {
  const auto gpu = emulated::share_gpu(0, emulated::parse_tuning("streams=1"));
  const auto decode = [&](BackendKind kind, const tools::Excerpt& excerpt) {
    std::vector<Image> images;
    const auto keep = [&](DecodedFrame& frame) { images.emplace_back(frame.format, frame.samples->host_planes()); };
    tools::decode_excerpt(excerpt, pool_, make_backend(kind, *pool_), keep);
    return images;
  };
  const uint64_t before = emulator::statistics().event_waits;
  std::atomic<uint64_t> pictures = 0;
  std::vector<std::future<void>> decoders;
  for (const fs::path& clip : streams_below("tests/clips")) {
    decoders.push_back(std::async(std::launch::async, [&, clip] {
      const tools::Excerpt excerpt = tools::read_excerpt(clip, 4);
      const std::vector<Image> expected = decode(BackendKind::kCpu, excerpt);
      EXPECT_TRUE(decode(BackendKind::kEmulate, excerpt) == expected) << clip;
      pictures += expected.size();
    }));
  }
  for (auto& decoder : decoders) decoder.get();
  // One for each download, and one or two for a batch.
  EXPECT_LT(emulator::statistics().event_waits - before, pictures + pictures / 2);
}

TEST_F(Streams, UploadUnderAQuarterOfTheFramesOfBroadcasts) {
  const fs::path folder = fs::path(kVectors) / "vvc-broadcast";
  if (!fs::exists(folder)) GTEST_SKIP() << folder << " is not there";
  for (const fs::path& path : fs::directory_iterator(folder)) {
    if (path.extension() != ".ts") continue;
    double frame_bytes = 0;
    const auto add = [&](DecodedFrame& frame) { frame_bytes += static_cast<double>(tools::bytes_of(frame.format)); };
    const uint64_t packet_bytes =
        tools::decode_excerpt(tools::read_excerpt(path, kWhole), pool_, nullptr, add).packet_bytes;
    const double share = static_cast<double>(packet_bytes) / frame_bytes;
    std::printf("%4.1f %% %s\n", 100 * share, path.filename().c_str());
    EXPECT_LT(share + kUploadOverhead, 0.25) << path;
  }
}

TEST_F(Streams, MatchAtTheStartOfEverySmallStream) {
  if (std::getenv("WARPDEC_TEST_FULL") == nullptr) GTEST_SKIP() << "only ./run test --full takes the time";
  if (!fs::exists(kVectors)) GTEST_SKIP() << kVectors << " is not there";
  int streams = 0;
  for (const char* set : {"vvc", "vvc-range", "vvc-layers", "hevc"}) {
    for (const fs::path& path : streams_below(fs::path(kVectors) / set)) {
      const std::optional<FrameFormat> format = first_format(path);
      const int area = format ? format->width * format->height : 0;
      if (area > 1280 * 720) continue;
      compare(path, area > 416 * 240 ? 3 : 8);
      ++streams;
    }
  }
  std::printf("%zu frames of %d streams compared\n", frames_, streams);
  EXPECT_GT(frames_, 0U);
}

}  // namespace
}  // namespace warpdec::test
