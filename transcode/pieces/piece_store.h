#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "transcode/output/destination.h"

namespace warpdec::transcode {

// The hidden files beside an input's outputs through which the nodes of a cluster share its pieces and its index.
// Their names follow from the outputs' stamps, so a run that was killed leaves them to the next.
class PieceStore {
 public:
  explicit PieceStore(std::span<const Destination* const> destinations);

  [[nodiscard]] std::string path_of(size_t piece) const { return stem_ + std::to_string(piece) + ".piece"; }

  // Empty where there is none.
  [[nodiscard]] std::vector<uint8_t> read_index() const;
  void write_index(std::span<const uint8_t> index) const;
  void remove(size_t pieces) const;

 private:
  std::string stem_;
};

}  // namespace warpdec::transcode
