#include <algorithm>
#include <numeric>

#include "cli/frame_sink.h"
#include "client/failure.h"
#include "client/output_file.h"
#include "client/upright.h"

namespace warpdec::cli {
namespace {

constexpr warpdec_ratio kDefaultRate = {25, 1};

// What Y4M can hold that is nearest to a frame's format, without loss.
struct Layout {
  explicit Layout(const HostFrame& frame)
      : upright(frame.display, frame.format.width, frame.format.height),
        chroma(frame.format.chroma),
        depth(chroma == WARPDEC_CHROMA_400 ? frame.depth(0) : std::max(frame.depth(0), frame.depth(1))) {
    if (chroma == WARPDEC_CHROMA_422 && upright.sideways()) {
      chroma = WARPDEC_CHROMA_444;  // there is no 4:4:0
    }
    if (depth > 12) {
      depth = 16;
    } else if (depth == 11) {
      depth = 12;
    }
  }

  [[nodiscard]] int sample_bytes() const { return depth > 8 ? 2 : 1; }

  Upright upright;
  int chroma;
  int depth;
};

std::string to_text(warpdec_ratio ratio) {
  const uint32_t divisor = std::max(std::gcd(ratio.numerator, ratio.denominator), 1U);
  return std::to_string(ratio.numerator / divisor) + ":" + std::to_string(ratio.denominator / divisor);
}

std::string colour_space(const Layout& layout, int chroma_location) {
  constexpr std::array kNames = {"mono", "420", "422", "444"};
  std::string name = kNames[layout.chroma];
  if (layout.depth > 8) {
    return name + (layout.chroma == WARPDEC_CHROMA_400 ? "" : "p") + std::to_string(layout.depth);
  }
  if (layout.chroma == WARPDEC_CHROMA_420) {
    return name + (chroma_location == 1 ? "jpeg" : chroma_location == 2 ? "paldv" : "mpeg2");
  }
  return name;
}

std::string shape_of(const Layout& layout) {
  return std::to_string(layout.upright.width()) + "x" + std::to_string(layout.upright.height()) + " " +
         colour_space(layout, 1);
}

// Turning a picture moves its fields too.
const char* scan_of(const Layout& layout, uint32_t flags) {
  if (!layout.upright.unchanged()) return " Ip";
  return (flags & WARPDEC_FRAME_TOP_FIELD_FIRST) != 0      ? " It"
         : (flags & WARPDEC_FRAME_BOTTOM_FIELD_FIRST) != 0 ? " Ib"
                                                           : " Ip";
}

class Y4mWriter final : public FrameSink {
 public:
  Y4mWriter(const std::string& name, warpdec_ratio rate)
      : file_(name), rate_(rate.numerator != 0 && rate.denominator != 0 ? rate : kDefaultRate) {}

  void write(const HostFrame& frame) override {
    const Layout layout(frame);
    if (shape_.empty()) {
      write_header(layout, frame.display, frame.source->flags);
    } else if (shape_ != shape_of(layout)) {
      throw Failure(kInputOutput, file_.name(),
                    "frame " + std::to_string(frame.index) +
                        " changes the size or format, which Y4M cannot hold; write .yuv or .png instead");
    }
    file_.write("FRAME\n");
    for (int plane = 0; plane < (layout.chroma == WARPDEC_CHROMA_400 ? 1 : 3); ++plane) {
      if (layout.upright.unchanged() && layout.depth == frame.depth(plane) &&
          layout.sample_bytes() == frame.format.sample_bytes) {
        file_.write(frame.planes[plane], frame.format.sample_bytes);
      } else {
        write_converted(frame, plane, layout);
      }
    }
  }

  void finish() override { file_.commit(); }

 private:
  void write_header(const Layout& layout, const warpdec_display& display, uint32_t flags) {
    shape_ = shape_of(layout);
    file_.write("YUV4MPEG2 W" + std::to_string(layout.upright.width()) + " H" +
                std::to_string(layout.upright.height()) + " F" + to_text(rate_) + scan_of(layout, flags) + " A" +
                to_text(layout.upright.aspect(display.sample_aspect)) + " C" +
                colour_space(layout, display.chroma_location) +
                (display.full_range != 0 ? " XCOLORRANGE=FULL\n" : " XCOLORRANGE=LIMITED\n"));
  }

  void write_converted(const HostFrame& frame, int plane, const Layout& layout) {
    const int widen = plane != 0 && layout.chroma != frame.format.chroma ? 1 : 0;
    const Upright upright(frame.display, frame.planes[plane].width << widen, frame.planes[plane].height);
    converted_.clear();
    for (int y = 0; y < upright.height(); ++y) {
      for (int x = 0; x < upright.width(); ++x) {
        const auto [source_x, source_y] = upright.source(x, y);
        const int value = frame.sample(plane, source_x >> widen, source_y) << (layout.depth - frame.depth(plane));
        converted_ += static_cast<char>(value);
        if (layout.sample_bytes() == 2) {
          converted_ += static_cast<char>(value >> 8);
        }
      }
    }
    file_.write(converted_);
  }

  OutputFile file_;
  warpdec_ratio rate_;
  std::string shape_;  // of the first frame
  std::string converted_;
};

}  // namespace

std::unique_ptr<FrameSink> make_y4m_writer(const std::string& name, warpdec_ratio frame_rate) {
  return std::make_unique<Y4mWriter>(name, frame_rate);
}

}  // namespace warpdec::cli
