#include "api/reader.h"

#include <utility>

#include "api/boundary.h"
#include "api/description.h"
#include "api/frame.h"

using namespace warpdec;
using namespace warpdec::api;

warpdec_reader::warpdec_reader(const warpdec_context* context, std::unique_ptr<Demuxer> demuxer,
                               const warpdec_decoder_options& options)
    : options_(options),
      demuxer_(std::move(demuxer)),
      decoder_(context, demuxer_->info().coding, options),
      sink_{[this](std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing) {
              decoder_.core.send(
                  bytes, length_size,
                  {.timestamp = timing.timestamp, .duration = timing.duration, .discard = timing.discard});
            },
            [this](const std::string& fault) { report_container_fault(fault); }} {}

std::optional<DecodedFrame> warpdec_reader::next() {
  if (seeker_) {
    next_ = seeker_->next();
  } else {
    fill();
  }
  if (next_) {
    ++position_;
    ++frames_;
    damaged_frames_ += next_->damaged ? 1 : 0;
    merge_container(demuxer_->info().metadata, next_->metadata);
  }
  return std::exchange(next_, std::nullopt);
}

warpdec_stream_info warpdec_reader::info() {
  if (!index_ && !decoder_.core.info()) {
    fill();
  }
  const ContainerInfo& container = demuxer_->info();
  StreamInfo stream = index_ ? index_->first_info() : decoder_.core.info().value();
  merge_container(container.metadata, stream.metadata);
  warpdec_stream_info result = to_public(stream);
  copy_text(container.name, result.container);
  result.stream_index = container.stream_index;
  result.time_base = {container.time_base.numerator, container.time_base.denominator};
  result.seconds = container.seconds;
  result.frames = container.frames;
  result.bit_rate = container.bit_rate;
  return result;
}

warpdec_statistics warpdec_reader::statistics() const {
  warpdec_statistics result = decoder_.statistics();
  result.frames = frames_;
  result.damaged_frames = damaged_frames_;
  result.faults += container_faults_;
  return result;
}

bool warpdec_reader::fill() {
  while (!next_) {
    next_ = decoder_.core.receive();
    if (next_ || decoder_.flushed) {
      break;
    }
    if (!demuxer_->read(sink_)) {
      decoder_.core.flush();
      decoder_.flushed = true;
    }
  }
  if (!next_ && !decoder_.core.info()) {
    const std::string& fault = decoder_.core.first_fault();
    throw Error(ErrorKind::kDamaged,
                "no picture can be decoded: " + (fault.empty() ? "there is no random-access point" : fault));
  }
  return next_.has_value();
}

void warpdec_reader::report_container_fault(const std::string& fault) {
  ++container_faults_;
  if (options_.log != nullptr) {
    options_.log(options_.user, fault.c_str());
  }
}

warpdec_status warpdec_reader_open(warpdec_context* context, const char* input, const warpdec_reader_options* options,
                                   const warpdec_decoder_options* decoder_options, warpdec_reader** reader,
                                   warpdec_error* error) {
  return guarded(error, [&] {
    required(reader, "reader") = nullptr;
    const int stream_index_plus1 = read_sized(options).stream_index_plus1;
    check_argument(stream_index_plus1 >= 0, "`stream_index_plus1` is negative");
    *reader = new warpdec_reader(context, open_demuxer(&required(input, "input"), stream_index_plus1 - 1),
                                 read_sized(decoder_options));
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_reader_next(warpdec_reader* reader, const warpdec_frame** frame, warpdec_error* error) {
  return guarded(error, [&] {
    required(frame, "frame") = nullptr;
    std::optional<DecodedFrame> decoded = required(reader, "reader").next();
    if (!decoded) {
      return WARPDEC_END;
    }
    *frame = make_frame(std::move(*decoded));
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_reader_get_info(warpdec_reader* reader, warpdec_stream_info* info, warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(reader, "reader").info(), info); });
}

warpdec_status warpdec_reader_get_statistics(const warpdec_reader* reader, warpdec_statistics* statistics,
                                             warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(reader, "reader").statistics(), statistics); });
}

void warpdec_reader_close(warpdec_reader* reader) { delete reader; }
