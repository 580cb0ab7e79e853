// Merge mode and motion vector prediction, H.265 8.5.3.2.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "host/hevc/coded_picture.h"
#include "host/picture_job.h"

namespace warpdec::hevc {

// Replaces the syntax in a packet's InterBlocks (see PredictionSyntax) with their motion, a row of CTUs at a time.
class PictureMotion {
 public:
  // The arguments are PictureJob's.
  PictureMotion(const CodedPicture& picture, PicturePacket& packet, std::span<const StoredMotion* const> collocated,
                StoredMotion* own);
  ~PictureMotion();
  PictureMotion(const PictureMotion&) = delete;
  PictureMotion& operator=(const PictureMotion&) = delete;

  // Rows come from the top, and the CTUs of each from the left.
  void begin_row(int row);
  void derive(Range addresses);

 private:
  struct TileColumn;

  const CodedPicture& picture_;
  PicturePacket& packet_;
  std::span<const StoredMotion* const> collocated_;
  StoredMotion* own_;
  std::vector<std::unique_ptr<TileColumn>> tile_columns_;  // by their first column of CTUs
};

}  // namespace warpdec::hevc
