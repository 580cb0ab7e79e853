// HEVC's picture level: which pictures are decoded and output (8.1.3), their order counts (8.3.1), and their slices.
#include "host/front_end.h"
#include "bitstream/sei_messages.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "bitstream/hevc/messages.h"
#include "bitstream/hevc/parameter_sets.h"
#include "host/hevc/header_inspection.h"
#include "host/hevc/picture_parser.h"
#include "host/hevc/reference_lists.h"
#include "host/order_count.h"
#include "host/refresh_tracker.h"

namespace warpdec::hevc {
namespace {

// Far above the 1,800 of level 6.3, and within Ctu::slice.
constexpr size_t kMaxSlices = 16'384;

std::span<const uint8_t> payload(const Rbsp& nal) { return nal.bytes().subspan(NalHeader::kBytes); }

// A slice segment's headers. A dependent one has no slice header of its own.
struct SegmentHeaders {
  NalHeader nal;
  SegmentStart start;
  std::shared_ptr<const Pps> pps;
  SegmentPosition position;
  std::optional<SliceHeader> slice;
  std::vector<uint64_t> entry_offsets;
  std::optional<RecoveryPoint> recovery_point;  // of the message just before it

  [[nodiscard]] uint32_t first_ctb() const { return pps->place[position.address].order; }
};

class HevcFrontEnd final : public FrontEnd {
 public:
  HevcFrontEnd(PictureBuffer& buffer, const FrontEndOptions& options)
      : buffer_(buffer), options_(options), sets_(options.max_luma_samples) {
    if (options.layer_set > 0) throw Error(ErrorKind::kUnsupported, "of an HEVC stream only the base layer is decoded");
  }

  void read(std::span<const uint8_t> bytes, const PacketTag& tag) override {
    try {
      const NalHeader nal = NalHeader::parse(bytes);
      if (nal.layer > 0) {
        leave_out("the layers above the base layer (alpha, a second view, or an enhancement)");
      } else if (nal.is_slice()) {
        SeiMessages prefix = std::exchange(next_sei_, {});
        read_slice(nal, bytes, tag);
        if (open_) std::move(prefix).move_to(open_->picture->sei);
      } else {
        read_other(nal.type, bytes);
      }
    } catch (const Error& error) {
      // A stream that is joined midway may begin with anything.
      if (error.kind() != ErrorKind::kDamaged || joined_) throw;
    }
  }

  void finish_picture() override {
    if (!open_) return;
    OpenPicture open = std::move(*open_);
    open_.reset();
    PictureDecode work;
    work.picture = open.picture;
    work.references = open.references.pictures();
    for (const PictureRef& reference : work.references) open.coded.reference_pocs.push_back(reference->poc);
    for (const Slice& slice : open.coded.slices) {
      if (slice.collocated_reference() >= 0) work.collocated |= 1U << slice.collocated_reference();
    }
    judge_recovery(*open.picture, work.references);
    if (options_.inspect) open.picture->inspection = inspect_headers(open.coded, open.type, buffer_);
    work.keeps_motion = open.coded.pps->sps->temporal_mvp;
    work.job = make_picture_parser(std::move(open.coded));
    buffer_.add(std::move(work), open.output, open.limits);
  }

  void restart() override {
    open_.reset();
    messages_.recovery_point.reset();
    next_sei_ = {};
    joined_ = in_sequence_ = false;
  }

  [[nodiscard]] std::optional<StreamInfo> info() const override {
    if (!active_sps_) return std::nullopt;
    StreamInfo info;
    info.codec = Codec::kHevc;
    info.format = frame_format(*active_sps_);
    info.metadata = metadata_;
    info.profile = active_sps_->profile.name();
    info.level = active_sps_->profile.level();
    info.high_tier = active_sps_->profile.high_tier;
    info.layers = sets_.vps(active_sps_->vps_id).layers;
    info.temporal_layers = active_sps_->sub_layers;
    info.reorder_depth = buffer_limits(*active_sps_).reordered;
    info.left_out = left_out_;
    return info;
  }

 private:
  struct OpenPicture {
    PictureRef picture;
    CodedPicture coded;
    ReferenceLists references;
    BufferLimits limits;
    NalType type;
    int32_t poc_lsb;
    bool output;
    bool takes_hashes = true;
  };

  [[nodiscard]] BufferLimits buffer_limits(const Sps& sps) const {
    const SubLayerOrdering& ordering = sps.ordering[std::clamp(options_.max_temporal_id, 0, sps.sub_layers - 1)];
    return {ordering.max_pictures, options_.keyframes_only ? 0 : ordering.max_reordered, ordering.max_latency};
  }

  void leave_out(const char* part) {
    if (std::ranges::find(left_out_, part) == left_out_.end()) left_out_.emplace_back(part);
  }

  void read_other(NalType type, std::span<const uint8_t> bytes) {
    // These come between access units, so the picture of a message before them is lost.
    if (type == NalType::kSuffixSei || type == NalType::kDelimiter) messages_.recovery_point.reset();
    switch (type) {
      case NalType::kVps: ignoring_damage([&] { sets_.add_vps(payload(Rbsp(bytes))); }); break;
      case NalType::kSps: sets_.add_sps(payload(Rbsp(bytes))); break;
      case NalType::kPps: sets_.add_pps(payload(Rbsp(bytes))); break;
      case NalType::kDelimiter: finish_picture(); break;
      case NalType::kEndOfSequence:
      case NalType::kEndOfBitstream:
        finish_picture();
        in_sequence_ = false;
        break;
      case NalType::kPrefixSei:
      case NalType::kSuffixSei: read_messages(type, Rbsp(bytes)); break;
      case NalType::kDolbyVisionMetadata: leave_out("Dolby Vision metadata"); break;
      case NalType::kDolbyVisionEnhancement: leave_out("the Dolby Vision enhancement layer"); break;
      default:
        // A picture of a reserved type is ignored, and may have a hash of its own.
        if (type < NalType::kVps && open_ && open_->picture->hash) open_->takes_hashes = false;
        break;
    }
  }

  // For units that no sample depends on, and that encoders often get wrong.
  template <typename Action>
  static void ignoring_damage(Action action) {
    try {
      action();
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kDamaged) throw;
    }
  }

  void read_messages(NalType type, const Rbsp& nal) {
    BitReader reader(payload(nal));
    if (type == NalType::kPrefixSei) {
      next_sei_.add_unit(payload(nal), false);
      ignoring_damage([&] { messages_.read(reader); });
    } else if (open_ && open_->takes_hashes) {
      add_suffix_unit(payload(nal), open_->picture->sei);
      std::optional<PictureHash> hash;
      ignoring_damage([&] { read_picture_hash(reader, open_->picture->format.planes(), hash); });
      open_->picture->add_hash(hash);
    }
  }

  void read_slice(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag) {
    const bool wanted = nal.temporal_id <= options_.max_temporal_id && (nal.is_irap() || !options_.keyframes_only);
    const std::optional<RecoveryPoint> recovery_point = std::exchange(messages_.recovery_point, std::nullopt);
    const bool can_start = nal.is_irap() || recovery_point;
    if (!wanted || (in_sequence_ ? nal.is_rasl() && skips_rasl_ : !can_start)) {
      finish_picture();
      require(!wanted || in_sequence_, "a sequence does not start with a random-access picture");
      return;
    }
    Rbsp rbsp(bytes);
    BitReader reader(payload(rbsp));
    SegmentHeaders headers{nal, parse_segment_start(reader, nal), nullptr, {}, {}, {}, recovery_point};
    if (headers.start.first_in_picture) finish_picture();
    headers.pps = sets_.activate(headers.start.pps_id);
    require(headers.pps != nullptr, "a slice refers to a parameter set that has not come");
    headers.position = parse_segment_position(reader, headers.start, *headers.pps);
    if (!headers.position.dependent) headers.slice = parse_slice_header(reader, nal, *headers.pps);
    headers.entry_offsets = parse_segment_tail(reader, *headers.pps);

    if (open_ && !belongs_to(*open_, headers)) finish_picture();
    if (!open_) {
      require(headers.slice.has_value(), "a dependent slice segment follows a lost one");
      if (!joined_ && !headers.start.first_in_picture) return;
      start_picture(headers, *headers.slice, tag);
    }
    if (open_) add_segment(*open_, headers, std::move(rbsp), NalHeader::kBytes + reader.position() / 8);
  }

  // A picture's first segment may be lost, so its flag is not the only sign of a new picture.
  static bool belongs_to(const OpenPicture& open, const SegmentHeaders& headers) {
    if (headers.pps != open.coded.pps || headers.nal.type != open.type) return false;
    if (headers.slice && headers.slice->poc_lsb != open.poc_lsb) return false;
    const bool advances = open.coded.segments.empty() || headers.first_ctb() > open.coded.segments.back().first_ctb;
    require(advances, "a slice segment comes twice, or out of order");
    return true;
  }

  void add_segment(OpenPicture& open, SegmentHeaders& headers, Rbsp nal, size_t data_offset) {
    std::vector<Slice>& slices = open.coded.slices;
    if (headers.slice) {
      require(slices.size() < kMaxSlices, "a picture has too many slices");
      Slice slice{std::move(*headers.slice), {}, headers.first_ctb()};
      open.references.build(slice, recovery_poc_ ? first_poc_ : INT64_MIN);
      slices.push_back(std::move(slice));
    }
    require(!slices.empty(), "a dependent slice segment follows a lost one");
    open.coded.segments.push_back({static_cast<uint16_t>(slices.size() - 1), headers.position.dependent,
                                   headers.first_ctb(), std::move(nal), data_offset, std::move(headers.entry_offsets)});
  }

  void start_picture(const SegmentHeaders& headers, const SliceHeader& slice, const PacketTag& tag) {
    const NalHeader& nal = headers.nal;
    const Sps& sps = *headers.pps->sps;
    const bool starts_sequence =
        !in_sequence_ || (nal.is_irap() && (nal.type != NalType::kCra || options_.keyframes_only));
    const int32_t poc = starts_sequence ? slice.poc_lsb : nearest_poc(previous_poc_, slice.poc_lsb, sps.poc_lsb_bits);
    if (starts_sequence) start_sequence(headers, poc);
    if (nal.is_irap()) skips_rasl_ = starts_sequence;
    if (!nal.is_leading()) trailing_pictures_ = nal.is_irap() ? 0 : std::min(trailing_pictures_ + 1, 2);
    if (nal.is_irap() || (recovery_poc_ && poc > *recovery_poc_ + kMaxDpbSize)) recovery_poc_.reset();
    if (nal.temporal_id == 0 && !nal.is_leading() && !nal.is_sub_layer_non_reference()) previous_poc_ = poc;
    activate(headers.pps->sps);

    auto picture = std::make_shared<Picture>();
    picture->format = frame_format(sps);
    picture->metadata = metadata_;
    picture->tag = tag;
    picture->poc = poc;
    picture->temporal_id = nal.temporal_id;
    picture->random_access = nal.is_irap();
    picture->non_reference = nal.is_sub_layer_non_reference();
    picture->damaged = is_out_of_place(nal, poc);
    follow_refreshes(headers.recovery_point, *picture);
    ReferenceLists references(buffer_, *picture, slice, sps);
    const BufferLimits limits = buffer_limits(sps);
    buffer_.make_room(limits);
    const bool output = slice.output && !precedes_recovery(poc);
    open_.emplace(OpenPicture{
        picture, {headers.pps, poc, {}, {}, {}}, std::move(references), limits, nal.type, slice.poc_lsb, output});
  }

  // C.5.2.2, for a picture with NoRaslOutputFlag, or for a recovery point in its place.
  void start_sequence(const SegmentHeaders& headers, int32_t poc) {
    if (headers.nal.type == NalType::kCra || headers.start.no_output_of_prior_pics) buffer_.drop_output();
    buffer_.output_all();
    buffer_.mark_all_unused(0);
    const RecoveryPoint point = headers.recovery_point.value_or(RecoveryPoint{});
    recovery_poc_ = int64_t{poc} + point.poc_count;
    recovers_exactly_ = point.exact_match;
    refreshes_.clear();
    // Encoders often send the messages only once, so they last until the stream turns into another.
    if (headers.pps->sps != active_sps_) display_ = {};
    first_poc_ = previous_poc_ = poc;
    joined_ = in_sequence_ = skips_rasl_ = true;
  }

  // Signs of a repeated picture, or of a lost IRAP picture. Only a second field may come between that and its leading
  // ones.
  [[nodiscard]] bool is_out_of_place(const NalHeader& nal, int32_t poc) const {
    return !nal.is_irap() && (buffer_.find(0, poc) != nullptr || (nal.is_leading() && trailing_pictures_ > 1));
  }

  void follow_refreshes(const std::optional<RecoveryPoint>& point, Picture& picture) {
    if (point && point->exact_match && !picture.random_access) {
      refreshes_.begin(++epoch_, int64_t{picture.poc} + point->poc_count);
    }
    picture.epoch = epoch_;
    picture.refreshed_epoch = refreshes_.advance(picture.poc);
  }

  [[nodiscard]] bool precedes_recovery(int32_t poc) const { return recovery_poc_ && poc < *recovery_poc_; }

  // Pictures before the recovery point at which decoding began are wrong by design. Those that predict from them are
  // exact only where the message promises it.
  void judge_recovery(Picture& picture, std::span<const PictureRef> references) const {
    picture.approximate = precedes_recovery(picture.poc);
    if (!picture.approximate && !recovers_exactly_) {
      picture.damaged |=
          std::ranges::any_of(references, [&](const PictureRef& other) { return precedes_recovery(other->poc); });
    }
  }

  void activate(const std::shared_ptr<const Sps>& sps) {
    active_sps_ = sps;
    metadata_ = sps->metadata;
    if (metadata_.picture_rate.numerator == 0) metadata_.picture_rate = sets_.vps(sps->vps_id).picture_rate;
    display_.advance(std::exchange(messages_.display, {}));
    display_.apply_to(metadata_);
  }

  PictureBuffer& buffer_;
  FrontEndOptions options_;
  ParameterSets sets_;

  PrefixMessages messages_;
  SeiMessages next_sei_;  // for the picture of the next slice
  DisplaySei display_;
  std::shared_ptr<const Sps> active_sps_;
  VideoMetadata metadata_;
  std::vector<std::string> left_out_;

  std::optional<OpenPicture> open_;
  bool joined_ = false;        // a random-access point has come
  bool in_sequence_ = false;   // and no end of sequence since
  bool skips_rasl_ = false;    // NoRaslOutputFlag of the last IRAP picture
  int trailing_pictures_ = 0;  // since the last IRAP picture, up to 2
  int32_t first_poc_ = 0;      // of the sequence
  int32_t previous_poc_ = 0;   // of prevTid0Pic
  // After entry at a recovery point: pictures before this one are not output, and missing references are expected.
  std::optional<int64_t> recovery_poc_;
  bool recovers_exactly_ = false;
  RefreshTracker refreshes_;
  uint64_t epoch_ = 1;  // as in Picture
};

}  // namespace

std::unique_ptr<FrontEnd> make_front_end(PictureBuffer& buffer, const FrontEndOptions& options) {
  return std::make_unique<HevcFrontEnd>(buffer, options);
}

}  // namespace warpdec::hevc
