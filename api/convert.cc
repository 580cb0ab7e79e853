#include "warpdec/convert.h"

#include <algorithm>

#include "api/boundary.h"
#include "api/context.h"
#include "api/frame.h"
#include "device/converter.h"

using namespace warpdec;
using namespace warpdec::api;

struct warpdec_converter {
  std::shared_ptr<ThreadPool> pool;
  std::unique_ptr<FrameConverter> converter;
};

namespace {

struct OwnedBuffer final : warpdec_buffer {
  OwnedBuffer(const warpdec_context& context, size_t count)
      : warpdec_buffer{sizeof(warpdec_buffer), nullptr, count},
        memory(make_device_memory(context.kind(), context.options.device, count)) {
    data = memory->data();
  }

  std::unique_ptr<DeviceMemory> memory;
};

DeviceMemory& memory_of(const warpdec_buffer* buffer) {
  return *static_cast<const OwnedBuffer&>(required(buffer, "buffer")).memory;
}

// Code points of H.273.
constexpr int kBt709 = 1, kUnspecified = 2, kReserved = 3, kBt601 = 6, kBt2020 = 9, kPq = 16, kHlg = 18;

// In cd/m2. Below SDR's 100, a value is unknown or was written in the wrong unit.
int peak_of(const warpdec_display& display) {
  const auto mastered = static_cast<int>(display.mastering_max_luminance / 10000);
  const int content = display.max_content_light;
  if (mastered < 100) return content < 100 ? HdrSource().peak : content;
  return content < 100 ? mastered : std::min(content, mastered);
}

HdrSource tone_map_of(const warpdec_display& display, const warpdec_conversion& wanted) {
  if ((wanted.flags & WARPDEC_CONVERT_TONE_MAP) == 0 || (display.transfer != kPq && display.transfer != kHlg))
    return {};
  const bool named = display.primaries != 0 && display.primaries != kUnspecified && display.primaries != kReserved;
  return {display.transfer == kPq ? HdrTransfer::kPq : HdrTransfer::kHlg, named ? display.primaries : kBt2020,
          peak_of(display)};
}

int matrix_of(const warpdec_frame& frame, int assumed) {
  const int named = frame.display.matrix;
  // Only 4:4:4 may be GBR, which is 0; some muxers write that for "not set".
  if (named != kUnspecified && named != kReserved && (named != 0 || frame.format.chroma == WARPDEC_CHROMA_444)) {
    return named;
  }
  if (assumed != 0) return assumed;
  return frame.format.height > 576 ? kBt709 : kBt601;
}

SourceDescription describe_source(const warpdec_frame& frame, const warpdec_conversion& wanted) {
  const Crop crop = crop_of(frame);
  SourceDescription source;
  source.format = samples_of(frame).format();
  if (frame.format.chroma == WARPDEC_CHROMA_400)
    source.format.chroma = ChromaFormat::k400;  // alpha may be coded with more
  source.visible = {
      {{static_cast<int32_t>(crop.left), frame.format.width}, {static_cast<int32_t>(crop.top), frame.format.height}}};
  const bool mapped = tone_map_of(frame.display, wanted).transfer != HdrTransfer::kNone;
  source.matrix = matrix_of(frame, mapped ? kBt2020 : wanted.assumed_matrix);
  source.full_range = frame.display.full_range != 0;
  source.chroma_location = frame.display.chroma_location <= 5 ? frame.display.chroma_location : 0;
  if ((wanted.flags & WARPDEC_CONVERT_UPRIGHT) != 0) {
    source.mirrored = frame.display.mirrored != 0;
    source.quarter_turns = (frame.display.rotation + 45) / 90 % 4;
  }
  return source;
}

std::array<Extent, 2> extents(const warpdec_region& region) {
  check_argument((region.width == 0) == (region.height == 0), "a region has only one of its width and height");
  return {{{region.left, region.width}, {region.top, region.height}}};
}

Conversion to_internal(const warpdec_frame& frame, const warpdec_conversion& wanted) {
  constexpr uint32_t kKnownFlags =
      WARPDEC_CONVERT_UPRIGHT | WARPDEC_CONVERT_TO_DEVICE | WARPDEC_CONVERT_HIGH_BITS | WARPDEC_CONVERT_TONE_MAP;
  check_argument((wanted.flags & ~kKnownFlags) == 0, "`flags` has an unknown bit");
  check_argument(wanted.colours >= 0 && wanted.colours <= WARPDEC_COLOURS_YUV444, "`colours` is not a known one");
  check_argument(wanted.sample >= 0 && wanted.sample <= WARPDEC_SAMPLE_FLOAT32, "`sample` is not a known one");
  Conversion conversion;
  conversion.source = describe_source(frame, wanted);
  conversion.crop = extents(wanted.crop);
  conversion.resized = {wanted.width, wanted.height};
  conversion.window = extents(wanted.window);
  conversion.tone_map = tone_map_of(frame.display, wanted);
  conversion.colours = static_cast<OutputColours>(wanted.colours);
  conversion.sample = static_cast<OutputSample>(wanted.sample);
  conversion.depth = wanted.depth != 0 ? wanted.depth : 16;
  conversion.high_bits = (wanted.flags & WARPDEC_CONVERT_HIGH_BITS) != 0;
  for (int i = 0; i < 3; ++i) {
    const warpdec_channel& channel = wanted.channels[i];
    conversion.mean[i] = wanted.mean[i];
    conversion.deviation[i] = wanted.deviation[i] != 0 ? wanted.deviation[i] : 1;
    conversion.channels[i] = {static_cast<char*>(channel.data), channel.pixel_step, channel.row_step};
  }
  return conversion;
}

}  // namespace

warpdec_status warpdec_converter_open(warpdec_context* context, warpdec_converter** converter, warpdec_error* error) {
  return guarded(error, [&] {
    required(converter, "converter") = nullptr;
    *converter = context == nullptr
                     ? new warpdec_converter{nullptr, make_converter(BackendKind::kCpu, 0, nullptr)}
                     : new warpdec_converter{context->pool, make_converter(context->kind(), context->options.device,
                                                                           context->pool.get())};
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_convert(warpdec_converter* converter, const warpdec_frame* frame,
                               const warpdec_conversion* conversion, warpdec_error* error) {
  return guarded(error, [&] {
    FrameConverter& worker = *required(converter, "converter").converter;
    Frame& samples = samples_of(required(frame, "frame"));
    const warpdec_conversion wanted = read_sized(&required(conversion, "conversion"));
    if ((wanted.flags & WARPDEC_CONVERT_TO_DEVICE) != 0) {
      worker.to_device(samples, to_internal(*frame, wanted), wanted.cuda_stream);
    } else {
      worker.to_host(samples, to_internal(*frame, wanted), wanted.cuda_stream);
    }
    return WARPDEC_OK;
  });
}

void warpdec_converter_close(warpdec_converter* converter) { delete converter; }

warpdec_status warpdec_buffer_open(warpdec_context* context, size_t bytes, const warpdec_buffer** buffer,
                                   warpdec_error* error) {
  return guarded(error, [&] {
    required(buffer, "buffer") = nullptr;
    *buffer = new OwnedBuffer(required(context, "context"), bytes);
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_buffer_hand_over(const warpdec_buffer* buffer, void* producer, void* consumer,
                                        warpdec_error* error) {
  return guarded(error, [&] {
    memory_of(buffer).hand_over(producer, consumer);
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_buffer_read(const warpdec_buffer* buffer, void* producer, void* host, warpdec_error* error) {
  return guarded(error, [&] {
    memory_of(buffer).read(producer, &required(static_cast<char*>(host), "host"));
    return WARPDEC_OK;
  });
}

void warpdec_buffer_close(const warpdec_buffer* buffer) { delete static_cast<const OwnedBuffer*>(buffer); }
