#include "transcode/pieces/piece_board.h"

#include <algorithm>
#include <exception>
#include <utility>

namespace warpdec::transcode {

PieceBoard::Offer::Offer(PieceBoard& board, size_t pieces, uint64_t bytes,
                         std::function<void(size_t, const Device&)> encode)
    : board_(board), bytes_(bytes), encode_(std::move(encode)), helped_from_(pieces), is_under_way_(pieces) {
  const std::lock_guard lock(board_.mutex_);
  board_.offers_.push_back(this);
  board_.changed_.notify_all();
}

PieceBoard::Offer::~Offer() {
  std::unique_lock lock(board_.mutex_);
  board_.offers_.remove(this);
  board_.changed_.wait(lock, [this] { return std::count(is_under_way_.begin(), is_under_way_.end(), true) == 0; });
}

void PieceBoard::Offer::reach(size_t piece) {
  std::unique_lock lock(board_.mutex_);
  reached_ = piece + 1;
  board_.changed_.wait(lock, [&] { return !is_under_way_[piece]; });
}

PieceBoard::Offer* PieceBoard::neediest(uint64_t most_bytes) {
  const auto need = [most_bytes](const Offer* offer) { return offer->bytes_ <= most_bytes ? offer->open_pieces() : 0; };
  const auto found = std::ranges::max_element(offers_, {}, need);
  return found != offers_.end() && need(*found) != 0 ? *found : nullptr;
}

void PieceBoard::help(Machine& machine) {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return is_closed_ || neediest(UINT64_MAX) != nullptr; });
    if (is_closed_) return;
    // Memory comes before the piece, as an owner that waits for a piece keeps its own.
    const uint64_t bytes = neediest(UINT64_MAX)->bytes_;
    lock.unlock();
    const Machine::Lease lease(machine, bytes);
    lock.lock();
    Offer* offer = neediest(bytes);
    if (offer == nullptr) continue;
    const size_t piece = --offer->helped_from_;
    offer->is_under_way_[piece] = true;
    lock.unlock();
    try {
      offer->encode_(piece, lease.device());
    } catch (const std::exception&) {  // the owner will meet it too, and report it
    }
    lock.lock();
    offer->is_under_way_[piece] = false;
    changed_.notify_all();
  }
}

void PieceBoard::close() {
  const std::lock_guard lock(mutex_);
  is_closed_ = true;
  changed_.notify_all();
}

}  // namespace warpdec::transcode
