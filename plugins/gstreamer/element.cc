// The elements warph266dec and warph265dec: GObject's side of them.
#include <gst/video/video.h>

#include <array>
#include <exception>
#include <string>
#include <utility>

#include "plugins/gstreamer/stream.h"

#define PACKAGE "warpdec"  // for GST_PLUGIN_DEFINE

GST_DEBUG_CATEGORY(warpdec_debug);
#define GST_CAT_DEFAULT warpdec_debug

namespace warpdec::gst {
namespace {

struct Kind {
  warpdec_codec codec;
  const char *name, *type_name, *title, *input_caps;
};

constexpr std::array kKinds = {
    Kind{WARPDEC_CODEC_VVC, "warph266dec", "GstWarpH266Dec", "warpdec H.266/VVC decoder",
         "video/x-h266, stream-format = { byte-stream, vvc1, vvi1 }, alignment = au"},
    Kind{WARPDEC_CODEC_HEVC, "warph265dec", "GstWarpH265Dec", "warpdec H.265/HEVC decoder",
         "video/x-h265, stream-format = { byte-stream, hvc1, hev1 }, alignment = au"},
};

constexpr const char* kOutputCaps =
    "video/x-raw, format = { I420, I420_10LE, I420_12LE, NV12, P010_10LE, P016_LE, Y42B, I422_10LE, I422_12LE, Y216_LE,"
    "Y444, Y444_10LE, Y444_12LE, Y444_16LE, GBR, GBR_10LE, GBR_12LE, GBR_16LE, GRAY8, GRAY10_LE16, GRAY16_LE };"
    "video/x-raw(memory:CUDAMemory), format = { NV12, P010_10LE, P016_LE, Y42B, I422_10LE, I422_12LE, Y444, Y444_16LE,"
    "GBR, GBR_16LE }";

// The decoders of graphics cards have one more than primary.
constexpr guint kRank = GST_RANK_PRIMARY + 2;

struct Element {
  GstVideoDecoder base;
  Settings settings;  // under the object's lock
  Stream* stream;     // owned; GObject runs no destructor
};

struct ElementClass {
  GstVideoDecoderClass base;
  const Kind* kind;
};

// By a property's number, from 1.
constexpr std::array kProperties = {&Settings::backend, &Settings::device, &Settings::threads, &Settings::layer_set,
                                    &Settings::film_grain};

Element& element_of(gpointer object) { return *static_cast<Element*>(object); }
GstVideoDecoderClass& base_class() { return *GST_VIDEO_DECODER_CLASS(g_type_class_peek(GST_TYPE_VIDEO_DECODER)); }

// No exception may reach C. Damage is not among them: it is concealed, and flagged on the buffers.
template <typename Result, typename Action>
Result guarded(GstVideoDecoder* decoder, Result failure, Action action) {
  try {
    return action(element_of(decoder));
  } catch (const std::exception& error) {
    const auto* ours = dynamic_cast<const Exception*>(&error);
    if (ours != nullptr && ours->status() == WARPDEC_ERROR_UNSUPPORTED) {
      GST_ELEMENT_ERROR(decoder, STREAM, NOT_IMPLEMENTED, ("%s", error.what()), (nullptr));
    } else {
      GST_ELEMENT_ERROR(decoder, STREAM, DECODE, ("%s", error.what()), (nullptr));
    }
    return failure;
  }
}

template <typename Action>
gboolean succeeds(GstVideoDecoder* decoder, Action action) {
  return guarded(decoder, FALSE, [&](Element& element) {
    action(element);
    return TRUE;
  });
}

gboolean start(GstVideoDecoder* decoder) {
  return succeeds(decoder, [&](Element& element) {
    GST_OBJECT_LOCK(decoder);
    const Settings settings = element.settings;
    GST_OBJECT_UNLOCK(decoder);
    element.stream =
        new Stream(decoder, reinterpret_cast<ElementClass*>(G_OBJECT_GET_CLASS(decoder))->kind->codec, settings);
  });
}

gboolean stop(GstVideoDecoder* decoder) {
  delete std::exchange(element_of(decoder).stream, nullptr);
  return TRUE;
}

gboolean set_format(GstVideoDecoder* decoder, GstVideoCodecState* state) {
  return succeeds(decoder, [&](Element& element) { element.stream->set_format(state); });
}

GstFlowReturn handle_frame(GstVideoDecoder* decoder, GstVideoCodecFrame* frame) {
  return guarded(decoder, GST_FLOW_ERROR,
                 [&](Element& element) { return element.stream->handle_frame(Ref<GstVideoCodecFrame>(frame)); });
}

GstFlowReturn drain(GstVideoDecoder* decoder) {
  return guarded(decoder, GST_FLOW_ERROR, [](Element& element) { return element.stream->drain(); });
}

gboolean flush(GstVideoDecoder* decoder) {
  return succeeds(decoder, [](Element& element) {
    if (element.stream != nullptr) element.stream->flush();
  });
}

gboolean decide_allocation(GstVideoDecoder* decoder, GstQuery* query) {
  element_of(decoder).stream->decide_allocation(query);
  return base_class().decide_allocation(decoder, query);
}

void set_property(GObject* object, guint number, const GValue* value, GParamSpec* /*specification*/) {
  GST_OBJECT_LOCK(object);
  const auto get =
      G_VALUE_HOLDS_ENUM(value) ? g_value_get_enum : (G_VALUE_HOLDS_INT(value) ? g_value_get_int : g_value_get_boolean);
  element_of(object).settings.*kProperties[number - 1] = get(value);
  GST_OBJECT_UNLOCK(object);
}

void get_property(GObject* object, guint number, GValue* value, GParamSpec* /*specification*/) {
  GST_OBJECT_LOCK(object);
  const auto set =
      G_VALUE_HOLDS_ENUM(value) ? g_value_set_enum : (G_VALUE_HOLDS_INT(value) ? g_value_set_int : g_value_set_boolean);
  set(value, element_of(object).settings.*kProperties[number - 1]);
  GST_OBJECT_UNLOCK(object);
}

GType backend_type() {
  static constexpr GEnumValue kValues[] = {
      {WARPDEC_BACKEND_AUTO, "CUDA where there is a GPU, else the CPU", "auto"},
      {WARPDEC_BACKEND_CUDA, "The GPU", "cuda"},
      {WARPDEC_BACKEND_CPU, "The CPU", "cpu"},
      {WARPDEC_BACKEND_EMULATE, "The CUDA kernels, run slowly on the CPU", "emulate"},
      {},
  };
  static const GType kType = g_enum_register_static("GstWarpdecBackend", kValues);
  return kType;
}

void install_properties(GObjectClass* type) {
  const auto flags = static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);
  const std::array specifications = {
      g_param_spec_enum("backend", "Back end", "Where samples are computed", backend_type(), WARPDEC_BACKEND_AUTO,
                        flags),
      g_param_spec_int("device", "Device", "The GPU, as `warpdec devices` numbers it", 0, G_MAXINT, 0, flags),
      g_param_spec_int("threads", "Threads", "Worker threads; 0 is one for each processor", 0, 1024, 0, flags),
      g_param_spec_int("layer-set", "Layer set", "The output layer set; -1 is the default", -1, G_MAXINT16, -1, flags),
      g_param_spec_boolean("film-grain", "Film grain", "Add the film grain that the stream describes", FALSE, flags),
  };
  type->set_property = set_property;
  type->get_property = get_property;
  for (guint i = 0; i < specifications.size(); ++i) g_object_class_install_property(type, i + 1, specifications[i]);
}

void add_pad(GstElementClass* type, const char* name, GstPadDirection direction, const char* text) {
  const Ref<GstCaps> caps(gst_caps_from_string(text));
  gst_element_class_add_pad_template(type, gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps.get()));
}

void set_up_class(gpointer type, gpointer data) {
  const Kind& kind = *static_cast<const Kind*>(data);
  static_cast<ElementClass*>(type)->kind = &kind;
  install_properties(G_OBJECT_CLASS(type));
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(type), kind.title, "Codec/Decoder/Video",
                                        "Decodes bit for bit, with CUDA or on the CPU", "The warpdec authors");
  add_pad(GST_ELEMENT_CLASS(type), "sink", GST_PAD_SINK, kind.input_caps);
  add_pad(GST_ELEMENT_CLASS(type), "src", GST_PAD_SRC, kOutputCaps);

  GstVideoDecoderClass& decoder = *GST_VIDEO_DECODER_CLASS(type);
  decoder.start = start;
  decoder.stop = stop;
  decoder.set_format = set_format;
  decoder.handle_frame = handle_frame;
  decoder.finish = decoder.drain = drain;
  decoder.flush = flush;
  decoder.decide_allocation = decide_allocation;
}

void set_up_instance(GTypeInstance* instance, gpointer /*type*/) {
  GstVideoDecoder* decoder = &element_of(instance).base;
  element_of(instance).settings = {};
  gst_video_decoder_set_packetized(decoder, TRUE);
  gst_video_decoder_set_needs_format(decoder, TRUE);
  gst_video_decoder_set_use_default_pad_acceptcaps(decoder, TRUE);
  GST_PAD_SET_ACCEPT_TEMPLATE(decoder->sinkpad);
}

gboolean register_elements(GstPlugin* plugin) {
  GST_DEBUG_CATEGORY_INIT(warpdec_debug, "warpdec", 0, "warpdec's decoders");
  for (const Kind& kind : kKinds) {
    GTypeInfo info{};
    info.class_size = sizeof(ElementClass);
    info.class_init = set_up_class;
    info.class_data = &kind;
    info.instance_size = sizeof(Element);
    info.instance_init = set_up_instance;
    const GType type = g_type_register_static(GST_TYPE_VIDEO_DECODER, kind.type_name, &info, G_TYPE_FLAG_NONE);
    if (gst_element_register(plugin, kind.name, kRank, type) == FALSE) return FALSE;
  }
  return TRUE;
}

}  // namespace
}  // namespace warpdec::gst

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, warpdec,
                  "H.266/VVC and H.265/HEVC decoders for CUDA and the CPU", warpdec::gst::register_elements,
                  WARPDEC_VERSION, "MIT/X11", PACKAGE, "Unknown package origin")
