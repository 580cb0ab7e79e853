// HEVC's picture level: which pictures are decoded and output (8.1.3), their order counts (8.3.1), and their slices.
#include "host/front_end.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "bitstream/hevc/messages.h"
#include "bitstream/hevc/parameter_sets.h"
#include "bitstream/leniency.h"
#include "bitstream/sei_messages.h"
#include "host/hevc/open_picture.h"
#include "host/hevc/upper_layers.h"
#include "host/order_count.h"
#include "host/refresh_tracker.h"

namespace warpdec::hevc {
namespace {

class HevcFrontEnd final : public FrontEnd {
 public:
  HevcFrontEnd(PictureBuffer& buffer, const FrontEndOptions& options)
      : buffer_(buffer), options_(options), sets_(options.max_luma_samples) {
    if (options.layer_set > 0) {
      throw Error(ErrorKind::kUnsupported, "HEVC's layers are chosen as views and alpha, and not by output layer set");
    }
    if (options.view > 0 || options.all_views || options.alpha) {
      upper_ = std::make_unique<UpperLayers>(buffer.sink(), options);
    }
  }

  void read(std::span<const uint8_t> bytes, const PacketTag& tag) override {
    try {
      const NalHeader nal = NalHeader::parse(bytes);
      if (nal.layer > 0) {
        read_upper(nal, bytes, tag);
      } else if (nal.is_slice()) {
        SeiMessages prefix = std::exchange(next_sei_, {});
        read_slice(nal, bytes, tag);
        if (open_) std::move(prefix).move_to(open_->picture()->sei);
      } else {
        read_other(nal, bytes);
      }
    } catch (const Error& error) {
      // A stream that is joined midway may begin with anything.
      if (error.kind() != ErrorKind::kDamaged || joined_) throw;
    }
  }

  void finish_picture() override {
    close_base_picture();
    if (upper_) upper_->finish_picture();
    if (!upper_ || upper_->is_complete()) finish_access_unit();
  }

  void finish_access_unit() override {
    close_base_picture();
    std::optional<PictureDecode> work = std::exchange(closed_, std::nullopt);
    if (!work) return;
    if (upper_) upper_->join(*work);
    buffer_.add(std::move(*work), output_, limits_);
    if (upper_) upper_->submit();
  }

  void restart() override {
    open_.reset();
    closed_.reset();
    if (upper_) upper_->restart();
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
    describe_layers(*sets_.vps(active_sps_->vps_id), info);
    info.temporal_layers = active_sps_->sub_layers;
    info.reorder_depth = buffer_limits(*active_sps_).reordered;
    info.left_out = left_out_;
    return info;
  }

 private:
  void describe_layers(const Vps& vps, StreamInfo& info) const {
    info.layers = vps.layer_count;
    info.views = vps.views();
    for (int view = 0; info.views > 1 && view < info.views; ++view) {
      if (layer_messages_.left_view_id == static_cast<uint32_t>(vps.find_layer(view, 0)->view_id))
        info.left_view = view;
    }
    info.has_alpha = vps.find_layer(options_.view, VpsLayer::kAuxAlpha) != nullptr;
    info.premultiplied = info.has_alpha && layer_messages_.alpha.premultiplied;
  }

  [[nodiscard]] BufferLimits buffer_limits(const Sps& sps) const {
    const SubLayerOrdering& ordering = sps.ordering[std::clamp(options_.max_temporal_id, 0, sps.sub_layers - 1)];
    return {ordering.max_pictures, options_.keyframes_only ? 0 : ordering.max_reordered, ordering.max_latency};
  }

  void leave_out(const char* part) {
    if (std::ranges::find(left_out_, part) == left_out_.end()) left_out_.emplace_back(part);
  }

  void read_upper(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag) {
    if (nal.type == NalType::kPrefixSei) return read_layer_messages(Rbsp(bytes));
    if (!upper_ || (nal.is_slice() && in_sequence_ && !upper_->decodes(nal.layer))) {
      leave_out("the layers above the base layer (alpha, a second view, or an enhancement)");
    } else if (nal.is_slice() && upper_->decodes(nal.layer)) {
      close_base_picture();
      upper_->read_slice(nal, bytes, tag, layer_messages_.alpha);
    } else if (nal.type == NalType::kSps || nal.type == NalType::kPps) {
      upper_->add_parameter_set(nal, payload(Rbsp(bytes)));
    } else if (nal.type == NalType::kSuffixSei) {
      upper_->read_suffix_messages(nal, Rbsp(bytes));
    }
  }

  void read_other(const NalHeader& nal, std::span<const uint8_t> bytes) {
    const NalType type = nal.type;
    // These come between access units, so the picture of a message before them is lost.
    if (type == NalType::kSuffixSei || type == NalType::kDelimiter) messages_.recovery_point.reset();
    switch (type) {
      case NalType::kVps: ignoring_damage([&] { sets_.add_vps(payload(Rbsp(bytes))); }); break;
      case NalType::kSps:
      case NalType::kPps: read_parameter_set(nal, Rbsp(bytes)); break;
      case NalType::kDelimiter: finish_picture(); break;  // x265 also puts one between the layers
      case NalType::kEndOfSequence:
      case NalType::kEndOfBitstream:
        finish_access_unit();
        in_sequence_ = false;
        break;
      case NalType::kPrefixSei: read_prefix_messages(Rbsp(bytes)); break;
      case NalType::kSuffixSei:
        if (open_) open_->add_suffix_messages(Rbsp(bytes));
        break;
      case NalType::kDolbyVisionMetadata: leave_out("Dolby Vision metadata"); break;
      case NalType::kDolbyVisionEnhancement: leave_out("the Dolby Vision enhancement layer"); break;
      default:
        if (type < NalType::kVps && open_) open_->note_reserved_picture();
        break;
    }
  }

  void read_parameter_set(const NalHeader& nal, const Rbsp& unit) {
    nal.type == NalType::kSps ? sets_.add_sps(payload(unit)) : sets_.add_pps(payload(unit));
    if (upper_) upper_->add_parameter_set(nal, payload(unit));
  }

  void read_prefix_messages(const Rbsp& nal) {
    BitReader reader(payload(nal));
    next_sei_.add_unit(payload(nal), false);
    ignoring_damage([&] { messages_.read(reader); });
    read_layer_messages(nal);
  }

  void read_layer_messages(const Rbsp& nal) {
    BitReader reader(payload(nal));
    ignoring_damage([&] { layer_messages_.read(reader); });
  }

  void read_slice(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag) {
    const bool wanted = nal.temporal_id <= options_.max_temporal_id && (nal.is_irap() || !options_.keyframes_only);
    const std::optional<RecoveryPoint> recovery_point = std::exchange(messages_.recovery_point, std::nullopt);
    const bool can_start = nal.is_irap() || recovery_point;
    if (!wanted || (in_sequence_ ? nal.is_rasl() && skips_rasl_ : !can_start)) {
      finish_access_unit();
      if (upper_) upper_->skip();
      require(!wanted || in_sequence_, "a sequence does not start with a random-access picture");
      return;
    }
    Rbsp rbsp(bytes);
    BitReader reader(payload(rbsp));
    SegmentHeaders headers{nal, parse_segment_start(reader, nal)};
    if (headers.start.first_in_picture) finish_access_unit();
    headers.parse_rest(reader, sets_.activate(headers.start.pps_id));

    if (!open_ || !open_->takes(headers)) finish_access_unit();
    if (!open_) {
      require(headers.slice.has_value(), "a dependent slice segment follows a lost one");
      if (!joined_ && !headers.start.first_in_picture) return;
      start_picture(headers, *headers.slice, recovery_point, tag);
    }
    if (open_) open_->add_segment(headers, std::move(rbsp), recovery_poc_ ? first_poc_ : INT64_MIN);
  }

  // It goes to the buffer with the rest of its access unit.
  void close_base_picture() {
    if (!open_) return;
    OpenPicture open = std::move(*open_);
    open_.reset();
    if (options_.inspect) open.inspect(buffer_);
    const PictureDecode& work = closed_.emplace(std::move(open).finish());
    judge_recovery(*work.picture, work.references);
  }

  void start_picture(const SegmentHeaders& headers, const SliceHeader& slice,
                     const std::optional<RecoveryPoint>& recovery_point, const PacketTag& tag) {
    const NalHeader& nal = headers.nal;
    const Sps& sps = *headers.pps->sps;
    const bool starts_sequence =
        !in_sequence_ || (nal.is_irap() && (nal.type != NalType::kCra || options_.keyframes_only));
    const int32_t poc = starts_sequence ? slice.poc_lsb : nearest_poc(previous_poc_, slice.poc_lsb, sps.poc_lsb_bits);
    if (starts_sequence) start_sequence(headers, recovery_point.value_or(RecoveryPoint{}), poc);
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
    follow_refreshes(recovery_point, *picture);
    OpenPicture open(buffer_, picture, headers);
    if (upper_) upper_->begin(picture, headers.pps, sets_.vps(sps.vps_id), starts_sequence, layer_messages_.alpha);
    limits_ = buffer_limits(sps);
    buffer_.make_room(limits_);
    output_ = slice.output && !precedes_recovery(poc);
    open_.emplace(std::move(open));
  }

  // C.5.2.2, for a picture with NoRaslOutputFlag, or for a recovery point in its place.
  void start_sequence(const SegmentHeaders& headers, const RecoveryPoint& point, int32_t poc) {
    if (headers.nal.type == NalType::kCra || headers.start.no_output_of_prior_pics) buffer_.drop_output();
    buffer_.output_all();
    buffer_.mark_all_unused(0);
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
    if (metadata_.picture_rate.numerator == 0) metadata_.picture_rate = sets_.vps(sps->vps_id)->picture_rate;
    display_.advance(std::exchange(messages_.display, {}));
    display_.apply_to(metadata_);
  }

  PictureBuffer& buffer_;
  FrontEndOptions options_;
  ParameterSets sets_;
  std::unique_ptr<UpperLayers> upper_;  // null where only the base layer is wanted

  PrefixMessages messages_;
  LayerMessages layer_messages_;
  SeiMessages next_sei_;  // for the picture of the next slice
  DisplaySei display_;
  std::shared_ptr<const Sps> active_sps_;
  VideoMetadata metadata_;
  std::vector<std::string> left_out_;

  // The base layer's picture, while its slices come in and then while those of other layers do.
  std::optional<OpenPicture> open_;
  std::optional<PictureDecode> closed_;
  BufferLimits limits_;
  bool output_ = false;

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
