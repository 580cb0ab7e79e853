// The text of HLS (RFC 8216) and of DASH (ISO/IEC 23009-1). Each track has a segment, and lies in `folder`.
#pragma once

#include <span>
#include <string>

#include "transcode/output/segmenter.h"

namespace warpdec::transcode {

using TrackList = std::span<const SegmentedTrack* const>;

std::string hls_media_playlist(const SegmentedTrack& track, bool is_live, bool has_ended);
std::string hls_master_playlist(TrackList tracks, const std::string& folder, bool is_live);
std::string dash_manifest(TrackList tracks, const std::string& folder);

}  // namespace warpdec::transcode
