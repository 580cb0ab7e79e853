// The continuity counters of a transport stream, H.222.0 2.4.3.3. libavformat checks them too, but forgets a loss that
// begins after a PES packet that stated its length.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace warpdec {

// It allocates nothing, as libavformat calls it.
class ContinuityCheck {
 public:
  // `stride` is 188, or more where each packet has a time code or parity.
  ContinuityCheck(size_t stride, int64_t position) : stride_(stride) { jump_to(position); }

  void jump_to(int64_t position);
  // The next bytes, cut anywhere.
  void read(std::span<const uint8_t> bytes);
  // Whether packets of the PID were lost after the one at `after`, and before the one at `until`. Only the latest
  // losses are remembered.
  [[nodiscard]] bool lost_between(int pid, int64_t after, int64_t until) const;

 private:
  static constexpr size_t kPids = 8192;
  static constexpr uint8_t kUnknown = 0xFF;

  struct Loss {
    int pid = -1;
    int64_t before = 0;  // the position of the packet that came next
  };

  void check_head(int64_t position);

  size_t stride_;
  int64_t position_ = 0;
  std::array<uint8_t, 6> head_{};  // of a packet, up to the flags of its adaptation field
  size_t head_bytes_ = 0, bytes_to_skip_ = 0;
  std::array<uint8_t, kPids> counters_{};
  std::array<Loss, 512> losses_;  // a ring
  size_t loss_count_ = 0;
};

}  // namespace warpdec
