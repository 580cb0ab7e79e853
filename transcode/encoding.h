#pragma once

#include <functional>

#include "client/libav.h"

namespace warpdec::transcode {

// Takes a packet whose `time_base` is set.
using PacketSink = std::function<void(AVPacket&)>;

// Gives an encoder a frame, or null at the end, and passes on the packets that it has ready.
inline void encode(AVCodecContext& encoder, const AVFrame* frame, const PacketSink& sink) {
  check_libav(avcodec_send_frame(&encoder, frame), kUnsupported, encoder.codec->name, "cannot encode");
  const Owned<AVPacket> packet = own(av_packet_alloc());
  while (true) {
    const int result = avcodec_receive_packet(&encoder, packet.get());
    if (result == AVERROR(EAGAIN) || result == AVERROR_EOF) {
      return;
    }
    check_libav(result, kUnsupported, encoder.codec->name, "cannot encode");
    packet->time_base = encoder.time_base;
    sink(*packet);
  }
}

inline Owned<AVCodecParameters> copy_of(const AVCodecParameters& parameters) {
  Owned<AVCodecParameters> copy = own(avcodec_parameters_alloc());
  if (avcodec_parameters_copy(copy.get(), &parameters) < 0) throw std::bad_alloc();
  return copy;
}

inline Owned<AVCodecParameters> parameters_of(const AVCodecContext& encoder) {
  Owned<AVCodecParameters> parameters = own(avcodec_parameters_alloc());
  check_libav(avcodec_parameters_from_context(parameters.get(), &encoder), kInternal, encoder.codec->name,
              "cannot describe its stream");
  return parameters;
}

}  // namespace warpdec::transcode
