#include "host/picture_queue.h"

#include <algorithm>
#include <utility>

#include "host/memory_budget.h"

namespace warpdec {
namespace {

// Bounds the slice data that dormant pictures keep, and the depth to which their destructors nest.
constexpr int kLongestDormantChain = 512;

}  // namespace

struct PictureState {
  enum class Stage { kDormant, kActive, kRetired };

  explicit PictureState(const Picture& picture)
      : poc(picture.poc), epoch(picture.epoch), refreshed_epoch(picture.refreshed_epoch) {}

  void inherit_damage(const PictureState& reference) {
    if (reference.damaged_epoch >= refreshed_epoch) damaged_epoch = std::max(damaged_epoch, reference.damaged_epoch);
  }

  int32_t poc;
  uint64_t epoch, refreshed_epoch;
  uint64_t sequence = 0;
  Stage stage = Stage::kDormant;
  int dormant_chain = 0;
  std::shared_ptr<ScheduledPicture> work;
  std::vector<std::shared_ptr<PictureState>> references;  // while it is dormant
  std::vector<PictureState*> dependants;                  // active when this one retires, as they retire later
  const char* header_fault = nullptr;
  uint64_t damaged_epoch = 0;  // of the latest fault that shows in it, or 0
  bool failed = false;
};

using Stage = PictureState::Stage;

namespace {

bool is_ready(const Picture& picture) {
  return !picture.state || (picture.state->stage == Stage::kRetired && !picture.state->failed);
}

bool is_damaged(const Picture& picture) {
  return picture.state ? picture.state->damaged_epoch != 0 : picture.damaged || picture.tag.damaged;
}

FrameRef samples_of(const Picture& picture) { return picture.state ? picture.state->work->result.frame : nullptr; }

// The frame, with the samples of another layer's picture.
DecodedFrame showing(DecodedFrame frame, const Picture& part) {
  frame.samples = samples_of(part);
  frame.format = part.format;
  frame.metadata.crop = part.metadata.crop;
  frame.layer = part.layer;
  frame.tag.grain = part.tag.grain;
  frame.inspection = part.inspection;
  return frame;
}

// The first of these views, with the others behind it.
DecodedFrame assemble(const DecodedFrame& plain, std::span<const ViewParts> views) {
  const ViewParts& view = views.front();
  DecodedFrame frame = view.colour ? showing(plain, *view.colour) : plain;
  if (view.alpha) {
    frame.alpha = std::make_shared<DecodedFrame>(showing(plain, *view.alpha));
    frame.alpha->metadata.colour = view.alpha->metadata.colour;
    frame.alpha->sei = view.alpha->sei;
    frame.premultiplied = view.premultiplied;
  }
  if (views.size() > 1) frame.next_view = std::make_shared<DecodedFrame>(assemble(plain, views.subspan(1)));
  return frame;
}

}  // namespace

PictureQueue::PictureQueue(const DecoderOptions& options)
    : headers_only_(options.headers_only),
      memory_budget_(options.max_memory_bytes),
      resources_{*options.pool, options.backend.get(), options.verify_hash && options.backend},
      scheduler_(*options.pool, options.backend.get(), options.codec) {}

void PictureQueue::decode(PictureDecode work) {
  if (headers_only_) return;
  Picture& picture = *work.picture;
  const bool is_coded = work.buffered != 0;  // else it is a stand-in
  if (memory_budget_ != 0 && is_coded && work.layers != 0) {
    scheduler_.set_affordable(pictures_within_budget(memory_budget_, picture.format, work.layers * work.buffered));
  }
  const auto state = std::make_shared<PictureState>(picture);
  if (resources_.verify_hash && is_coded && hashes_.misses_hash(picture)) {
    state->header_fault = "its picture hash is lost";
  }
  if (picture.damaged) state->header_fault = "it is lost, or its headers show a fault";
  if (picture.tag.damaged) state->header_fault = "data that it may need was lost";
  state->sequence = next_sequence_++;
  std::vector<ScheduledPicture::Reference> references;
  references.reserve(work.references.size());
  state->references.reserve(work.references.size());
  for (const PictureRef& reference : work.references) {
    const PictureState& other = *state->references.emplace_back(reference->state);
    if (other.stage == Stage::kDormant) state->dormant_chain = std::max(state->dormant_chain, other.dormant_chain + 1);
    references.push_back({other.work, (work.collocated >> references.size() & 1) != 0});
  }
  state->work = std::make_shared<ScheduledPicture>(resources_, picture, std::move(work.job), std::move(references),
                                                   work.keeps_motion);
  picture.state = state;
  if (!picture.tag.discard || state->dormant_chain >= kLongestDormantChain) activate(state);
}

void PictureQueue::activate(const StateRef& picture) {
  std::vector<StateRef> woken{picture};
  for (size_t i = 0; i < woken.size(); ++i) {
    for (const StateRef& reference : woken[i]->references) {
      if (reference->stage == Stage::kDormant && std::ranges::find(woken, reference) == woken.end()) {
        woken.push_back(reference);
      }
    }
  }
  std::ranges::sort(woken, {}, &PictureState::sequence);
  for (const StateRef& state : woken) {
    active_.push_back(state);
    try {
      scheduler_.add(state->work);
    } catch (...) {
      active_.pop_back();
      throw;
    }
    state->stage = Stage::kActive;
    for (const StateRef& reference : std::exchange(state->references, {})) {
      state->inherit_damage(*reference);
      if (reference->stage != Stage::kRetired) reference->dependants.push_back(state.get());
    }
  }
}

void PictureQueue::output(PictureRef picture) {
  if (!picture->tag.discard) queue_frame(std::move(picture));
}

void PictureQueue::end_reference(const Picture& picture) {
  if (picture.state) picture.state->work->end_reference();
}

void PictureQueue::demand(PictureRef picture) { queue_frame(std::move(picture)); }

void PictureQueue::queue_frame(PictureRef picture) {
  picture->for_each_part([&](const Picture& part) {
    if (part.state && part.state->stage == Stage::kDormant) activate(part.state);
  });
  output_.push_back(std::move(picture));
}

PictureQueue::Status PictureQueue::status() {
  retire_until_a_frame_is_ready();
  const bool has_room = scheduler_.has_room() && ready_frames(kMostFinishedPictures) < kMostFinishedPictures;
  return {has_room, !output_.empty(), active_.empty(), error_, retired_};
}

void PictureQueue::wait(const Status& since) {
  if (retired_ == since.retired) scheduler_.wait();
}

std::optional<DecodedFrame> PictureQueue::take_frame() {
  retire_until_a_frame_is_ready();
  if (ready_frames(1) == 0) return std::nullopt;
  const Picture& picture = *output_.front();
  DecodedFrame frame{picture, samples_of(picture)};
  picture.for_each_part([&](const Picture& part) { frame.damaged |= is_damaged(part); });
  if (!picture.views.empty()) frame = assemble(frame, picture.views);
  output_.pop_front();
  return frame;
}

std::vector<std::string> PictureQueue::take_faults() { return std::exchange(faults_, {}); }

void PictureQueue::cancel() {
  output_.clear();
  scheduler_.cancel();
  for (const StateRef& state : active_) {
    state->stage = Stage::kRetired;
    state->failed = true;
  }
  active_.clear();
  error_ = nullptr;
  faults_.clear();
  hashes_.restart();
}

// At the front of the output queue.
size_t PictureQueue::ready_frames(size_t most) const {
  const auto is_whole = [](const Picture& picture) {
    bool whole = true;
    picture.for_each_part([&](const Picture& part) { whole &= is_ready(part); });
    return whole;
  };
  size_t count = 0;
  while (count < std::min(most, output_.size()) && is_whole(*output_[count])) ++count;
  return count;
}

// The others stay with the scheduler, which pauses when they are too many.
void PictureQueue::retire_until_a_frame_is_ready() {
  while (!active_.empty() && ready_frames(1) == 0 && scheduler_.take_finished()) {
    const StateRef picture = std::move(active_.front());
    active_.pop_front();
    retire(*picture);
  }
}

void PictureQueue::retire(PictureState& picture) {
  const PictureResult& result = picture.work->result;
  picture.stage = Stage::kRetired;
  ++retired_;
  if (!error_) error_ = result.error;
  picture.failed = error_ != nullptr;
  counters_.pictures_decoded += result.packet_bytes != 0 ? 1 : 0;
  counters_.packet_bytes += result.packet_bytes;
  counters_.hashes_checked += result.hash_checked ? 1 : 0;
  counters_.hashes_failed += result.hash_failed ? 1 : 0;

  // The nearer cause comes first.
  const char* fault = !result.damage.empty() ? result.damage.c_str() : picture.header_fault;
  if (fault == nullptr && result.hash_failed) fault = "its samples do not match the picture hash";
  if (fault != nullptr) picture.damaged_epoch = std::max(picture.damaged_epoch, picture.epoch);
  for (PictureState* dependant : std::exchange(picture.dependants, {})) dependant->inherit_damage(picture);
  if (fault != nullptr) faults_.push_back("picture with order count " + std::to_string(picture.poc) + ": " + fault);
}

}  // namespace warpdec
