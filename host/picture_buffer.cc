#include "host/picture_buffer.h"

#include <algorithm>
#include <cstdlib>
#include <tuple>

#include "host/concealment.h"
#include "host/inspect/inspection.h"

namespace warpdec {

PictureRef PictureBuffer::find(int layer, int32_t poc, int32_t mask) const {
  const auto found = std::find_if(pictures_.rbegin(), pictures_.rend(), [&](const PictureRef& picture) {
    return picture->marking != Marking::kUnused && picture->layer == layer && ((picture->poc ^ poc) & mask) == 0;
  });
  return found == pictures_.rend() ? nullptr : *found;
}

void PictureBuffer::mark_all_unused(int layer) {
  for (const PictureRef& picture : pictures_) {
    if (picture->layer == layer) picture->marking = Marking::kUnused;
  }
}

PictureRef PictureBuffer::nearest_reference(const Picture& picture) const {
  const auto distance = [&](const PictureRef& other) { return std::abs(int64_t{other->poc} - picture.poc); };
  PictureRef nearest;
  for (const PictureRef& other : pictures_) {
    if (other->layer != picture.layer || other->format != picture.format) continue;
    if (!nearest || distance(other) <= distance(nearest)) nearest = other;
  }
  return nearest;
}

void PictureBuffer::add_missing(const PictureRef& picture) {
  conceal(picture);
  pictures_.push_back(picture);
}

void PictureBuffer::conceal(const PictureRef& picture) {
  PictureDecode work;
  if (PictureRef source = picture->damaged ? nearest_reference(*picture) : nullptr) {
    work.references.push_back(std::move(source));
  }
  picture->tag = {.discard = true};
  if (picture->inspection) inspect(*picture, *picture->inspection);
  work.picture = picture;
  work.job = make_concealment_job(picture->format, !work.references.empty());
  sink_.decode(std::move(work));
}

void PictureBuffer::make_room(const BufferLimits& limits) {
  remove_unneeded();
  while (!waiting_.empty() && (must_output(limits) || std::ssize(pictures_) >= limits.pictures)) {
    output_first();
    remove_unneeded();
  }
}

void PictureBuffer::add(PictureDecode work, bool output, const BufferLimits& limits) {
  const PictureRef picture = work.picture;
  picture->marking = Marking::kShortTerm;
  if (picture->inspection) inspect(*picture, *picture->inspection);
  if (counts_anew(work)) output_all();
  work.buffered = std::max(limits.pictures, static_cast<int>(pictures_.size()) + 1);
  sink_.decode(std::move(work));
  pictures_.push_back(picture);
  if (output) {
    for (Waiting& other : waiting_) other.latency += other.picture->poc > picture->poc ? 1 : 0;
    waiting_.push_back({picture, 0});
  }
  while (must_output(limits)) output_first();
}

void PictureBuffer::output_all() {
  while (!waiting_.empty()) output_first();
  last_output_poc_ = INT64_MIN;
}

void PictureBuffer::drop_output() {
  waiting_.clear();
  last_output_poc_ = INT64_MIN;
}

void PictureBuffer::clear() {
  drop_output();
  pictures_.clear();
}

void PictureBuffer::inspect(const Picture& picture, Inspection& inspection) {
  inspection.format = picture.format;
  inspection.crop = picture.metadata.crop;
  inspection.decoding_index = inspected_++;
  for (const PictureRef& other : pictures_) {
    const bool waits = std::ranges::find(waiting_, other, &Waiting::picture) != waiting_.end();
    const uint32_t flags = (other->marking != Marking::kUnused ? ListedPicture::kReference : 0U) |
                           (other->marking == Marking::kLongTerm ? ListedPicture::kLongTerm : 0U) |
                           (waits ? ListedPicture::kAwaitsOutput : 0U);
    if (flags != 0) inspection.buffer.pictures.push_back({other->poc, other->layer, flags});
  }
}

bool PictureBuffer::must_output(const BufferLimits& limits) const {
  const auto overdue = [&](const Waiting& entry) { return limits.latency != 0 && entry.latency >= limits.latency; };
  return std::ssize(waiting_) > limits.reordered || std::ranges::any_of(waiting_, overdue);
}

// Order counts fall back with no new sequence where its start is lost, or a sender restarts at a CRA picture. The
// waiting pictures would then stay behind all that follow.
bool PictureBuffer::counts_anew(const PictureDecode& work) const {
  const Picture& picture = *work.picture;
  const auto comes_later = [&](const Waiting& entry) {
    return entry.picture->layer == picture.layer && entry.picture->poc >= picture.poc;
  };
  if (picture.random_access) return std::ranges::any_of(waiting_, comes_later);
  const auto damaged = [](const PictureRef& reference) { return reference->damaged; };
  return picture.poc < last_output_poc_ && (picture.damaged || std::ranges::any_of(work.references, damaged));
}

// The "bumping" process, C.5.2.4.
void PictureBuffer::output_first() {
  const auto first = std::ranges::min_element(
      waiting_, {}, [](const Waiting& entry) { return std::tuple(entry.picture->poc, entry.picture->layer); });
  sink_.output(first->picture);
  last_output_poc_ = first->picture->poc;
  waiting_.erase(first);
}

void PictureBuffer::remove_unneeded() {
  for (const PictureRef& picture : pictures_) {
    if (picture->marking == Marking::kUnused) sink_.end_reference(*picture);
  }
  std::erase_if(pictures_, [&](const PictureRef& picture) {
    return picture->marking == Marking::kUnused &&
           std::ranges::find(waiting_, picture, &Waiting::picture) == waiting_.end();
  });
}

}  // namespace warpdec
