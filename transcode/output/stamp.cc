#include "transcode/output/stamp.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>

#include "client/md5.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::transcode {
namespace {

constexpr std::string_view kMark = "warpdec stamp ";
constexpr int64_t kSampledBytes = 64 << 10;
// Matroska's identifiers (RFC 8794 and 9559). The last two end in the mark of a size that has seven more bytes.
constexpr std::string_view kEbmlHeader = "\x1A\x45\xDF\xA3";
constexpr std::string_view kSegment = "\x18\x53\x80\x67\x01";
constexpr std::string_view kVoidElement = "\xEC\x01";
constexpr int kEbmlSizeBytes = 7;

std::string digest_of(const std::string& text) {
  Md5 md5;
  md5.add({reinterpret_cast<const uint8_t*>(text.data()), text.size()});
  return md5.finish();
}

// At most kSampledBytes.
std::string read_from(const std::string& path, int64_t offset) {
  std::string bytes(kSampledBytes, '\0');
  std::ifstream file(path, std::ios::binary);
  file.seekg(std::max<int64_t>(offset, 0)).read(bytes.data(), kSampledBytes);
  bytes.resize(file.gcount());
  return bytes;
}

std::string big_endian(uint64_t value, int bytes) {
  std::string text;
  for (int byte = bytes - 1; byte >= 0; --byte) {
    text += static_cast<char>(value >> 8 * byte);
  }
  return text;
}

}  // namespace

std::string source_digest(const std::string& input) {
  // Only the folder's links are followed: two links to one file are two inputs.
  const std::filesystem::path path(input);
  std::error_code error;
  const std::filesystem::path folder = std::filesystem::weakly_canonical(path.parent_path(), error);
  return digest_of(error ? path : folder / path.filename());
}

std::string input_state(const std::string& input) {
  struct stat status {};
  if (stat(input.c_str(), &status) != 0) {
    throw Exception(WARPDEC_ERROR_UNREADABLE, ("cannot open it: " + std::generic_category().message(errno)).c_str());
  }
  if (!S_ISREG(status.st_mode)) {
    throw Exception(WARPDEC_ERROR_UNREADABLE, "it is not a regular file; save it as one first");
  }
  return digest_of(std::to_string(status.st_size) + " " + std::to_string(status.st_mtim.tv_sec) + " " +
                   std::to_string(status.st_mtim.tv_nsec) + " " + read_from(input, 0) +
                   read_from(input, status.st_size - kSampledBytes));
}

std::string fingerprint(const std::string& state, const std::string& recipe) { return digest_of(state + recipe); }

void append_stamp(const Stamp& stamp, const OutputFile& file) {
  const std::string text = std::string(kMark) + to_json(stamp);
  const std::string start = read_from(file.draft_path(), 0);
  std::fstream draft(file.draft_path(), std::ios::in | std::ios::out | std::ios::binary | std::ios::ate);
  if (start.starts_with(kEbmlHeader)) {
    draft << kVoidElement << big_endian(text.size(), kEbmlSizeBytes) << text;
    // The segment grows to hold it.
    const auto size_at = static_cast<int64_t>(start.find(kSegment) + kSegment.size());
    const int64_t end = draft.tellp();
    draft.seekp(size_at) << big_endian(end - size_at - kEbmlSizeBytes, kEbmlSizeBytes);
  } else {
    draft << big_endian(text.size() + 8, 4) << "free" << text;
  }
  if (!draft.flush()) {
    fail_writing(file.name());
  }
}

std::string stamp_for_playlist(const Stamp& stamp) { return "#" + std::string(kMark) + to_json(stamp); }

std::string stamp_for_xml(const Stamp& stamp) {
  std::string text;
  for (const char letter : to_json(stamp)) {  // a comment may not hold "--", which JSON has only inside strings
    text += letter == '-' && text.ends_with('-') ? "\\u002d" : std::string(1, letter);
  }
  return "<!-- " + std::string(kMark) + text + "-->\n";
}

std::optional<Stamp> read_stamp(const std::string& path) {
  struct stat status {};
  if (lstat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) {
    return std::nullopt;
  }
  const std::string end = read_from(path, status.st_size - kSampledBytes);
  const size_t mark = end.rfind(kMark);
  if (mark == std::string::npos) return std::nullopt;
  const size_t start = mark + kMark.size();
  return parse_stamp(end.substr(start, end.find('\n', start) - start));
}

}  // namespace warpdec::transcode
