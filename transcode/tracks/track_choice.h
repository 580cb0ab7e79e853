// Whether a stream is copied, encoded anew or left out.
#pragma once

#include <memory>

#include "transcode/recipe.h"
#include "transcode/tracks/track.h"

namespace warpdec::transcode {

bool can_copy(const AVStream& stream, const Recipe& recipe);
// For audio that is not copied. Throws Failure where this libavcodec lacks it.
const AVCodec& audio_encoder_for(const Recipe& recipe);

// Null, with a note, where the stream is left out. Audio that `has_losses` is encoded anew, so that they are filled.
std::unique_ptr<Track> make_track(const AVStream& stream, bool has_losses, const Recipe& recipe, Notes& notes);

inline bool is_audio(const AVStream* stream) { return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO; }
// A broadcast may carry several programmes.
bool in_programme_of(const AVFormatContext& input, int stream, int video);

}  // namespace warpdec::transcode
