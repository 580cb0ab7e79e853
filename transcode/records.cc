#include "transcode/records.h"

#include <array>
#include <nlohmann/json.hpp>

#include "client/text.h"

namespace warpdec::transcode {
namespace {

using Record = nlohmann::ordered_json;

constexpr int kRecordVersion = 1;
constexpr std::array kStatusNames = {"done", "skipped", "failed", "ignored"};

std::string to_line(const Record& record) {
  return record.dump(-1, ' ', false, Record::error_handler_t::replace) + "\n";
}

Record text_or_null(const std::string& text) { return text.empty() ? Record() : Record(text); }

// A name that is not UTF-8 becomes an array of its bytes, as it must come back exactly.
Record exact_name(const std::string& name) {
  const bool is_text = Record::parse(to_line(name)) == name;
  return is_text ? Record(name) : Record(std::vector<uint8_t>(name.begin(), name.end()));
}

// A byte that is no UTF-8 becomes the lone surrogate U+DC00 + byte, which is how Python spells such names.
std::string quoted_name(std::string_view name) {
  std::string quoted = "\"";
  for (size_t size = 0; !name.empty(); name.remove_prefix(std::max<size_t>(size, 1))) {
    size = utf8_letter_bytes(name);
    const std::string letter = size != 0 ? Record(name.substr(0, size)).dump() : "";
    quoted += size != 0 ? letter.substr(1, letter.size() - 2) : "\\udc" + in_hex(name[0]);
  }
  return quoted + "\"";
}

std::string name_from(const Record& record) {
  if (record.is_string()) {
    return record.get<std::string>();
  }
  const auto bytes = record.get<std::vector<uint8_t>>();
  return {bytes.begin(), bytes.end()};
}

template <typename Result>
std::optional<Result> parse_record(std::string_view text, Result (*read)(const Record&)) {
  try {
    const Record record = Record::parse(text);
    return record.at("version") == kRecordVersion ? std::optional(read(record)) : std::nullopt;
  } catch (const Record::exception&) {
    return std::nullopt;
  }
}

}  // namespace

std::string to_json(const PlannedFile& file) {
  return to_line({{"version", kRecordVersion},
                  {"input", exact_name(file.input)},
                  {"name", exact_name(file.name)},
                  {"shares_name", file.shares_name},
                  {"found", file.found}});
}

std::string to_json(const Stamp& stamp) {
  return to_line({{"version", kRecordVersion},
                  {"source", stamp.source},
                  {"fingerprint", stamp.fingerprint},
                  {"frames", stamp.outcome.frames},
                  {"damaged_frames", stamp.outcome.damaged_frames},
                  {"damage", stamp.outcome.damage},
                  {"notes", stamp.outcome.notes}});
}

// The library writes only valid text, so the names are put in afterwards.
std::string to_json(const ReportRow& row) {
  std::string outputs;
  for (const std::string& output : row.outputs) {
    outputs += (outputs.empty() ? "" : ",") + quoted_name(output);
  }
  std::string line = to_line({{"version", kRecordVersion},
                              {"status", kStatusNames[static_cast<size_t>(row.status)]},
                              {"input", 0},
                              {"outputs", 0},
                              {"frames", row.outcome.frames},
                              {"damaged_frames", row.outcome.damaged_frames},
                              {"seconds", row.seconds},
                              {"exit_code", row.exit_code},
                              {"error", text_or_null(row.error)},
                              {"notes", row.outcome.notes},
                              {"backend", text_or_null(row.backend)},
                              {"device", row.backend.empty() ? Record() : Record(row.device)},
                              {"decoder", text_or_null(row.decoder)},
                              {"encoders", row.encoders}});
  constexpr std::string_view kPlaces = R"("input":0,"outputs":0)";
  return line.replace(line.find(kPlaces), kPlaces.size(),
                      R"("input":)" + quoted_name(row.input) + R"(,"outputs":[)" + outputs + "]");
}

std::optional<PlannedFile> parse_planned_file(std::string_view line) {
  return parse_record<PlannedFile>(line, [](const Record& record) {
    return PlannedFile{name_from(record.at("input")), name_from(record.at("name")), record.at("shares_name"),
                       record.at("found")};
  });
}

std::optional<Stamp> parse_stamp(std::string_view text) {
  return parse_record<Stamp>(text, [](const Record& record) {
    return Stamp{record.at("source"),
                 record.at("fingerprint"),
                 {record.at("frames"), record.at("damaged_frames"), record.at("damage"), record.at("notes")}};
  });
}

bool starts_a_report(std::string_view text) { return text.starts_with(R"({"version":1,"status":")"); }

}  // namespace warpdec::transcode
