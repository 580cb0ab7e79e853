// Decodes Annex B files, named *.265 or *.266, with the core alone. It prints its instruction set; then each file's MD5
// as `warpdec decode --md5` does; then "used" or "unused" and the name of each coding tool.
#include <cstdio>
#include <fstream>
#include <iterator>
#include <mutex>

#include "base/md5.h"
#include "device/backend_factory.h"
#include "device/cpu/instruction_set.h"
#include "host/decoder.h"
#include "tests/device/cuda/tool_census.h"
#include "tools/gpu/forwarding_backend.h"

namespace warpdec::test {
namespace {

class CountingBackend final : public tools::ForwardingBackend {
 public:
  using ForwardingBackend::ForwardingBackend;

  void submit(PictureWork work) override {
    const std::lock_guard lock(mutex_);
    for (const auto& [name, used] : tool_census(*work.packet)) tools[name] |= used;
    ForwardingBackend::submit(std::move(work));
  }

  std::map<std::string, bool> tools;

 private:
  std::mutex mutex_;
};

void add_frame(const DecodedFrame& frame, Md5& md5) {
  const FrameFormat& format = frame.format;
  const auto& crop = frame.metadata.crop;
  for (int plane = 0; plane < format.planes(); ++plane) {
    const int left = crop.left >> format.shift_x(plane);
    const size_t width = ((format.width - crop.right) >> format.shift_x(plane)) - left;
    for (int y = crop.top >> format.shift_y(plane); y < (format.height - crop.bottom) >> format.shift_y(plane); ++y) {
      md5.add(
          {frame.samples->planes()[plane].at<uint8_t>(left * format.sample_bytes(), y), width * format.sample_bytes()});
    }
  }
}

void print_md5(const std::string& path, DecoderOptions options) {
  std::ifstream file(path, std::ios::binary);
  options.codec = path.ends_with(".265") ? Codec::kHevc : Codec::kVvc;
  Decoder decoder(std::move(options));
  decoder.send(std::vector<uint8_t>(std::istreambuf_iterator<char>(file), {}), 0, {});
  decoder.flush();
  Md5 md5;
  while (const auto frame = decoder.receive()) add_frame(*frame, md5);
  for (const uint8_t byte : md5.finish()) std::printf("%02x", byte);
  std::printf("  %s\n", path.c_str());
}

}  // namespace
}  // namespace warpdec::test

int main(int count, char** arguments) try {
  using namespace warpdec;
  std::puts(choose_instruction_set());
  DecoderOptions options;
  options.pool = std::make_shared<ThreadPool>(0);
  const auto backend = std::make_shared<test::CountingBackend>(make_backend(BackendKind::kCpu, *options.pool));
  options.backend = backend;
  for (int i = 1; i < count; ++i) test::print_md5(arguments[i], options);
  for (const auto& [name, used] : backend->tools) std::printf("%s %s\n", used ? "used" : "unused", name.c_str());
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
