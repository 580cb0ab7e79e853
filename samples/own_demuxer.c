/* Feeds a decoder from the caller's own libavformat loop, and prints each frame's timestamp. */
#include <inttypes.h>
#include <libavformat/avformat.h>
#include <stdio.h>
#include <warpdec/warpdec.h>

static warpdec_status print_ready_frames(warpdec_decoder* decoder, warpdec_error* error) {
  const warpdec_frame* frame;
  warpdec_status status;
  while ((status = warpdec_decoder_receive(decoder, &frame, error)) == WARPDEC_OK) {
    printf("%" PRId64 "%s\n", frame->timestamp, frame->flags & WARPDEC_FRAME_RANDOM_ACCESS ? " random access" : "");
    warpdec_frame_release(frame);
  }
  return status;
}

static warpdec_status decode(AVFormatContext* input, const AVStream* video, warpdec_decoder* decoder,
                             warpdec_error* error) {
  warpdec_status status =
      warpdec_decoder_configure(decoder, video->codecpar->extradata, video->codecpar->extradata_size, error);
  AVPacket* read = av_packet_alloc();
  while (status >= 0 && read != NULL && av_read_frame(input, read) >= 0) {
    if (read->stream_index == video->index) {
      const warpdec_packet packet = {.size = sizeof(packet),
                                     .data = read->data,
                                     .bytes = read->size,
                                     .timestamp = read->pts,
                                     .duration = read->duration,
                                     .flags = read->flags & AV_PKT_FLAG_DISCARD ? WARPDEC_PACKET_DISCARD : 0};
      status = warpdec_decoder_send(decoder, &packet, error);
      status = status < 0 ? status : print_ready_frames(decoder, error);
    }
    av_packet_unref(read);
  }
  av_packet_free(&read);
  status = status < 0 ? status : warpdec_decoder_flush(decoder, error);
  return status < 0 ? status : print_ready_frames(decoder, error);
}

int main(int argc, char** argv) {
  AVFormatContext* input = NULL;
  if (argc != 2 || avformat_open_input(&input, argv[1], NULL, NULL) < 0) {
    fprintf(stderr, "usage: own_demuxer VIDEO\n");
    return 2;
  }
  warpdec_error error = {"no H.266 or H.265 video"};
  warpdec_status status = WARPDEC_ERROR_UNSUPPORTED;
  for (unsigned index = 0; index < input->nb_streams; ++index) {
    const enum AVCodecID id = input->streams[index]->codecpar->codec_id;
    if (id == AV_CODEC_ID_VVC || id == AV_CODEC_ID_HEVC) {
      warpdec_decoder* decoder;
      status = warpdec_decoder_open(NULL, id == AV_CODEC_ID_VVC ? WARPDEC_CODEC_VVC : WARPDEC_CODEC_HEVC, NULL,
                                    &decoder, &error);
      status = status < 0 ? status : decode(input, input->streams[index], decoder, &error);
      warpdec_decoder_close(decoder);
      break;
    }
  }
  avformat_close_input(&input);
  if (status < 0) {
    fprintf(stderr, "%s: %s\n", argv[1], error.message);
  }
  return status < 0;
}
