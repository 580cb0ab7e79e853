#include "media/codecs/h264_reader.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "base/error.h"
#include "bitstream/nal_splitter.h"
#include "bitstream/rbsp.h"
#include "bitstream/sei_messages.h"
#include "media/codecs/h264_units.h"
#include "media/libav.h"
#include "media/seek/fingerprint.h"
#include "media/seek/parameter_set_log.h"

namespace warpdec {
namespace {

using h264::NalType;

// The parser reads no further into a slice.
constexpr size_t kSliceHeaderBytes = 1024;

void append_unit(std::span<const uint8_t> nal, std::vector<uint8_t>& annex_b) {
  annex_b.insert(annex_b.end(), {0, 0, 1});
  annex_b.insert(annex_b.end(), nal.begin(), nal.end());
}

// After a slice: 7.4.1.2.3. A picture's first slice is taken to have first_mb_in_slice 0, as libavcodec takes it.
bool begins_access_unit(std::span<const uint8_t> nal) {
  const NalType type = h264::type_of(nal);
  if (h264::has_slice_header(type)) return nal.size() > 1 && nal[1] >= 0x80;
  return type >= NalType::kSei && type <= NalType::kDelimiter;
}

class H264Reader final : public PictureReader {
 public:
  explicit H264Reader(size_t most_picture_bytes)
      : most_bytes_(most_picture_bytes),
        parser_(av_parser_init(AV_CODEC_ID_H264)),
        context_(libav::quiet_context(nullptr)),
        parameter_sets_(ParameterSetLog::Syntax::kH264) {
    if (!parser_) throw Error(ErrorKind::kUnsupported, "this build of libavcodec has no parser for H.264");
    parser_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
    context_->codec_id = AV_CODEC_ID_H264;
    context_->codec_type = AVMEDIA_TYPE_VIDEO;
  }

  void read(std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing, int64_t position,
            const CodedPacketSink& sink) override {
    timing_ = timing;
    hole_ = std::max(hole_, timing.hole);
    const NalSink each = [&](std::span<const uint8_t> nal) { read_unit(nal, position >= 0 ? position++ : -1, sink); };
    if (length_size == 0) {
      AnnexBSplitter().push(bytes, each, true);
    } else if (!split_length_prefixed(bytes, length_size, each)) {
      unit_.packet.timing.damaged = true;
      fault_ = "a packet ends inside a NAL unit";
    }
    if (fault_ != nullptr) fail_damaged(std::exchange(fault_, nullptr));
  }

  void finish(bool ends_stream, const CodedPacketSink& sink) override {
    if (unit_.has_slice) end_access_unit(sink);
    if (!ends_stream) return;
    end_first_field(sink);
    has_started_ = false;
    hole_ = Hole::kNone;
  }

 private:
  struct AccessUnit {
    CodedPacket packet;
    SeiMessages sei;
    bool has_slice = false, is_needed = false;
    AVPictureStructure structure = AV_PICTURE_STRUCTURE_UNKNOWN;
  };

  void read_unit(std::span<const uint8_t> nal, int64_t position, const CodedPacketSink& sink) {
    if (unit_.has_slice && begins_access_unit(nal)) end_access_unit(sink);
    CodedPacket& packet = unit_.packet;
    if (packet.bytes.size() + nal.size() > most_bytes_) {
      throw Error(ErrorKind::kUnsupported,
                  "a coded picture is larger than the limit of " + std::to_string(most_bytes_) + " bytes");
    }
    const NalType type = h264::type_of(nal);
    parameter_sets_.read(nal);
    if (type == NalType::kSps) sequence_ = fingerprint(nal);
    if (type == NalType::kSei) unit_.sei.add_unit(Rbsp(nal).bytes().subspan(1), false);
    unit_.is_needed |= h264::is_reference(nal);  // as parameter sets are
    const size_t start = packet.bytes.size();
    append_unit(nal, packet.bytes);
    if (!h264::has_slice_header(type)) return;
    if (!std::exchange(unit_.has_slice, true)) {
      packet.position = position;
      packet.timing = timing_;
      packet.timing.hole = std::exchange(hole_, Hole::kNone);
      packet.restarts_order = type == NalType::kIdrSlice;
      timing_.timestamp = PacketTiming::kNoTimestamp;
      parse(std::min(packet.bytes.size(), start + kSliceHeaderBytes));
    }
    packet.timing.damaged |= timing_.damaged || hole_ != Hole::kNone;
  }

  void parse(size_t size) {
    CodedPacket& packet = unit_.packet;
    padded_.assign(packet.bytes.data(), packet.bytes.data() + size);
    padded_.resize(size + AV_INPUT_BUFFER_PADDING_SIZE);
    uint8_t* whole = nullptr;
    int whole_size = 0;
    av_parser_parse2(parser_.get(), context_.get(), &whole, &whole_size, padded_.data(), static_cast<int>(size),
                     AV_NOPTS_VALUE, AV_NOPTS_VALUE, -1);
    unit_.structure = parser_->picture_structure;
    const bool is_intra = parser_->pict_type == AV_PICTURE_TYPE_I;
    packet.order = parser_->output_picture_number;
    packet.bipredicted = parser_->pict_type == AV_PICTURE_TYPE_B;
    packet.key = parser_->key_frame == 1 && is_intra;
    packet.can_start = parser_->key_frame == 1 || is_intra;
    packet.sequence = sequence_;
  }

  void end_access_unit(const CodedPacketSink& sink) {
    AccessUnit unit = std::exchange(unit_, {});
    if (unit.structure == AV_PICTURE_STRUCTURE_UNKNOWN) {  // a stream that is joined midway has such, and no fault
      if (has_started_) fault_ = "a slice header is broken, or its parameter sets are missing";
      hole_ = Hole::kShort;
      return;
    }
    has_started_ |= unit.packet.can_start;
    std::move(unit.sei).move_to(unit.packet.sei);
    const bool is_field = unit.structure != AV_PICTURE_STRUCTURE_FRAME;
    if (first_field_ && is_field && unit.structure != first_field_->structure && !unit.packet.restarts_order) {
      CodedPacket& frame = first_field_->packet;
      frame.bytes.insert(frame.bytes.end(), unit.packet.bytes.begin(), unit.packet.bytes.end());
      frame.timing.damaged |= unit.packet.timing.damaged || unit.packet.timing.hole != Hole::kNone;
      first_field_->is_needed |= unit.is_needed;
      return end_first_field(sink);
    }
    end_first_field(sink);
    if (is_field) {
      first_field_ = std::move(unit);
    } else {
      pass_on(std::move(unit), sink);
    }
  }

  void end_first_field(const CodedPacketSink& sink) {
    if (first_field_) pass_on(*std::exchange(first_field_, std::nullopt), sink);
  }

  void pass_on(AccessUnit unit, const CodedPacketSink& sink) {
    CodedPacket& packet = unit.packet;
    if (packet.can_start) {
      std::vector<uint8_t> sets;
      for (const auto& set : *parameter_sets_.snapshot()) {
        append_unit(std::span(*set).subspan(ParameterSetLog::kLengthSize), sets);
      }
      packet.bytes.insert(packet.bytes.begin(), sets.begin(), sets.end());
    }
    packet.needed_bytes = unit.is_needed ? packet.bytes.size() : 0;
    sink(std::move(packet));
  }

  size_t most_bytes_;
  libav::Owned<AVCodecParserContext> parser_;
  libav::Owned<AVCodecContext> context_;
  std::vector<uint8_t> padded_;
  ParameterSetLog parameter_sets_;
  uint64_t sequence_ = 0;

  PacketTiming timing_;      // for the next picture that begins
  Hole hole_ = Hole::kNone;  // before it
  const char* fault_ = nullptr;
  bool has_started_ = false;
  AccessUnit unit_;
  std::optional<AccessUnit> first_field_;
};

}  // namespace

std::unique_ptr<PictureReader> open_h264_reader(size_t most_picture_bytes) {
  return std::make_unique<H264Reader>(most_picture_bytes);
}

}  // namespace warpdec
