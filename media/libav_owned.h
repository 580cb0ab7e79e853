// Owning handles for libav's objects. It needs nothing else of media/, so the command and the transcoder use it too.
#pragma once

#include <memory>
#include <new>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavcodec/bsf.h>
#include <libavformat/avformat.h>
}

namespace warpdec::libav {

struct Free {
  // One that is read, not written.
  void operator()(AVFormatContext* container) const { avformat_close_input(&container); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVCodecParameters* parameters) const { avcodec_parameters_free(&parameters); }
  void operator()(AVCodecParserContext* parser) const { av_parser_close(parser); }
  void operator()(AVBSFContext* filter) const { av_bsf_free(&filter); }
  void operator()(AVBufferRef* buffer) const { av_buffer_unref(&buffer); }
  void operator()(AVDictionary* dictionary) const { av_dict_free(&dictionary); }
  // One of avio_alloc_context().
  void operator()(AVIOContext* io) const {
    av_freep(static_cast<void*>(&io->buffer));
    avio_context_free(&io);
  }
};

template <typename T>
using Owned = std::unique_ptr<T, Free>;

template <typename T>
T* not_null(T* allocated) {
  if (allocated == nullptr) throw std::bad_alloc();
  return allocated;
}

template <typename T>
Owned<T> own(T* allocated) {
  return Owned<T>(not_null(allocated));
}

}  // namespace warpdec::libav
