#include "host/vvc/reference_set.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "host/order_count.h"

namespace warpdec::vvc {
namespace {

const Pps& pps_of(const Picture& picture) { return *static_cast<const BufferedPicture&>(picture).pps; }

bool scale_is_allowed(int reference, int current) { return reference <= 2 * current && current <= 8 * reference; }

bool can_predict(const Picture& reference, const Picture& current) {
  const Pps& from = pps_of(reference);
  const Pps& to = pps_of(current);
  return reference.format.chroma == current.format.chroma && reference.format.luma_depth == current.format.luma_depth &&
         scale_is_allowed(from.scaling_width(), to.scaling_width()) &&
         scale_is_allowed(from.scaling_height(), to.scaling_height());
}

int32_t scale_factor(int64_t reference, int64_t current) {
  return static_cast<int32_t>(((reference << 14) + current / 2) / current);
}

ReferenceParameters describe_reference(const Picture& reference, const Picture& current) {
  const Pps& from = pps_of(reference);
  const Pps& to = pps_of(current);
  ReferenceParameters out{};
  out.width = reference.format.width;
  out.height = reference.format.height;
  out.scale_x = scale_factor(from.scaling_width(), to.scaling_width());
  out.scale_y = scale_factor(from.scaling_height(), to.scaling_height());
  out.window_left = from.scaling_window.left * from.sps->sub_width_c();
  out.window_top = from.scaling_window.top * from.sps->sub_height_c();
  out.poc = reference.poc;
  if (reference.format != current.format || from.scaling_window != to.scaling_window ||
      from.sps->subpictures.size() != to.sps->subpictures.size()) {
    out.scaled = from.sps->subpictures.size() > 1 ? 1 : 2;
  }
  return out;
}

}  // namespace

ReferenceSet::ReferenceSet(PictureBuffer& buffer, std::shared_ptr<const BufferedPicture> current,
                           std::vector<PictureRef> inter_layer)
    : buffer_(buffer), current_(std::move(current)), inter_layer_(std::move(inter_layer)) {}

void ReferenceSet::resolve(CodedSlice& slice, Absence absence, int32_t first_poc) {
  const SliceHeader& header = slice.header;
  for (int list = 0; list < 2; ++list) {
    int32_t short_term_poc = current_->poc;
    for (int i = 0; i < header.ref_pic_lists[list].size(); ++i) {
      const RefPicEntry& entry = header.ref_pic_lists[list].entries[i];
      const bool active = i < header.num_ref_idx_active[list];
      Target target = look_up(entry, short_term_poc);
      if (entry.kind != RefPicEntry::kInterLayer) {
        const bool follows_entry = entry.kind == RefPicEntry::kShortTerm && target.poc > first_poc;
        keep(entry, active, absence == Absence::kForeseen && follows_entry ? Absence::kLoss : absence, target);
      }
      if (active) {
        const uint8_t slot = slot_of(usable(entry, target));
        const PredWeightTable::Entry& weights = header.weights.entries[list][i];
        slice.references[list][i] = {.poc = target.poc,
                                     .slot = slot,
                                     .long_term = entry.kind != RefPicEntry::kShortTerm,
                                     .scaled = parameters_[slot].scaled != 0,
                                     .luma_weighted = weights.luma_weight_flag,
                                     .chroma_weighted = weights.chroma_weight_flag};
      }
    }
  }
  saw_slice_ = true;
}

std::vector<ReferenceSet::Target> ReferenceSet::look_up(const RefPicList& list) const {
  std::vector<Target> targets;
  targets.reserve(list.entries.size());
  int32_t short_term_poc = current_->poc;
  for (const RefPicEntry& entry : list.entries) {
    targets.push_back(look_up(entry, short_term_poc));
  }
  return targets;
}

ReferenceSet::Target ReferenceSet::look_up(const RefPicEntry& entry, int32_t& short_term_poc) const {
  if (entry.kind == RefPicEntry::kInterLayer) {
    return {entry.ilrp_idx < std::ssize(inter_layer_) ? inter_layer_[entry.ilrp_idx] : nullptr, current_->poc};
  }
  const int32_t lsb_mask = (1 << current_->pps->sps->log2_max_pic_order_cnt_lsb) - 1;
  int32_t poc = entry.poc_lsb;
  int32_t mask = -1;
  if (entry.kind == RefPicEntry::kShortTerm) {
    poc = short_term_poc = checked_poc(int64_t{short_term_poc} + entry.delta_poc);
  } else if (entry.has_msb_cycle) {
    poc = checked_poc((current_->poc & ~lsb_mask) - entry.msb_cycle * (lsb_mask + 1) + entry.poc_lsb);
  } else {
    mask = lsb_mask;
  }
  const PictureRef picture = buffer_.find(current_->layer, poc, mask);
  return {picture, picture ? picture->poc : poc};
}

// Keeps a picture of the current layer in the buffer, making one where a later step needs it.
void ReferenceSet::keep(const RefPicEntry& entry, bool active, Absence absence, Target& target) {
  const bool is_new = std::ranges::find(named_, target.picture) == named_.end();
  // All slices of a picture name the same pictures, so this bounds the buffer only against damage.
  require(!is_new || named_.size() < kMostNamed, "the slices of a picture name too many reference pictures");
  if (!target.picture && (active || absence == Absence::kAtEntry)) {
    target.picture = make_stand_in(target.poc, absence == Absence::kLoss);
  }
  if (!target.picture) {
    return;
  }
  if (is_new) {
    named_.push_back(target.picture);
  }
  if (entry.kind == RefPicEntry::kLongTerm) {
    target.picture->marking = Marking::kLongTerm;
  }
}

PictureRef ReferenceSet::make_stand_in(int32_t poc, bool lost) {
  const auto picture = std::make_shared<BufferedPicture>();
  picture->format = current_->format;
  picture->pps = current_->pps;
  picture->layer = current_->layer;
  picture->poc = poc;
  picture->damaged = lost;
  picture->epoch = current_->epoch - (current_->begins_refresh && poc < current_->poc && current_->epoch > 1 ? 1 : 0);
  buffer_.add_missing(picture);
  return picture;
}

PictureRef ReferenceSet::usable(const RefPicEntry& entry, const Target& target) {
  if (target.picture && can_predict(*target.picture, *current_)) {
    return target.picture;
  }
  lacks_inter_layer_picture_ |= entry.kind == RefPicEntry::kInterLayer;
  if (!substitute_) {
    substitute_ = make_stand_in(current_->poc, true);
    substitute_->marking = Marking::kUnused;
  }
  return substitute_;
}

uint8_t ReferenceSet::slot_of(const PictureRef& picture) {
  const size_t slot = std::ranges::find(slots_, picture) - slots_.begin();
  if (slot == slots_.size()) {
    require(slot < kMaxReferences, "the slices of a picture use too many reference pictures");
    slots_.push_back(picture);
    parameters_.push_back(describe_reference(*picture, *current_));
  }
  return static_cast<uint8_t>(slot);
}

void ReferenceSet::choose_collocated(CodedSlice& slice) {
  const SliceHeader& header = slice.header;
  const ActiveReference& reference =
      slice.references[header.collocated_from_l0_flag ? 0 : 1][header.collocated_ref_idx];
  require(!reference.scaled, "the collocated picture is scaled");
  slice.collocated_slot = reference.slot;
  collocated_ |= 1U << reference.slot;
}

void ReferenceSet::add_concealment_source() {
  if (std::ranges::any_of(parameters_, [](const ReferenceParameters& slot) { return slot.scaled == 0; }) ||
      slots_.size() == kMaxReferences) {
    return;
  }
  const PictureRef nearest = buffer_.nearest_reference(*current_);
  if (nearest && can_predict(*nearest, *current_)) {
    slot_of(nearest);
  }
}

void ReferenceSet::finish(bool for_concealment, CodedPicture& coded, PictureDecode& work) {
  if (for_concealment) {
    add_concealment_source();
  }
  // With no slice there is no list. The oldest pictures then go only when the buffer would grow without end.
  size_t spared = saw_slice_ ? 0 : kMaxDpbSize;
  const auto pictures = buffer_.pictures();
  for (auto newest = pictures.rbegin(); newest != pictures.rend(); ++newest) {
    const PictureRef& picture = *newest;
    if (picture->layer != current_->layer || std::ranges::find(named_, picture) != named_.end()) {
      continue;
    }
    if (spared == 0) {
      picture->marking = Marking::kUnused;
    } else {
      --spared;
    }
  }
  coded.references = std::move(parameters_);
  work.references = std::move(slots_);
  work.collocated = collocated_;
}

}  // namespace warpdec::vvc
