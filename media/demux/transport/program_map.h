// Follows the program association and program map tables of a transport stream: H.222.0 2.4.4.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <vector>

namespace warpdec {

class ProgramMap {
 public:
  struct Video {
    int pid;
    uint8_t stream_type;
    int program;
  };

  // Takes the payload of a packet, of any PID. Returns whether the videos may have changed.
  bool read(int pid, bool starts_unit, std::span<const uint8_t> payload);
  // Forgets the sections that have begun, for a jump.
  void drop_sections() { sections_.clear(); }

  // Of any codec, in the programs that the tables list now.
  [[nodiscard]] std::vector<Video> videos() const;
  // Whether they have listed the PID with a type that is no video's.
  [[nodiscard]] bool lists_as_other(int pid) const { return others_.contains(pid); }
  // How many elementary streams the tables have ever listed.
  [[nodiscard]] int streams_seen() const { return static_cast<int>(streams_seen_.size()); }

 private:
  struct Program {
    int map_pid = 0;
    std::vector<Video> videos;
  };

  bool read_sections(int pid, std::span<const uint8_t> bytes);
  void read_association(std::span<const uint8_t> section);
  void read_map(int pid, std::span<const uint8_t> section);

  std::map<int, Program> programs_;               // by number
  std::map<int, std::vector<uint8_t>> sections_;  // that have begun, by PID
  std::set<int> streams_seen_, others_;
};

}  // namespace warpdec
