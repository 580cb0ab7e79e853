// What is kept of a picture's coding for a caller who asks. The front end and the buffer fill in the headers' part, the
// scheduler the blocks. It does not change once the frame is out.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/video_metadata.h"
#include "bitstream/rbsp.h"
#include "device/picture_packet.h"

namespace warpdec {

struct ListedPicture {
  enum Flag : uint32_t { kActive = 1 << 0, kLongTerm = 1 << 1, kReference = 1 << 2, kAwaitsOutput = 1 << 3 };

  int32_t poc, layer;
  uint32_t flags;
};

struct PictureList {
  std::vector<ListedPicture> pictures;
  int sps_index = -1;
};

struct Inspection {
  FrameFormat format{};
  Crop crop;
  int64_t decoding_index = 0;
  int64_t bits = 0;
  const char* nal_type = "LOST";  // stays so for a picture that stands in for a lost one
  char type = 'I';
  int slices = 0;
  int qp = 0;
  std::array<PictureList, 2> lists;
  PictureList set;
  bool set_is_predicted = false;
  PictureList buffer;

  PicturePacket blocks;                  // without coefficients and filter taps; empty where only headers are read
  std::vector<DmvrOffset> dmvr_offsets;  // empty where no samples are decoded

  void add_bits_of(const Rbsp& nal) { bits += 8 * static_cast<int64_t>(nal.escaped_offset(nal.bytes().size())); }
  // `slice_type` is as both standards code it. Returns whether this slice's lists are now the ones to show.
  bool add_slice(int slice_type, int slice_qp);
};

// Copies all that says where a picture's blocks are, and how they are predicted.
void copy_blocks(const PicturePacket& from, PicturePacket& to);

}  // namespace warpdec
