#include "host/substreams.h"

namespace warpdec {

int spare_parsers(ThreadPool& pool, size_t bytes) {
  // About a fifth of a millisecond of parsing, against some tens of microseconds to wake a worker.
  constexpr size_t kBytesForEachHelper = 2048;
  return static_cast<int>(std::min<size_t>(pool.idle_workers(), bytes / kBytesForEachHelper));
}

std::vector<uint32_t> locate_entry_points(const Rbsp& nal, size_t data_offset, std::span<const uint64_t> lengths) {
  std::vector<uint32_t> points;
  uint64_t escaped = nal.escaped_offset(data_offset - 1) + 1;
  for (const uint64_t length : lengths) {
    escaped += length;
    const size_t point = nal.unescaped_offset(escaped) - data_offset;
    if (point >= nal.bytes().size() - data_offset || point <= (points.empty() ? 0 : points.back())) return {};
    points.push_back(static_cast<uint32_t>(point));
  }
  return points;
}

bool RowProgress::wait_for(int ctus) const {
  int done = ctus_.load(std::memory_order_acquire);
  for (; done < ctus; done = ctus_.load(std::memory_order_acquire)) ctus_.wait(done, std::memory_order_acquire);
  return done != kFailed;
}

void append_piece(PicturePacket& packet, const PicturePacket& piece, std::span<const uint32_t> ctu_addresses) {
  const auto move_range = [](Range& range, uint32_t by) { range = {range.begin + by, range.end + by}; };
  for (const uint32_t address : ctu_addresses) {
    Ctu& ctu = packet.ctus[address];
    move_range(ctu.units, packet.units.size());
    move_range(ctu.inter, packet.inter.size());
    move_range(ctu.transforms, packet.transforms.size());
    move_range(ctu.in_order, packet.in_order.size());
  }
  const uint32_t words = packet.words.size();
  for (const TransformBlock& block : piece.transforms) packet.transforms.push_back(block).first_word += words;
  for (const InOrderBlock& block : piece.in_order) {
    InOrderBlock& copy = packet.in_order.push_back(block);
    if (block.kind == InOrderKind::kPalette || block.kind == InOrderKind::kPcm) copy.first_word += words;
  }
  packet.units.append(piece.units);
  packet.inter.append(piece.inter);
  packet.words.append(piece.words);
}

}  // namespace warpdec
