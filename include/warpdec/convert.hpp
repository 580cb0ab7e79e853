// An owning C++17 handle over convert.h, in the manner of warpdec.hpp.
#ifndef WARPDEC_CONVERT_HPP_
#define WARPDEC_CONVERT_HPP_

#include "warpdec/convert.h"
#include "warpdec/warpdec.hpp"

namespace warpdec {
inline namespace v1 {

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
