// Small pictures through the back end, under the emulator.
#pragma once

#include <gtest/gtest.h>

#include <deque>
#include <string>
#include <utility>

#include "device/cuda/cuda_backend.h"
#include "device/cuda/shared_gpu.h"
#include "device/emulator/control.h"
#include "host/wavefront_plan.h"
#include "tests/support/packet_builder.h"
#include "tests/support/waiter.h"

#define EXPECT_SAYS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)

namespace warpdec::WD_GPU {

using test::Image;

// Submitted when it is made, and done when it is destroyed.
class Picture final : PictureListener {
 public:
  Picture(Backend& backend, PicturePacket packet, const FrameRef& reference = nullptr, uint64_t priority = 0)
      : frame(backend.allocate_frame(packet.parameters.format)), packet_(std::move(packet)) {
    plan_wavefront(packet_);
    backend.submit({&packet_, frame, {reference, reference}, this, priority});
  }
  ~Picture() override { waiter_.wait(); }

  Image image() {
    if (const std::exception_ptr error = waiter_.wait()) std::rethrow_exception(error);
    return {frame->format(), frame->host_planes()};
  }

  // They rise with each call of any picture's listener.
  int refined_at() { return waiter_.wait(), refined_at_; }
  int done_at() { return waiter_.wait(), done_at_; }

  FrameRef frame;

 private:
  void motion_refined(std::span<const DmvrOffset> /*offsets*/) override {
    EXPECT_EQ(std::exchange(refined_at_, ++clock_), 0);
  }
  void picture_done(std::exception_ptr error) override {
    done_at_ = ++clock_;
    waiter_.picture_done(error);
  }

  static inline std::atomic<int> clock_{0};
  PicturePacket packet_;
  test::Waiter waiter_;
  int refined_at_ = 0, done_at_ = 0;
};

inline PicturePacket copy_of_reference(const FrameFormat& format) {
  PicturePacket packet = test::blank_packet(format);
  test::add_reference(packet, 0);
  test::fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) {
    packet.inter.push_back(test::plain_inter_block(area)).ref[1] = -1;
    test::add_unit(packet, area, TransformUnit::kLuma | TransformUnit::kChroma);
  });
  return packet;
}

template <typename Action>
std::string error_of(Action action, ErrorKind kind) {
  try {
    action();
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), kind) << error.what();
    return error.what();
  }
  return "none";
}

class BackendFixture : public testing::Test {
 protected:
  BackendFixture() { emulator::configure({}); }
  ~BackendFixture() override { EXPECT_EQ(emulator::statistics().live_allocations, 0U); }

  // Each picture is predicted from the one before, and all are submitted before the first runs.
  Image relay(Backend& backend, int length) const {
    std::deque<Picture> pictures;
    {
      const Pause pause;
      pictures.emplace_back(backend, test::pcm_packet(image_));
      while (static_cast<int>(pictures.size()) < length) {
        pictures.emplace_back(backend, copy_of_reference(image_.format()), pictures.back().frame);
      }
    }
    return pictures.back().image();
  }

  [[nodiscard]] FrameRef flat(Backend& backend, int value) const {
    return Picture(backend, test::pcm_packet(Image(image_.format(), value))).frame;
  }

  // No stream runs while it lasts.
  struct Pause {
    Pause() { emulator::pause(true); }
    ~Pause() { emulator::pause(false); }
  };

  test::Random random_{1};
  Image image_ = test::random_image(random_, test::make_format(128, 64, ChromaFormat::k420, 10));
};

}  // namespace warpdec::WD_GPU
