#include <algorithm>
#include <bit>
#include <new>
#include <optional>
#include <utility>

#include "cli/frame_sink.h"
#include "client/failure.h"
#include "client/libav.h"
#include "client/output_file.h"
#include "client/upright.h"
#include "warpdec/convert.hpp"

namespace warpdec::cli {
namespace {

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

void draw(Converter& converter, const HostFrame& frame, bool tone_map, AVFrame& image) {
  const ptrdiff_t size = image.format == AV_PIX_FMT_RGB48BE ? 2 : 1;
  auto conversion = defaults<warpdec_conversion>();
  conversion.flags = WARPDEC_CONVERT_UPRIGHT | (tone_map ? WARPDEC_CONVERT_TONE_MAP : 0);
  conversion.sample = size == 2 ? WARPDEC_SAMPLE_UINT16 : WARPDEC_SAMPLE_UINT8;
  for (int i = 0; i < 3; ++i) {
    conversion.channels[i] = {image.data[0] + i * size, 3 * size, image.linesize[0]};
  }
  converter.convert(frame.source, conversion);
  for (int y = 0; y < image.height && size == 2 && std::endian::native == std::endian::little; ++y) {
    uint8_t* row = image.data[0] + ptrdiff_t{y} * image.linesize[0];
    for (int i = 0; i < 6 * image.width; i += 2) {
      std::swap(row[i], row[i + 1]);
    }
  }
}

Owned<AVFrame> make_image(const HostFrame& frame, const warpdec_display& display) {
  const Upright upright(display, frame.format.width, frame.format.height);
  Owned<AVFrame> image = own(av_frame_alloc());
  image->format = frame.format.sample_bytes == 2 ? AV_PIX_FMT_RGB48BE : AV_PIX_FMT_RGB24;
  image->width = upright.width();
  image->height = upright.height();
  if (av_frame_get_buffer(image.get(), 0) < 0) {
    throw std::bad_alloc();
  }
  const warpdec_ratio aspect = upright.aspect(display.sample_aspect);
  image->sample_aspect_ratio = {static_cast<int>(aspect.numerator), std::max(static_cast<int>(aspect.denominator), 1)};
  image->colorspace = AVCOL_SPC_RGB;
  image->color_range = AVCOL_RANGE_JPEG;
  image->color_primaries = static_cast<AVColorPrimaries>(display.primaries);
  image->color_trc = static_cast<AVColorTransferCharacteristic>(display.transfer);
  add_light_metadata(display, *image);
  return image;
}

void save(const AVFrame& image, OutputFile& file) {
  const AVCodec* codec = avcodec_find_encoder(AV_CODEC_ID_PNG);
  const Owned<AVCodecContext> encoder = own(avcodec_alloc_context3(codec));
  const Owned<AVPacket> packet = own(av_packet_alloc());
  encoder->width = image.width;
  encoder->height = image.height;
  encoder->pix_fmt = static_cast<AVPixelFormat>(image.format);
  encoder->sample_aspect_ratio = image.sample_aspect_ratio;
  encoder->time_base = {1, 1};
  encoder->compression_level = 2;
  const bool encoded = avcodec_open2(encoder.get(), codec, nullptr) >= 0 &&
                       avcodec_send_frame(encoder.get(), &image) >= 0 &&
                       avcodec_receive_packet(encoder.get(), packet.get()) >= 0;
  if (!encoded) {
    throw Failure(kUnsupported, file.name(), "libavcodec cannot encode this PNG");
  }
  file.write({reinterpret_cast<const char*>(packet->data), static_cast<size_t>(packet->size)});
  file.commit();
}

class PngWriter final : public FrameSink {
 public:
  PngWriter(std::string pattern, bool tone_map) : pattern_(std::move(pattern)), tone_map_(tone_map) {}

  void write(const HostFrame& frame) override {
    OutputFile file(numbered(pattern_, frame.index));
    const auto image = make_image(frame, tone_map_ ? tone_mapped(frame.display) : frame.display);
    try {
      draw(converter_, frame, tone_map_, *image);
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
  bool tone_map_;
  Converter converter_;
};

}  // namespace

bool has_frame_number(const std::string& pattern) { return find_placeholder(pattern).has_value(); }

std::unique_ptr<FrameSink> make_png_writer(const std::string& pattern, bool tone_map) {
  return std::make_unique<PngWriter>(pattern, tone_map);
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
