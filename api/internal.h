// What media/ needs of the core beyond its public API. This header is not installed and promises nothing: the two
// libraries are built and shipped together.
#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/codec.h"
#include "base/foreign_picture.h"
#include "base/video_metadata.h"
#include "warpdec/convert.h"
#include "warpdec/inspect.h"
#include "warpdec/sei.h"
#include "warpdec/warpdec.h"

namespace warpdec {

class Frame;
struct Inspection;
class SeiMessages;

inline constexpr const char* kDolbyVision5Warning =
    "it is Dolby Vision profile 5, whose own colour space is not converted, so the colours come out wrong";

// What the transport lost just before a packet.
enum class Hole : uint8_t {
  kNone,
  kShort,  // a picture at most
  kLong,   // perhaps the start of a sequence, after which pictures would find wrong references of the right names
};

struct PacketTiming {
  static constexpr int64_t kNoTimestamp = WARPDEC_NO_TIMESTAMP;
  int64_t timestamp = kNoTimestamp;
  int64_t duration = 0;
  bool discard = false;  // it gives no frame, and is decoded only where a wanted picture depends on it
  bool damaged = false;  // the transport lost some of it
  Hole hole = Hole::kNone;
  bool key = false;  // as the container says. Only libavcodec hears it, as some of its codecs have no other way to tell
};

// A frame before it is given to the caller. Until then its crop, times and display may be changed.
struct DraftFrame {
  warpdec_frame shown{};  // without the planes, which follow from the rest
  Crop crop;              // from the samples to `shown.format`
  int64_t position = -1;  // as it was sent
  std::shared_ptr<Frame> samples;
  std::shared_ptr<const SeiMessages> sei;
  std::shared_ptr<const Inspection> inspection;
  // As in warpdec_frame. They take their times from this frame, and all of their display but alpha's range.
  // Copies of a draft share them, so change one by replacing it.
  std::shared_ptr<const DraftFrame> alpha{}, next_view{};

  [[nodiscard]] bool damaged() const { return (shown.flags & WARPDEC_FRAME_DAMAGED) != 0; }
};

// A picture whose turn in output order has come. That is known from headers, so some time before its frame is ready.
struct Turn {
  struct Overtaken {
    int64_t position, timestamp;
  };

  int64_t position = -1;
  int64_t timestamp = PacketTiming::kNoTimestamp;
  int64_t duration = 0;
  bool random_access = false;
  Ratio stated_rate{};                 // by the stream
  std::vector<Overtaken> overtaken{};  // pictures that were decoded before it and are shown after it, in that order
};

// A decoder's own record of a picture.
using PictureHandle = std::shared_ptr<void>;

// A picture whose headers have been read. It may be kept until the decoder is reset.
struct Announcement {
  PictureHandle picture;
  int64_t position = -1;
  bool discard = false;
  bool entry_point = false;  // decoding can start here
};

// Packets in, frames out. host/decoder.h holds the contract of the calls that have no comment here.
class PacketDecoder {
 public:
  virtual ~PacketDecoder() = default;

  virtual void send(std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing, int64_t position) = 0;
  virtual void end_picture() = 0;
  virtual void send_fault(const std::string& fault) = 0;
  // Even with `wait`, libavcodec may need some packets beyond a picture before it gives the frame.
  virtual std::optional<DraftFrame> receive(bool wait) = 0;
  // Those that receive() has found since the last call.
  virtual std::vector<Turn> take_turns() = 0;
  virtual void flush() = 0;
  virtual void expect_cut() = 0;
  virtual void fail(std::exception_ptr error) = 0;
  virtual void reset() = 0;

  virtual void announce_pictures() = 0;
  virtual std::optional<Announcement> take_announcement() = 0;
  // `order_count` is the picture's in a decode from the start, which seeds its film grain.
  virtual void demand(PictureHandle picture, int32_t order_count) = 0;
  virtual void withdraw() = 0;

  [[nodiscard]] virtual std::optional<warpdec_stream_info> info() const = 0;
  [[nodiscard]] virtual warpdec_statistics statistics() const = 0;
  virtual void require_a_picture() const = 0;

  // Another decoder on the same context, which reads only headers.
  [[nodiscard]] virtual std::unique_ptr<PacketDecoder> open_scout(warpdec_decoder_options options) const = 0;
};

// Makes frames on a context for a decoder that is not the core's. One thread at a time may use it.
class FrameMaker {
 public:
  virtual ~FrameMaker() = default;

  // Sets `samples` to a copy, which is on the device where the context has one, and `crop`.
  virtual void make(const ForeignPicture& picture, DraftFrame& frame) = 0;
  // The same for samples of `frame.shown.format` that are yet to be pasted.
  virtual void make_blank(DraftFrame& frame) = 0;
  // Copies what `part` shows into such a frame, whose depths and chroma format it has. On a GPU it stays there.
  virtual void paste(const DraftFrame& part, int left, int top, DraftFrame& frame) = 0;
  // With a GPU, calls `action` while its CUDA context is current. Pictures on the device are written on that stream.
  virtual void on_device(const std::function<void(void* cuda_stream)>& action) = 0;
  // Of the context's number, beside the other makers that are open on it now.
  [[nodiscard]] virtual int share_of_threads() const = 0;
  // For a maker that serves no decoder: it no longer counts among those.
  virtual void give_up_threads() = 0;
  // Only what the context and the device know.
  [[nodiscard]] virtual warpdec_statistics statistics() const = 0;
};

// The core's public functions, as F(result, name, parameters, arguments). libwarpdec exports each once more.
// clang-format off
#define WARPDEC_CORE_FUNCTIONS(F)                                                                                      \
  F(const char*, version, (), ())                                                                                      \
  F(warpdec_status, get_device, (int32_t a, warpdec_device* b, warpdec_error* e), (a, b, e))                           \
  F(warpdec_status, context_open, (const warpdec_context_options* a, warpdec_context** b, warpdec_error* e),           \
    (a, b, e))                                                                                                         \
  F(void, context_close, (warpdec_context* a), (a))                                                                    \
  F(void, frame_retain, (const warpdec_frame* a), (a))                                                                 \
  F(void, frame_release, (const warpdec_frame* a), (a))                                                                \
  F(warpdec_status, frame_map, (const warpdec_frame* a, warpdec_plane b[3], warpdec_error* e), (a, b, e))              \
  F(warpdec_status, frame_copy,                                                                                        \
    (const warpdec_frame* a, void* const b[3], const ptrdiff_t c[3], warpdec_error* e), (a, b, c, e))                  \
  F(warpdec_status, frame_get_sei, (const warpdec_frame* a, warpdec_sei* b, warpdec_error* e), (a, b, e))              \
  F(warpdec_status, decoder_open,                                                                                      \
    (warpdec_context* a, warpdec_codec b, const warpdec_decoder_options* c, warpdec_decoder** d, warpdec_error* e),    \
    (a, b, c, d, e))                                                                                                   \
  F(warpdec_status, decoder_configure, (warpdec_decoder* a, const uint8_t* b, size_t c, warpdec_error* e),             \
    (a, b, c, e))                                                                                                      \
  F(warpdec_status, decoder_send, (warpdec_decoder* a, const warpdec_packet* b, warpdec_error* e), (a, b, e))          \
  F(warpdec_status, decoder_receive, (warpdec_decoder* a, const warpdec_frame** b, warpdec_error* e), (a, b, e))       \
  F(warpdec_status, decoder_flush, (warpdec_decoder* a, warpdec_error* e), (a, e))                                     \
  F(warpdec_status, decoder_reset, (warpdec_decoder* a, warpdec_error* e), (a, e))                                     \
  F(warpdec_status, decoder_get_info, (const warpdec_decoder* a, warpdec_stream_info* b, warpdec_error* e), (a, b, e)) \
  F(warpdec_status, decoder_get_statistics, (const warpdec_decoder* a, warpdec_statistics* b, warpdec_error* e),       \
    (a, b, e))                                                                                                         \
  F(void, decoder_close, (warpdec_decoder* a), (a))                                                                    \
  F(warpdec_status, converter_open, (warpdec_context* a, warpdec_converter** b, warpdec_error* e), (a, b, e))          \
  F(warpdec_status, convert,                                                                                           \
    (warpdec_converter* a, const warpdec_frame* b, const warpdec_conversion* c, warpdec_error* e), (a, b, c, e))       \
  F(void, converter_close, (warpdec_converter* a), (a))                                                                \
  F(warpdec_status, buffer_open, (warpdec_context* a, size_t b, const warpdec_buffer** c, warpdec_error* e),           \
    (a, b, c, e))                                                                                                      \
  F(warpdec_status, buffer_hand_over, (const warpdec_buffer* a, void* b, void* c, warpdec_error* e), (a, b, c, e))     \
  F(warpdec_status, buffer_read, (const warpdec_buffer* a, void* b, void* c, warpdec_error* e), (a, b, c, e))          \
  F(void, buffer_close, (const warpdec_buffer* a), (a))                                                                \
  F(warpdec_status, frame_inspect, (const warpdec_frame* a, warpdec_inspection* b, warpdec_error* e), (a, b, e))       \
  F(const char*, tool_name, (int32_t a), (a))                                                                          \
  F(warpdec_status, frame_fill_array,                                                                                  \
    (const warpdec_frame* a, warpdec_array b, void* c, size_t d, warpdec_error* e), (a, b, c, d, e))
// clang-format on

struct Core {
  // With a null context, the decoder makes one of its own. `check_interrupt` is as in DecoderOptions.
  std::unique_ptr<PacketDecoder> (*open_decoder)(const warpdec_context* context, Codec codec,
                                                 const warpdec_decoder_options& options,
                                                 std::function<void()> check_interrupt);
  std::unique_ptr<FrameMaker> (*open_frame_maker)(const warpdec_context* context,
                                                  const warpdec_decoder_options& options);
  // The caller gets the one reference, or null where `take` gives no frame. It allocates first, so no frame is lost.
  const warpdec_frame* (*make_frame)(const std::function<std::optional<DraftFrame>()>& take);
  // Of a NAL unit or a picture, under that memory budget.
  size_t (*most_coded_bytes)(uint64_t budget_bytes);

#define WARPDEC_MEMBER(result, name, parameters, arguments) decltype(&warpdec_##name) name;
  WARPDEC_CORE_FUNCTIONS(WARPDEC_MEMBER)
#undef WARPDEC_MEMBER
};

}  // namespace warpdec

extern "C" WARPDEC_API const warpdec::Core* warpdec_core_internal();
