#include "transcode/tracks/track_choice.h"

#include <algorithm>
#include <span>
#include <string_view>

#include "transcode/output/muxer.h"

namespace warpdec::transcode {
namespace {

bool browsers_play(const AVCodecParameters& audio, const Recipe& recipe) {
  const AVCodecID codec = audio.codec_id;
  if (recipe.is_streamed()) return codec == AV_CODEC_ID_AAC;
  const bool is_matroska = recipe.extension == "mkv" || recipe.extension == "webm";
  return codec == AV_CODEC_ID_AAC || codec == AV_CODEC_ID_MP3 ||
         (is_matroska && (codec == AV_CODEC_ID_OPUS || codec == AV_CODEC_ID_VORBIS || codec == AV_CODEC_ID_FLAC));
}

bool is_wanted_as_it_is(const AVStream& stream, const Recipe& recipe) {
  const AVCodecID codec = stream.codecpar->codec_id;
  if (is_audio(&stream)) {
    if (recipe.asked.audio_codec == "copy") return true;
    if (recipe.audio_encoder != nullptr) return recipe.audio_encoder->id == codec;
    if (recipe.asked.codec.empty() || recipe.is_streamed()) return browsers_play(*stream.codecpar, recipe);
  }
  // libavformat would put these into an MP4, but players do not take them from there.
  return recipe.extension != "mp4" ||
         (codec != AV_CODEC_ID_VORBIS && codec != AV_CODEC_ID_MP2 && codec != AV_CODEC_ID_DVD_SUBTITLE &&
          !std::string_view(avcodec_get_name(codec)).starts_with("pcm_"));
}

const AVCodec& required(const AVCodec* encoder, const Recipe& recipe) {
  if (encoder == nullptr) throw Failure(kUnsupported, "." + recipe.extension, "it cannot hold it");
  return *encoder;
}

const AVCodec& subtitle_encoder_for(const AVStream& stream, const Recipe& recipe) {
  const AVCodecDescriptor* format = avcodec_descriptor_get(stream.codecpar->codec_id);
  const bool is_text = format != nullptr && (format->props & AV_CODEC_PROP_TEXT_SUB) != 0;
  const char* name = recipe.extension == "webm" ? "webvtt" : recipe.extension == "mkv" ? "ass" : "mov_text";
  return required(is_text ? avcodec_find_encoder_by_name(name) : nullptr, recipe);
}

}  // namespace

bool can_copy(const AVStream& stream, const Recipe& recipe) {
  return is_wanted_as_it_is(stream, recipe) && stream.codecpar->codec_id != AV_CODEC_ID_AAC_LATM &&
         Muxer::accepts(*recipe.container,
                        {copy_of(*stream.codecpar), stream.time_base, 0, stream.disposition, stream.metadata});
}

const AVCodec& audio_encoder_for(const Recipe& recipe) {
  if (recipe.audio_encoder != nullptr) return *recipe.audio_encoder;
  return required(avcodec_find_encoder_by_name(recipe.extension == "webm" ? "libopus" : "aac"), recipe);
}

std::unique_ptr<Track> make_track(const AVStream& stream, bool has_losses, const Recipe& recipe, Notes& notes) {
  const AVMediaType type = stream.codecpar->codec_type;
  if (is_audio(&stream) && recipe.asked.no_audio) return nullptr;
  if (type == AVMEDIA_TYPE_ATTACHMENT && recipe.extension == "mkv") {
    return make_copied_track(stream, notes);
  }
  if (type != AVMEDIA_TYPE_AUDIO && (type != AVMEDIA_TYPE_SUBTITLE || recipe.is_streamed())) {
    notes.add(stream_name(stream) + " is left out");
    return nullptr;
  }
  if (is_audio(&stream) && (stream.codecpar->sample_rate <= 0 || stream.codecpar->ch_layout.nb_channels <= 0)) {
    notes.add(stream_name(stream) + " is left out, as it has no sound near the start");
    return nullptr;
  }
  if (has_losses) notes.add(stream_name(stream) + " has lost packets; the sound after them stays in step");
  if ((!has_losses || recipe.asked.audio_codec == "copy") && can_copy(stream, recipe)) {
    return make_copied_track(stream, notes);
  }
  try {
    const AVCodec& encoder = is_audio(&stream) ? audio_encoder_for(recipe) : subtitle_encoder_for(stream, recipe);
    auto track = is_audio(&stream) ? make_audio_track(stream, encoder, recipe.is_streamed(), notes)
                                   : make_subtitle_track(stream, encoder, notes);
    notes.add(stream_name(stream) + " is encoded as " + avcodec_get_name(encoder.id));
    return track;
  } catch (const Failure& failure) {
    notes.add(stream_name(stream) + " is left out: " + failure.what());
    return nullptr;
  }
}

bool in_programme_of(const AVFormatContext& input, int stream, int video) {
  bool has_programme = false;
  for (const AVProgram* programme : std::span(input.programs, input.nb_programs)) {
    const std::span members(programme->stream_index, programme->nb_stream_indexes);
    if (std::ranges::count(members, video) == 0) continue;
    if (std::ranges::count(members, stream) != 0) return true;
    has_programme = true;
  }
  return !has_programme;
}

}  // namespace warpdec::transcode
