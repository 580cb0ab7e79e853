#pragma once

#include <algorithm>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <list>
#include <mutex>
#include <vector>

#include "transcode/machine.h"

namespace warpdec::transcode {

// Where the jobs of a batch that have run out of files find pieces of the others' files to encode.
class PieceBoard {
 public:
  // A file's pieces, for as long as it lives. Its owner works from the first, and helpers from the last.
  class Offer {
   public:
    // `encode` runs on a helper's thread, under a lease of so many bytes. If it throws, the owner does that piece.
    Offer(PieceBoard& board, size_t pieces, uint64_t bytes, std::function<void(size_t, const Device&)> encode);
    // Waits for the helpers that are at work.
    ~Offer();
    Offer(const Offer&) = delete;
    Offer& operator=(const Offer&) = delete;

    // Keeps helpers from this piece, or waits for the one that has it.
    void reach(size_t piece);

   private:
    friend class PieceBoard;

    [[nodiscard]] size_t open_pieces() const { return helped_from_ - std::min(reached_, helped_from_); }

    PieceBoard& board_;
    uint64_t bytes_;
    std::function<void(size_t, const Device&)> encode_;
    size_t reached_ = 1, helped_from_;  // the pieces between are open
    std::vector<bool> is_under_way_;
  };

  // Helps until close().
  void help(Machine& machine);
  void close();

 private:
  // The one with most left to do, or null.
  Offer* neediest(uint64_t most_bytes);

  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Offer*> offers_;
  bool is_closed_ = false;
};

}  // namespace warpdec::transcode
