#include "cli/json.h"

#include <nlohmann/json.hpp>

#include "cli/names.h"

namespace warpdec::cli {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kVersion = 1;

// A file's name need not be UTF-8.
std::string to_text(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

Json ratio_json(warpdec_ratio ratio) {
  return ratio.denominator == 0 ? Json() : Json::array({ratio.numerator, ratio.denominator});
}

Json format_json(const warpdec_format& format) {
  return {{"width", format.width},
          {"height", format.height},
          {"chroma_format", kChromaNames[format.chroma]},
          {"bit_depth", format.luma_depth},
          {"chroma_bit_depth", format.chroma_depth}};
}

Json mastering_json(const warpdec_display& display) {
  if (display.mastering_max_luminance == 0) {
    return {};
  }
  const auto point = [](const uint16_t* xy) { return Json::array({xy[0] / 50'000.0, xy[1] / 50'000.0}); };
  return {{"red", point(display.mastering_primaries[0])},
          {"green", point(display.mastering_primaries[1])},
          {"blue", point(display.mastering_primaries[2])},
          {"white", point(display.mastering_white_point)},
          {"max_luminance", display.mastering_max_luminance / 10'000.0},
          {"min_luminance", display.mastering_min_luminance / 10'000.0}};
}

Json display_json(const warpdec_display& display) {
  return {{"sample_aspect", ratio_json(display.sample_aspect)},
          {"rotation", display.rotation},
          {"mirrored", display.mirrored != 0},
          {"colour_primaries", display.primaries},
          {"transfer", display.transfer},
          {"matrix", display.matrix},
          {"full_range", display.full_range != 0},
          {"chroma_location", display.chroma_location},
          {"mastering_display", mastering_json(display)},
          {"max_content_light", display.max_content_light},
          {"max_frame_average_light", display.max_frame_average_light}};
}

Json timing_json(const Timing& timing, uint64_t frames) {
  return {{"decoder", timing.decoder},
          {"seconds", timing.seconds},
          {"fps", static_cast<double>(frames) / timing.seconds},
          {"cpu_seconds", timing.cpu_seconds},
          {"peak_bytes", timing.peak_bytes}};
}

}  // namespace

std::string report_json(const warpdec_statistics& statistics, double seconds) {
  Json json = {{"version", kVersion},
               {"frames", statistics.frames},
               {"damaged_frames", statistics.damaged_frames},
               {"faults", statistics.faults},
               {"hashes_checked", statistics.hashes_checked},
               {"hashes_failed", statistics.hashes_failed},
               {"backend", kBackendNames[statistics.backend]},
               {"threads", statistics.threads},
               {"seconds", seconds}};
  if (statistics.backend == WARPDEC_BACKEND_CUDA || statistics.backend == WARPDEC_BACKEND_EMULATE) {
    json["kernel_launches"] = statistics.kernel_launches;
    json["bytes_uploaded"] = statistics.bytes_uploaded;
  }
  return to_text(json);
}

void read_report(const std::string& json, BenchResult& result) {
  const Json report = Json::parse(json);
  report.at("backend").get_to(result.backend);
  report.at("threads").get_to(result.threads);
  report.at("frames").get_to(result.frames);
}

std::string probe_json(const ProbeResult& result) {
  const warpdec_stream_info& info = result.info;
  Json json = {{"version", kVersion},         {"container", info.container},
               {"stream", info.stream_index}, {"codec", info.codec == WARPDEC_CODEC_VVC ? "vvc" : "hevc"},
               {"profile", info.profile},     {"tier", info.high_tier != 0 ? "High" : "Main"},
               {"level", info.level}};
  json.update(format_json(info.format));
  json.update(Json{{"frames", result.frames},
                   {"random_access_frames", result.random_access_frames},
                   {"fields", result.fields},
                   {"frame_rate", ratio_json(info.frame_rate)},
                   {"seconds", info.seconds > 0 ? Json(info.seconds) : Json()},
                   {"layers", info.layers},
                   {"layer_sets", info.layer_sets},
                   {"temporal_layers", info.temporal_layers},
                   {"left_out", info.left_out}});
  json.update(display_json(info.display));
  json["formats"] = Json::array();
  for (const warpdec_format& format : result.formats) {
    json["formats"].push_back(format_json(format));
  }
  return to_text(json);
}

std::string bench_json(const BenchResult& result) {
  Json json = {{"version", kVersion},
               {"input", result.input},
               {"backend", result.backend},
               {"threads", result.threads},
               {"frames", result.frames}};
  json.update(timing_json(result.timings.front(), result.frames));
  if (!result.note.empty()) {
    json["note"] = result.note;
  }
  json["peers"] = Json::array();
  for (size_t peer = 1; peer < result.timings.size(); ++peer) {
    json["peers"].push_back(timing_json(result.timings[peer], result.frames));
  }
  return to_text(json);
}

}  // namespace warpdec::cli
