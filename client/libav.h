// Owning handles for FFmpeg's objects, and its errors as Failure.
#pragma once

#include <cstdarg>
#include <memory>
#include <new>
#include <string>

#include "client/failure.h"
#include "warpdec/warpdec.h"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
}

namespace warpdec::inline client {

struct FreeLibav {
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVCodecParameters* parameters) const { avcodec_parameters_free(&parameters); }
  void operator()(AVBufferRef* buffer) const { av_buffer_unref(&buffer); }
  void operator()(AVDictionary* dictionary) const { av_dict_free(&dictionary); }
};

template <typename T>
using Owned = std::unique_ptr<T, FreeLibav>;

struct CloseInput {
  void operator()(AVFormatContext* input) const { avformat_close_input(&input); }
};

using OwnedInput = std::unique_ptr<AVFormatContext, CloseInput>;

template <typename T>
T* allocated(T* pointer) {
  if (pointer == nullptr) {
    throw std::bad_alloc();
  }
  return pointer;
}

template <typename T>
Owned<T> own(T* pointer) {
  return Owned<T>(allocated(pointer));
}

// A callback for FFmpeg's log, which prints nothing. It keeps each thread's first error for check_libav().
void hear_libav_log(void* source, int level, const char* format, va_list arguments);
// Makes that the only one.
void capture_libav_log();

// Returns `result`, or throws "subject: action: cause" if it is negative.
int check_libav(int result, ExitCode code, const std::string& subject, const char* action);

// Adds the mastering display and the light level, where they are known, as side data.
void add_light_metadata(const warpdec_display& display, AVFrame& image);

}  // namespace warpdec::inline client
