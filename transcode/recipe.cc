#include "transcode/recipe.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <exception>
#include <filesystem>

#include "client/frame_range.h"
#include "client/input.h"
#include "client/output_file.h"
#include "transcode/output/address.h"
#include "transcode/output/muxer.h"
#include "transcode/video/encoder_choice.h"
#include "transcode/video/pixel_formats.h"

extern "C" {
#include <libavutil/eval.h>
#include <libavutil/parseutils.h>
#include <libavutil/pixdesc.h>
}

namespace warpdec::transcode {
namespace {

constexpr const char* kReportName = "warpdec-report.jsonl";

const AVOutputFormat* find_container(const std::string& extension) {
  const AVOutputFormat* container = av_guess_format(nullptr, ("x." + extension).c_str(), nullptr);
  if (container == nullptr) {
    throw Failure(kUnsupported, extension, "this libavformat cannot write it");
  }
  return container;
}

bool holds(const AVOutputFormat* container, const AVCodec* encoder) {
  return encoder == nullptr || Muxer::holds(*container, encoder->id);
}

// 720p, or 720p@3M.
OutputSize parse_size(const std::string& text) {
  const size_t at = text.find('@');
  OutputSize size{PictureSize::parse(text.substr(0, at)), 0, text.substr(0, at)};
  if (at == std::string::npos) return size;
  char* end = nullptr;
  const double rate = av_strtod(text.c_str() + at + 1, &end);
  if (*end != '\0' || !(rate >= 1e4 && rate <= 1e9)) {
    throw Failure(kUsage, "--size " + text, "after the @, give the most bits a second, from 10k to 1000M");
  }
  size.cap = std::llround(rate);
  return size;
}

std::vector<OutputSize> parse_sizes(const std::vector<std::string>& texts) {
  std::vector<OutputSize> sizes;
  for (const std::string& text : texts.empty() ? std::vector<std::string>{"source"} : texts) {
    const OutputSize size = parse_size(text);
    const auto same = std::ranges::find(sizes, size.label, &OutputSize::label);
    if (same == sizes.end()) {
      sizes.push_back(size);
    } else if (same->cap != size.cap) {
      throw Failure(kUsage, "--size " + text, "that size is there already, with another cap");
    }
  }
  return sizes;
}

AVRational parse_rate(const std::string& text) {
  AVRational rate{};
  if (av_parse_video_rate(&rate, text.c_str()) < 0 || av_q2d(rate) < 0.01 || av_q2d(rate) > 1000) {
    throw Failure(kUsage, "--fps " + text, "give frames a second, up to 1000, such as 25 or 30000/1001");
  }
  return rate;
}

std::string format_by_name(const std::string& name) {
  const std::string extension = extension_of(name);
  if (extension == ".m3u8") return "hls";
  if (extension == ".mpd") return "dash";
  for (const char* known : {".mp4", ".mkv", ".mov", ".webm"}) {
    if (extension == known) return extension.substr(1);
  }
  throw Failure(kUsage, name, "end the name in .mp4, .mkv, .mov, .webm, .m3u8 or .mpd, or give --format");
}

std::string lines_of(std::initializer_list<std::string> lines) {
  std::string text;
  for (const std::string& line : lines) text.append(line).append("\n");
  return text;
}

}  // namespace

Recipe::Recipe(const Options& given)
    : asked(given), decoding(given.reading), options(given.encoder_options), sizes(parse_sizes(given.sizes)) {
  check_range(decoding);
  if (!given.fps.empty()) fps = parse_rate(given.fps);
  if (given.inputs.size() == 1 && given.lists.empty()) {
    decoding.input = given.inputs[0];
    std::error_code ignored;
    has_feed = is_feed(decoding) && !(decoding.input == "-" && std::filesystem::is_regular_file("-", ignored));
  }
  if (!has_feed && decoding.follow_links) throw Failure(kUsage, "--follow-links", "name one playlist or SDP file");
  if (has_feed && !decoding.start.empty()) throw Failure(kUsage, "--start", "a pipe or URL is taken from its start");
  if (has_feed && given.audio_codec == "copy") {
    throw Failure(kUsage, "--audio-codec copy", "a feed's audio is encoded anew, so that its losses can be filled");
  }
  if (!given.audio_codec.empty() && given.audio_codec != "copy") audio_encoder = find_audio_encoder(given.audio_codec);
  choose_outputs();
  choose_encoders();

  // Scaling would mix the two fields.
  const bool is_scaled = std::ranges::any_of(sizes, [](const OutputSize& size) { return !size.picture.is_source(); });
  decoding.weave = true;
  decoding.deinterlace = is_scaled || !options.asks_for_fields();
}

void Recipe::choose_outputs() {
  if (asked.output.empty() == asked.output_file.empty() || asked.output == "-") {
    throw Failure(kUsage, "-o", "name a folder for the outputs, or else give --output-file");
  }
  only_output = is_address(asked.output) ? asked.output : asked.output_file;
  folder = only_output.empty() ? asked.output : "";
  report =
      asked.report.empty() && !folder.empty() ? (std::filesystem::path(folder) / kReportName).string() : asked.report;

  std::string format = asked.format;
  if (is_address(only_output)) {
    if (!format.empty()) throw Failure(kUsage, "--format", "the address decides it; leave it out");
    packaging = Packaging::kAddress;
    extension = extension_for_address(only_output);
  } else {
    if (!only_output.empty() && is_written_in_place(only_output)) {
      throw Failure(kUsage, "--output-file " + only_output, "name a regular file, or an address");
    }
    if (format.empty()) format = !only_output.empty() ? format_by_name(only_output) : has_feed ? "hls" : "";
    packaging = format == "hls" ? Packaging::kHls : format == "dash" ? Packaging::kDash : Packaging::kFile;
    extension = format == "hls" ? "m3u8" : format == "dash" ? "mpd" : format;
  }
  if (has_feed && packaging == Packaging::kDash) {
    throw Failure(kUsage, "--format dash", "it is made of files only; a feed goes to hls");
  }
  if (!only_output.empty() && sizes.size() > 1 && !is_segmented()) {
    throw Failure(kUsage, only_output, "it holds one size; for a ladder give -o DIR, or --format hls");
  }
}

void Recipe::choose_encoders() {
  const std::vector<const AVCodec*> named = find_video_encoders(asked.codec);
  if (extension.empty()) {
    const AVOutputFormat* mp4 = find_container("mp4");
    extension = holds(mp4, named[0]) && holds(mp4, audio_encoder) ? "mp4" : "mkv";
  }
  container = find_container(is_segmented() ? "mp4" : extension);
  const auto check_fit = [this](const AVCodec* encoder) {
    if (!holds(container, encoder)) {
      throw Failure(kUsage, encoder->name, "." + extension + " cannot hold it; choose another codec or --format");
    }
  };
  check_fit(audio_encoder);

  // Where none will do, the most telling refusal is that of the first which needs no hardware and fits.
  std::exception_ptr refusal;
  int worth_of_refusal = -1;
  for (const AVCodec* encoder : named) {
    try {
      check_fit(encoder);
      const AVPixelFormat format = check_pixel_format(asked.pixel_format, *encoder);
      options.apply_to(*own(avcodec_alloc_context3(encoder)));
      pixel_format = format;
      encoders.push_back(encoder);
    } catch (const Failure&) {
      const int worth = (holds(container, encoder) ? 2 : 0) + (is_hardware(*encoder) ? 0 : 1);
      if (worth > worth_of_refusal) refusal = std::current_exception();
      worth_of_refusal = std::max(worth, worth_of_refusal);
    }
  }
  if (encoders.empty()) std::rethrow_exception(refusal);
}

// What release 0.1 could not be asked for. Empty where all of it is the default.
std::string Recipe::describe_additions(std::span<const OutputSize> output_sizes) const {
  std::string text;
  const auto add = [&text](bool is_given, const char* name, const std::string& value) {
    if (is_given) text.append(name).append(" ").append(value).append("\n");
  };
  add(!decoding.start.empty(), "start", decoding.start);
  add(!decoding.end.empty(), "end", decoding.end);
  add(decoding.view != 0, "view", std::to_string(decoding.view));
  add(fps.num != 0, "fps", std::to_string(fps.num) + "/" + std::to_string(fps.den));
  add(decoding.film_grain, "film-grain", "on");
  add(asked.no_audio, "audio", "none");
  add(asked.audio_codec == "copy", "audio", "copy");
  add(asked.tone_map != ToneMapping::kAuto, "tone-map", asked.tone_map == ToneMapping::kOn ? "on" : "off");
  for (const OutputSize& size : output_sizes) {
    add(size.cap != 0, "cap", size.label + " " + std::to_string(size.cap));
    add(size.picture.shorter_side != 0, "shorter-side", std::to_string(size.picture.shorter_side));
  }
  return text;
}

std::string Recipe::describe(std::span<const OutputSize> output_sizes) const {
  std::string text = lines_of({"asked", asked.codec, extension, asked.audio_codec, asked.pixel_format,
                               std::to_string(decoding.stream), std::to_string(decoding.layer_set)});
  for (const OutputSize& size : output_sizes) {
    text += lines_of({std::to_string(size.picture.width), std::to_string(size.picture.height)});
  }
  if (options.states_a_rate()) {  // a size's share of it depends on the others
    for (const OutputSize& size : sizes) text += lines_of({"beside " + size.label});
  }
  return text + describe_additions(output_sizes) + options.describe();
}

std::vector<std::string> Recipe::earlier_descriptions(const OutputSize& size) const {
  std::vector<std::string> descriptions;
  if (!describe_additions({&size, 1}).empty()) return descriptions;
  for (const std::string& encoder : names_of_possible_encoders(asked.codec)) {
    const bool has_8_bits = asked.codec.empty() || encoder == "h264_nvenc";
    const char* format = pixel_format != AV_PIX_FMT_NONE ? av_get_pix_fmt_name(pixel_format)
                         : has_8_bits                    ? "yuv420p"
                                                         : "";
    descriptions.push_back(lines_of({encoder, extension, audio_encoder != nullptr ? audio_encoder->name : "", format,
                                     std::to_string(size.picture.width), std::to_string(size.picture.height),
                                     std::to_string(decoding.stream), std::to_string(decoding.layer_set)}) +
                           options.describe());
  }
  return descriptions;
}

}  // namespace warpdec::transcode
