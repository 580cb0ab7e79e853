#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "bitstream/nal_splitter.h"
#include "media/demux/demuxer.h"

namespace warpdec {

// Makes packets of whole NAL units from a byte stream that is cut anywhere, as PES packets may be. A unit keeps the
// timing of the chunk in which it begins.
class PacketAssembler {
 public:
  explicit PacketAssembler(size_t max_nal_bytes = kMaxNalUnitBytes) : splitter_(max_nal_bytes) {}

  // For low delay: calls DemuxerSink::on_end_of_picture as soon as the next picture begins. With `pes_chunks`, it does
  // so at the end of each chunk, once the first few have shown that this sender's chunks are whole pictures.
  void announce_picture_ends(Codec codec, bool pes_chunks);
  void push(std::span<const uint8_t> chunk, const PacketTiming& timing, const DemuxerSink& sink);
  void finish(const DemuxerSink& sink);
  // Drops what it holds, for a jump.
  void reset();

 private:
  void add_unit(std::span<const uint8_t> nal, const DemuxerSink& sink);
  void emit(const DemuxerSink& sink);
  void send_units(const DemuxerSink& sink);
  bool is_whole_picture(std::span<const uint8_t> chunk, const PacketTiming& timing);

  AnnexBSplitter splitter_;
  std::vector<uint8_t> packet_;  // each unit after its length in four bytes
  PacketTiming timing_;
  std::optional<PacketTiming> next_timing_;  // applies once the open unit has ended

  std::optional<Codec> announced_codec_;
  bool open_unit_announced_ = false;
  bool chunks_are_pictures_ = false;  // as far as they have shown
  int whole_chunks_ = 0;
  int64_t last_timestamp_ = PacketTiming::kNoTimestamp;
  bool last_chunk_was_long_ = false;
};

}  // namespace warpdec
