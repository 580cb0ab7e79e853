#include "cli/input.h"

namespace warpdec::cli {
namespace {

void keep_first(void* first, const char* fault) {
  auto& kept = *static_cast<std::string*>(first);
  if (kept.empty()) {
    kept = fault;
  }
}

Reader open_reader(const Arguments& arguments, uint32_t flags, std::string& first_fault) {
  auto context = defaults<warpdec_context_options>();
  context.backend = (flags & WARPDEC_DECODE_HEADERS_ONLY) != 0 ? WARPDEC_BACKEND_NONE : arguments.backend;
  context.device = arguments.device;
  context.threads = arguments.threads;

  auto reader = defaults<warpdec_reader_options>();
  reader.stream_index_plus1 = arguments.stream + 1;

  auto decoder = defaults<warpdec_decoder_options>();
  decoder.flags = flags | (arguments.verify_hash ? WARPDEC_DECODE_VERIFY_HASH : 0) |
                  (arguments.keyframes_only ? WARPDEC_DECODE_KEYFRAMES_ONLY : 0);
  decoder.layer_set_plus1 = arguments.layer_set + 1;
  decoder.max_temporal_id_plus1 = arguments.max_temporal_id + 1;
  decoder.log = keep_first;
  decoder.user = &first_fault;
  return {Context(context), arguments.input, reader, decoder};
}

}  // namespace

Input::Input(const Arguments& arguments, uint32_t flags)
    : name_(arguments.input), reader_(open_reader(arguments, flags, first_fault_)) {}

void Input::check_for_damage() const {
  const warpdec_statistics counts = reader_.statistics();
  if (counts.faults != 0 || counts.damaged_frames != 0) {
    throw Failure(kDamaged, name_,
                  "damaged: " + (first_fault_.empty() ? "a reference picture is missing" : first_fault_) + "; " +
                      std::to_string(counts.frames) + " frames were recovered, " +
                      std::to_string(counts.damaged_frames) + " of them with errors");
  }
}

}  // namespace warpdec::cli
