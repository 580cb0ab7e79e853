#include "media/seek/parameter_set_log.h"

#include <algorithm>
#include <utility>

#include "base/codec_switch.h"
#include "base/error.h"
#include "bitstream/bit_reader.h"
#include "bitstream/hevc/messages.h"
#include "bitstream/hevc/nal_header.h"
#include "bitstream/hevc/sps.h"
#include "bitstream/rbsp.h"
#include "bitstream/vvc/nal_header.h"
#include "media/codecs/h264_units.h"
#include "media/codecs/picture_reader.h"

namespace warpdec {
namespace {

// pps_output_flag_present_flag of H.266, 7.3.2.5.
bool has_output_flag(std::span<const uint8_t> vvc_pps) {
  const Rbsp unit(vvc_pps);
  BitReader reader(unit.bytes().subspan(vvc::kNalHeaderBytes));
  reader.skip(6 + 4 + 1);
  reader.ue();  // the width
  reader.ue();
  for (int window = 0; window < 2; ++window) {  // for conformance, and for scaling
    for (int offsets = reader.flag() ? 4 : 0; offsets > 0; --offsets) reader.ue();
  }
  return reader.flag();
}

std::shared_ptr<const std::vector<uint8_t>> with_length(std::span<const uint8_t> nal) {
  constexpr int kLengthSize = ParameterSetLog::kLengthSize;
  std::vector<uint8_t> unit(kLengthSize + nal.size());
  for (int i = 0; i < kLengthSize; ++i) unit[i] = static_cast<uint8_t>(nal.size() >> (8 * (kLengthSize - 1 - i)));
  std::ranges::copy(nal, unit.begin() + kLengthSize);
  return std::make_shared<const std::vector<uint8_t>>(std::move(unit));
}

}  // namespace

ParameterSetLog::ParameterSetLog(const StreamCodec& codec, bool film_grain) : syntax_(Syntax::kH264) {
  if (codec.photo) {
    syntax_ = Syntax::kWithoutSets;
  } else if (codec.own) {
    if (film_grain) grain_.emplace(*codec.own);
    syntax_ = *codec.own == Codec::kVvc ? Syntax::kVvc : Syntax::kHevc;
  } else if (!codec.is_h264()) {
    syntax_ = headers_tell_frames(*codec.other) ? Syntax::kWithoutSets : Syntax::kUnread;
  }
}

ParameterSetLog::Unit ParameterSetLog::read(std::span<const uint8_t> nal) {
  if (grain_) grain_->read(nal);
  try {
    switch (syntax_) {
      case Syntax::kVvc: return read_vvc(nal);
      case Syntax::kHevc: return read_hevc(nal);
      case Syntax::kH264: return read_h264(nal);
      case Syntax::kWithoutSets: return Unit::kEntrySlice;
      case Syntax::kUnread:
        if (latest_.empty()) keep(0, 0, nal);
        return Unit::kEntrySlice;
    }
    fail_unknown_codec();
  } catch (const Error&) {
    return Unit::kOther;
  }
}

ParameterSetLog::Unit ParameterSetLog::read_vvc(std::span<const uint8_t> nal) {
  using vvc::NalType;
  const vvc::NalHeader header = vvc::parse_nal_header(nal);
  if (header.reserved || nal.size() <= vvc::kNalHeaderBytes) return Unit::kOther;
  if (is_slice(header.type)) return is_irap_or_gdr(header.type) ? Unit::kEntrySlice : Unit::kSlice;
  const int kind = static_cast<int>(header.type);
  const int first_byte = nal[vvc::kNalHeaderBytes];
  switch (header.type) {
    case NalType::kOpi: keep(kind, 0, nal); break;
    case NalType::kVps:
    case NalType::kSps: keep(kind, first_byte >> 4, nal); break;
    case NalType::kPps:
      keep(kind, first_byte >> 2, nal);
      may_hide_pictures_ |= has_output_flag(nal);
      break;
    case NalType::kPrefixAps:
    case NalType::kSuffixAps: {  // they share their ids, and a suffix one would wait for a picture's end
      std::vector<uint8_t> prefix(nal.begin(), nal.end());
      prefix[1] = static_cast<uint8_t>(static_cast<int>(NalType::kPrefixAps) << 3 | (prefix[1] & 7));
      keep(static_cast<int>(NalType::kPrefixAps), first_byte, prefix);
      break;
    }
    default: break;
  }
  return Unit::kOther;
}

ParameterSetLog::Unit ParameterSetLog::read_hevc(std::span<const uint8_t> nal) {
  using hevc::NalType;
  const auto header = hevc::NalHeader::parse(nal);
  if (header.is_slice()) return header.is_irap() && header.layer == 0 ? Unit::kEntrySlice : Unit::kSlice;
  if (header.type != NalType::kPrefixSei && (header.type < NalType::kVps || header.type > NalType::kPps)) {
    return Unit::kOther;
  }
  const Rbsp unit(nal);
  BitReader reader(unit.bytes().subspan(hevc::NalHeader::kBytes));
  // The base layer takes no set of a higher one, so those do not replace its own.
  const int kind = static_cast<int>(header.type) + 64 * header.layer;
  if (header.type == NalType::kPrefixSei) {
    if (!hevc::has_alpha_message(reader)) return Unit::kOther;
    // In a higher layer, it tells what alpha means and is not given with the next frame as its own.
    std::vector<uint8_t> raised(nal.begin(), nal.end());
    raised[1] |= 1 << 3;
    keep(static_cast<int>(header.type), 0, raised);
  } else if (header.type == NalType::kVps) {
    keep(kind, static_cast<int>(reader.bits(4)), nal);
  } else if (header.type == NalType::kSps) {
    keep(kind, header.layer == 0 ? hevc::parse_sps(reader).id : hevc::parse_sps_id(reader, header.layer), nal);
  } else {
    keep(kind, reader.ue(63, "pps_pic_parameter_set_id"), nal);
    reader.ue();     // pps_seq_parameter_set_id
    reader.skip(1);  // dependent_slice_segments_enabled_flag
    may_hide_pictures_ |= reader.flag() && header.layer == 0;
  }
  return Unit::kOther;
}

ParameterSetLog::Unit ParameterSetLog::read_h264(std::span<const uint8_t> nal) {
  using h264::NalType;
  const NalType type = h264::type_of(nal);
  if (h264::has_slice_header(type)) return Unit::kEntrySlice;  // a message may make any picture one
  if (type != NalType::kSps && type != NalType::kPps) return Unit::kOther;
  const Rbsp unit(nal);
  BitReader reader(unit.bytes());
  reader.skip(type == NalType::kSps ? 32 : 8);  // the header, and an SPS's profile and level
  keep(static_cast<int>(type), reader.ue(255, "a parameter set's id"), nal);
  return Unit::kOther;
}

void ParameterSetLog::keep(int kind, int id, std::span<const uint8_t> nal) {
  auto& latest = latest_[{kind, id}];
  if (latest && std::ranges::equal(std::span(*latest).subspan(kLengthSize), nal)) return;
  latest = with_length(nal);
  snapshot_ = nullptr;
  revision_ += syntax_ == Syntax::kVvc && kind == static_cast<int>(vvc::NalType::kPrefixAps) ? 0 : 1;
}

void ParameterSetLog::keep_inherited_grain() {
  std::vector<std::vector<uint8_t>> units = grain_->inherited_units();
  if (units != grain_units_) snapshot_ = nullptr;
  grain_units_ = std::move(units);
}

std::shared_ptr<const ParameterSetSnapshot> ParameterSetLog::snapshot() {
  if (grain_) keep_inherited_grain();
  if (!snapshot_) {
    ParameterSetSnapshot units;
    for (const auto& [key, unit] : latest_) units.push_back(unit);
    for (const std::vector<uint8_t>& unit : grain_units_) units.push_back(with_length(unit));
    snapshot_ = std::make_shared<const ParameterSetSnapshot>(std::move(units));
  }
  return snapshot_;
}

}  // namespace warpdec
