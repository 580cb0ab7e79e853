#include "client/picture_size.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <string_view>

#include "client/failure.h"

namespace warpdec::inline client {
namespace {

constexpr int kLargestSide = 16384;

// 0 for no text.
std::optional<int> parse_side(std::string_view text) {
  int side = 0;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), side).ptr;
  const bool valid = text.empty() || (end == text.data() + text.size() && side >= 2 && side <= kLargestSide);
  return valid ? std::optional(side) : std::nullopt;
}

}  // namespace

PictureSize PictureSize::parse(const std::string& text) {
  if (text == "source") return {};
  const size_t cross = text.find('x');
  if (cross != std::string::npos && text.size() > 1) {
    const std::optional<int> width = parse_side(text.substr(0, cross));
    const std::optional<int> height = parse_side(text.substr(cross + 1));
    if (width && height) return {*width, *height};
  } else if (text.ends_with('p') && text.size() > 1) {
    if (const std::optional<int> side = parse_side(text.substr(0, text.size() - 1))) return {0, 0, *side};
  }
  throw Failure(kUsage, "--size " + text, "write 1280x720, 1280x, x720, 720p or source, with sides from 2 to 16384");
}

std::pair<double, double> PictureSize::of(int shown_width, int shown_height) const {
  if (width != 0 && height != 0) return {width, height};
  const auto scaled = [&](double wanted, int side) {
    return std::pair(wanted * shown_width / side, wanted * shown_height / side);
  };
  if (width != 0) return scaled(width, shown_width);
  if (height != 0) return scaled(height, shown_height);
  return shorter_side != 0 ? scaled(shorter_side, std::min(shown_width, shown_height)) : scaled(1, 1);
}

int rounded_side(double side, int log2_step) {
  return static_cast<int>(std::clamp(std::lround(side / (1 << log2_step)), 1L, 1L << 16)) << log2_step;
}

}  // namespace warpdec::inline client
