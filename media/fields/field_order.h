// Which fields belong together.
#pragma once

#include <optional>

#include "api/internal.h"
#include "bitstream/picture_structure.h"

namespace warpdec {

struct Field {
  warpdec_format format{};
  int32_t order_count = 0;
  std::optional<Parity> parity;  // empty where no message tells

  // Whether this and the next picture in output order make a frame.
  [[nodiscard]] bool pairs_with(const Field& next) const;
};

// Empty for a picture that is a frame, as all of libavcodec's are. Those have no `codec`.
std::optional<Field> as_field(const DraftFrame& picture, std::optional<Codec> codec);

bool have_same_format(const warpdec_format& one, const warpdec_format& other);

}  // namespace warpdec
