// Random access to a file: its index, and the seeker that takes the decoder over at the first seek.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "media/seek/seek_index.h"
#include "media/seek/seeker.h"
#include "warpdec/seek.h"

namespace warpdec {

class SeekingReader {
 public:
  // The container's description and the decoder must outlive it.
  SeekingReader(const ContainerInfo& container, std::unique_ptr<SeekIndex> index, PacketDecoder& decoder);

  // These two give false where a frame is past the last.
  bool seek(int64_t frame_index);
  bool select(std::vector<int64_t> frame_indices);
  [[nodiscard]] bool has_the_decoder() const { return seeker_ != nullptr; }
  // Only once it has the decoder.
  std::optional<DraftFrame> next();

  warpdec_stream_info info();
  warpdec_timeline timeline();
  // As in IndexTables, and complete at least up to that frame.
  std::span<const int64_t> second_fields(int64_t frame_index);
  std::span<const uint8_t> saved_index();

 private:
  Seeker& seeker();

  const ContainerInfo& container_;
  std::unique_ptr<SeekIndex> index_;
  PacketDecoder& decoder_;
  std::unique_ptr<Seeker> seeker_;
  std::vector<uint8_t> saved_index_, saved_digest_;
};

}  // namespace warpdec
