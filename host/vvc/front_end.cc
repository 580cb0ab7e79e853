// VVC's picture level: it sorts NAL units into pictures and access units, and decides which to decode and to output.
#include "host/front_end.h"

#include <algorithm>
#include <array>
#include <climits>
#include <string>
#include <utility>

#include "base/error.h"
#include "bitstream/sei_messages.h"
#include "bitstream/vvc/sei.h"
#include "host/vvc/alpha_pairing.h"
#include "host/vvc/open_picture.h"
#include "host/vvc/operating_point.h"
#include "host/vvc/stream_description.h"

namespace warpdec::vvc {
namespace {

LayerSet layers_below(int layer) { return (uint64_t{1} << layer) - 1; }

class VvcFrontEnd final : public FrontEnd {
 public:
  VvcFrontEnd(PictureBuffer& buffer, const FrontEndOptions& options)
      : buffer_(buffer), options_(options), pairing_(buffer) {
    if (options.view > 0)
      throw Error(ErrorKind::kUnsupported, "VVC's layers are chosen by output layer set, and not as views");
  }

  void read(std::span<const uint8_t> bytes, const PacketTag& tag) override;
  void finish_picture() override;
  void finish_access_unit() override;
  void restart() override;
  [[nodiscard]] std::optional<StreamInfo> info() const override { return info_; }

 private:
  struct Layer {
    LayerSequence sequence;
    DisplaySei display, next_display;
  };

  // A picture header whose first slice has not come yet.
  struct WaitingHeader {
    PictureHeader header;
    NalHeader nal;
    PacketTag tag;
  };

  [[nodiscard]] int max_temporal_id() const { return std::min(options_.max_temporal_id, opi_.max_temporal_id); }
  // Those whose sequence is open.
  [[nodiscard]] LayerSet open_layers() const;
  void doubt_lower_layer(const NalHeader& nal);
  [[nodiscard]] bool excuses(const Error& error, const NalHeader& nal, std::span<const uint8_t> bytes) const;
  void dispatch(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag);
  void read_picture_header(const NalHeader& nal, BitReader& reader, const PacketTag& tag);
  void read_slice(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag);
  void reject_stray_slice(const NalHeader& nal);
  void add_slice(const NalHeader& nal, Rbsp unit, BitReader& reader, bool has_picture_header);
  void read_suffix(const NalHeader& nal, const Rbsp& unit);
  void end_sequence(int layer);

  void choose_layers(std::shared_ptr<const Vps> vps, int layer);
  void activate(const Pps& pps, int layer);
  bool wants_picture(const NalHeader& nal, const PictureHeader& header);
  void begin_picture(const NalHeader& nal, PictureHeader header, const PacketTag& tag);
  void join_access_unit(int layer, const PictureHeader& header);
  [[nodiscard]] PictureRef access_unit_picture(int layer) const;
  void start_sequence(int layer);
  void describe(Picture& picture, const Pps& pps);
  void conceal_waiting_picture();
  void close_picture();

  PictureBuffer& buffer_;
  FrontEndOptions options_;
  ParameterSets sets_;
  Opi opi_;
  OperatingPoint point_;
  LayerMessages next_messages_;  // since the last picture began
  LayerRoles roles_;
  AlphaPairing pairing_;
  // A stream may have been stripped of layers that its VPS names. That shows only once an access unit has gone by, so
  // until then a lower layer's picture is held, to be output if no higher one comes.
  LayerSet present_;
  bool holds_output_ = false;
  std::array<Layer, kMaxLayerId + 1> layers_;
  std::vector<std::shared_ptr<BufferedPicture>> access_unit_;  // so far, by ascending layer
  uint64_t epoch_ = 1;                                         // as in Picture

  SeiMessages next_sei_;  // for the picture of the next slice
  std::optional<WaitingHeader> waiting_;
  PictureJobs jobs_;
  std::optional<OpenPicture> open_;
  bool skipping_ = false;  // the slices up to the next picture header are not wanted, or their loss is already counted
  std::optional<StreamInfo> info_;
};

void VvcFrontEnd::read(std::span<const uint8_t> bytes, const PacketTag& tag) {
  const NalHeader nal = parse_nal_header(bytes);
  if (nal.reserved || nal.temporal_id > max_temporal_id()) {
    return;
  }
  if (is_slice(nal.type)) {
    present_.set(nal.layer_id);
  }
  doubt_lower_layer(nal);
  try {
    dispatch(nal, bytes, tag);
  } catch (const Error& error) {
    if (!excuses(error, nal, bytes)) {
      throw;
    }
  }
}

// Without its VPS, a layer is taken for the only one. Once a higher one shows, its pictures are not the stream's
// frames.
void VvcFrontEnd::doubt_lower_layer(const NalHeader& nal) {
  const bool begins_picture = is_slice(nal.type) || nal.type == NalType::kPictureHeader;
  if (begins_picture && open_ && point_.vps() == nullptr && options_.layer_set != 0) {
    BufferedPicture& picture = *open_->picture();
    picture.damaged |= nal.layer_id > picture.layer && picture.pps->sps->video_parameter_set_id > 0;
  }
}

// What we do not decode need not be whole: a layer outside the set, or what comes before a layer's first entry point.
bool VvcFrontEnd::excuses(const Error& error, const NalHeader& nal, std::span<const uint8_t> bytes) const {
  const Vps* vps = point_.vps();
  const bool known_layer = vps != nullptr && vps->find_layer(nal.layer_id) != nullptr;
  if (known_layer && !point_.decoded()[nal.layer_id]) {
    return true;
  }
  const bool announces_entry = nal.type == NalType::kPictureHeader && bytes.size() > kNalHeaderBytes &&
                               (bytes[kNalHeaderBytes] & 0x80) != 0;  // ph_gdr_or_irap_pic_flag
  return error.kind() == ErrorKind::kDamaged && !is_irap_or_gdr(nal.type) && !announces_entry &&
         !layers_[nal.layer_id].sequence.was_open() && (known_layer || open_layers().none());
}

void VvcFrontEnd::dispatch(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag) {
  if (is_slice(nal.type)) {
    SeiMessages prefix = std::exchange(next_sei_, {});
    read_slice(nal, bytes, tag);
    if (open_) std::move(prefix).move_to(open_->picture()->sei);
    return;
  }
  Rbsp unit(bytes);
  BitReader reader = payload_reader(unit);
  switch (nal.type) {
    case NalType::kVps:
    case NalType::kSps:
    case NalType::kPps:
    case NalType::kPrefixAps:
    case NalType::kSuffixAps: sets_.store(nal.type, std::move(unit)); break;
    case NalType::kOpi: opi_ = parse_opi(reader); break;
    case NalType::kPictureHeader: read_picture_header(nal, reader, tag); break;
    case NalType::kPrefixSei:
      next_sei_.add_unit(unit.bytes().subspan(kNalHeaderBytes), false);
      parse_prefix_sei(reader, layers_[nal.layer_id].next_display, next_messages_);
      break;
    case NalType::kSuffixSei: read_suffix(nal, unit); break;
    case NalType::kAccessUnitDelimiter:
      finish_access_unit();
      access_unit_.clear();
      break;
    case NalType::kEndOfSequence: end_sequence(nal.layer_id); break;
    case NalType::kEndOfBitstream:
      for (int layer = 0; layer <= kMaxLayerId; ++layer) {
        end_sequence(layer);
      }
      opi_ = {};
      break;
    default: break;  // a DCI, like filler data, has no bearing on decoding
  }
}

void VvcFrontEnd::read_picture_header(const NalHeader& nal, BitReader& reader, const PacketTag& tag) {
  finish_picture();
  skipping_ = true;
  PictureHeader header = parse_picture_header(reader, sets_);
  reader.trailing_bits();
  waiting_ = WaitingHeader{std::move(header), nal, tag};
  skipping_ = false;
}

void VvcFrontEnd::read_slice(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag) {
  require(bytes.size() > kNalHeaderBytes, "a slice is empty");
  const bool has_picture_header = (bytes[kNalHeaderBytes] & 0x80) != 0;
  if (has_picture_header) {
    finish_picture();
    skipping_ = options_.keyframes_only && !is_irap_or_gdr(nal.type);
  } else if (waiting_ && waiting_->nal.layer_id == nal.layer_id && waiting_->nal.temporal_id == nal.temporal_id) {
    const std::optional<WaitingHeader> waiting = std::exchange(waiting_, std::nullopt);
    begin_picture(nal, waiting->header, tag);
  } else if (!skipping_ && !(open_ && open_->matches(nal))) {
    reject_stray_slice(nal);
  }
  if (skipping_) {
    return;
  }
  Rbsp unit(bytes);
  BitReader reader = payload_reader(unit);
  reader.skip(1);
  if (has_picture_header) {
    skipping_ = true;
    begin_picture(nal, parse_picture_header(reader, sets_), tag);
  }
  if (!skipping_) {
    add_slice(nal, std::move(unit), reader, has_picture_header);
  }
}

// The open picture stays open for its hash, as the slice that it took in this one's place may be the stray.
void VvcFrontEnd::reject_stray_slice(const NalHeader& nal) {
  if (waiting_) {
    finish_picture();
  }
  skipping_ = true;
  // Decoding may begin in the middle of a picture.
  require(!layers_[nal.layer_id].sequence.was_open(), "a slice is repeated, or its picture header is lost");
}

void VvcFrontEnd::add_slice(const NalHeader& nal, Rbsp unit, BitReader& reader, bool has_picture_header) {
  SliceHeader slice = parse_slice_header(reader, nal.type, open_->header(), has_picture_header);
  if (!open_->has_room_for(slice)) {
    reject_stray_slice(nal);
    return;
  }
  open_->add_slice(nal.type, std::move(slice), std::move(unit), reader.position() / 8, sets_);
}

void VvcFrontEnd::read_suffix(const NalHeader& nal, const Rbsp& unit) {
  if (open_ && open_->picture()->layer == nal.layer_id) {
    add_suffix_unit(unit.bytes().subspan(kNalHeaderBytes), open_->picture()->sei);
    BitReader reader = payload_reader(unit);
    open_->picture()->add_hash(parse_suffix_sei(reader));
  }
}

void VvcFrontEnd::end_sequence(int layer) {
  finish_picture();
  layers_[layer].sequence.end();
  if ((open_layers() & point_.output()).none() && !pairing_.is_waiting()) {
    buffer_.output_all();
  }
}

LayerSet VvcFrontEnd::open_layers() const {
  LayerSet open;
  for (size_t layer = 0; layer < layers_.size(); ++layer) {
    open[layer] = layers_[layer].sequence.is_open();
  }
  return open;
}

void VvcFrontEnd::choose_layers(std::shared_ptr<const Vps> vps, int layer) {
  const bool same_vps = vps.get() == point_.vps();
  if (!same_vps) {
    present_ = LayerSet().set(layer);
    roles_ = {};
    pairing_.meaning = {};
  }
  const LayerMessages messages = std::exchange(next_messages_, {});
  if (messages.roles) roles_ = *messages.roles;
  if (messages.alpha) pairing_.meaning = *messages.alpha;
  const LayerSet was_output = point_.output();
  point_ = OperatingPoint(std::move(vps), options_.layer_set, opi_.ols_idx, present_, roles_);
  if (options_.alpha) point_.include_alpha();
  if (holds_output_ && same_vps && point_.output() != was_output) {
    buffer_.drop_output();
  }
}

void VvcFrontEnd::activate(const Pps& pps, int layer) {
  // One layer can do without its VPS, which a container may have dropped.
  const int vps_id = pps.sps->video_parameter_set_id;
  choose_layers(vps_id > 0 ? sets_.vps(vps_id) : nullptr, layer);
  if (point_.vps() != nullptr) {
    require(point_.vps()->find_layer(layer) != nullptr, "a picture's layer is not in its VPS");
  } else if (vps_id > 0) {
    require((open_layers() & layers_below(layer)).none(), "the VPS of a stream with several layers is missing");
  }
  const int64_t samples = int64_t{pps.pic_width_in_luma_samples} * pps.pic_height_in_luma_samples;
  if (point_.decoded()[layer] && samples > options_.max_luma_samples) {
    throw Error(ErrorKind::kUnsupported, "a picture of " + std::to_string(pps.pic_width_in_luma_samples) + "x" +
                                             std::to_string(pps.pic_height_in_luma_samples) +
                                             " is above the limit of " + std::to_string(options_.max_luma_samples) +
                                             " luma samples");
  }
}

bool VvcFrontEnd::wants_picture(const NalHeader& nal, const PictureHeader& header) {
  if (!point_.decoded()[nal.layer_id]) {
    return false;
  }
  LayerSequence& sequence = layers_[nal.layer_id].sequence;
  const bool entry = is_entry_point(nal.type, header);
  if (options_.keyframes_only) {
    sequence.end();
    return entry && header.recovery_poc_cnt == 0;
  }
  require(entry || sequence.is_open(), "a sequence does not start at a random-access point");
  return true;
}

// Leaves `skipping_` set unless the picture is opened.
void VvcFrontEnd::begin_picture(const NalHeader& nal, PictureHeader header, const PacketTag& tag) {
  skipping_ = true;
  // Before a new VPS or new messages change what the waiting pictures mean.
  if (!access_unit_.empty() && nal.layer_id <= access_unit_.back()->layer) pairing_.end_access_unit();
  activate(*header.pps, nal.layer_id);
  if (!wants_picture(nal, header)) {
    return;
  }
  join_access_unit(nal.layer_id, header);
  epoch_ += header.gdr_pic_flag && access_unit_.empty() ? 1 : 0;
  const VpsLayer& dependencies = point_.layer(nal.layer_id);
  std::optional<int32_t> inherited_poc;
  for (const auto& picture : access_unit_) {
    inherited_poc = dependencies.references[picture->layer] ? picture->poc : inherited_poc;
  }
  const SequencePosition position = layers_[nal.layer_id].sequence.advance(nal.type, header, inherited_poc, epoch_);
  // RADL pictures may predict from the RADL subpictures of a RASL picture, so a mixed one is decoded.
  if (position.precedes_entry && nal.type == NalType::kRasl && !header.pps->mixed_nalu_types_in_pic_flag) {
    return;
  }
  if (position.starts_sequence) {
    start_sequence(nal.layer_id);
  }
  std::vector<PictureRef> inter_layer(dependencies.direct_references.size());
  std::ranges::transform(dependencies.direct_references, inter_layer.begin(),
                         [&](int layer) { return access_unit_picture(layer); });
  BufferedPicture& picture =
      *open_.emplace(buffer_, nal, std::move(header), position, std::move(inter_layer)).picture();
  picture.tag = tag;
  // Few encoders set the flag, but they seldom refer to the highest of several sublayers.
  picture.non_reference = open_->header().non_ref_pic_flag ||
                          (picture.temporal_id > 0 && picture.temporal_id == picture.pps->sps->max_temporal_id);
  picture.damaged |= buffer_.find(picture.layer, picture.poc) != nullptr;  // a repeat, or a lost entry point
  describe(picture, *picture.pps);
  skipping_ = false;
}

// H.266 7.4.2.4.3: within an access unit the layers ascend and the order count is the same.
void VvcFrontEnd::join_access_unit(int layer, const PictureHeader& header) {
  if (access_unit_.empty()) {
    return;
  }
  const BufferedPicture& last = *access_unit_.back();
  const int bits = std::min(last.pps->sps->log2_max_pic_order_cnt_lsb, header.pps->sps->log2_max_pic_order_cnt_lsb);
  if (layer <= last.layer || ((last.poc ^ header.pic_order_cnt_lsb) & ((1 << bits) - 1)) != 0) {
    pairing_.end_access_unit();
    access_unit_.clear();
  }
}

PictureRef VvcFrontEnd::access_unit_picture(int layer) const {
  const auto found = std::ranges::find(access_unit_, layer, &Picture::layer);
  return found != access_unit_.end() ? *found : nullptr;
}

void VvcFrontEnd::start_sequence(int layer) {
  // Layers that are no longer decoded, or no longer in the stream, leave the buffer too.
  for (int other = 0; other <= kMaxLayerId; ++other) {
    const bool gone = other != layer && (point_.vps() == nullptr || !point_.decoded()[other]);
    if (gone) {
      layers_[other].sequence.end();
    }
    if (gone || other == layer) {
      buffer_.mark_all_unused(other);
    }
  }
  layers_[layer].display = {};
  // Order counts start again only where the lowest layer does. Like the reference decoder, whose output the conformance
  // checksums cover, we output the waiting pictures whatever sh_no_output_of_prior_pics_flag says.
  if (point_.output()[layer] && (open_layers() & point_.output() & layers_below(layer)).none()) {
    buffer_.output_all();
  }
}

void VvcFrontEnd::describe(Picture& picture, const Pps& pps) {
  Layer& layer = layers_[picture.layer];
  layer.display.advance(std::exchange(layer.next_display, {}));
  picture.metadata = describe_video(pps, point_);
  layer.display.apply_to(picture.metadata);
  if (!info_ || point_.output()[picture.layer]) {
    info_ = describe_stream(pps, point_, picture.metadata);
    info_->reorder_depth = options_.keyframes_only ? 0 : point_.buffer_limits(*pps.sps, max_temporal_id()).reordered;
    info_->has_alpha = point_.alpha_layer() >= 0;
  }
  info_->premultiplied = info_->has_alpha && pairing_.meaning.premultiplied;
}

void VvcFrontEnd::finish_picture() {
  if (waiting_) {
    conceal_waiting_picture();
  }
  if (open_) {
    close_picture();
  }
  sets_.end_picture();
  skipping_ = false;
}

void VvcFrontEnd::finish_access_unit() {
  finish_picture();
  pairing_.end_access_unit();
}

// Its slices are all lost, but its place in the output is known.
void VvcFrontEnd::conceal_waiting_picture() {
  auto [header, nal, tag] = *std::exchange(waiting_, std::nullopt);
  if (layers_[nal.layer_id].sequence.is_open() && !options_.keyframes_only) {
    nal.type = NalType::kTrail;
    begin_picture(nal, std::move(header), tag);
  }
}

void VvcFrontEnd::close_picture() {
  OpenPicture open = std::move(*open_);
  open_.reset();
  const BufferedPicture& picture = *open.picture();
  const PictureHeader& header = open.header();
  if (options_.keyframes_only && open.references().lacks_inter_layer_picture()) {
    return;  // it is a keyframe of its own layer only
  }
  if (picture.temporal_id == 0 && !header.non_ref_pic_flag && !open.is_leading()) {
    layers_[picture.layer].sequence.anchor(picture.poc);
  }
  const bool output = header.pic_output_flag && point_.output()[picture.layer] && open.is_exact();
  BufferLimits limits = point_.buffer_limits(*picture.pps->sps, max_temporal_id());
  if (options_.keyframes_only) {
    limits.reordered = 0;
  }
  holds_output_ = point_.is_fallback() && open.position().starts_sequence;
  if (holds_output_) {
    limits = {.pictures = INT_MAX, .reordered = std::max(limits.reordered, 1)};
  }
  if (options_.inspect) {
    open.inspect();
  }
  PictureDecode work = open.finish(jobs_);
  work.keeps_motion =
      point_.is_multilayer() || (picture.pps->sps->temporal_mvp_enabled_flag && !header.non_ref_pic_flag);
  access_unit_.push_back(open.picture());
  if (options_.alpha && point_.alpha_layer() >= 0 && point_.output()[picture.layer]) {
    pairing_.expect(point_.alpha_layer(), access_unit_picture(point_.alpha_layer()));
  }
  pairing_.add(std::move(work), output, limits);
}

void VvcFrontEnd::restart() {
  next_sei_ = {};
  waiting_.reset();
  open_.reset();
  sets_.end_picture();
  skipping_ = holds_output_ = false;
  pairing_.restart();
  access_unit_.clear();
  layers_.fill({});
}

}  // namespace

std::unique_ptr<FrontEnd> make_front_end(PictureBuffer& buffer, const FrontEndOptions& options) {
  return std::make_unique<VvcFrontEnd>(buffer, options);
}

}  // namespace warpdec::vvc
