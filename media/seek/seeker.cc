#include "media/seek/seeker.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "media/codecs/decoder_sink.h"

namespace warpdec {
namespace {

// About so many are read after a wanted picture's, before its frame comes out.
constexpr int64_t kPacketsBeyond = 24;

}  // namespace

Seeker::Seeker(SeekIndex& index, PacketDecoder& decoder)
    : index_(index), decoder_(decoder), cursor_(index.take_cursor()) {
  decoder_.reset();
  decoder_.announce_pictures();
}

void Seeker::select(std::vector<int64_t> frames) { begin_selection({frames.begin(), frames.end()}, false); }

void Seeker::select_from(int64_t frame) { begin_selection({frame}, true); }

// An error may come between any two steps, so the run is not trusted after one.
std::optional<Seeker::Found> Seeker::next() {
  if (std::exchange(failed_, true)) restart();
  std::optional<Found> frame = decode_next();
  failed_ = false;
  return frame;
}

std::optional<Seeker::Found> Seeker::decode_next() {
  for (;;) {
    index_.check_given_frames();
    if (!demanded_.empty() && is_unconfirmed(demanded_.front().frame)) {
      feed_beyond();
      continue;
    }
    const bool more = wants_more();
    if (!more && demanded_.empty()) {
      // It throws where a fault has ended the stream.
      if (!wanted_.empty() && !index_.reaches(wanted_.front())) tell_last_faults();
      return std::nullopt;
    }
    if (std::optional<DraftFrame> frame = decoder_.receive(!more)) {
      if (std::optional<Found> found = accept(std::move(*frame))) return found;
    } else if (hear_announcements()) {
      continue;
    } else if (more) {
      feed();
    } else {
      feed_beyond();
    }
  }
}

bool Seeker::hear_announcements() {
  bool any = false;
  for (; std::optional<Announcement> announced = decoder_.take_announcement(); any = true) see(std::move(*announced));
  return any;
}

// The last frame does not need the end of the file, where frames may be missing.
void Seeker::tell_last_faults() {
  const auto& faults = index_.tables().container_faults;
  if (faults.empty() || std::exchange(told_last_faults_, true)) return;
  if (!run_ || !run_->ended) {
    for (auto fault = faults.lower_bound(cursor_->number()); fault != faults.end(); ++fault) {
      decoder_.send_fault(fault->second);
    }
    decoder_.flush();
  }
  while (decoder_.receive(true) || decoder_.take_announcement()) {
  }
  restart();
}

void Seeker::begin_selection(std::deque<int64_t> frames, bool endless) {
  if (std::exchange(failed_, false)) restart();
  decoder_.withdraw();
  for (Demand& demand : demanded_) held_[demand.frame] = std::move(demand.picture);
  demanded_.clear();
  wanted_ = std::move(frames);
  endless_ = endless;
  told_last_faults_ = false;
  if (wanted_.empty()) return;
  const int64_t last_wanted_before = std::exchange(last_wanted_, wanted_.back());
  if (!can_carry_on(last_wanted_before)) restart();
  std::erase_if(held_, [&](const auto& entry) { return !keeps(entry.first); });
  demand_held();
}

bool Seeker::can_carry_on(int64_t last_wanted_before) const {
  const int64_t known = std::ssize(index_.frames());
  const int64_t first = wanted_.front();
  if (!run_ || first >= known || (!held_.contains(first) && should_jump_to(entry_for(first)))) return false;
  const auto within_reach = [&](int64_t frame) { return held_.contains(frame) || is_to_come(frame); };
  for (int64_t frame = first; endless_ && frame <= std::min(last_wanted_before, known - 1); ++frame) {
    if (!within_reach(frame)) return false;
  }
  return std::ranges::all_of(wanted_, within_reach);
}

bool Seeker::is_to_come(int64_t frame) const {
  return run_ && frame >= index_.entries()[run_->entry].first_frame && index_.frames()[frame].position > run_->seen;
}

bool Seeker::should_jump_to(size_t entry) const {
  return !run_ || (entry > run_->entry && packet_at(index_.entries()[entry].position) >= cursor_->number());
}

bool Seeker::keeps(int64_t frame) const { return frame > last_wanted_ || std::ranges::binary_search(wanted_, frame); }

size_t Seeker::entry_for(int64_t frame) const {
  const size_t entry = index_.entry_of(frame);
  const auto earlier = fall_back_.find(entry);
  return earlier != fall_back_.end() ? earlier->second : entry;
}

bool Seeker::is_unconfirmed(int64_t frame) const {
  return index_.check() != nullptr && !index_.check()->has_confirmed(frame);
}

// Where the run has missed the next frame, those before it come out first, as feed() will start again.
bool Seeker::wants_more() {
  if (wanted_.empty() || !index_.grow_to(wanted_.front())) return false;
  return demanded_.empty() || (run_ && !run_->ended && is_to_come(wanted_.front()));
}

void Seeker::see(Announcement announced) {
  const int64_t position = announced.position;
  if (!run_ || position < index_.entries()[run_->entry].position) return;  // a stand-in, or from before a jump
  run_->seen = std::max(run_->seen, position);
  const std::optional<int64_t> frame = index_.frame_at(position);
  if (frame && *frame >= index_.entries()[run_->entry].first_frame && keeps(*frame)) {
    held_.emplace(*frame, std::move(announced.picture));
    demand_held();
  }
}

void Seeker::demand_held() {
  while (run_ && !wanted_.empty()) {
    auto held = held_.extract(wanted_.front());
    if (!held) break;
    if (endless_ && wanted_.size() == 1) last_wanted_ = wanted_.emplace_back(last_wanted_ + 1);
    decoder_.demand(held.mapped(), index_.frames()[held.key()].poc);
    demanded_.push_back({held.key(), std::move(held.mapped()), run_->entry});
    wanted_.pop_front();
  }
}

void Seeker::feed() {
  const int64_t frame = wanted_.front();
  if (!demanded_.empty() && is_unconfirmed(demanded_.back().frame)) return feed_beyond();
  if (run_ && (run_->ended || !is_to_come(frame))) {
    if (index_.check() != nullptr) return distrust_index();
    if (run_->entry == 0 && fall_back_.contains(index_.entry_of(frame))) {
      throw Error(ErrorKind::kDamaged, "frame " + std::to_string(frame) + " cannot be found again");
    }
    fall_back_[index_.entry_of(frame)] = 0;
    restart();
  }
  const size_t entry = entry_for(frame);
  if (should_jump_to(entry)) jump_to(entry);
  if (run_) send_packet(*run_);
}

void Seeker::jump_to(size_t entry) {
  if (run_) decoder_.flush();  // unlike a reset, it lets the demanded pictures go on
  run_ = Run{entry};
  const int64_t first = packet_at(index_.entries()[entry].position);
  cursor_->go_to(first);
  if (index_.check() != nullptr) index_.check()->enter(entry);
  if (!index_.input().source.expect) return;
  int64_t last = first;
  for (const int64_t frame : wanted_) {
    if (frame >= std::ssize(index_.frames()) || index_.entry_of(frame) > entry) break;
    last = std::max(last, packet_at(index_.frames()[frame].position));
  }
  const std::vector<PacketRecord>& packets = index_.tables().packets;
  const int64_t beyond = last + kPacketsBeyond;
  index_.input().source.expect(packets[first].place.byte,
                               beyond < std::ssize(packets) ? packets[beyond].place.byte : packets.back().place.byte);
}

// A decoder may hold a demanded picture back until it has seen some more, and so may the check of the container's
// index.
void Seeker::feed_beyond() {
  if (!run_ || run_->ended) {
    if (index_.check() != nullptr) return distrust_index();
    throw Error(ErrorKind::kDamaged, "frame " + std::to_string(demanded_.front().frame) + " cannot be decoded");
  }
  send_packet(*run_);
}

void Seeker::send_packet(Run& run) {
  const int64_t number = cursor_->number();
  index_.settle(number);
  // All but the packet's own bytes comes from the index, so that no order of access changes it.
  const IndexTables& tables = index_.tables();
  const std::optional<InputPacket> packet =
      number < std::ssize(tables.packets) ? cursor_->next(tables.packets) : std::nullopt;
  if (ContainerIndex* check = index_.check()) {
    if (!(packet ? check->follow(number, *packet, cursor_->record()) : check->follow_end())) return distrust_index();
  }
  const auto [first_fault, end_of_faults] = tables.container_faults.equal_range(number);
  for (auto fault = first_fault; fault != end_of_faults; ++fault) decoder_.send_fault(fault->second);
  if (!packet) {
    decoder_.flush();
    run.ended = true;
    return;
  }
  if (const auto found = tables.configurations.find(number); found != tables.configurations.end()) {
    decoder_.send(found->second, 0, {}, -1);
  }
  std::span<const uint8_t> units = packet->units;
  int64_t position = unit_position(number, 0);
  const EntryPoint& entry = index_.entries()[run.entry];
  if (!std::exchange(run.begun, true) && entry.parameter_sets) {
    for (const auto& set : *entry.parameter_sets) decoder_.send(*set, ParameterSetLog::kLengthSize, {}, -1);
    units = units.subspan(std::min(entry.offset, units.size()));
    position = entry.position;
  }
  const PacketRecord& record = tables.packets[number];
  decoder_.send(units, packet->length_size,
                {.discard = true, .damaged = record.damaged, .hole = record.hole, .key = packet->timing.key}, position);
}

// A stream may refer across its own entry point, against the standard, and concealment looks across one too. So a frame
// that is damaged after a jump is tried once more from the entry point before.
std::optional<Seeker::Found> Seeker::accept(DraftFrame frame) {
  Demand& demand = demanded_.front();
  const size_t entry = index_.entry_of(demand.frame);
  if (frame.damaged() && entry > 0 && demand.entry == entry && fall_back_.emplace(entry, entry - 1).second) {
    restart();
    return std::nullopt;
  }
  const int64_t number = demand.frame;
  index_.restore(number, frame.shown);
  held_.erase(held_.begin(), held_.lower_bound(demand.frame));
  held_[demand.frame] = std::move(demand.picture);  // the same frame is often asked for twice
  demanded_.pop_front();
  return Found{number, std::move(frame)};
}

void Seeker::distrust_index() {
  restart();
  fall_back_.clear();
  index_.distrust();
}

void Seeker::restart() {
  for (; !demanded_.empty(); demanded_.pop_back()) wanted_.push_front(demanded_.back().frame);
  held_.clear();
  run_.reset();
  decoder_.reset();
}

}  // namespace warpdec
