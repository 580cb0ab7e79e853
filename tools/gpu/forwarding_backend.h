#pragma once

#include <memory>
#include <utility>

#include "device/backend.h"

namespace warpdec::tools {

// Passes every call on. Derive from it to watch the pictures that go by.
class ForwardingBackend : public Backend {
 public:
  explicit ForwardingBackend(std::shared_ptr<Backend> inner) : inner_(std::move(inner)) {}

  [[nodiscard]] bool needs_wavefront_plan() const override { return inner_->needs_wavefront_plan(); }
  FrameRef allocate_frame(const FrameFormat& format) override { return inner_->allocate_frame(format); }
  void submit(PictureWork work) override { inner_->submit(std::move(work)); }
  [[nodiscard]] BackendCounters counters() const override { return inner_->counters(); }

 private:
  std::shared_ptr<Backend> inner_;
};

}  // namespace warpdec::tools
