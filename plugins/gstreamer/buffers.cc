#include "plugins/gstreamer/buffers.h"

#include <array>
#include <mutex>
#include <stdexcept>
#include <utility>
#include <vector>

#include "plugins/gstreamer/cuda_memory.h"

namespace warpdec::gst {
namespace {

class Mapping {
 public:
  Mapping(GstBuffer* buffer, const GstVideoInfo& info, int more_flags = 0) {
    const auto flags = static_cast<GstMapFlags>(GST_MAP_WRITE | more_flags);
    if (gst_video_frame_map(&frame_, &info, buffer, flags) == FALSE)
      throw std::runtime_error("a buffer cannot be written");
  }
  ~Mapping() { gst_video_frame_unmap(&frame_); }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;

  [[nodiscard]] const GstVideoFrame* get() const { return &frame_; }

  void fill(const Frame& source) const {
    const gint* strides = frame_.info.stride;
    const std::array<ptrdiff_t, 3> pitches = {strides[0], strides[1], strides[2]};
    detail::call(warpdec_frame_copy, source.get(), frame_.data, pitches.data());
  }

 private:
  GstVideoFrame frame_{};
};

// In bytes. GStreamer's own figure is wrong for interleaved samples of 16 bits.
int offset_of(const GstVideoFormatInfo& layout, unsigned component) {
  if (layout.format == GST_VIDEO_FORMAT_Y216_LE) return std::array{0, 2, 6}.at(component);
  return layout.n_planes == 2 && component == 2 ? layout.pixel_stride[0] : 0;
}

struct LateCopy : GstMemory {
  LateCopy(Ref<GstBuffer> room, Frame frame, const GstVideoInfo& info)
      : GstMemory{}, target(room.get(), info), source(std::move(frame)) {}

  Mapping target;  // it holds the buffer
  std::mutex mutex;
  Frame source;  // until it is copied
};

gpointer map_late_copy(GstMemory* memory, gsize /*bytes*/, GstMapFlags /*flags*/) {
  auto& copy = *static_cast<LateCopy*>(memory);
  const std::lock_guard lock(copy.mutex);
  try {
    if (copy.source) copy.target.fill(copy.source);
  } catch (const std::exception&) {
    return nullptr;
  }
  copy.source = {};
  return copy.target.get()->data[0];
}

GstAllocator* late_copy_allocator() {
  static GstAllocator* const kAllocator = [] {
    const GClassInitFunc set_up_class = [](gpointer type, gpointer /*data*/) {
      GST_ALLOCATOR_CLASS(type)->free = [](GstAllocator*, GstMemory* memory) { delete static_cast<LateCopy*>(memory); };
    };
    const GType type =
        g_type_register_static_simple(GST_TYPE_ALLOCATOR, "GstWarpdecAllocator", sizeof(GstAllocatorClass),
                                      set_up_class, sizeof(GstAllocator), nullptr, G_TYPE_FLAG_NONE);
    auto* allocator = GST_ALLOCATOR(gst_object_ref_sink(g_object_new(type, nullptr)));
    allocator->mem_type = "WarpdecFrame";
    allocator->mem_map = map_late_copy;
    allocator->mem_unmap = [](GstMemory*) {};
    GST_OBJECT_FLAG_SET(allocator, GST_ALLOCATOR_FLAG_CUSTOM_ALLOC);
    GST_OBJECT_FLAG_SET(allocator, GST_OBJECT_FLAG_MAY_BE_LEAKED);
    return allocator;
  }();
  return kAllocator;
}

}  // namespace

Ref<GstBuffer> lend(const Frame& frame, const GstVideoInfo& info) {
  const std::array<warpdec_plane, 3> planes = frame.map();
  Ref<GstBuffer> buffer(gst_buffer_new());
  std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
  std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
  const GDestroyNotify release = [](gpointer held) { warpdec_frame_release(static_cast<warpdec_frame*>(held)); };
  for (unsigned i = 0; i < info.finfo->n_planes; ++i) {
    const gsize bytes = planes[i].pitch * planes[i].height;
    offsets[i] = gst_buffer_get_size(buffer.get());
    strides[i] = static_cast<gint>(planes[i].pitch);
    warpdec_frame_retain(frame.get());
    gst_buffer_append_memory(
        buffer.get(), gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, const_cast<void*>(planes[i].data), bytes, 0,
                                             bytes, const_cast<warpdec_frame*>(frame.get()), release));
  }
  gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, info.finfo->format, info.width, info.height,
                                 info.finfo->n_planes, offsets.data(), strides.data());
  return buffer;
}

void copy_into(GstBuffer* buffer, const Frame& frame, const GstVideoInfo& info) { Mapping(buffer, info).fill(frame); }

Ref<GstBuffer> copy_when_read(Ref<GstBuffer> room, const Frame& frame, const GstVideoInfo& info) {
  auto* memory = new LateCopy(std::move(room), frame, info);
  gst_memory_init(memory, GST_MEMORY_FLAG_NO_SHARE, late_copy_allocator(), nullptr, info.size, 0, 0, info.size);
  Ref<GstBuffer> buffer(gst_buffer_new());
  gst_buffer_append_memory(buffer.get(), memory);
  return buffer;
}

void convert_into(GstBuffer* buffer, const Frame& frame, const GstVideoInfo& info, Converter& converter,
                  bool on_device) {
  const Mapping mapping(buffer, info, on_device ? kMapCuda : 0);
  const GstVideoFormatInfo& layout = *info.finfo;
  const bool is_grey = layout.n_components == 1;
  auto conversion = defaults<warpdec_conversion>();
  conversion.colours = is_grey || layout.h_sub[1] != 0 ? WARPDEC_COLOURS_YUV420
                       : layout.w_sub[1] != 0          ? WARPDEC_COLOURS_YUV422
                                                       : WARPDEC_COLOURS_YUV444;
  if (layout.depth[0] > 8) {
    conversion.sample = WARPDEC_SAMPLE_UINT16;
    conversion.depth = static_cast<int32_t>(layout.depth[0]);
  }
  conversion.flags =
      (layout.shift[0] != 0 ? WARPDEC_CONVERT_HIGH_BITS : 0) | (on_device ? WARPDEC_CONVERT_TO_DEVICE : 0);
  for (unsigned i = 0; i < layout.n_components; ++i) {
    const unsigned component = GST_VIDEO_INFO_IS_RGB(&info) ? (i + 1) % 3 : i;  // it is coded as G, B, R
    conversion.channels[i] = {static_cast<char*>(GST_VIDEO_FRAME_PLANE_DATA(mapping.get(), layout.plane[component])) +
                                  offset_of(layout, component),
                              GST_VIDEO_FRAME_COMP_PSTRIDE(mapping.get(), component),
                              GST_VIDEO_FRAME_COMP_STRIDE(mapping.get(), component)};
  }
  // The converter always writes chroma.
  const ptrdiff_t half_width = (info.width + 1) / 2;
  std::vector<uint16_t> unused(is_grey ? 2 * half_width * ((info.height + 1) / 2) : 0);
  for (int i = 1; is_grey && i < 3; ++i) conversion.channels[i] = {&unused[i - 1], 4, 4 * half_width};
  converter.convert(frame.get(), conversion);
}

}  // namespace warpdec::gst
