// The things that `decode` can do with frames.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>

#include "warpdec/warpdec.h"

namespace warpdec::cli {

struct FrameChanges;

// A frame with its samples in host memory.
struct HostFrame {
  uint64_t index;
  uint64_t turn;  // how many went to the sink before it
  warpdec_format format;
  warpdec_display display;
  std::array<warpdec_plane, 3> planes;
  const warpdec_frame* source;
  warpdec_plane alpha{};  // all zero where there is none
  int alpha_bytes = 0;

  // Calls visit(plane, bytes of a sample) in the order of a YUV file.
  template <typename Visit>
  void for_each_plane(Visit visit) const {
    for (const warpdec_plane& plane : planes) visit(plane, int{format.sample_bytes});
    visit(alpha, alpha_bytes);
  }

  [[nodiscard]] int sample(int plane, int x, int y) const {
    const auto* row = static_cast<const uint8_t*>(planes[plane].data) + y * planes[plane].pitch;
    return format.sample_bytes == 1 ? row[x] : reinterpret_cast<const uint16_t*>(row)[x];
  }
  [[nodiscard]] int depth(int plane) const { return plane == 0 ? format.luma_depth : format.chroma_depth; }
};

class FrameSink {
 public:
  virtual ~FrameSink() = default;

  virtual void write(const HostFrame& frame) = 0;
  // Whether write() may be called for several frames at once, and so out of order.
  [[nodiscard]] virtual bool takes_frames_side_by_side() const { return false; }
  // Not called after an error.
  virtual void finish() {}
};

std::unique_ptr<FrameSink> make_stream_md5_printer(const std::string& label);
std::unique_ptr<FrameSink> make_frame_md5_printer();
std::unique_ptr<FrameSink> make_yuv_writer(const std::string& name);
std::unique_ptr<FrameSink> make_y4m_writer(const std::string& name, warpdec_ratio frame_rate);
// `pattern` may hold one %d or %0Nd, for the frame's index.
std::unique_ptr<FrameSink> make_image_writer(const std::string& pattern, bool is_jpeg, const FrameChanges& changes);
bool has_frame_number(const std::string& pattern);
// Three bytes a pixel, and no gaps between rows.
void write_png(const std::string& name, const uint8_t* rgb, int width, int height);

}  // namespace warpdec::cli
