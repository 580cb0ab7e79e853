#include "device/cuda/staged_picture.h"

#include <algorithm>

#include "device/cuda/stage_range.h"
#include "kernels/alf/alf.h"
#include "kernels/deblock/edges.h"
#include "kernels/transform/precision.h"

namespace warpdec::WD_GPU {
namespace {

// All that is uploaded. The instances for one picture, measured, pinned and on the device, are laid out alike.
struct Upload {
  PictureView view{};
  Planes* references;
  SortedLists sorted{};
  size_t bytes_before_runs;

  Upload(const PicturePacket& packet, Layout& layout) {
    view.parameters = layout.take<PictureParameters>(1);
    references = layout.take<Planes>(packet.parameters.reference_count);
    PicturePacket::for_each_list(packet, view, [&]<typename T>(const List<T>& list, ListView<T>& place) {
      place = {layout.take<T>(list.size()), list.size()};
    });
    sorted.wavefront = layout.take<uint32_t>(packet.ctus.size());
    sorted.transforms = layout.take<uint32_t>(packet.transforms.size());
    sorted.in_order = layout.take<uint32_t>(packet.in_order.size());
    bytes_before_runs = layout.size();
    sorted.tile_runs = layout.take<TileRun>(packet.inter.size());
  }
};

size_t wavefront_word_count(const PictureView& picture) {
  return 1 + size_t{picture.ctus.size} * kWavefrontWordsPerCtu;
}

size_t cover_count(const PictureLaunch& launch) {
  const FrameFormat& format = launch.picture.format;
  return launch.deblocking ? static_cast<size_t>(format.width / 4) * (format.height / 4) : 0;
}

bool is_mostly_intra(const PicturePacket& packet) {
  int64_t inter = 0;
  for (const InterBlock& block : packet.inter) {
    if (block.kind != InterKind::kBlockCopy) inter += int64_t{block.width} * block.height;
  }
  return 2 * inter < int64_t{packet.parameters.format.width} * packet.parameters.format.height;
}

}  // namespace

StagedPicture::StagedPicture(const PictureWork& work, MemoryPool& pool)
    : packet_(*work.packet), target_(work.target->planes()), intra_(is_mostly_intra(packet_)) {
  const StageRange range("pack and sort");
  const PictureParameters& parameters = packet_.parameters;
  Layout measure;
  [[maybe_unused]] const Upload measured(packet_, measure);
  upload_bytes_ = measure.size();
  measure.take<DmvrOffset>(parameters.dmvr_offsets);
  pinned_ = pool.take(Buffer::kPinned, measure.size());

  Layout layout(pinned_.data());
  Upload upload(packet_, layout);
  *const_cast<PictureParameters*>(upload.view.parameters) = parameters;
  for (uint32_t i = 0; i < parameters.reference_count; ++i) {
    upload.references[i] = work.references[i] != nullptr ? work.references[i]->planes() : Planes{};
  }
  PicturePacket::for_each_list(packet_, upload.view, []<typename T>(const List<T>& list, ListView<T>& place) {
    std::copy(list.begin(), list.end(), const_cast<T*>(place.data));
  });

  launch_.ranges = sort_work(packet_.view(), upload.sorted);
  launch_.parameters = &parameters;
  launch_.picture.format = parameters.format;
  launch_.picture.wide = has_wide_residuals(parameters);
  launch_.picture.host_offsets = layout.take<DmvrOffset>(parameters.dmvr_offsets);
  note_stages();
}

void StagedPicture::note_stages() {
  for (const SliceParameters& slice : packet_.slices) {
    launch_.lmcs |= slice.lmcs != 0;
    launch_.deblocking |= slice.deblock != 0;
  }
  for (const Ctu& ctu : packet_.ctus) {
    for (const SaoParameters& sao : ctu.sao) launch_.sao |= sao.type != SaoParameters::kOff;
    launch_.alf |= uses_alf(alf_of(packet_.parameters, ctu));
  }
}

void StagedPicture::place(MemoryPool& pool) {
  Layout measure;
  lay_out(measure);
  workspace_ = pool.take(Buffer::kDevice, measure.size());
  Layout layout(workspace_.data());
  lay_out(layout);
}

void StagedPicture::lay_out(Layout& layout) {
  DevicePicture& picture = launch_.picture;
  const FrameFormat& format = picture.format;
  const Upload upload(packet_, layout);
  picture.view = upload.view;
  picture.references = upload.references;
  picture.work = {layout.take<InterTile>(launch_.ranges.tiles(InterPath::kUni, InterPath::kScaled).end),
                  upload.sorted.transforms, upload.sorted.in_order, upload.sorted.wavefront};
  picture.residual = layout.take_planes(format, picture.wide ? sizeof(int32_t) : sizeof(int16_t));
  picture.covers = layout.take<BlockCover>(cover_count(launch_));
  picture.wavefront_words = layout.take<uint32_t>(wavefront_word_count(picture.view));
  picture.dmvr_offsets = layout.take<DmvrOffset>(packet_.parameters.dmvr_offsets);
  picture.dmvr_allows_bdof = layout.take<uint8_t>(packet_.parameters.dmvr_offsets);

  // SAO and ALF each move the picture to the other planes. It starts where it must, to end in the target.
  const Planes scratch = layout.take_planes(format, format.sample_bytes());
  picture.frame = launch_.sao != launch_.alf ? scratch : target_;
  launch_.sao_planes = {picture.frame, launch_.alf ? scratch : target_};
  launch_.alf_planes = {scratch, target_};
}

Unpacking StagedPicture::begin_upload(size_t direct_bytes, cudaStream_t stream) const {
  const bool direct = upload_bytes_ <= direct_bytes;
  if (!direct) {
    check(cudaMemcpyAsync(workspace_.data(), pinned_.data(), upload_bytes_, cudaMemcpyHostToDevice, stream),
          "upload a picture");
  }
  Layout layout(direct ? pinned_.data() : workspace_.data());
  const Upload source(packet_, layout);
  const DevicePicture& picture = launch_.picture;
  static_assert(BlockCover::kNone == ~0U);
  return {.pinned = pinned_.data(),
          .copy = Stretch::of(workspace_.data(), direct ? source.bytes_before_runs : 0),
          .zeros = Stretch::of(picture.wavefront_words, wavefront_word_count(picture.view) * sizeof(uint32_t)),
          .ones = Stretch::of(picture.covers, cover_count(launch_) * sizeof(BlockCover)),
          .runs = {source.sorted.tile_runs, packet_.inter.size()},
          .tiles = const_cast<InterTile*>(picture.work.tiles)};
}

}  // namespace warpdec::WD_GPU
