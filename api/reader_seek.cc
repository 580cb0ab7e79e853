// The reader's random access.
#include <algorithm>
#include <cstring>
#include <utility>

#include "api/boundary.h"
#include "api/reader.h"

using namespace warpdec;
using namespace warpdec::api;

namespace {

constexpr const char* kNoSeekWithQueue = "a reader with a queue cannot seek";

size_t read_fully(const warpdec_source& source, int64_t offset, std::span<uint8_t> buffer) {
  const auto count = static_cast<size_t>(std::clamp<int64_t>(source.bytes - offset, 0, std::ssize(buffer)));
  if (source.data != nullptr && count != 0) {
    std::memcpy(buffer.data(), source.data + offset, count);
    return count;
  }
  for (size_t done = 0; done < count;) {
    const int64_t got = source.read(source.user, offset + static_cast<int64_t>(done), &buffer[done], count - done);
    if (got <= 0 || static_cast<size_t>(got) > count - done) {
      throw Error(ErrorKind::kUnreadable, "cannot read it at byte " + std::to_string(offset + done));
    }
    done += static_cast<size_t>(got);
  }
  return count;
}

ByteSource to_byte_source(const warpdec_source& source) {
  check_argument(source.bytes >= 0, "`bytes` is negative");
  check_argument(source.data != nullptr || source.read != nullptr || source.bytes == 0, "give `data` or `read`");
  return {source.bytes,
          [source](int64_t offset, std::span<uint8_t> buffer) { return read_fully(source, offset, buffer); }};
}

}  // namespace

SeekIndex& warpdec_reader::index() {
  if (!index_) {
    const ContainerInfo& container = demuxer_->info();
    check_argument(container.seekable, "a pipe or URL can only be read forward");
    check_argument(reader_options_.queue_frames == 0, kNoSeekWithQueue);
    warpdec_decoder_options scan = options_;
    scan.flags = (scan.flags & WARPDEC_DECODE_KEYFRAMES_ONLY) | WARPDEC_DECODE_HEADERS_ONLY;
    scan.log = nullptr;
    index_ = std::make_unique<SeekIndex>(demuxer_->source(), to_input_options(reader_options_, options_),
                                         to_core_options(decoder_.context, container.codec, scan, check_interrupt_));
  }
  return *index_;
}

Seeker& warpdec_reader::seeker() {
  if (!seeker_) {
    seeker_ = std::make_unique<Seeker>(index(), decoder_.core, sink_.on_fault);
    next_.reset();
  }
  return *seeker_;
}

bool warpdec_reader::seek(int64_t frame_index) {
  check_argument(reader_options_.queue_frames == 0, kNoSeekWithQueue);
  if (demuxer_->info().seekable || frame_index < position_) {
    const bool exists = index().reaches(frame_index);
    seeker().select_from(frame_index);
    return exists;
  }
  for (; position_ < frame_index && fill(); ++position_) {
    next_.reset();
  }
  return fill();
}

bool warpdec_reader::select(std::vector<int64_t> frame_indices) {
  std::ranges::sort(frame_indices);
  frame_indices.erase(std::unique(frame_indices.begin(), frame_indices.end()), frame_indices.end());
  check_argument(frame_indices.empty() || frame_indices.front() >= 0, "a frame index is negative");
  if (!frame_indices.empty() && !index().reaches(frame_indices.back())) {
    return false;
  }
  seeker().select(std::move(frame_indices));
  return true;
}

warpdec_timeline warpdec_reader::timeline() {
  if (!timeline_) {
    index().reaches(INT64_MAX);
    const warpdec_stream_info stream = info();
    timeline_ = make_timeline(index_->frames(), demuxer_->info().time_base,
                              {stream.frame_rate.numerator, stream.frame_rate.denominator});
  }
  return {.size = sizeof(warpdec_timeline),
          .frames = std::ssize(timeline_->timestamps),
          .timestamps = timeline_->timestamps.data(),
          .durations = timeline_->durations.data(),
          .random_access = timeline_->random_access.data(),
          .time_base = {timeline_->time_base.numerator, timeline_->time_base.denominator}};
}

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
