// The transcoder, a file or a piece at a time, for a scheduler such as Ray. Words and records are bytes, as names need
// not be UTF-8.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <string>
#include <vector>

#include "python/extension/bindings.h"
#include "transcode/file_job.h"
#include "transcode/option_words.h"
#include "transcode/plan.h"
#include "transcode/report_file.h"

namespace warpdec::python {
namespace {

using namespace transcode;
using Words = std::vector<nb::bytes>;

std::string text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
nb::bytes bytes_of(const std::string& text) { return nb::bytes(text.data(), text.size()); }

Options options_of(const Words& words) {
  std::vector<std::string> texts;
  for (const nb::bytes& word : words) texts.push_back(text_of(word));
  return parse_options(texts);
}

PlannedFile file_of(const nb::bytes& entry) {
  const std::optional<PlannedFile> file = parse_planned_file(text_of(entry));
  if (!file) throw Failure(kUsage, "the plan", "it is of another version of warpdec");
  return *file;
}

// Each input's line of the plan, and its path.
std::vector<std::pair<nb::bytes, nb::bytes>> plan(const Words& words) {
  const Recipe recipe(options_of(words));
  if (recipe.has_feed || recipe.folder.empty()) {
    throw Failure(kUsage, "a cluster",
                  "it takes files and writes a folder; give a feed or an address to `warpdec transcode`");
  }
  check_report_name(recipe.report);
  std::vector<std::pair<nb::bytes, nb::bytes>> entries;
  for (const PlannedFile& file : plan_batch(recipe))
    entries.emplace_back(bytes_of(to_json(file)), bytes_of(file.input));
  return entries;
}

// Runs `step` without the GIL. A signal's handler that raises, as when the task is cancelled, ends it.
template <typename Step>
auto work_on(const Words& words, const nb::bytes& entry, Step step) {
  const Recipe recipe(options_of(words));
  const PlannedFile file = file_of(entry);
  const auto check_signals = [](double /*fraction*/) {
    const WithGil locked;
    if (or_sleep_at_exit(PyErr_CheckSignals) != 0) throw Failure(kInterrupted, "the task", "it was interrupted");
  };
  auto result = [&] {
    const WithoutGil unlocked;
    Machine machine(recipe, 1);
    return step(file, Workshop{recipe, machine, nullptr, nullptr, check_signals});
  }();
  if (PyErr_Occurred() != nullptr) throw nb::python_error();
  return result;
}

nb::bytes failed_row(const nb::bytes& entry, const nb::bytes& cause, int exit_code) {
  ReportRow row;
  row.input = file_of(entry).input;
  row.status = FileStatus::kFailed;
  row.exit_code = static_cast<ExitCode>(exit_code);
  row.error = text_of(cause);
  return bytes_of(to_json(row));
}

// What stops a batch becomes a BatchError.
template <typename Result, typename... Arguments>
auto raising_batch_errors(Result (*function)(Arguments...)) {
  return [function](Arguments... arguments) -> Result {
    try {
      return function(arguments...);
    } catch (const nb::python_error&) {
      throw;
    } catch (const std::exception& error) {
      const nb::object type = nb::module_::import_("warpdec._errors").attr("BatchError");
      const nb::object message = bytes_of(cause_of(error)).attr("decode")("utf-8", "replace");
      PyErr_SetObject(type.ptr(), type(message, static_cast<int>(exit_code_of(error))).ptr());
      throw nb::python_error();
    }
  };
}

nb::bytes transcode_entry(const Words& words, const nb::bytes& entry) {
  return bytes_of(to_json(work_on(words, entry, transcode_file)));
}

size_t share_entry(const Words& words, const nb::bytes& entry) { return work_on(words, entry, share_pieces); }

void encode_entry_piece(const Words& words, const nb::bytes& entry, size_t piece) {
  work_on(words, entry, [piece](const PlannedFile& file, const Workshop& workshop) {
    encode_piece(file, piece, workshop);
    return piece;
  });
}

}  // namespace

void bind_transcoder(nb::module_& module) {
  module.def("plan_batch", raising_batch_errors(plan));
  module.def("transcode_file", raising_batch_errors(transcode_entry));
  module.def("share_pieces", raising_batch_errors(share_entry));
  module.def("encode_piece", raising_batch_errors(encode_entry_piece));
  module.def("failed_row", raising_batch_errors(failed_row));
}

}  // namespace warpdec::python
