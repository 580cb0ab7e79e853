// What the jobs of a batch share: devices, threads and memory.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>
#include <vector>

#include "transcode/recipe.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::transcode {

struct Device {
  Owned<AVBufferRef> encoder_device;  // libavutil's view of the GPU, where the encoder takes frames on it
  Context context;
  int index;
  int encoder_threads;
  int files = 0;  // being transcoded on it
};

class Machine {
 public:
  // Throws Failure where none of the recipe's encoders works here.
  Machine(const Recipe& recipe, size_t files);

  [[nodiscard]] int jobs() const { return jobs_; }
  [[nodiscard]] const std::vector<const AVCodec*>& encoders() const { return encoders_; }
  // A context for reading headers.
  [[nodiscard]] const Context& headers() const { return headers_; }

  // A place on the least busy device, and a share of the memory budget. Files get theirs in the order of asking. One
  // that needs more than the whole budget runs alone.
  class Lease {
   public:
    Lease(Machine& machine, uint64_t bytes);
    ~Lease();
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;

    [[nodiscard]] const Device& device() const { return *device_; }

   private:
    Machine& machine_;
    uint64_t bytes_;
    Device* device_;
  };

 private:
  std::vector<const AVCodec*> encoders_;
  int jobs_;
  uint64_t budget_;
  Context headers_;
  std::deque<Device> devices_;

  std::mutex mutex_;
  std::condition_variable changed_;
  uint64_t leased_bytes_ = 0;
  uint64_t tickets_drawn_ = 0, tickets_served_ = 0;
};

}  // namespace warpdec::transcode
