#include "host/scheduler.h"

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "device/picture_hash.h"
#include "host/inspect/inspection.h"
#include "host/memory_budget.h"
#include "host/wavefront_plan.h"

namespace warpdec {
namespace {

// Bounds the slice data that dormant pictures keep, and the depth to which their destructors nest.
constexpr int kLongestDormantChain = 512;
// Decoding pauses while so many frames wait for the caller.
constexpr size_t kMostReadyFrames = 3;
constexpr int kDevicePictures = 4;

// A large picture takes as long to parse as several small ones take to decode, so that is how far parsing must run
// ahead.
size_t look_ahead(int threads) { return threads == 1 ? 3 : 4 + 2 * static_cast<size_t>(threads); }

// The CPU back end shares one picture among its workers, and needs a second only to fill the gaps.
int pictures_in_backend(int threads, const Backend* backend) {
  return backend != nullptr && backend->needs_wavefront_plan() ? kDevicePictures : 1 + threads / 2;
}

}  // namespace

struct PictureState final : PictureListener {
  // The step that comes next, or that is under way while `busy`.
  enum class Stage { kDormant, kParse, kDeriveMotion, kSubmit, kInBackend, kCheck, kFinished, kRetired };

  PictureState(Scheduler& owner, const Picture& picture)
      : scheduler(owner),
        format(picture.format),
        poc(picture.poc),
        hash(picture.approximate ? std::nullopt : picture.hash),
        inspection(picture.inspection),
        epoch(picture.epoch),
        refreshed_epoch(picture.refreshed_epoch) {}

  void motion_refined(std::span<const DmvrOffset> offsets) override { scheduler.motion_refined(*this, offsets); }
  void picture_done(std::exception_ptr failure) override { scheduler.picture_done(*this, std::move(failure)); }

  [[nodiscard]] bool uses_motion_of(size_t reference) const { return (collocated >> reference & 1) != 0; }

  void inherit_damage(const PictureState& reference) {
    if (reference.damaged_epoch >= refreshed_epoch) damaged_epoch = std::max(damaged_epoch, reference.damaged_epoch);
  }

  Scheduler& scheduler;
  FrameFormat format;
  int32_t poc;
  std::optional<PictureHash> hash;
  std::shared_ptr<Inspection> inspection;
  uint64_t epoch, refreshed_epoch;
  uint32_t collocated = 0;
  bool keeps_motion = false;
  int dormant_chain = 0;
  uint64_t sequence = 0, priority = 0;

  // The step under way owns these.
  std::unique_ptr<PictureJob> job;
  Recycler<PicturePacket>::Loan packet;
  Recycler<StoredMotion>::Loan motion;
  std::vector<std::shared_ptr<PictureState>> references;
  FrameRef frame;
  std::string fault;
  uint64_t packet_bytes = 0;
  bool hash_checked = false, hash_failed = false;
  PacketChange second_way = nullptr;  // until it is tried
  bool on_trial = false;              // it may be decoded twice, so later pictures wait for its check
  bool retry = false;

  // The scheduler's lock guards these.
  Stage stage = Stage::kDormant;
  bool busy = false;
  bool back_from_backend = false;
  bool motion_is_final = false;
  uint64_t damaged_epoch = 0;  // of the latest fault that shows in it, or 0
  std::exception_ptr error;
  std::vector<PictureState*> dependants;  // active when this one retires, as they retire later
};

using Stage = PictureState::Stage;

Scheduler::Scheduler(const DecoderOptions& options)
    : pool_(*options.pool),
      backend_(options.backend.get()),
      headers_only_(options.headers_only),
      verify_hash_(options.verify_hash && backend_ != nullptr),
      memory_budget_(options.max_memory_bytes),
      max_in_backend_(pictures_in_backend(pool_.size(), backend_)),
      window_(look_ahead(pool_.size())) {}

Scheduler::~Scheduler() { cancel(); }

void Scheduler::decode(PictureDecode work) {
  if (headers_only_) return;
  const bool is_coded = work.buffered != 0;  // else it is a stand-in
  if (memory_budget_ != 0 && is_coded) {
    const size_t affordable = pictures_within_budget(memory_budget_, work.picture->format, work.buffered);
    const std::lock_guard lock(mutex_);
    window_ = std::min(look_ahead(pool_.size()), affordable);
  }
  const auto state = std::make_shared<PictureState>(*this, *work.picture);
  work.picture->state = state;
  if (verify_hash_ && is_coded && hashes_.misses_hash(*work.picture)) state->fault = "its picture hash is lost";
  if (work.picture->damaged) state->fault = "it is lost, or its headers show a fault";
  if (work.picture->tag.damaged) state->fault = "data that it may need was lost";
  state->job = std::move(work.job);
  state->collocated = work.collocated;
  state->keeps_motion = work.keeps_motion;
  state->sequence = next_sequence_++;
  state->references.reserve(work.references.size());
  const std::lock_guard lock(mutex_);
  for (const PictureRef& reference : work.references) {
    const PictureState& other = *state->references.emplace_back(reference->state);
    if (other.stage == Stage::kDormant) state->dormant_chain = std::max(state->dormant_chain, other.dormant_chain + 1);
  }
  if (work.picture->tag.discard && state->dormant_chain < kLongestDormantChain) return;
  activate(state);
  advance();
}

void Scheduler::activate(const StateRef& picture) {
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
    state->stage = Stage::kParse;
    state->priority = pool_.next_priority();
    for (const StateRef& reference : state->references) {
      state->inherit_damage(*reference);
      if (reference->stage != Stage::kRetired) reference->dependants.push_back(state.get());
    }
  }
}

void Scheduler::output(PictureRef picture) {
  if (picture->tag.discard) return;
  const std::lock_guard lock(mutex_);
  output_.push_back(std::move(picture));
}

void Scheduler::demand(PictureRef picture) {
  const std::lock_guard lock(mutex_);
  if (picture->state && picture->state->stage == Stage::kDormant) activate(picture->state);
  output_.push_back(std::move(picture));
  advance();
}

void Scheduler::withdraw() {
  const std::lock_guard lock(mutex_);
  output_.clear();
  advance();
}

Scheduler::Status Scheduler::status() const {
  const std::lock_guard lock(mutex_);
  return {active_.size() < window_ && !consumer_lags(), !output_.empty(), active_.empty(), error_, events_};
}

void Scheduler::wait(const Status& since) {
  std::unique_lock lock(mutex_);
  retired_.wait(lock, [&] { return events_ != since.events; });
}

std::optional<DecodedFrame> Scheduler::take_frame() {
  const std::lock_guard lock(mutex_);
  if (output_.empty()) return std::nullopt;
  const Picture& picture = *output_.front();
  DecodedFrame frame{picture, nullptr, picture.damaged || picture.tag.damaged};
  if (const PictureState* state = picture.state.get()) {
    if (state->stage != Stage::kRetired || state->error) return std::nullopt;
    frame.samples = state->frame;
    frame.damaged = state->damaged_epoch != 0;
  }
  output_.pop_front();
  advance();
  return frame;
}

std::vector<std::string> Scheduler::take_faults() {
  const std::lock_guard lock(mutex_);
  return std::exchange(faults_, {});
}

void Scheduler::cancel() {
  std::unique_lock lock(mutex_);
  output_.clear();
  cancelling_ = true;
  retire_finished();
  retired_.wait(lock, [&] { return active_.empty(); });
  cancelling_ = false;
  error_ = nullptr;
  faults_.clear();
  hashes_.restart();
}

DecoderCounters Scheduler::counters() const {
  const std::lock_guard lock(mutex_);
  return counters_;
}

bool Scheduler::consumer_lags() const {
  const auto ready = [](const PictureRef& picture) {
    return !picture->state || picture->state->stage == Stage::kRetired;
  };
  return output_.size() >= kMostReadyFrames && std::all_of(output_.begin(), output_.begin() + kMostReadyFrames, ready);
}

void Scheduler::advance() {
  const bool abandon = cancelling_ || error_;
  const size_t count = abandon ? active_.size() : std::min(window_, active_.size());
  bool earlier_submitted = true;
  for (size_t i = 0; i < count; ++i) {
    PictureState& picture = *active_[i];
    if (!picture.busy) {
      if (abandon && picture.stage <= Stage::kSubmit) picture.stage = Stage::kFinished;
      start_next_step(picture, earlier_submitted);
    }
    earlier_submitted = earlier_submitted && picture.stage > Stage::kSubmit && !picture.error &&
                        (picture.stage > Stage::kCheck || !picture.on_trial);
  }
}

void Scheduler::start_next_step(PictureState& picture, bool may_submit) {
  switch (picture.stage) {
    case Stage::kParse:
      // Parsing is serial, so with workers to spare it starts before the reconstruction of older pictures.
      start<&Scheduler::parse>(
          picture, pool_.size() > 1 ? picture.priority / ThreadPool::kPrioritiesPerPicture : picture.priority);
      break;
    case Stage::kDeriveMotion:
      for (size_t i = 0; i < picture.references.size(); ++i) {
        if (picture.uses_motion_of(i) && !picture.references[i]->motion_is_final) return;
      }
      start<&Scheduler::derive_motion>(picture, pool_.size() > 1 ? 0 : picture.priority);
      break;
    case Stage::kSubmit:
      if (!may_submit || in_backend_ >= max_in_backend_ || consumer_lags()) return;
      // At the picture's own priority, this allocates the frame only when older pictures leave a worker idle.
      start<&Scheduler::submit>(picture, picture.priority);
      ++in_backend_;
      break;
    case Stage::kInBackend:
      if (!picture.back_from_backend) return;
      picture.stage = Stage::kCheck;
      start<&Scheduler::check>(picture, 0);
      break;
    default: break;
  }
}

template <Scheduler::Step kStep>
void Scheduler::start(PictureState& picture, uint64_t priority) {
  pool_.post(priority, [this, &picture](int /*worker*/) { run<kStep>(picture); });
  picture.busy = true;
}

template <Scheduler::Step kStep>
void Scheduler::run(PictureState& picture) {
  std::exception_ptr error;
  try {
    (this->*kStep)(picture);
  } catch (...) {
    error = std::current_exception();
  }
  const std::lock_guard lock(mutex_);
  picture.busy = false;
  if (error) {
    if (picture.stage == Stage::kSubmit) --in_backend_;
    picture.error = error;
    picture.stage = Stage::kFinished;
  } else if (picture.stage == Stage::kDeriveMotion) {
    picture.motion_is_final = !picture.job;
    picture.stage = backend_ != nullptr ? Stage::kSubmit : Stage::kFinished;
  } else if (std::exchange(picture.retry, false)) {
    picture.back_from_backend = false;
    picture.stage = Stage::kSubmit;
  } else {
    picture.stage = static_cast<Stage>(static_cast<int>(picture.stage) + 1);
  }
  retire_finished();
}

void Scheduler::parse(PictureState& picture) {
  picture.packet = packets_.borrow();
  picture.packet->clear();
  picture.job->parse(*picture.packet, pool_);
}

void Scheduler::derive_motion(PictureState& picture) {
  static const StoredMotion kNoMotion;
  std::array<const StoredMotion*, kMaxReferences> collocated{};
  for (size_t i = 0; i < picture.references.size(); ++i) {
    if (!picture.uses_motion_of(i)) continue;
    collocated[i] = picture.references[i]->motion ? picture.references[i]->motion.get() : &kNoMotion;
  }
  if (picture.keeps_motion) {
    picture.motion = motions_.borrow();
    picture.motion->columns = picture.motion->rows = 0;
  }
  PicturePacket& packet = *picture.packet;
  picture.job->derive_motion(packet, collocated, picture.motion.get());
  if (!picture.job->damage().empty()) picture.fault = picture.job->damage();
  if (picture.inspection) {
    copy_blocks(packet, picture.inspection->blocks);
    if (backend_ != nullptr) picture.inspection->dmvr_offsets.reserve(packet.parameters.dmvr_offsets);
  }
  if (backend_ != nullptr ? backend_->needs_wavefront_plan() : !picture.inspection) plan_wavefront(packet);
  PicturePacket::for_each_list(packet, packet, [&](const auto& list, const auto& /*same*/) {
    picture.packet_bytes += list.size() * sizeof(*list.data());
  });
  if (picture.hash && picture.fault.empty()) picture.second_way = picture.job->second_way(packet);
  picture.on_trial = picture.second_way != nullptr;
  const bool awaits_dmvr = backend_ != nullptr && picture.motion && packet.parameters.dmvr_offsets != 0;
  if (!awaits_dmvr) picture.job.reset();
}

void Scheduler::submit(PictureState& picture) {
  PictureWork work;
  work.packet = picture.packet.get();
  for (size_t i = 0; i < picture.references.size(); ++i) work.references[i] = picture.references[i]->frame;
  if (!picture.on_trial) picture.references.clear();
  work.target = picture.frame = backend_->allocate_frame(picture.format);
  work.listener = &picture;
  work.priority = picture.priority;
  backend_->submit(std::move(work));
}

void Scheduler::motion_refined(PictureState& picture, std::span<const DmvrOffset> offsets) {
  if (picture.inspection) picture.inspection->dmvr_offsets.assign(offsets.begin(), offsets.end());
  if (!picture.job) return;
  picture.job->refine_motion(*picture.packet, offsets, *picture.motion);
  const std::lock_guard lock(mutex_);
  picture.motion_is_final = true;
  advance();
}

void Scheduler::picture_done(PictureState& picture, std::exception_ptr error) {
  const std::lock_guard lock(mutex_);
  --in_backend_;
  picture.back_from_backend = true;
  picture.error = std::move(error);
  advance();
}

void Scheduler::check(PictureState& picture) {
  picture.job.reset();
  if (picture.hash && !picture.error && (verify_hash_ || picture.on_trial)) {
    const bool wrong = first_wrong_plane(*picture.hash, picture.format, picture.frame->host_planes()) >= 0;
    picture.retry = wrong && picture.second_way != nullptr;
    if (picture.retry) {
      std::exchange(picture.second_way, nullptr)(*picture.packet);
      return;
    }
    picture.hash_checked = true;
    picture.hash_failed = wrong;
    if (wrong && picture.fault.empty()) picture.fault = "its samples do not match the picture hash";
  }
  picture.packet.reset();
}

void Scheduler::note_fault(PictureState& picture) {
  picture.damaged_epoch = std::max(picture.damaged_epoch, picture.epoch);
  try {
    faults_.push_back("picture with order count " + std::to_string(picture.poc) + ": " + picture.fault);
  } catch (const std::bad_alloc&) {
    picture.error = std::current_exception();
  }
}

void Scheduler::retire_finished() {
  for (advance(); !active_.empty() && active_.front()->stage == Stage::kFinished; advance()) {
    PictureState& picture = *active_.front();
    picture.stage = Stage::kRetired;
    picture.job.reset();
    picture.packet.reset();
    picture.references.clear();
    if (!picture.fault.empty()) note_fault(picture);
    if (!error_) error_ = picture.error;
    picture.error = error_;
    for (PictureState* dependant : picture.dependants) dependant->inherit_damage(picture);
    counters_.pictures_decoded += picture.packet_bytes != 0 ? 1 : 0;
    counters_.packet_bytes += picture.packet_bytes;
    counters_.hashes_checked += picture.hash_checked ? 1 : 0;
    counters_.hashes_failed += picture.hash_failed ? 1 : 0;
    active_.pop_front();
    ++events_;
    retired_.notify_all();
  }
}

}  // namespace warpdec
