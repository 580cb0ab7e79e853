#include <optional>
#include <string>
#include <utility>

#include "api/boundary.h"
#include "api/decoder.h"
#include "api/description.h"
#include "api/frame.h"
#include "bitstream/demux/demuxer.h"

using namespace warpdec;
using namespace warpdec::api;

// A demuxer that feeds a decoder.
struct warpdec_reader {
 public:
  warpdec_reader(const warpdec_context* context, std::string input, int stream_index,
                 const warpdec_decoder_options& options)
      : input_(std::move(input)),
        options_(options),
        demuxer_(open_demuxer(input_, stream_index)),
        decoder_(context, demuxer_->info().coding, options),
        sink_{[this](std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing) {
                decoder_.core.send(
                    bytes, length_size,
                    {.timestamp = timing.timestamp, .duration = timing.duration, .discard = timing.discard});
              },
              [this](const std::string& fault) { report_container_fault(fault); }} {}
  warpdec_reader(const warpdec_reader&) = delete;
  warpdec_reader& operator=(const warpdec_reader&) = delete;

  std::optional<DecodedFrame> next() {
    if (!fill()) {
      return std::nullopt;
    }
    ++position_;
    ++frames_;
    damaged_frames_ += next_->damaged ? 1 : 0;
    merge_container(demuxer_->info().metadata, next_->metadata);
    return std::exchange(next_, std::nullopt);
  }

  // Decodes its way there, from the start if the frame has gone by.
  bool seek(int64_t frame_index) {
    if (frame_index < position_) {
      rewind();
    }
    for (; position_ < frame_index && fill(); ++position_) {
      next_.reset();
    }
    return fill();
  }

  warpdec_stream_info info() {
    if (!decoder_.core.info()) {
      fill();
    }
    const ContainerInfo& container = demuxer_->info();
    StreamInfo stream = decoder_.core.info().value();
    merge_container(container.metadata, stream.metadata);
    warpdec_stream_info result = to_public(stream);
    copy_text(container.name, result.container);
    result.stream_index = container.stream_index;
    result.time_base = {container.time_base.numerator, container.time_base.denominator};
    result.seconds = container.seconds;
    return result;
  }

  [[nodiscard]] warpdec_statistics statistics() const {
    warpdec_statistics result = decoder_.statistics();
    result.frames = frames_;
    result.damaged_frames = damaged_frames_;
    result.faults += container_faults_;
    return result;
  }

 private:
  // Makes `next_` hold the frame at `position_`, unless the stream has ended.
  bool fill() {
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

  void rewind() {
    check_argument(demuxer_->info().seekable && input_ != "-", "a pipe or URL cannot seek backwards");
    demuxer_ = open_demuxer(input_, demuxer_->info().stream_index);
    decoder_.core.reset();
    decoder_.flushed = false;
    next_.reset();
    position_ = 0;
  }

  void report_container_fault(const std::string& fault) {
    ++container_faults_;
    if (options_.log != nullptr) {
      options_.log(options_.user, fault.c_str());
    }
  }

  std::string input_;
  warpdec_decoder_options options_;
  std::unique_ptr<Demuxer> demuxer_;
  warpdec_decoder decoder_;
  DemuxerSink sink_;
  std::optional<DecodedFrame> next_;
  int64_t position_ = 0;
  uint64_t frames_ = 0, damaged_frames_ = 0;  // given to the caller
  uint64_t container_faults_ = 0;
};

warpdec_status warpdec_reader_open(warpdec_context* context, const char* input, const warpdec_reader_options* options,
                                   const warpdec_decoder_options* decoder_options, warpdec_reader** reader,
                                   warpdec_error* error) {
  return guarded(error, [&] {
    required(reader, "reader") = nullptr;
    const int stream_index_plus1 = read_sized(options).stream_index_plus1;
    check_argument(stream_index_plus1 >= 0, "`stream_index_plus1` is negative");
    *reader =
        new warpdec_reader(context, &required(input, "input"), stream_index_plus1 - 1, read_sized(decoder_options));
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

warpdec_status warpdec_reader_seek(warpdec_reader* reader, int64_t frame_index, warpdec_error* error) {
  return guarded(error, [&] {
    check_argument(frame_index >= 0, "`frame_index` is negative");
    return required(reader, "reader").seek(frame_index) ? WARPDEC_OK : WARPDEC_END;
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
