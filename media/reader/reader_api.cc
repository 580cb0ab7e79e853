// The reader's functions of the C API.
#include <utility>

#include "api/boundary.h"
#include "media/reader/reader.h"
#include "media/source/caller_source.h"
#include "warpdec/seek.h"

using namespace warpdec;
using namespace warpdec::api;

warpdec_status warpdec_reader_open(warpdec_context* context, const char* input, const warpdec_reader_options* options,
                                   const warpdec_decoder_options* decoder_options, warpdec_reader** reader,
                                   warpdec_error* error) {
  return guarded(error, [&] {
    required(reader, "reader") = nullptr;
    const warpdec_reader_options reading = read_sized(options);
    const warpdec_decoder_options decoding = read_sized(decoder_options);
    *reader = new warpdec_reader(context, open_demuxer(&required(input, "input"), to_input_options(reading, decoding)),
                                 reading, decoding);
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_reader_next(warpdec_reader* reader, const warpdec_frame** frame, warpdec_error* error) {
  return guarded(error, [&] {
    required(frame, "frame") = nullptr;
    *frame = warpdec_core_internal()->make_frame([&] { return required(reader, "reader").next(); });
    return *frame != nullptr ? WARPDEC_OK : WARPDEC_END;
  });
}

warpdec_status warpdec_reader_get_info(warpdec_reader* reader, warpdec_stream_info* info, warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(reader, "reader").info(), info); });
}

warpdec_status warpdec_reader_get_statistics(const warpdec_reader* reader, warpdec_statistics* statistics,
                                             warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(reader, "reader").statistics(), statistics); });
}

void warpdec_reader_stop(warpdec_reader* reader) {
  if (reader != nullptr) {
    reader->stop();
  }
}

void warpdec_reader_close(warpdec_reader* reader) { delete reader; }

warpdec_status warpdec_reader_open_source(warpdec_context* context, const warpdec_source* source,
                                          const warpdec_reader_options* options,
                                          const warpdec_decoder_options* decoder_options, warpdec_reader** reader,
                                          warpdec_error* error) {
  return guarded(error, [&] {
    required(reader, "reader") = nullptr;
    const warpdec_reader_options reading = read_sized(options);
    const warpdec_decoder_options decoding = read_sized(decoder_options);
    const InputOptions input = to_input_options(reading, decoding);
    check_argument(reading.queue_frames == 0, "a source is read on the calling thread, so it cannot have a queue");
    ByteSource bytes = to_byte_source(read_sized(&required(source, "source")));
    *reader = new warpdec_reader(context, open_demuxer(std::move(bytes), input), reading, decoding);
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_reader_seek(warpdec_reader* reader, int64_t frame_index, warpdec_error* error) {
  return guarded(error, [&] {
    check_argument(frame_index >= 0, "`frame_index` is negative");
    return required(reader, "reader").seek(frame_index) ? WARPDEC_OK : WARPDEC_END;
  });
}

warpdec_status warpdec_reader_select(warpdec_reader* reader, const int64_t* frame_indices, size_t count,
                                     warpdec_error* error) {
  return guarded(error, [&] {
    check_argument(frame_indices != nullptr || count == 0, "`frame_indices` is null");
    return required(reader, "reader").select({frame_indices, frame_indices + count}) ? WARPDEC_OK : WARPDEC_END;
  });
}

warpdec_status warpdec_reader_get_timeline(warpdec_reader* reader, warpdec_timeline* timeline, warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(reader, "reader").timeline(), timeline); });
}

warpdec_status warpdec_reader_get_index(warpdec_reader* reader, const uint8_t** data, size_t* bytes,
                                        warpdec_error* error) {
  return guarded(error, [&] {
    required(data, "data") = nullptr;
    required(bytes, "bytes") = 0;
    const std::span<const uint8_t> saved = required(reader, "reader").seeking().saved_index();
    *data = saved.data();
    *bytes = saved.size();
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_reader_set_index(warpdec_reader* reader, const uint8_t* data, size_t bytes,
                                        warpdec_error* error) {
  return guarded(error, [&] {
    required(reader, "reader").set_index({&required(data, "data"), bytes});
    return WARPDEC_OK;
  });
}
