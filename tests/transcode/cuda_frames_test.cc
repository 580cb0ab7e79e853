// The hand-over to NVENC, as far as it goes without a card: libavutil's CUDA frames, with the emulator's memory.
#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "tests/api/clips.h"
#include "transcode/video/picture_maker.h"

extern "C" {
#include <libavutil/hwcontext.h>
#include <libavutil/imgutils.h>
}

namespace warpdec::transcode {
namespace {

constexpr int kWidth = 96, kHeight = 80;
constexpr int kPitch = 256;  // libavutil aligns the rows of CUDA frames so
constexpr size_t kFrameBytes = size_t{kPitch} * kHeight * 3;

// Planes follow one another, as NVENC requires.
Owned<AVFrame> picture_over(void* memory, AVPixelFormat layout) {
  Owned<AVFrame> picture = own(av_frame_alloc());
  picture->format = layout;
  picture->width = kWidth;
  picture->height = kHeight;
  std::fill_n(picture->linesize, 3, kPitch);
  av_image_fill_pointers(picture->data, layout, kHeight, static_cast<uint8_t*>(memory), picture->linesize);
  return picture;
}

std::vector<uint8_t> visible_bytes(std::vector<uint8_t> memory, AVPixelFormat layout) {
  const Owned<AVFrame> picture = picture_over(memory.data(), layout);
  std::vector<uint8_t> bytes(av_image_get_buffer_size(layout, kWidth, kHeight, 1));
  av_image_copy_to_buffer(bytes.data(), static_cast<int>(bytes.size()), picture->data, picture->linesize, layout,
                          kWidth, kHeight, 1);
  return bytes;
}

std::vector<uint8_t> filled_on_host(AVPixelFormat layout) {
  const Context context = testing::context_for(WARPDEC_BACKEND_CPU, 1);
  std::vector<uint8_t> memory(kFrameBytes);
  PictureMaker(context).fill(Reader(context, testing::kClip).next(), *picture_over(memory.data(), layout));
  return visible_bytes(memory, layout);
}

std::vector<uint8_t> filled_on_device(AVPixelFormat layout) {
  const Context context = testing::context_for(WARPDEC_BACKEND_EMULATE, 1);
  const auto buffer = detail::open(warpdec_buffer_close, warpdec_buffer_open, context.get(), kFrameBytes);
  const Owned<AVFrame> picture = picture_over(buffer->data, layout);
  picture->format = AV_PIX_FMT_CUDA;
  picture->hw_frames_ctx = not_null(av_buffer_allocz(sizeof(AVHWFramesContext)));
  reinterpret_cast<AVHWFramesContext*>(picture->hw_frames_ctx->data)->sw_format = layout;

  PictureMaker maker(context);
  maker.fill(Reader(context, testing::kClip).next(), *picture);
  std::vector<uint8_t> memory(kFrameBytes);
  void* const default_stream = nullptr;
  detail::call(warpdec_buffer_read, buffer.get(), default_stream, memory.data());
  return visible_bytes(memory, layout);
}

TEST(CudaFrames, HoldWhatHostFramesDo) {
  for (const AVPixelFormat layout : {AV_PIX_FMT_NV12, AV_PIX_FMT_P010, AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUV444P16}) {
    EXPECT_TRUE(filled_on_device(layout) == filled_on_host(layout)) << layout;
  }
}

TEST(CudaFrames, P010IsPlanarChromaInterleavedInTheHighBits) {
  const std::vector<uint8_t> planar = filled_on_host(AV_PIX_FMT_YUV420P10);
  const std::vector<uint8_t> packed = filled_on_device(AV_PIX_FMT_P010);
  const auto sample = [](const std::vector<uint8_t>& bytes, size_t index) {
    return bytes[2 * index] | bytes[2 * index + 1] << 8;
  };
  constexpr size_t kLuma = size_t{kWidth} * kHeight;
  for (size_t index = 0; index < kLuma / 4; ++index) {
    ASSERT_EQ(sample(packed, index), sample(planar, index) << 6);
    ASSERT_EQ(sample(packed, kLuma + 2 * index), sample(planar, kLuma + index) << 6);
    ASSERT_EQ(sample(packed, kLuma + 2 * index + 1), sample(planar, kLuma * 5 / 4 + index) << 6);
  }
}

}  // namespace
}  // namespace warpdec::transcode
