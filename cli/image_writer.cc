// PNG and JPEG.
#include <algorithm>
#include <bit>
#include <limits>
#include <new>
#include <optional>
#include <utility>

#include "cli/frame_changes.h"
#include "client/failure.h"
#include "client/libav.h"
#include "client/output_file.h"
#include "client/upright.h"
#include "client/yuv_mixer.h"
#include "warpdec/convert.hpp"

namespace warpdec::cli {
namespace {

// Of the quantiser, from 2 to 31.
constexpr int kJpegScale = 3;

// The %d or %0Nd in a name.
struct Placeholder {
  size_t start, length, digits;
};

std::optional<Placeholder> find_placeholder(const std::string& pattern) {
  for (size_t start = pattern.find('%'); start != std::string::npos; start = pattern.find('%', start + 1)) {
    const size_t end = pattern.find_first_not_of("0123456789", start + 1);
    if (end != std::string::npos && pattern[end] == 'd' && end - start <= 3) {
      return Placeholder{start, end - start + 1, std::stoul("0" + pattern.substr(start + 1, end - start - 1))};
    }
  }
  return std::nullopt;
}

std::string numbered(std::string pattern, uint64_t index) {
  if (const std::optional<Placeholder> place = find_placeholder(pattern)) {
    std::string number = std::to_string(index);
    number.insert(0, place->digits - std::min(place->digits, number.size()), '0');
    pattern.replace(place->start, place->length, number);
  }
  return pattern;
}

// A PNG's colours are not multiplied by its alpha.
template <typename Sample>
void divide_by_alpha(AVFrame& image) {
  constexpr uint32_t kOpaque = std::numeric_limits<Sample>::max();
  for (int y = 0; y < image.height; ++y) {
    auto* pixel = reinterpret_cast<Sample*>(image.data[0] + ptrdiff_t{y} * image.linesize[0]);
    for (int x = 0; x < image.width; ++x, pixel += 4) {
      const uint32_t alpha = pixel[3];
      for (int i = 0; i < 3 && alpha != 0 && alpha != kOpaque; ++i) {
        pixel[i] = static_cast<Sample>(std::min((pixel[i] * kOpaque + alpha / 2) / alpha, kOpaque));
      }
    }
  }
}

AVPixelFormat png_format(bool is_deep, bool has_alpha) {
  if (has_alpha) return is_deep ? AV_PIX_FMT_RGBA64BE : AV_PIX_FMT_RGBA;
  return is_deep ? AV_PIX_FMT_RGB48BE : AV_PIX_FMT_RGB24;
}

void draw_rgb(Converter& converter, const HostFrame& frame, uint32_t flags, AVFrame& image) {
  const warpdec_frame* alpha = frame.source->alpha;
  const ptrdiff_t size = image.format == png_format(true, alpha != nullptr) ? 2 : 1;
  const ptrdiff_t step = (alpha != nullptr ? 4 : 3) * size;
  auto conversion = defaults<warpdec_conversion>();
  conversion.flags = flags;
  conversion.width = image.width;
  conversion.height = image.height;
  conversion.sample = size == 2 ? WARPDEC_SAMPLE_UINT16 : WARPDEC_SAMPLE_UINT8;
  if (alpha != nullptr) {
    conversion.channels[0] = {image.data[0] + 3 * size, step, image.linesize[0]};
    converter.convert(alpha, conversion);
  }
  for (int i = 0; i < 3; ++i) {
    conversion.channels[i] = {image.data[0] + i * size, step, image.linesize[0]};
  }
  converter.convert(frame.source, conversion);
  if (alpha != nullptr && (frame.source->flags & WARPDEC_FRAME_PREMULTIPLIED) != 0) {
    size == 2 ? divide_by_alpha<uint16_t>(image) : divide_by_alpha<uint8_t>(image);
  }
  for (int y = 0; y < image.height && size == 2 && std::endian::native == std::endian::little; ++y) {
    uint8_t* row = image.data[0] + ptrdiff_t{y} * image.linesize[0];
    for (ptrdiff_t i = 0; i < step * image.width; i += 2) {
      std::swap(row[i], row[i + 1]);
    }
  }
}

Owned<AVFrame> make_image(const HostFrame& frame, AVPixelFormat format) {
  const warpdec_display& display = frame.display;
  const Upright upright(display, frame.format.width, frame.format.height);
  Owned<AVFrame> image = own(av_frame_alloc());
  image->format = format;
  image->width = upright.width();
  image->height = upright.height();
  if (av_frame_get_buffer(image.get(), 0) < 0) {
    throw std::bad_alloc();
  }
  const warpdec_ratio aspect = upright.aspect(display.sample_aspect);
  image->sample_aspect_ratio = {static_cast<int>(aspect.numerator), std::max(static_cast<int>(aspect.denominator), 1)};
  image->colorspace = format == AV_PIX_FMT_YUV420P ? AVCOL_SPC_BT470BG : AVCOL_SPC_RGB;
  image->quality = kJpegScale * FF_QP2LAMBDA;
  image->color_range = AVCOL_RANGE_JPEG;
  image->color_primaries = static_cast<AVColorPrimaries>(display.primaries);
  image->color_trc = static_cast<AVColorTransferCharacteristic>(display.transfer);
  add_light_metadata(display, *image);
  return image;
}

// YUV becomes a JPEG.
void save(const AVFrame& image, OutputFile& file) {
  const bool is_jpeg = image.format == AV_PIX_FMT_YUV420P;
  const AVCodec* codec = avcodec_find_encoder(is_jpeg ? AV_CODEC_ID_MJPEG : AV_CODEC_ID_PNG);
  const Owned<AVCodecContext> encoder = own(avcodec_alloc_context3(codec));
  const Owned<AVPacket> packet = own(av_packet_alloc());
  encoder->width = image.width;
  encoder->height = image.height;
  encoder->pix_fmt = static_cast<AVPixelFormat>(image.format);
  encoder->sample_aspect_ratio = image.sample_aspect_ratio;
  encoder->time_base = {1, 1};
  encoder->compression_level = 2;
  encoder->color_range = AVCOL_RANGE_JPEG;
  encoder->flags |= is_jpeg ? AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_BITEXACT : 0;
  const bool encoded = avcodec_open2(encoder.get(), codec, nullptr) >= 0 &&
                       avcodec_send_frame(encoder.get(), &image) >= 0 &&
                       avcodec_receive_packet(encoder.get(), packet.get()) >= 0;
  if (!encoded) {
    throw Failure(kUnsupported, file.name(),
                  is_jpeg ? "libavcodec cannot encode this JPEG" : "libavcodec cannot encode this PNG");
  }
  file.write({reinterpret_cast<const char*>(packet->data), static_cast<size_t>(packet->size)});
  file.commit();
}

class ImageWriter final : public FrameSink {
 public:
  ImageWriter(std::string pattern, bool is_jpeg, const FrameChanges& changes)
      : pattern_(std::move(pattern)), is_jpeg_(is_jpeg), changes_(changes) {}

  void write(const HostFrame& frame) override {
    OutputFile file(numbered(pattern_, frame.index));
    const bool is_deep = !is_jpeg_ && frame.format.sample_bytes == 2;
    const HostFrame changed = changes_.apply(frame, is_deep ? 16 : 8, 0);
    const auto image =
        make_image(changed, is_jpeg_ ? AV_PIX_FMT_YUV420P : png_format(is_deep, frame.source->alpha != nullptr));
    const uint32_t flags = WARPDEC_CONVERT_UPRIGHT | convert_flags(frame, changed);
    try {
      if (is_jpeg_) {
        mixer_.fill(converter_, *frame.source, flags, kJpegColours, *image);
      } else {
        draw_rgb(converter_, frame, flags, *image);
      }
    } catch (const Exception& error) {
      if (error.status() != WARPDEC_ERROR_UNSUPPORTED) {
        throw;
      }
      throw Failure(kUnsupported, file.name(), error.what());
    }
    save(*image, file);
  }

 private:
  std::string pattern_;
  bool is_jpeg_;
  FrameChanges changes_;
  Converter converter_;
  YuvMixer mixer_;
};

}  // namespace

bool has_frame_number(const std::string& pattern) { return find_placeholder(pattern).has_value(); }

std::unique_ptr<FrameSink> make_image_writer(const std::string& pattern, bool is_jpeg, const FrameChanges& changes) {
  return std::make_unique<ImageWriter>(pattern, is_jpeg, changes);
}

void write_png(const std::string& name, const uint8_t* rgb, int width, int height) {
  OutputFile file(name);
  const Owned<AVFrame> image = own(av_frame_alloc());
  image->format = AV_PIX_FMT_RGB24;
  image->width = width;
  image->height = height;
  image->data[0] = const_cast<uint8_t*>(rgb);
  image->linesize[0] = 3 * width;
  save(*image, file);
}

}  // namespace warpdec::cli
