// What a program on the public API asks of the driver. It is linked with the library's objects, to see their emulator.
#include <future>
#include <optional>
#include <vector>

#include "api/self_check.h"
#include "tests/device/cuda/backend_fixture.h"
#include "tools/gpu/excerpt.h"
#include "warpdec/convert.hpp"

namespace warpdec::WD_GPU {
namespace {

using v1::Context;
using v1::Decoder;
using v1::Reader;

// Between them, their pictures take every stage.
constexpr std::array kClips = {"tests/clips/tiles_wpp.266", "tests/clips/subpictures.266", "tests/clips/rescaled.266",
                               "tests/clips/hevc/main10.265"};

Context emulated_context() {
  auto options = defaults<warpdec_context_options>();
  options.backend = WARPDEC_BACKEND_EMULATE;
  options.threads = 2;
  return Context(options);
}

Reader open_reader(const Context& context, const char* path, void* cuda_stream = nullptr) {
  auto options = defaults<warpdec_decoder_options>();
  options.cuda_stream = cuda_stream;
  return {context, path, defaults<warpdec_reader_options>(), options};
}

uint64_t read_all(Reader reader) {
  while (reader.next()) {
  }
  return reader.statistics().pictures_decoded;
}

uint64_t all_calls() { return emulator::statistics().driver_calls + emulator::statistics().thread_calls; }

using Contexts = BackendFixture;

TEST_F(Contexts, OpeningAndClosingMakeNoCudaCallOnceTheDeviceIsWarm) {
  const Context context = emulated_context();
  const OwnedStream stream = make_stream();
  read_all(open_reader(context, kClips[0]));

  uint64_t before = all_calls();
  const Context second = emulated_context();
  std::optional<Converter> converter(std::in_place, second);
  std::optional<Decoder> decoder(std::in_place, second, WARPDEC_CODEC_VVC);
  EXPECT_EQ(all_calls(), before);

  // The decoder is closed while it holds references, and the converter while its work is queued.
  const tools::Excerpt excerpt = tools::read_excerpt(kClips[0], 3);
  auto packet = defaults<warpdec_packet>();
  packet.data = excerpt.bytes.data();
  packet.bytes = excerpt.bytes.size();
  decoder->send(packet);
  decoder->flush();
  Buffer pixel(Buffer::kDevice);
  pixel.reserve(3);
  auto conversion = defaults<warpdec_conversion>();
  conversion.flags = WARPDEC_CONVERT_TO_DEVICE;
  conversion.width = conversion.height = 1;
  conversion.cuda_stream = stream.get();
  for (int i = 0; i < 3; ++i) conversion.channels[i] = {pixel.data() + i, 3, 3};
  int frames = 0;
  for (; const auto frame = decoder->receive(); ++frames) converter->convert(frame.get(), conversion);
  EXPECT_EQ(frames, 3);

  before = all_calls();
  decoder.reset();
  converter.reset();
  EXPECT_EQ(all_calls(), before);
}

// Each picture is alone in its batch, and each frame is given back on a stream of the caller's.
TEST_F(Contexts, APictureTakesUnderFifteenDriverCalls) {
  const auto gpu = share_gpu(0, parse_tuning("batch=1,streams=1"));
  const Context context = emulated_context();
  const OwnedStream stream = make_stream();
  for (const char* clip : kClips) {
    read_all(open_reader(context, clip, stream.get()));
    const uint64_t before = emulator::statistics().driver_calls;
    const uint64_t pictures = read_all(open_reader(context, clip, stream.get()));
    const uint64_t calls = emulator::statistics().driver_calls - before;
    std::printf("%4.1f calls a picture: %s\n", static_cast<double>(calls) / static_cast<double>(pictures), clip);
    EXPECT_LT(calls, 15 * pictures) << clip;
  }
}

TEST_F(Contexts, ManyDecodersTakeFewerCallsStill) {
  const auto gpu = share_gpu(0, parse_tuning("streams=1"));
  const Context context = emulated_context();
  const uint64_t before = emulator::statistics().driver_calls - emulator::statistics().allocations;
  std::vector<std::future<uint64_t>> decoders(16);
  for (auto& decoder : decoders) {
    decoder = std::async(std::launch::async, read_all, open_reader(context, kClips[0], WARPDEC_NO_CUDA_STREAM));
  }
  uint64_t pictures = 0;
  for (auto& decoder : decoders) pictures += decoder.get();
  const uint64_t calls = emulator::statistics().driver_calls - emulator::statistics().allocations - before;
  std::printf("%4.1f calls a picture, beside the first allocations\n",
              static_cast<double>(calls) / static_cast<double>(pictures));
  EXPECT_LT(calls, 5 * pictures);
}

TEST_F(Contexts, ABadStreamEndsOnlyItsOwnDecoder) {
  const auto gpu = share_gpu(0, parse_tuning("streams=1"));
  const Context context = emulated_context();
  const auto decode = [&](const std::vector<uint8_t>& bytes) {
    auto options = defaults<warpdec_decoder_options>();
    options.flags = WARPDEC_DECODE_VERIFY_HASH | WARPDEC_DECODE_STRICT;
    Decoder decoder(context, WARPDEC_CODEC_VVC, options);
    auto packet = defaults<warpdec_packet>();
    packet.data = bytes.data();
    packet.bytes = bytes.size();
    decoder.send(packet);
    decoder.flush();
    while (decoder.receive()) {
    }
    return decoder.statistics().hashes_checked;
  };
  const std::vector<uint8_t> sound = tools::read_excerpt(kClips[0], 5).bytes;
  std::vector<uint8_t> damaged = sound;
  for (size_t i = 2000; i < 3000; i += 50) damaged[i] ^= 0x55;  // in the first picture's slice
  auto first = std::async(std::launch::async, decode, sound);
  auto bad = std::async(std::launch::async, decode, damaged);
  EXPECT_EQ(decode(sound), 5U);
  EXPECT_EQ(first.get(), 5U);
  EXPECT_THROW(bad.get(), Exception);
}

TEST_F(Contexts, ADecoderWithoutAStreamLeavesTheDefaultStreamAlone) {
  const Context context = emulated_context();
  // During a capture, the emulator counts each use of the default stream.
  emulator::configure({.capturing = true});
  const uint64_t before = emulator::statistics().spoilt_captures;
  read_all(open_reader(context, kClips[1], WARPDEC_NO_CUDA_STREAM));
  EXPECT_EQ(emulator::statistics().spoilt_captures, before);
  const uint64_t releases = read_all(open_reader(context, kClips[1], nullptr));
  EXPECT_EQ(emulator::statistics().spoilt_captures, before + releases);
}

// A verdict lasts as long as the process, so each check takes a device that none has had.
class SelfCheck : public BackendFixture {
 protected:
  void prepare(emulator::Settings settings) {
    static int used = 0;
    device_ = ++used;
    settings.devices = device_ + 1;
    emulator::configure(settings);
  }

  [[nodiscard]] std::shared_ptr<GpuContext> open(bool may_fall_back) const {
    return api::open_checked_gpu(BackendKind::kEmulate, device_, may_fall_back);
  }

  [[nodiscard]] std::string said_on_falling_back() const {
    testing::internal::CaptureStderr();
    EXPECT_EQ(open(true), nullptr);
    return testing::internal::GetCapturedStderr();
  }

  int device_ = 0;
};

TEST_F(SelfCheck, RunsEveryDecodingKernelOnceInAProcess) {
  prepare({});
  const emulator::Statistics before = emulator::statistics();
  EXPECT_NE(open(false), nullptr);
  const emulator::Statistics after = emulator::statistics();
  std::map<std::string, uint64_t> launches;  // of all instances
  for (const auto& [name, use] : after.kernels) {
    launches[name.substr(0, name.find('<'))] += use.launches - before.kernels.at(name).launches;
  }
  for (const auto& [name, count] : launches) {
    EXPECT_TRUE(count > 0 || name == "output_kernel" || name == "import_kernel" || name == "grain_kernel") << name;
  }
  EXPECT_NE(open(true), nullptr);
  EXPECT_EQ(emulator::statistics().event_waits, after.event_waits);
}

TEST_F(SelfCheck, AWrongPictureIsAnErrorOrOneLineAndTheCpu) {
  prepare({.kernels_before_skip = 0});
  const std::string error = error_of([&] { std::ignore = open(false); }, ErrorKind::kDevice);
  EXPECT_SAYS(error, "failed to decode the built-in clip");
  EXPECT_SAYS(error, "hash");
  EXPECT_SAYS(said_on_falling_back(), "); using the cpu back end\n");
  EXPECT_EQ(said_on_falling_back(), "");
  EXPECT_EQ(error_of([&] { std::ignore = open(false); }, ErrorKind::kDevice), error);
}

TEST_F(SelfCheck, AFaultFallsBackToo) {
  prepare({.kernels_before_fault = 0});
  const auto gpu = share_gpu(device_, parse_tuning("batch=1"));
  EXPECT_SAYS(said_on_falling_back(), "a fault that the settings asked for");
}

TEST_F(SelfCheck, IsTriedAgainAfterALackOfMemory) {
  prepare({.largest_allocation = 0});
  EXPECT_SAYS(said_on_falling_back(), "out of memory; using the cpu back end");
  emulator::configure({.devices = device_ + 1});
  EXPECT_NE(open(true), nullptr);
}

TEST_F(SelfCheck, CanBeTurnedOffAndHidesNoMistakeOfTheCaller) {
  prepare({.kernels_before_skip = 0});
  const auto gpu = share_gpu(device_, parse_tuning("self_check=0"));
  EXPECT_NE(open(false), nullptr);
  device_ = 1000;
  EXPECT_SAYS(error_of([&] { std::ignore = open(true); }, ErrorKind::kUnsupported), "no usable CUDA device 1000");
}

}  // namespace
}  // namespace warpdec::WD_GPU
