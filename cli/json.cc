#include "cli/json.h"

#include <nlohmann/json.hpp>

#include "client/names.h"

namespace warpdec::cli {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kVersion = 1;

// A file's name need not be UTF-8.
std::string to_text(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

std::string list_opening() { return "{\n  \"version\": " + std::to_string(kVersion) + ",\n  \"pictures\": ["; }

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

Json picture_json(const PictureRow& row) {
  return {{"frame", row.frame},
          {"decoding_index", row.decoding_index},
          {"poc", row.poc},
          {"layer", row.layer},
          {"temporal_id", row.temporal_id},
          {"type", row.type},
          {"nal_type", row.nal_type},
          {"slices", row.slices},
          {"bits", row.bits},
          {"qp", row.qp},
          {"damaged", row.damaged}};
}

Json counts_json(const BlockCounts& counts, warpdec_codec codec) {
  Json tools = Json::object();
  for (const ToolRow& tool : tool_rows(counts, codec)) {
    tools[tool.name] = tool.cells * kCellSamples;
  }
  return {{"luma_samples", counts.cells * kCellSamples},
          {"mean_qp", counts.mean_qp()},
          {"coding_blocks", counts.coding_blocks},
          {"intra_modes", counts.intra_modes},
          {"intra_modes_from_list", counts.intra_modes_from_list},
          {"tools", tools}};
}

Json listed_json(const ListedPictures& list, bool is_buffer) {
  Json pictures = Json::array();
  for (const warpdec_listed_picture& picture : list.pictures) {
    const auto has = [&](uint32_t flag) { return (picture.flags & flag) != 0; };
    Json entry = {
        {"poc", picture.picture_order_count}, {"layer", picture.layer}, {"long_term", has(WARPDEC_LISTED_LONG_TERM)}};
    if (is_buffer) {
      entry["reference"] = has(WARPDEC_LISTED_REFERENCE);
      entry["awaits_output"] = has(WARPDEC_LISTED_AWAITS_OUTPUT);
    } else {
      entry["active"] = has(WARPDEC_LISTED_ACTIVE);
    }
    pictures.push_back(entry);
  }
  return is_buffer ? pictures
                   : Json{{"sps_index", list.sps_index < 0 ? Json() : Json(list.sps_index)}, {"pictures", pictures}};
}

}  // namespace

std::string report_json(const warpdec_statistics& statistics, const char* decoder, const FrameRuns& damaged,
                        double seconds) {
  Json json = {{"version", kVersion},
               {"frames", statistics.frames},
               {"damaged_frames", statistics.damaged_frames},
               {"damaged_ranges", damaged},
               {"faults", statistics.faults},
               {"dropped_frames", statistics.dropped_frames},
               {"lost_connections", statistics.lost_connections},
               {"hashes_checked", statistics.hashes_checked},
               {"hashes_failed", statistics.hashes_failed},
               {"decoder", decoder},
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
               {"stream", info.stream_index}, {"codec", info.codec_name},
               {"profile", info.profile},     {"tier", info.high_tier != 0 ? "High" : "Main"},
               {"level", info.level},         {"decoder", info.decoder}};
  json.update(format_json(info.format));
  json.update(Json{{"frames", result.frames},
                   {"random_access_frames", result.random_access_frames},
                   {"fields", result.fields},
                   {"live", result.is_live},
                   {"frame_rate", ratio_json(info.frame_rate)},
                   {"seconds", info.seconds > 0 ? Json(info.seconds) : Json()},
                   {"layers", info.layers},
                   {"layer_sets", info.layer_sets},
                   {"temporal_layers", info.temporal_layers},
                   {"views", info.views},
                   {"left_view", info.left_view_plus1 != 0 ? Json(info.left_view_plus1 - 1) : Json()},
                   {"alpha", info.alpha != WARPDEC_ALPHA_NONE ? Json(kAlphaNames.at(info.alpha)) : Json()},
                   {"left_out", info.left_out},
                   {"colour_warning", info.colour_warning}});
  json.update(display_json(info.display));
  json["formats"] = Json::array();
  for (const warpdec_format& format : result.formats) {
    json["formats"].push_back(format_json(format));
  }
  return to_text(json);
}

std::string PictureListJson::add(const PictureSummary& picture, warpdec_codec codec) {
  Json entry = picture_json(picture.row);
  entry.update(counts_json(picture.counts, codec));
  return next_entry(entry.dump(2));
}

std::string PictureListJson::add(const PictureReferences& picture) {
  Json entry = picture_json(picture.row);
  entry["lists"] = Json::array({listed_json(picture.lists[0], false), listed_json(picture.lists[1], false)});
  if (picture.set) {
    entry["set"] = listed_json(*picture.set, false);
    entry["set"]["predicted"] = picture.set_is_predicted;
  }
  entry["buffer"] = listed_json(picture.buffer, true);
  return next_entry(entry.dump(2));
}

std::string PictureListJson::next_entry(const std::string& entry) {
  std::string text = count_++ == 0 ? list_opening() : ",";
  for (const char letter : "\n" + entry) {
    text += letter;
    text += letter == '\n' ? "    " : "";
  }
  return text;
}

std::string PictureListJson::finish(const Summary* summary) const {
  const std::string list_end = (count_ == 0 ? list_opening() : "\n  ") + "]";
  if (summary == nullptr) {
    return list_end + "\n}\n";
  }
  Json totals = {{"frames", count_}, {"bits", summary->bits}, {"exact", summary->is_exact()}};
  totals.update(counts_json(summary->total, summary->codec));
  return list_end + "," + to_text(totals).substr(1);
}

std::string realtime_json(const RealtimeResult& result) {
  const Json delay = {{"p50", result.median_delay_ms}, {"p99", result.p99_delay_ms}, {"max", result.longest_delay_ms}};
  return to_text({{"version", kVersion},
                  {"input", result.input},
                  {"backend", kBackendNames[result.statistics.backend]},
                  {"threads", result.statistics.threads},
                  {"frames", result.statistics.frames},
                  {"damaged_frames", result.statistics.damaged_frames},
                  {"late_frames", result.late_frames},
                  {"delay_ms", delay}});
}

std::string throughput_json(const ThroughputResult& result, const std::string& note) {
  Json json = {{"version", kVersion},
               {"input", result.input},
               {"backend", kBackendNames[result.backend]},
               {"threads", result.threads},
               {"decoders", result.decoders},
               {"startup_seconds", result.context_seconds + result.first_frames_seconds},
               {"context_seconds", result.context_seconds},
               {"frames", result.frames},
               {"seconds", result.seconds},
               {"fps", static_cast<double>(result.frames) / result.seconds},
               {"cpu_seconds", result.cpu_seconds}};
  if (!note.empty()) {
    json["note"] = note;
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
