#include "media/demux/transport/program_map.h"

#include <algorithm>
#include <array>
#include <utility>

extern "C" {
#include <libavutil/crc.h>
}

namespace warpdec {
namespace {

constexpr int kAssociationPid = 0;
constexpr uint8_t kAssociationTable = 0, kMapTable = 2;
constexpr size_t kLengthEnd = 3, kHeaderBytes = 8, kCrcBytes = 4;

int word_at(std::span<const uint8_t> bytes, size_t at, int bits) {
  return (bytes[at] << 8 | bytes[at + 1]) & ((1 << bits) - 1);
}

// MPEG-1, MPEG-2, MPEG-4, H.264, HEVC, VVC and VC-1.
bool is_video(uint8_t stream_type) {
  constexpr std::array<uint8_t, 7> kTypes = {0x01, 0x02, 0x10, 0x1B, 0x24, 0x33, 0xEA};
  return std::ranges::count(kTypes, stream_type) != 0;
}

bool is_whole_and_current(std::span<const uint8_t> section) {
  return section.size() >= kHeaderBytes + kCrcBytes && (section[5] & 1) != 0 &&
         av_crc(av_crc_get_table(AV_CRC_32_IEEE), UINT32_MAX, section.data(), section.size()) == 0;
}

}  // namespace

bool ProgramMap::read(int pid, bool starts_unit, std::span<const uint8_t> payload) {
  const auto has_map_there = [pid](const auto& entry) { return entry.second.map_pid == pid; };
  if (payload.empty() || (pid != kAssociationPid && std::ranges::none_of(programs_, has_map_there))) return false;
  if (!starts_unit) return sections_.contains(pid) && read_sections(pid, payload);
  const size_t pointer = std::min<size_t>(payload[0], payload.size() - 1);
  const bool ended_one = sections_.contains(pid) && read_sections(pid, payload.subspan(1, pointer));
  sections_[pid].clear();
  return read_sections(pid, payload.subspan(1 + pointer)) || ended_one;
}

bool ProgramMap::read_sections(int pid, std::span<const uint8_t> bytes) {
  std::vector<uint8_t>& held = sections_[pid];
  held.insert(held.end(), bytes.begin(), bytes.end());
  bool changed = false;
  while (held.size() >= kLengthEnd && held[0] != 0xFF) {
    const size_t size = kLengthEnd + word_at(held, 1, 12);
    if (held.size() < size) return changed;
    const std::span<const uint8_t> section = std::span(held).first(size);
    if (section[0] == (pid == kAssociationPid ? kAssociationTable : kMapTable) && is_whole_and_current(section)) {
      pid == kAssociationPid ? read_association(section) : read_map(pid, section);
      changed = true;
    }
    held.erase(held.begin(), held.begin() + static_cast<ptrdiff_t>(size));
  }
  if (held.empty() || held[0] == 0xFF) sections_.erase(pid);
  return changed;
}

void ProgramMap::read_association(std::span<const uint8_t> section) {
  const bool is_whole_table = section[7] == 0;  // last_section_number
  std::map<int, Program> listed;
  for (size_t at = kHeaderBytes; at + 4 + kCrcBytes <= section.size(); at += 4) {
    const int number = word_at(section, at, 16);
    if (number == 0) continue;  // the network's table
    auto known = programs_.extract(number);
    listed[number] = {word_at(section, at + 2, 13), known ? std::move(known.mapped().videos) : std::vector<Video>{}};
  }
  if (!is_whole_table) listed.merge(programs_);
  programs_ = std::move(listed);
}

void ProgramMap::read_map(int pid, std::span<const uint8_t> section) {
  constexpr size_t kEntryBytes = 5;
  const auto program = programs_.find(word_at(section, 3, 16));
  if (program == programs_.end() || program->second.map_pid != pid) return;
  program->second.videos.clear();
  for (size_t at = kHeaderBytes + 4 + word_at(section, kHeaderBytes + 2, 12);
       at + kEntryBytes + kCrcBytes <= section.size(); at += kEntryBytes + word_at(section, at + 3, 12)) {
    const int stream_pid = word_at(section, at + 1, 13);
    streams_seen_.insert(stream_pid);
    if (is_video(section[at])) {
      program->second.videos.push_back({stream_pid, section[at], program->first});
    } else {
      others_.insert(stream_pid);
    }
  }
}

std::vector<ProgramMap::Video> ProgramMap::videos() const {
  std::vector<Video> all;
  for (const auto& [number, program] : programs_) all.insert(all.end(), program.videos.begin(), program.videos.end());
  return all;
}

}  // namespace warpdec
