// An owning C++17 handle over convert.h, in the manner of warpdec.hpp.
#ifndef WARPDEC_CONVERT_HPP_
#define WARPDEC_CONVERT_HPP_

#include "warpdec/convert.h"
#include "warpdec/warpdec.hpp"

namespace warpdec {
inline namespace v1 {

// Whether WARPDEC_CONVERT_TONE_MAP changes a frame: its transfer is PQ or HLG.
inline bool is_hdr(const warpdec_display& display) { return display.transfer == 16 || display.transfer == 18; }

// How to show what WARPDEC_CONVERT_TONE_MAP makes of a frame as YUV. It leaves the turning as it is.
inline warpdec_display tone_mapped(const warpdec_display& display) {
  if (!is_hdr(display)) return display;
  warpdec_display sdr{};
  sdr.primaries = sdr.transfer = sdr.matrix = 1;
  sdr.chroma_location = display.chroma_location;
  sdr.mirrored = display.mirrored;
  sdr.rotation = display.rotation;
  sdr.sample_aspect = display.sample_aspect;
  return sdr;
}

class Converter {
 public:
  // Converts on the calling thread.
  Converter() : handle_(open(nullptr)) {}
  explicit Converter(const Context& context) : handle_(open(context.get())) {}
  [[nodiscard]] warpdec_converter* get() const { return handle_.get(); }

  void convert(const warpdec_frame* frame, const warpdec_conversion& conversion) {
    detail::call(warpdec_convert, get(), frame, &conversion);
  }

 private:
  static detail::Handle<warpdec_converter> open(warpdec_context* context) {
    return detail::open(warpdec_converter_close, warpdec_converter_open, context);
  }

  detail::Handle<warpdec_converter> handle_;
};

}  // namespace v1
}  // namespace warpdec

#endif  // WARPDEC_CONVERT_HPP_
