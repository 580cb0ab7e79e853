// The samples exactly as decoded: to a file, or into an MD5.
#include <bit>
#include <cstdio>
#include <map>
#include <mutex>
#include <utility>

#include "cli/frame_sink.h"
#include "client/md5.h"
#include "client/output_file.h"
#include "client/text.h"

namespace warpdec::cli {
namespace {

static_assert(std::endian::native == std::endian::little, "samples are written as they lie in memory");

class FrameDigest {
 public:
  void add(const HostFrame& frame) {
    frame.for_each_plane([this](const warpdec_plane& plane, int sample_bytes) {
      for (int y = 0; y < plane.height; ++y) {
        md5_.add({static_cast<const uint8_t*>(plane.data) + y * plane.pitch,
                  static_cast<size_t>(plane.width) * sample_bytes});
      }
    });
  }

  std::string finish() { return md5_.finish(); }

 private:
  Md5 md5_;
};

class StreamMd5Printer final : public FrameSink {
 public:
  explicit StreamMd5Printer(std::string label) : label_(std::move(label)) {}
  void write(const HostFrame& frame) override { md5_.add(frame); }
  void finish() override { std::printf("%s  %s\n", md5_.finish().c_str(), label_.c_str()); }

 private:
  std::string label_;
  FrameDigest md5_;
};

class FrameMd5Printer final : public FrameSink {
 public:
  [[nodiscard]] bool takes_frames_side_by_side() const override { return true; }

  void write(const HostFrame& frame) override {
    FrameDigest md5;
    md5.add(frame);
    const std::lock_guard lock(mutex_);
    early_.emplace(frame.turn, std::to_string(frame.index) + " " + md5.finish());
    for (; !early_.empty() && early_.begin()->first == next_; ++next_) {
      std::puts(early_.extract(early_.begin()).mapped().c_str());
    }
  }

 private:
  std::mutex mutex_;
  uint64_t next_ = 0;                      // to be printed
  std::map<uint64_t, std::string> early_;  // those that wait for it
};

class YuvWriter final : public FrameSink {
 public:
  explicit YuvWriter(const std::string& name) : file_(name) {}
  void write(const HostFrame& frame) override {
    frame.for_each_plane([this](const warpdec_plane& plane, int sample_bytes) { file_.write(plane, sample_bytes); });
  }
  void finish() override { file_.commit(); }

 private:
  OutputFile file_;
};

}  // namespace

std::unique_ptr<FrameSink> make_stream_md5_printer(const std::string& label) {
  return std::make_unique<StreamMd5Printer>(printable(label));
}
std::unique_ptr<FrameSink> make_frame_md5_printer() { return std::make_unique<FrameMd5Printer>(); }
std::unique_ptr<FrameSink> make_yuv_writer(const std::string& name) { return std::make_unique<YuvWriter>(name); }

}  // namespace warpdec::cli
