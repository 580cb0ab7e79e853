// Owning C++17 handles over warpdec.h, which holds the contract. A negative status is thrown as warpdec::Exception.
#ifndef WARPDEC_WARPDEC_HPP_
#define WARPDEC_WARPDEC_HPP_

#include <array>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "warpdec/seek.h"
#include "warpdec/warpdec.h"

namespace warpdec {
inline namespace v1 {

class Exception : public std::runtime_error {
 public:
  Exception(warpdec_status status, const char* message) : std::runtime_error(message), status_(status) {}
  [[nodiscard]] warpdec_status status() const { return status_; }

 private:
  warpdec_status status_;
};

// One of the C structs with all its defaults: `auto options = defaults<warpdec_context_options>();`
template <typename Struct>
Struct defaults() {
  Struct result{};
  result.size = sizeof(Struct);
  return result;
}

namespace detail {

template <typename Function, typename... Arguments>
warpdec_status call(Function function, Arguments... arguments) {
  warpdec_error error;
  const warpdec_status status = function(arguments..., &error);
  if (status < 0) {
    throw Exception(status, error.message);
  }
  return status;
}

template <typename Object>
using Handle = std::unique_ptr<Object, void (*)(Object*)>;

template <typename Object, typename Function, typename... Arguments>
Handle<Object> open(void (*close)(Object*), Function function, Arguments... arguments) {
  Object* object = nullptr;
  call(function, arguments..., &object);
  return {object, close};
}

template <typename Struct, typename Function, typename Subject>
std::optional<Struct> get(Function function, Subject subject) {
  auto result = defaults<Struct>();
  return call(function, subject, &result) == WARPDEC_OK ? std::optional(result) : std::nullopt;
}

}  // namespace detail

inline std::vector<warpdec_device> devices() {
  std::vector<warpdec_device> result;
  while (const auto device = detail::get<warpdec_device>(warpdec_get_device, static_cast<int32_t>(result.size()))) {
    result.push_back(*device);
  }
  return result;
}

// A reference to a frame, or to none. Copies share the frame.
class Frame {
 public:
  Frame() = default;
  // Takes over the reference.
  explicit Frame(const warpdec_frame* frame) : frame_(frame) {}
  Frame(const Frame& other) : frame_(other.frame_) { warpdec_frame_retain(frame_); }
  Frame(Frame&& other) noexcept : frame_(std::exchange(other.frame_, nullptr)) {}
  Frame& operator=(Frame other) noexcept {
    std::swap(frame_, other.frame_);
    return *this;
  }
  ~Frame() { warpdec_frame_release(frame_); }

  explicit operator bool() const { return frame_ != nullptr; }
  const warpdec_frame* operator->() const { return frame_; }
  [[nodiscard]] const warpdec_frame* get() const { return frame_; }

  [[nodiscard]] std::array<warpdec_plane, 3> map() const {
    std::array<warpdec_plane, 3> planes{};
    detail::call(warpdec_frame_map, frame_, planes.data());
    return planes;
  }

  // Each is empty where the frame has none.
  [[nodiscard]] Frame alpha() const { return retained(frame_->alpha); }
  [[nodiscard]] Frame next_view() const { return retained(frame_->next_view); }

 private:
  static Frame retained(const warpdec_frame* frame) {
    warpdec_frame_retain(frame);
    return Frame(frame);
  }

  const warpdec_frame* frame_ = nullptr;
};

class Context {
 public:
  explicit Context(const warpdec_context_options& options = defaults<warpdec_context_options>())
      : handle_(detail::open(warpdec_context_close, warpdec_context_open, &options)) {}
  [[nodiscard]] warpdec_context* get() const { return handle_.get(); }

 private:
  detail::Handle<warpdec_context> handle_;
};

class Decoder {
 public:
  Decoder(const Context& context, warpdec_codec codec,
          const warpdec_decoder_options& options = defaults<warpdec_decoder_options>())
      : handle_(detail::open(warpdec_decoder_close, warpdec_decoder_open, context.get(), codec, &options)) {}
  [[nodiscard]] warpdec_decoder* get() const { return handle_.get(); }

  void configure(const uint8_t* data, size_t bytes) { detail::call(warpdec_decoder_configure, get(), data, bytes); }
  void send(const warpdec_packet& packet) { detail::call(warpdec_decoder_send, get(), &packet); }
  // Empty where more must be sent, or after flush() when all frames are out.
  Frame receive() {
    const warpdec_frame* frame = nullptr;
    detail::call(warpdec_decoder_receive, get(), &frame);
    return Frame(frame);
  }
  void flush() { detail::call(warpdec_decoder_flush, get()); }
  void reset() { detail::call(warpdec_decoder_reset, get()); }
  [[nodiscard]] std::optional<warpdec_stream_info> info() const {
    return detail::get<warpdec_stream_info>(warpdec_decoder_get_info, get());
  }
  [[nodiscard]] warpdec_statistics statistics() const {
    return detail::get<warpdec_statistics>(warpdec_decoder_get_statistics, get()).value();
  }

 private:
  detail::Handle<warpdec_decoder> handle_;
};

class Reader {
 public:
  Reader(const Context& context, const std::string& input,
         const warpdec_reader_options& options = defaults<warpdec_reader_options>(),
         const warpdec_decoder_options& decoder_options = defaults<warpdec_decoder_options>())
      : handle_(detail::open(warpdec_reader_close, warpdec_reader_open, context.get(), input.c_str(), &options,
                             &decoder_options)) {}
  Reader(const Context& context, const warpdec_source& source,
         const warpdec_reader_options& options = defaults<warpdec_reader_options>(),
         const warpdec_decoder_options& decoder_options = defaults<warpdec_decoder_options>())
      : handle_(detail::open(warpdec_reader_close, warpdec_reader_open_source, context.get(), &source, &options,
                             &decoder_options)) {}
  [[nodiscard]] warpdec_reader* get() const { return handle_.get(); }

  // Empty at the end.
  Frame next() {
    const warpdec_frame* frame = nullptr;
    detail::call(warpdec_reader_next, get(), &frame);
    return Frame(frame);
  }
  void stop() { warpdec_reader_stop(get()); }
  // These two give false where a frame is past the last.
  bool seek(int64_t frame_index) { return detail::call(warpdec_reader_seek, get(), frame_index) == WARPDEC_OK; }
  bool select(const std::vector<int64_t>& frame_indices) {
    return detail::call(warpdec_reader_select, get(), frame_indices.data(), frame_indices.size()) == WARPDEC_OK;
  }
  warpdec_timeline timeline() { return detail::get<warpdec_timeline>(warpdec_reader_get_timeline, get()).value(); }
  warpdec_stream_info info() { return detail::get<warpdec_stream_info>(warpdec_reader_get_info, get()).value(); }
  [[nodiscard]] warpdec_statistics statistics() const {
    return detail::get<warpdec_statistics>(warpdec_reader_get_statistics, get()).value();
  }

 private:
  detail::Handle<warpdec_reader> handle_;
};

}  // namespace v1
}  // namespace warpdec

#endif  // WARPDEC_WARPDEC_HPP_
