// To open an MP4 means to parse its whole index. So the demuxer that a reader has opened can go to the seek index, as
// long as nothing has been read from it. Another is opened only if the file is read forward after all.
#pragma once

#include <memory>
#include <utility>

#include "media/demux/demuxer.h"

namespace warpdec {

class LendableDemuxer final : public Demuxer {
 public:
  explicit LendableDemuxer(std::unique_ptr<Demuxer> inner)
      : inner_(std::move(inner)), info_(inner_->info()), source_(inner_->source()) {}

  // Null once it has been read or lent. `options` open the same stream again.
  std::unique_ptr<Demuxer> lend(const InputOptions& options) {
    options_ = options;
    return has_been_read_ ? nullptr : std::move(inner_);
  }

  [[nodiscard]] const ContainerInfo& info() const override { return info_; }

  bool read(const DemuxerSink& sink) override {
    if (!inner_) inner_ = open_demuxer(source_, options_);
    has_been_read_ = true;
    return inner_->read(sink);
  }

  [[nodiscard]] bool would_wait() const override { return inner_ && inner_->would_wait(); }
  bool stop() override { return inner_ && inner_->stop(); }

 private:
  std::unique_ptr<Demuxer> inner_;
  ContainerInfo info_;
  ByteSource source_;
  InputOptions options_;
  bool has_been_read_ = false;
};

}  // namespace warpdec
