#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "bitstream/sei_messages.h"
#include "warpdec/sei.h"

namespace warpdec::api {

// What a warpdec_sei points to. It points into `messages`, which may be null.
class ParsedSei {
 public:
  explicit ParsedSei(const SeiMessages* messages);

  [[nodiscard]] warpdec_sei view() const;

 private:
  void parse(const SeiMessage& message);

  std::vector<warpdec_sei_message> messages_;
  std::vector<uint8_t> captions_;
  std::vector<warpdec_timecode> timecodes_;
  std::optional<warpdec_hdr10_plus> hdr10_plus_;
};

}  // namespace warpdec::api
