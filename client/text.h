// A file's name may hold any bytes, and must stay text wherever it is written.
#pragma once

#include <string>
#include <string_view>

namespace warpdec::inline client {

// Of the letter that `text` begins with, or 0 where that is no UTF-8.
size_t utf8_letter_bytes(std::string_view text);
// Two digits.
std::string in_hex(char byte);

// With \xNN for each byte that is no UTF-8 or is part of a control code, which a terminal might obey.
std::string printable(std::string_view text);

}  // namespace warpdec::inline client
