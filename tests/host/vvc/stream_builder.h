// Writes the headers of small VVC streams. Slices carry no real data, so they serve the picture level alone.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "bitstream/vvc/nal_header.h"

namespace warpdec::test {

using Nal = std::vector<uint8_t>;

class BitWriter {
 public:
  BitWriter& bits(int count, uint32_t value);
  BitWriter& flag(bool value) { return bits(1, value ? 1 : 0); }
  BitWriter& ue(uint32_t value);
  BitWriter& se(int32_t value) { return ue(value > 0 ? 2 * value - 1 : -2 * value); }
  BitWriter& align();

  // With the trailing bits.
  [[nodiscard]] std::vector<uint8_t> rbsp() const;
  [[nodiscard]] Nal nal(vvc::NalType type, int layer = 0, int temporal_id = 0) const;

 private:
  std::vector<bool> bits_;
};

// Monochrome, with CTUs of 32 and order counts of 4 bits. Its id is that of its layer, and so is its PPS's.
struct SequenceSpec {
  int layer = 0;
  int vps_id = 0;
  int width = 64, height = 64;
  int buffered = 6, reordered = 0, latency_plus1 = 0;
  // One flag for each subpicture, which is a column of CTUs and a tile; empty for none.
  std::vector<bool> filters_across_subpicture{};
  std::vector<int> subpicture_ids{};  // of 8 bits, given in the PPS
  bool mixed_types = false;
};

struct ReferenceSpec {
  enum Kind : uint8_t { kShortTerm, kLongTerm, kInterLayer };
  int value;  // the order count, or ilrp_idx
  Kind kind = kShortTerm;
  std::optional<int> msb_cycle{};
};

// A P picture where it has references, all of them active but the last `inactive`.
struct PictureSpec {
  vvc::NalType type;
  int poc;
  std::vector<ReferenceSpec> references{};
  int inactive = 0;
  int temporal_id = 0;
  bool output = true;
  int recovery_count = 0;
  bool codes_msb = false;
  bool uses_lmcs = false;  // from APS 0
};

Nal sps_nal(const SequenceSpec& sequence);
Nal pps_nal(const SequenceSpec& sequence);
Nal picture_header_nal(const SequenceSpec& sequence, const PictureSpec& picture);
Nal slice_nal(const SequenceSpec& sequence, const PictureSpec& picture, int subpicture_id = 0);
// Its bins from `min_bin` to 14 are in use.
Nal lmcs_aps_nal(vvc::NalType type, int min_bin);
// Id 1, with layers from 0 that each predict from the one below; a set outputs each layer named in `outputs`.
Nal vps_nal(int layers, const std::vector<uint32_t>& outputs);
Nal opi_nal(std::optional<int> layer_set, std::optional<int> max_temporal_id);

}  // namespace warpdec::test
