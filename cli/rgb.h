#pragma once

#include <array>
#include <optional>

#include "cli/frame_sink.h"

namespace warpdec::cli {

// Reads a frame as R'G'B' by the equations of ITU-T H.273. Chroma is interpolated linearly from where it is sited.
class RgbView {
 public:
  // Empty where the frame's matrix is not a linear one.
  static std::optional<RgbView> of(const HostFrame& frame);

  // Each from 0 to 1.
  [[nodiscard]] std::array<float, 3> at(int x, int y) const;

 private:
  using Matrix = std::array<std::array<float, 3>, 3>;  // a row for each of R, G and B
  RgbView(const HostFrame& frame, const Matrix& matrix);

  [[nodiscard]] float chroma_at(int plane, int x, int y) const;

  const HostFrame* frame_;
  Matrix matrix_;
  std::array<float, 3> zero_{}, scale_{};
};

}  // namespace warpdec::cli
