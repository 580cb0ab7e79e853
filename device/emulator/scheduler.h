#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <random>
#include <string>
#include <vector>

namespace warpdec::emulator {

struct Stream;

// The moment at which a stream has finished its first `count` operations. Without a stream, it has always passed.
struct Milestone {
  std::shared_ptr<Stream> stream;
  uint64_t count = 0;
};

struct Operation {
  std::function<std::string()> run;  // returns its fault, if any; may be null
  Milestone after;
  uint64_t serial = 0;
};

struct Stream : std::enable_shared_from_this<Stream> {
  explicit Stream(int owner) : device(owner) {}

  const int device;
  std::deque<Operation> pending;
  uint64_t finished = 0;
  bool held = false;
  std::string fault;  // once set, the stream runs nothing more, nor do those that wait for it
};

// Orders the work of streams as badly as CUDA may. Nothing runs until a thread of the host waits; that thread then runs
// either what it waits for or, by the toss of a coin, the newest operation that no event holds back.
class Scheduler {
 public:
  void reseed(uint64_t seed);
  void pause(bool paused);
  void hold(Stream& stream, bool held);
  void queue(Stream& stream, Operation operation);
  Milestone end_of(Stream& stream);
  bool is_past(const Milestone& milestone);
  // Returns the stream's fault, if any.
  std::string wait(const Milestone& milestone);
  void wait_for_all();
  std::string latest_fault();

 private:
  Stream* choose(Stream& wanted);
  void run_first(Stream& stream, std::unique_lock<std::mutex>& lock);

  std::mutex mutex_;
  std::condition_variable progress_;
  std::vector<std::shared_ptr<Stream>> busy_;  // those with pending operations
  std::string latest_fault_;
  bool running_ = false, paused_ = false;
  uint64_t serial_ = 0;
  std::mt19937_64 random_;
};

}  // namespace warpdec::emulator
