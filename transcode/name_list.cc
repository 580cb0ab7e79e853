#include "transcode/name_list.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <string_view>

#include "client/failure.h"

extern "C" {
#include <libavutil/common.h>
}

namespace warpdec::transcode {
namespace {

constexpr const char* kBlanks = " \t";

std::string read_text(const std::string& name) {
  const std::unique_ptr<FILE, int (*)(FILE*)> opened(name == "-" ? nullptr : std::fopen(name.c_str(), "rbe"),
                                                     std::fclose);
  FILE* file = name == "-" ? stdin : opened.get();
  std::string text;
  std::array<char, 4096> chunk{};
  while (const size_t count = file != nullptr ? std::fread(chunk.data(), 1, chunk.size(), file) : 0) {
    text.append(chunk.data(), count);
  }
  if (file == nullptr || std::ferror(file) != 0) {
    throw Failure(kInputOutput, name, "cannot read it: " + std::generic_category().message(errno));
  }
  return text;
}

void append_utf8(uint32_t code_point, std::string& text) {
  uint8_t byte = 0;
  PUT_UTF8(code_point, byte, text += static_cast<char>(byte);)
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](size_t at) {
    return static_cast<uint8_t>(bytes[at + (big_endian ? 0 : 1)]) << 8 |
           static_cast<uint8_t>(bytes[at + (big_endian ? 1 : 0)]);
  };
  std::string text;
  for (size_t at = 0; at + 1 < bytes.size(); at += 2) {
    uint32_t code_point = unit(at);
    if (code_point >> 10 == 0xD800 >> 10 && at + 3 < bytes.size()) {  // a surrogate pair
      at += 2;
      code_point = 0x10000 + ((code_point & 0x3FF) << 10 | (unit(at) & 0x3FF));
    }
    append_utf8(code_point, text);
  }
  return text;
}

std::string from_windows_1252(const std::string& bytes) {
  // What it has in the place of Latin-1's control codes, 0x80 to 0x9F.
  constexpr std::u16string_view kAdditions =
      u"\u20AC\uFFFD\u201A\u0192\u201E\u2026\u2020\u2021\u02C6\u2030\u0160\u2039\u0152\uFFFD\u017D\uFFFD"
      u"\uFFFD\u2018\u2019\u201C\u201D\u2022\u2013\u2014\u02DC\u2122\u0161\u203A\u0153\uFFFD\u017E\u0178";
  std::string text;
  for (const uint8_t byte : bytes) {
    append_utf8(byte >= 0x80 && byte < 0xA0 ? kAdditions[byte - 0x80] : byte, text);
  }
  return text;
}

// Without a mark, UTF-16 shows by its zero bytes, which no name holds.
std::string decoded_text(const std::string& name) {
  std::string text = read_text(name);
  const size_t zero = text.find('\0');
  const bool marked = text.starts_with("\xFE\xFF") || text.starts_with("\xFF\xFE");
  if (marked || zero != std::string::npos) {
    text = from_utf16(text, marked ? text[0] == '\xFE' : zero % 2 == 0);
  }
  if (text.find_first_of(std::string_view("\0\1\2\3", 4)) != std::string::npos) {
    throw Failure(kInputOutput, name, "it is not text; give one name on each line");
  }
  return text.starts_with("\xEF\xBB\xBF") ? text.substr(3) : text;
}

std::string trimmed(const std::string& line) {
  const size_t start = line.find_first_not_of(kBlanks);
  return line.substr(start, line.find_last_not_of(kBlanks) + 1 - start);
}

// Explorer quotes a path that it copies, and `dir` writes backslashes.
std::string as_from_windows(const std::string& line) {
  std::string name = trimmed(line);
  if (name.size() > 2 && name.front() == '"' && name.back() == '"') {
    name = name.substr(1, name.size() - 2);
  }
  std::ranges::replace(name, '\\', '/');
  return name;
}

// A line is a name as it stands, if there is such a file. It is looked for from here, then beside the list.
std::optional<std::string> find_named(const std::string& line, const std::filesystem::path& list) {
  for (const std::filesystem::path& folder : {std::filesystem::path(), list.parent_path()}) {
    for (const std::string& name : {line, as_from_windows(line), from_windows_1252(as_from_windows(line))}) {
      std::error_code ignored;
      if (exists(folder / name, ignored)) {
        return folder / name;
      }
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<std::string> read_lines(const std::string& name) {
  const std::string text = decoded_text(name);
  std::vector<std::string> lines;
  for (size_t start = 0; start < text.size();) {
    const size_t end = std::min(text.find_first_of("\r\n", start), text.size());
    if (text.find_first_not_of(kBlanks, start) < end) {
      lines.push_back(text.substr(start, end - start));
    }
    start = end + 1;
  }
  return lines;
}

std::vector<std::string> read_name_list(const std::string& name) {
  std::vector<std::string> names;
  for (const std::string& line : read_lines(name)) {
    if (const std::optional<std::string> found = find_named(line, name)) {
      names.push_back(*found);
    } else if (!line.starts_with('#')) {
      names.push_back(trimmed(line));  // the report will say that it is missing
    }
  }
  return names;
}

}  // namespace warpdec::transcode
