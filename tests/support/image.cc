#include "tests/support/image.h"

#include <cmath>
#include <sstream>

#include "device/host_frame_pool.h"
#include "kernels/rectangle.h"

namespace warpdec::test {
namespace {

template <typename Visit>
void for_each_sample(const FrameFormat& format, Visit visit) {
  for (int plane = 0; plane < format.planes(); ++plane) {
    for (int y = 0; y < format.plane_height(plane); ++y) {
      for (int x = 0; x < format.plane_width(plane); ++x) visit(plane, x, y);
    }
  }
}

void paint(Random& random, Texture texture, Image& image, int plane, const Rectangle& area) {
  const int depth = image.format().depth(plane);
  const int top = (1 << depth) - 1;
  const int step = random.between(-3, 3) * (1 << (depth - 8));
  const int noise = random.pick({0, 0, 1, 3}) << (depth - 8);
  const int stripe_x = random.between(-2, 2);
  const int stripe_y = random.between(0, 2);
  const int stripe_height = top >> random.between(1, 8);
  for (int y = area.top; y < area.bottom; ++y) {
    for (int x = area.left; x < area.right; ++x) {
      int value = static_cast<int>(top * (0.5 + 0.2 * std::sin(x / 37.0 + plane) + 0.2 * std::cos(y / 29.0))) + step +
                  random.between(-noise, noise);
      if (texture == Texture::kNoise) value = random.between(0, top);
      if (texture == Texture::kExtremes) value = random.between(0, 1) * top;
      if (texture == Texture::kMixed && ((x * stripe_x + y * stripe_y) & 2) != 0) value -= stripe_height;
      image.at(plane, x, y) = static_cast<uint16_t>(clip3(0, top, value));
    }
  }
}

}  // namespace

FrameFormat make_format(int width, int height, ChromaFormat chroma, int depth) {
  return {width, height, chroma, static_cast<uint8_t>(depth), static_cast<uint8_t>(depth), 0};
}

Image::Image(const FrameFormat& format, int fill) : format_(format) {
  for (int plane = 0; plane < format.planes(); ++plane) {
    samples_[plane].assign(format.plane_width(plane) * format.plane_height(plane), static_cast<uint16_t>(fill));
  }
}

Image::Image(const FrameFormat& format, const Planes& planes) : Image(format) {
  for_each_sample(format, [&](int plane, int x, int y) {
    at(plane, x, y) = static_cast<uint16_t>(planes[plane].get(format.sample_bytes(), x, y));
  });
}

void Image::copy_to(const Planes& planes) const {
  for_each_sample(format_,
                  [&](int plane, int x, int y) { planes[plane].set(format_.sample_bytes(), x, y, at(plane, x, y)); });
}

FrameRef host_frame(const Image& image) {
  FrameRef frame = HostFramePool({}).allocate(image.format());
  image.copy_to(frame->planes());
  return frame;
}

Image random_image(Random& random, const FrameFormat& format, Texture texture) {
  constexpr int kPatch = 16;
  Image image(format);
  for (int plane = 0; plane < format.planes(); ++plane) {
    const Rectangle whole = {0, 0, format.plane_width(plane), format.plane_height(plane)};
    for (int y = 0; y < whole.bottom; y += kPatch) {
      for (int x = 0; x < whole.right; x += kPatch) {
        const Texture patch = texture != Texture::kMixed || random.one_in(2)
                                  ? texture
                                  : random.pick({Texture::kNoise, Texture::kExtremes, Texture::kSmooth});
        paint(random, patch, image, plane, whole.within({x, y, x + kPatch, y + kPatch}));
      }
    }
  }
  return image;
}

std::string describe_difference(const Image& expected, const Image& actual) {
  if (expected == actual) return {};
  std::ostringstream text;
  int count = 0;
  for_each_sample(expected.format(), [&](int plane, int x, int y) {
    if (expected.at(plane, x, y) == actual.at(plane, x, y) || count++ > 0) return;
    text << "plane " << plane << " at (" << x << ", " << y << ") is " << actual.at(plane, x, y) << " instead of "
         << expected.at(plane, x, y);
  });
  text << "; " << count << " samples differ";
  return text.str();
}

}  // namespace warpdec::test
