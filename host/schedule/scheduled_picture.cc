#include "host/schedule/scheduled_picture.h"

#include <utility>

#include "device/picture_hash.h"
#include "host/inspect/inspection.h"
#include "host/schedule/scheduler.h"
#include "host/wavefront_plan.h"

namespace warpdec {

ScheduledPicture::ScheduledPicture(PictureResources& resources, const Picture& picture, std::unique_ptr<PictureJob> job,
                                   std::vector<Reference> references, bool keeps_motion)
    : resources_(resources),
      format_(picture.format),
      hash_(picture.approximate ? std::nullopt : picture.hash),
      inspection_(picture.inspection),
      outline_(job->outline()),
      is_key_(picture.temporal_id == 0),
      is_in_doubt_(picture.damaged || picture.tag.damaged),
      job_(std::move(job)),
      motion_(keeps_motion && outline_.has_motion ? std::make_shared<KeptMotion>() : nullptr),
      awaits_dmvr_(motion_ && outline_.may_refine && resources.backend != nullptr) {
  MotionStage::Connections connections{resources.motions, motion_.get(), {}, derived, awaits_dmvr_};
  references_.reserve(references.size());
  for (Reference& reference : references) {
    if (reference.collocated && reference.picture->motion_ && !reference.picture->motion_->unwanted) {
      reference.picture->is_collocated_ = true;
      connections.collocated[references_.size()] = collocated_.emplace_back(reference.picture->motion_).get();
    }
    references_.push_back(std::move(reference.picture));
  }
  const StageSetting setting{resources.pool, resources.packets, *job_, outline_.coded_bytes, stopped, *this};
  derivation_.emplace(setting, parse_.emplace(setting), connections, static_cast<MotionStage::Finisher&>(*this));
  copy_reach = outline_.copy_reach;

  if (resources.backend == nullptr) {
    facts_ = promised_ = kSubmitted | kReconstructed;
    references_.clear();
  } else if (resources.backend->takes_rows() && !inspection_ && !(hash_ && outline_.may_need_second_way)) {
    facts_ = kGoesByRows;
  }
}

void ScheduledPicture::end_reference() noexcept {
  if (motion_ && !is_collocated_) motion_->unwanted = true;
}

void ScheduledPicture::begin(Step step, Facts facts) noexcept {
  const bool has_company = resources_.pool.size() > 1;
  switch (step) {
    case Step::kParse:
      // Parsing is serial, so with workers to spare it starts before the reconstruction of older pictures.
      parse_->start(has_company ? priority_ / ThreadPool::kPrioritiesPerPicture : priority_, (facts & kIsAwaited) != 0);
      break;
    case Step::kMotion: derivation_->post(priority_); break;
    case Step::kSubmit:
      facts_at_submit_ = facts;
      // At the picture's own priority, this allocates the frame only when older pictures leave a worker idle.
      submit_.post(priority_);
      break;
    case Step::kCheck: check_.post(0); break;
  }
}

void ScheduledPicture::end() noexcept {
  has_ended_ = true;
  if (!motion_ || motion_->final_rows.has(Progress::kComplete)) return;
  motion_->failed = stopped.load();
  motion_->final_rows.publish(Progress::kComplete);
}

void ScheduledPicture::release() noexcept {
  if (job_) job_->end_motion();
  derivation_.reset();
  parse_.reset();
  job_.reset();
  references_.clear();
  collocated_.clear();
}

void ScheduledPicture::report(Facts facts) noexcept {
  if ((facts & kDerived) != 0) {
    facts |= packet_facts_;
    collocated_.clear();
  }
  scheduler_->learn(*this, facts);
}

void ScheduledPicture::fail(std::exception_ptr error) noexcept {
  if (!failed_.exchange(true)) result.error = std::move(error);
  stopped = true;
}

void ScheduledPicture::finish_packet(PicturePacket& packet) {
  Backend* backend = resources_.backend;
  result.damage = parse_->damage();
  parse_->release();
  if (inspection_) {
    copy_blocks(packet, inspection_->blocks);
    if (backend != nullptr) inspection_->dmvr_offsets.reserve(packet.parameters.dmvr_offsets);
  }
  if (backend != nullptr ? backend->needs_wavefront_plan() : !inspection_) plan_wavefront(packet);
  PicturePacket::for_each_list(packet, packet, [&](const auto& list, const auto& /*same*/) {
    result.packet_bytes += list.size() * sizeof(*list.data());
  });
  if (backend != nullptr && hash_ && !is_in_doubt_ && result.damage.empty()) second_way_ = job_->second_way(packet);
  if (second_way_ != nullptr) packet_facts_ |= kOnTrial;
  if (packet.inter.empty()) packet_facts_ |= kReadsNoReference;
}

void ScheduledPicture::submit() noexcept {
  try {
    PictureWork work;
    PicturePacket& packet = *derivation_->packet;
    // An intra picture names a reference only in case it must be concealed.
    if ((facts_at_submit_ & kReadsNoReference) != 0) packet.parameters.reference_count = 0;
    for (size_t i = 0; i < packet.parameters.reference_count; ++i) work.references[i] = references_[i]->result.frame;
    if ((facts_at_submit_ & kOnTrial) == 0) references_.clear();
    work.packet = &packet;
    work.target = result.frame = resources_.backend->allocate_frame(format_);
    work.listener = this;
    work.priority = priority_;
    if ((facts_at_submit_ & kGoesByRows) != 0) work.rows = this;
    ThreadPool::expect_end_of_task();
    resources_.backend->submit(std::move(work));
  } catch (...) {
    fail(std::current_exception());
    return report(kSubmitted | kReconstructed);
  }
  report(kSubmitted);
}

void ScheduledPicture::row_refined(int row, const PictureView& picture, const DmvrOffset* offsets) {
  // Where no block turned out to use DMVR, the motion may be final already, and this changes nothing.
  if (!awaits_dmvr_ || motion_->unwanted) return;
  const PictureParameters& parameters = *picture.parameters;
  const uint32_t first = row * parameters.ctu_columns;
  job_->refine_motion(picture, {first, first + parameters.ctu_columns}, offsets, *motion_->cells);
  motion_->final_rows.publish(row + 1 < parameters.ctu_rows ? (row + 1) << parameters.log2_ctu_size
                                                            : Progress::kComplete);
}

void ScheduledPicture::motion_refined(std::span<const DmvrOffset> offsets) {
  if (inspection_) inspection_->dmvr_offsets.assign(offsets.begin(), offsets.end());
  if (!std::exchange(awaits_dmvr_, false) || motion_->unwanted) return;
  const PicturePacket& packet = *derivation_->packet;
  job_->refine_motion(packet.view(), {0, packet.ctus.size()}, offsets.data(), *motion_->cells);
  motion_->final_rows.publish(Progress::kComplete);
}

void ScheduledPicture::picture_done(std::exception_ptr error) {
  if (error) fail(std::move(error));
  report(kReconstructed);
}

void ScheduledPicture::check() noexcept {
  try {
    if (hash_ && result.frame && (resources_.verify_hash || second_way_ != nullptr || result.hash_checked) &&
        !passes_trial()) {
      return report(kFailedTrial);
    }
  } catch (...) {
    fail(std::current_exception());
  }
  release();
  ThreadPool::expect_end_of_task();
  report(kChecked);
}

// Returns false where the picture is to be decoded again.
bool ScheduledPicture::passes_trial() {
  result.hash_checked = true;
  const bool wrong = first_wrong_plane(*hash_, format_, result.frame->host_planes()) >= 0;
  if (wrong && second_way_ != nullptr) {
    std::exchange(second_way_, nullptr)(*derivation_->packet);
    return false;
  }
  result.hash_failed = wrong;
  return true;
}

}  // namespace warpdec
