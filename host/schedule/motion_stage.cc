#include "host/schedule/motion_stage.h"

#include <utility>

#include "base/error.h"
#include "host/concealment.h"

namespace warpdec {

MotionStage::MotionStage(const StageSetting& setting, ParseStage& parse, const Connections& connections,
                         Finisher& finisher)
    : Task(setting.pool),
      setting_(setting),
      parse_(parse),
      connections_(connections),
      finisher_(finisher),
      parsed_(&parse.rows) {
  for (size_t i = 0; i < kMaxReferences; ++i) {
    if (connections.collocated[i] == nullptr) continue;
    collocated_rows_[i] = &connections.collocated[i]->final_rows;
    references_ = i + 1;
  }
}

void MotionStage::run(int /*worker*/) noexcept {
  try {
    if (!derive_rows()) return;
    setting_.job.end_motion();
    if (!setting_.stopped) finisher_.finish_packet(*packet);
  } catch (...) {
    setting_.listener.fail(std::current_exception());
  }
  ThreadPool::expect_end_of_task();
  KeptMotion* own = connections_.own;
  if (own != nullptr && !setting_.stopped && !(connections_.awaits_dmvr && packet->parameters.dmvr_offsets != 0)) {
    own->final_rows.publish(Progress::kComplete);
  }
  connections_.derived.publish(Progress::kComplete);
  setting_.listener.report(kDerived);
}

// Returns false where it has to wait.
bool MotionStage::derive_rows() {
  if (!packet) {
    if (!await_row(1)) return false;
    if (setting_.stopped) return true;
    begin();
  }
  const PictureParameters& parameters = packet->parameters;
  while (row_ < parameters.ctu_rows) {
    const int bottom = (row_ + 1) << parameters.log2_ctu_size;
    if (!await_row(bottom)) return false;
    if (setting_.stopped) return true;
    derive_row();
    if (++row_ == parameters.ctu_rows) break;

    const int next_bottom = (row_ + 1) << parameters.log2_ctu_size;
    const auto is_behind = [&](const Progress* input) { return input != nullptr && !input->has(next_bottom); };
    const bool pauses = is_behind(parsed_) || std::ranges::any_of(collocated_rows_, is_behind);
    if (pauses) ThreadPool::expect_end_of_task();
    if (connections_.own != nullptr && !connections_.awaits_dmvr) connections_.own->final_rows.publish(bottom);
    connections_.derived.publish(bottom);
    // Where no worker would start on the first rows before the last is derived, the scheduler need not hear of them.
    if ((pauses || setting_.pool.idle_workers() > 0) && !std::exchange(first_row_reported_, true)) {
      setting_.listener.report(kHasFirstRow);
    }
  }
  return true;
}

bool MotionStage::await_row(int bottom) {
  RowInputs inputs;
  inputs[kOwnSyntax] = {&parsed_, 1};
  inputs[kCollocatedMotion] = {collocated_rows_.data(), references_};
  if (!may_run_row(RowStage::kMotion, inputs, bottom, *this, [](size_t /*reference*/) { return 0; })) return false;
  for (const KeptMotion* other : std::span(connections_.collocated).first(references_)) {
    if (other != nullptr && other->failed) throw Error(ErrorKind::kDevice, "the collocated picture was not decoded");
  }
  return true;
}

void MotionStage::begin() {
  PartParser* whole = nullptr;
  packet = parse_.take_whole(whole);
  in_place_ = packet != nullptr;
  if (!in_place_) {
    packet = setting_.packets.borrow(setting_.coded_bytes);
    packet->clear();
    setting_.job.describe(*packet);
  }
  for (size_t i = 0; i < references_; ++i) {
    if (connections_.collocated[i] != nullptr) collocated_[i] = connections_.collocated[i]->cells.get();
  }
  KeptMotion* own = connections_.own != nullptr && !connections_.own->unwanted ? connections_.own : nullptr;
  if (own != nullptr) own->cells = connections_.memory.borrow();
  setting_.job.begin_motion(*packet, whole, collocated_, own != nullptr ? own->cells.get() : nullptr);
}

void MotionStage::derive_row() {
  parse_.runs_of(row_, runs_);
  setting_.job.begin_row(row_);
  const uint32_t columns = packet->parameters.ctu_columns;
  uint32_t next = row_ * columns;
  const auto conceal_up_to = [&](uint32_t end) {
    for (; next < end; ++next) conceal_ctu(*packet, next);
  };
  for (const CtuRun& run : runs_) {
    conceal_up_to(run.address);
    if (!in_place_) join(run);
    setting_.job.derive_motion(run);
    next += run.count;
  }
  conceal_up_to((row_ + 1) * columns);
}

// Copies all of a run but its motion syntax, which is the codec's own.
void MotionStage::join(const CtuRun& run) {
  const PicturePacket& source = *run.lists;
  const std::span<Ctu> ctus = run.in(*packet);
  std::copy_n(run.ctus + run.address, run.count, ctus.begin());
  const uint32_t shift = packet->words.size() - run.words.begin;
  packet->words.append({source.words.shared_data() + run.words.begin, run.words.end - run.words.begin});
  append_blocks(packet->units, source.units, ctus, &Ctu::units);
  for (TransformBlock& block : append_blocks(packet->transforms, source.transforms, ctus, &Ctu::transforms)) {
    block.first_word += shift;
  }
  for (InOrderBlock& block : append_blocks(packet->in_order, source.in_order, ctus, &Ctu::in_order)) {
    if (block.kind == InOrderKind::kPalette || block.kind == InOrderKind::kPcm) block.first_word += shift;
  }
}

}  // namespace warpdec
