#include "device/emulator/scheduler.h"

#include <exception>
#include <utility>

namespace warpdec::emulator {
namespace {

bool has_passed(const Milestone& milestone) {
  return milestone.stream == nullptr || milestone.stream->finished >= milestone.count;
}

std::string run_caught(const Operation& operation) {
  try {
    return operation.run();
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace

void Scheduler::reseed(uint64_t seed) {
  const std::lock_guard lock(mutex_);
  random_.seed(seed);
}

void Scheduler::pause(bool paused) {
  const std::lock_guard lock(mutex_);
  paused_ = paused;
  progress_.notify_all();
}

void Scheduler::hold(Stream& stream, bool held) {
  const std::lock_guard lock(mutex_);
  stream.held = held;
  progress_.notify_all();
}

std::string Scheduler::latest_fault() {
  const std::lock_guard lock(mutex_);
  return latest_fault_;
}

void Scheduler::queue(Stream& stream, Operation operation) {
  const std::lock_guard lock(mutex_);
  operation.serial = serial_++;
  stream.pending.push_back(std::move(operation));
  if (stream.pending.size() == 1) busy_.push_back(stream.shared_from_this());
}

Milestone Scheduler::end_of(Stream& stream) {
  const std::lock_guard lock(mutex_);
  return {stream.shared_from_this(), stream.finished + stream.pending.size()};
}

bool Scheduler::is_past(const Milestone& milestone) {
  const std::lock_guard lock(mutex_);
  return has_passed(milestone);
}

std::string Scheduler::wait(const Milestone& milestone) {
  std::unique_lock lock(mutex_);
  while (!has_passed(milestone)) {
    Stream* next = running_ || paused_ ? nullptr : choose(*milestone.stream);
    next != nullptr ? run_first(*next, lock) : progress_.wait(lock);
  }
  return milestone.stream != nullptr ? milestone.stream->fault : std::string();
}

void Scheduler::wait_for_all() {
  std::unique_lock lock(mutex_);
  const auto streams = busy_;
  lock.unlock();
  for (const auto& stream : streams) wait(end_of(*stream));
}

// Null where a stream that is held stands in the way.
Stream* Scheduler::choose(Stream& wanted) {
  Stream* choice = &wanted;
  while (!has_passed(choice->pending.front().after)) choice = choice->pending.front().after.stream.get();
  if (choice->held) return nullptr;
  if (random_() % 2 == 0) return choice;
  for (const auto& stream : busy_) {
    const Operation& first = stream->pending.front();
    if (!stream->held && has_passed(first.after) && first.serial > choice->pending.front().serial)
      choice = stream.get();
  }
  return choice;
}

void Scheduler::run_first(Stream& stream, std::unique_lock<std::mutex>& lock) {
  const auto keep = stream.shared_from_this();
  const Operation operation = std::move(stream.pending.front());
  if (stream.fault.empty() && operation.after.stream != nullptr) stream.fault = operation.after.stream->fault;
  if (stream.fault.empty() && operation.run) {
    running_ = true;
    lock.unlock();
    std::string fault = run_caught(operation);
    lock.lock();
    running_ = false;
    if (!fault.empty()) latest_fault_ = fault;
    stream.fault = std::move(fault);
  }
  stream.pending.pop_front();
  ++stream.finished;
  if (stream.pending.empty()) std::erase(busy_, keep);
  progress_.notify_all();
}

}  // namespace warpdec::emulator
