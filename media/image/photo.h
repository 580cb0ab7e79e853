// What the demuxer of a HEIF file tells its decoder. The one packet is the part of the file that holds the tiles.
#pragma once

#include <exception>
#include <memory>
#include <optional>
#include <string>

#include "media/image/layout.h"

namespace warpdec::heif {

struct Photo {
  std::unique_ptr<const ItemTable> table;
  Layout image;
  std::optional<Layout> alpha;
  std::exception_ptr alpha_refusal;  // why it has alpha that cannot be given
  bool is_premultiplied = false;     // its colours, by its alpha
  int64_t packet_offset = 0;         // in the file
  std::string left_out;              // as in warpdec_stream_info, but for its alpha
};

}  // namespace warpdec::heif
