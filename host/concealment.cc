#include "host/concealment.h"

#include <algorithm>
#include <cstdlib>

namespace warpdec {
namespace {

constexpr int kLog2LargestBlock = 5;  // the largest that both standards can predict and transform
constexpr int kLog2WholePictureCtu = 6;
constexpr int8_t kIntraDc = 1;
constexpr uint32_t kMaxSlices = 1 << 16;

int nearest_reference(const PictureParameters& picture) {
  const auto distance = [&](int index) { return std::abs(int64_t{picture.references[index].poc} - picture.poc); };
  int nearest = -1;
  for (int index = 0; index < static_cast<int>(picture.reference_count); ++index) {
    if (picture.references[index].scaled != 0) continue;
    if (nearest < 0 || distance(index) < distance(nearest)) nearest = index;
  }
  return nearest;
}

// The index of a slice with all tools off. Concealed CTUs in a row share one.
uint16_t plain_slice(PicturePacket& packet) {
  SliceParameters slice{};
  slice.clamp_right = static_cast<uint16_t>(packet.parameters.format.width);
  slice.clamp_bottom = static_cast<uint16_t>(packet.parameters.format.height);
  const bool is_last = !packet.slices.empty() && std::memcmp(&packet.slices.back(), &slice, sizeof(slice)) == 0;
  if (!is_last && packet.slices.size() < kMaxSlices) packet.slices.push_back(slice);
  return static_cast<uint16_t>(packet.slices.size() - 1);
}

class CtuConcealer {
 public:
  explicit CtuConcealer(PicturePacket& packet)
      : packet_(packet),
        format_(packet.parameters.format),
        reference_(nearest_reference(packet.parameters)),
        slice_(plain_slice(packet)) {}

  [[nodiscard]] uint16_t slice() const { return slice_; }

  // Covers the part of a square that lies in the picture.
  void cover(int x, int y, int log2_size) {
    const int size = 1 << log2_size;
    if (x >= format_.width || y >= format_.height) return;
    if (log2_size > kLog2LargestBlock || x + size > format_.width || y + size > format_.height) {
      for (int i = 0; i < 4; ++i) cover(x + (i & 1) * size / 2, y + (i >> 1) * size / 2, log2_size - 1);
      return;
    }
    add_unit(x, y, size);
    if (reference_ >= 0) {
      add_copy(x, y, size);
    } else {
      add_grey(x, y, log2_size);
    }
  }

 private:
  void add_unit(int x, int y, int size) {
    TransformUnit& unit = packet_.units.push_back({});
    unit.x = static_cast<uint16_t>(x);
    unit.y = static_cast<uint16_t>(y);
    unit.width = unit.height = unit.cu_width = unit.cu_height = static_cast<uint8_t>(size);
    unit.flags = TransformUnit::kLuma | (reference_ >= 0 ? TransformUnit::kSkipped : TransformUnit::kIntra);
    if (format_.planes() > 1) unit.flags |= TransformUnit::kChroma;
  }

  void add_copy(int x, int y, int size) {
    InterBlock& block = packet_.inter.push_back({});
    block.x = static_cast<uint16_t>(x);
    block.y = static_cast<uint16_t>(y);
    block.width = block.height = static_cast<uint8_t>(size);
    block.ref[0] = static_cast<int8_t>(reference_);
    block.ref[1] = -1;
    block.slice = slice_;
    block.bcw_weight = 4;
  }

  void add_grey(int x, int y, int log2_size) {
    add_dc_block(x, y, log2_size, 0);
    if (format_.planes() == 1) return;
    const int log2_chroma = log2_size - format_.shift_x(1);
    const int top = y >> format_.shift_y(1);
    for (int row = 0; row < (1 << log2_size) >> format_.shift_y(1); row += 1 << log2_chroma) {
      add_dc_block(x >> format_.shift_x(1), top + row, log2_chroma, InOrderBlock::kChroma);
    }
  }

  // With no neighbour available, DC prediction gives the middle of the sample range.
  void add_dc_block(int x, int y, int log2_size, uint8_t flags) {
    InOrderBlock& block = packet_.in_order.push_back({});
    block.x = static_cast<uint16_t>(x);
    block.y = static_cast<uint16_t>(y);
    block.log2_width = block.log2_height = static_cast<uint8_t>(log2_size);
    block.flags = flags;
    block.mode = kIntraDc;
    block.residual[0] = block.residual[1] = InOrderBlock::kNoResidual;
  }

  PicturePacket& packet_;
  FrameFormat format_;
  int reference_;
  uint16_t slice_;
};

class ConcealmentJob final : public PictureJob {
 public:
  ConcealmentJob(const FrameFormat& format, bool has_reference) : format_(format), has_reference_(has_reference) {}

  [[nodiscard]] JobOutline outline() const override { return {}; }
  std::unique_ptr<PartParser> make_parser(PicturePacket& /*packet*/) override { return nullptr; }

  void describe(PicturePacket& packet) const override {
    PictureParameters& picture = packet.parameters;
    const auto ctus_across = [](int samples) {
      return static_cast<uint16_t>(((samples - 1) >> kLog2WholePictureCtu) + 1);
    };
    picture.format = format_;
    picture.codec = Codec::kHevc;  // its tools cover every format, and a copy is the same in both
    picture.log2_ctu_size = kLog2WholePictureCtu;
    picture.ctu_columns = ctus_across(format_.width);
    picture.ctu_rows = ctus_across(format_.height);
    picture.log2_transform_range = 15;
    picture.joint_chroma_sign = 1;
    if (has_reference_) picture.references[picture.reference_count++] = unscaled_reference(format_, 0);
    packet.ctus.resize(size_t{picture.ctu_columns} * picture.ctu_rows);
  }

 private:
  FrameFormat format_;
  bool has_reference_;
};

}  // namespace

PacketMark PacketMark::of(const PicturePacket& packet) {
  return {packet.units.size(),    packet.inter.size(), packet.affine.size(),          packet.transforms.size(),
          packet.in_order.size(), packet.words.size(), packet.parameters.dmvr_offsets};
}

void PacketMark::roll_back(PicturePacket& packet) const {
  packet.units.resize(units);
  packet.inter.resize(inter);
  packet.affine.resize(affine);
  packet.transforms.resize(transforms);
  packet.in_order.resize(in_order);
  packet.words.resize(words);
  packet.parameters.dmvr_offsets = dmvr_offsets;
}

void PacketMark::set_ranges(const PicturePacket& packet, Ctu& ctu) const {
  ctu.units = {units, packet.units.size()};
  ctu.inter = {inter, packet.inter.size()};
  ctu.transforms = {transforms, packet.transforms.size()};
  ctu.in_order = {in_order, packet.in_order.size()};
}

void conceal_ctu(PicturePacket& packet, uint32_t address) {
  const PictureParameters& picture = packet.parameters;
  const PacketMark start = PacketMark::of(packet);
  CtuConcealer concealer(packet);
  concealer.cover(static_cast<int>(address % picture.ctu_columns) << picture.log2_ctu_size,
                  static_cast<int>(address / picture.ctu_columns) << picture.log2_ctu_size, picture.log2_ctu_size);
  Ctu& ctu = packet.ctus[address] = {};
  start.set_ranges(packet, ctu);
  ctu.slice = concealer.slice();
  ctu.alf = kNoAlf;
}

std::unique_ptr<PictureJob> make_concealment_job(const FrameFormat& format, bool has_reference) {
  return std::make_unique<ConcealmentJob>(format, has_reference);
}

}  // namespace warpdec
