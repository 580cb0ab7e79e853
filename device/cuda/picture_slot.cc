#include "device/cuda/picture_slot.h"

#include <algorithm>
#include <type_traits>

#include "device/cuda/frame_pool.h"
#include "device/cuda/stage_range.h"
#include "kernels/deblock/edges.h"
#include "kernels/transform/precision.h"

namespace warpdec::WD_GPU {
namespace {

const FrameStorage& storage_of(const FrameRef& frame) { return static_cast<const DeviceFrame&>(*frame).storage(); }

// All that is uploaded. The three instances for one picture, measured, pinned and on the device, are laid out alike.
struct Arena {
  PictureView view{};
  Planes* references;
  uint32_t* wavefront;
  size_t bytes;

  Arena(const PicturePacket& packet, char* buffer) {
    Layout layout(buffer);
    view.parameters = layout.take<PictureParameters>(1);
    references = layout.take<Planes>(packet.parameters.reference_count);
    wavefront = layout.take<uint32_t>(packet.ctus.size());
    PicturePacket::for_each_list(packet, view, [&]<typename T>(const List<T>& list, ListView<T>& place) {
      place = {layout.take<T>(list.size()), list.size()};
    });
    bytes = layout.size();
  }
};

size_t wavefront_word_count(const PictureView& picture) {
  return 1 + size_t{picture.ctus.size} * kWavefrontWordsPerCtu;
}

}  // namespace

size_t HighWater::raise_to(size_t bytes) {
  const size_t with_room = bytes + bytes / 2;
  size_t mark = bytes_.load();
  while (mark < bytes) {
    if (bytes_.compare_exchange_weak(mark, with_room)) return with_room;
  }
  return mark;
}

void PictureSlot::upload(const PictureWork& work) {
  const PictureParameters& parameters = work.packet->parameters;
  pack(work);
  const Arena arena(*work.packet, arena_.data());
  launch_ = {{}, &parameters, survey_.ranges, survey_.lmcs, survey_.deblocking, survey_.sao, survey_.alf, {}, {}};
  queue_ = {stream_.get(), 0, 0, KernelTimer::is_wanted() ? &timer_ : nullptr};
  DevicePicture& picture = launch_.picture;
  picture.view = arena.view;
  picture.format = parameters.format;
  picture.references = arena.references;
  picture.wide = has_wide_residuals(parameters);

  Layout measure;
  temporary_.reserve(sizes_.temporary.raise_to(place_workspace(measure).temporary_bytes()));
  workspace_.reserve(sizes_.workspace.raise_to(measure.size()));
  host_offsets_.reserve(sizes_.offsets.raise_to(parameters.dmvr_offsets * sizeof(DmvrOffset)));
  picture.host_offsets = reinterpret_cast<DmvrOffset*>(host_offsets_.data());
  Layout layout(workspace_.data());
  const SortSpace space = place_workspace(layout);

  const StageRange range("upload and sort");
  check(cudaMemcpyAsync(arena_.data(), host_arena_.data(), uploaded_, cudaMemcpyHostToDevice, stream_.get()),
        "upload a picture");
  picture.work = sort_work(picture.view, space, temporary_, stream_.get());
  picture.work.wavefront = arena.wavefront;
  check(
      cudaMemsetAsync(picture.wavefront_words, 0, wavefront_word_count(picture.view) * sizeof(uint32_t), stream_.get()),
      "clear the wavefront");
  const size_t covers = static_cast<size_t>(picture.format.width / 4) * (picture.format.height / 4);
  check(cudaMemsetAsync(picture.covers, 0xff, covers * sizeof(BlockCover), stream_.get()), "clear the deblocking map");
}

void PictureSlot::pack(const PictureWork& work) {
  const StageRange range("pack");
  const PicturePacket& packet = *work.packet;
  survey_ = survey_picture(packet.view());
  uploaded_ = Arena(packet, nullptr).bytes;
  const size_t capacity = sizes_.arena.raise_to(uploaded_);
  host_arena_.reserve(capacity);
  arena_.reserve(capacity);

  Arena arena(packet, host_arena_.data());
  *const_cast<PictureParameters*>(arena.view.parameters) = packet.parameters;
  for (uint32_t i = 0; i < packet.parameters.reference_count; ++i) {
    arena.references[i] = work.references[i] != nullptr ? work.references[i]->planes() : Planes{};
  }
  order_wavefront(packet.parameters, arena.wavefront);
  PicturePacket::for_each_list(packet, arena.view, []<typename T>(const List<T>& list, ListView<T>& place) {
    std::copy(list.begin(), list.end(), const_cast<T*>(place.data));
  });
}

SortSpace PictureSlot::place_workspace(Layout& layout) {
  DevicePicture& picture = launch_.picture;
  const FrameFormat& format = picture.format;
  scratch_ = layout.take_planes(format, format.sample_bytes());
  picture.residual = layout.take_planes(format, picture.wide ? sizeof(int32_t) : sizeof(int16_t));
  picture.covers = layout.take<BlockCover>(static_cast<size_t>(format.width / 4) * (format.height / 4));
  picture.wavefront_words = layout.take<uint32_t>(wavefront_word_count(picture.view));
  picture.dmvr_offsets = layout.take<DmvrOffset>(launch_.parameters->dmvr_offsets);
  picture.dmvr_allows_bdof = layout.take<uint8_t>(launch_.parameters->dmvr_offsets);
  return SortSpace::take(layout, picture.view, survey_.tiles());
}

void PictureSlot::reconstruct(const PictureWork& work) {
  for (uint32_t i = 0; i < launch_.parameters->reference_count; ++i) {
    if (work.references[i] == nullptr) continue;
    check(cudaStreamWaitEvent(stream_.get(), storage_of(work.references[i]).written()), "wait for a reference");
  }
  if (launch_.parameters->dmvr_offsets > 0) refine_motion();
  check(cudaStreamWaitEvent(stream_.get(), storage_of(work.target).vacated()), "wait for the caller's stream");
  check(cudaStreamWaitEvent(stream_.get(), storage_of(work.target).converted()), "wait for conversions");

  // SAO and ALF each move the picture to the other planes. It starts where it must, to end in the target.
  const Planes target = work.target->planes();
  launch_.picture.frame = survey_.sao != survey_.alf ? scratch_ : target;
  launch_.sao_planes = {launch_.picture.frame, survey_.alf ? scratch_ : target};
  launch_.alf_planes = {scratch_, target};
  run_stage("inter", launch_inter);
  run_stage("residuals", launch_residuals);
  run_stage("wavefront", launch_wavefront);
  run_stage("inverse LMCS", launch_inverse_lmcs);
  run_stage("deblocking", launch_deblocking);
  run_stage("SAO", launch_sao);
  run_stage("ALF", launch_alf);
  check(cudaEventRecord(storage_of(work.target).written(), stream_.get()), "mark a frame as written");
}

void PictureSlot::refine_motion() {
  run_stage("DMVR", launch_dmvr);
  check(cudaEventRecord(motion_ready_.get(), stream_.get()), "mark DMVR's offsets as read");
}

void PictureSlot::run_stage(const char* name, void (*stage)(const BatchLaunch&)) {
  const StageRange range(name);
  stage({{&launch_, 1}, tuning_, queue_});
}

std::span<const DmvrOffset> PictureSlot::wait_for_motion() {
  check(cudaEventSynchronize(motion_ready_.get()), "refine a picture's motion");
  return {reinterpret_cast<const DmvrOffset*>(host_offsets_.data()), launch_.parameters->dmvr_offsets};
}

void PictureSlot::wait_for_frame(const PictureWork& work) {
  check(cudaEventSynchronize(storage_of(work.target).written()), "reconstruct a picture");
  timer_.collect();
}

void PictureSlot::abandon() noexcept { discard(cudaStreamSynchronize(stream_.get())); }

}  // namespace warpdec::WD_GPU
