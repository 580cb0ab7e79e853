#include "host/schedule/parse_stage.h"

#include <algorithm>
#include <utility>

#include "base/error.h"

namespace warpdec {
namespace {

// About a fifth of a millisecond of parsing, against some tens of microseconds to wake a worker.
constexpr size_t kFewestBytesToSplit = 2048;

// Gathers one parser's CTUs into runs, and hands each to `sink` as soon as it knows that the run is over.
class RunBuilder {
 public:
  RunBuilder(const PartParser& parser, const PicturePacket& lists, const Ctu* ctus, uint32_t columns)
      : run_{0, 0, {0, 0}, &parser, &lists, ctus}, columns_(columns) {}

  template <typename Sink>
  void add(uint32_t address, Sink sink) {
    if (address != run_.address + run_.count) close(sink);
    if (run_.count++ == 0) {
      run_.address = address;
      row_end_ = (address / columns_ + 1) * columns_;
    }
    run_.words.end = run_.lists->words.size();
    if (address + 1 == row_end_) close(sink);
  }

  template <typename Sink>
  void close(Sink sink) {
    if (run_.count != 0) sink(run_);
    run_.count = 0;
    run_.words.begin = run_.words.end;
  }

 private:
  CtuRun run_;
  uint32_t columns_, row_end_ = 0;
};

}  // namespace

// One of several.
class ParseStage::Part final : public Task {
 public:
  Part(ParseStage& stage, std::unique_ptr<PartParser> parser, const PicturePacket& lists, const Ctu* ctus, Part* above)
      : Task(stage.setting_.pool),
        stage_(stage),
        parser_(std::move(parser)),
        above_(parser_->lead != 0 ? above : nullptr),
        builder_(*parser_, lists, ctus, stage.columns_) {}

  // A wavefront row waits without a worker until the one above is ahead.
  void start(uint64_t priority) {
    set_priority(priority);
    if (above_ == nullptr || above_->ctus_.await(head_start(), *this)) post(priority);
  }

  std::vector<CtuRun> runs;
  bool is_whole = false;  // guarded by the stage's lock

 private:
  // A row that has caught up lets the one above get this far ahead, or they would take turns at every CTU.
  [[nodiscard]] int head_start() const { return parser_->lead + 1 + static_cast<int>(stage_.columns_) / 8; }

  void run(int /*worker*/) noexcept override {
    try {
      if (!read()) return;
    } catch (...) {
      stage_.split_failed_ = true;
    }
    ctus_.publish(Progress::kComplete);
    stage_.end_part(*this);
  }

  // Returns false where it has to wait.
  bool read() {
    const auto keep = [this](const CtuRun& run) { runs.push_back(run); };
    for (; range_ < parser_->ranges; ++range_, in_range_ = false) {
      if (!std::exchange(in_range_, true)) parser_->begin(range_);
      do {
        if (above_ != nullptr && !above_->ctus_.has(read_ + parser_->lead) &&
            !above_->ctus_.await(read_ + head_start(), *this)) {
          return false;
        }
        if (stage_.split_failed_ || stage_.setting_.stopped) {
          stage_.split_failed_ = true;
          return true;
        }
        builder_.add(parser_->read_ctu(), keep);
        ctus_.publish_lazily(++read_);
      } while (parser_->goes_on());
    }
    builder_.close(keep);
    ended_well_ = true;
    return true;
  }

  friend ParseStage;
  ParseStage& stage_;
  std::unique_ptr<PartParser> parser_;
  Part* above_;
  RunBuilder builder_;
  size_t range_ = 0;
  bool in_range_ = false, ended_well_ = false;
  int read_ = 0;
  alignas(64) Progress ctus_;  // read_, for the row below
};

ParseStage::ParseStage(const StageSetting& setting) : Task(setting.pool), setting_(setting) {}

ParseStage::~ParseStage() = default;

void ParseStage::start(uint64_t priority, bool may_split) {
  priority_ = priority;
  may_split_ = may_split;
  post(priority);
}

void ParseStage::run(int /*worker*/) noexcept {
  std::exception_ptr error;
  try {
    PicturePacket& described = next_described();
    columns_ = described.parameters.ctu_columns;
    log2_ctu_size_ = described.parameters.log2_ctu_size;
    row_runs_.resize(described.parameters.ctu_rows);
    runs_.reserve(row_runs_.size());
    if (start_split(described)) return;
    parse_whole(described, 0);
  } catch (...) {
    error = std::current_exception();
  }
  finish(std::move(error));
}

PicturePacket& ParseStage::next_lists(size_t coded_bytes) {
  PicturePacket& lists = *packets_.emplace_back(setting_.packets.borrow(coded_bytes));
  lists.clear();
  lists.parameters.format = packets_.front()->parameters.format;
  return lists;
}

PicturePacket& ParseStage::next_described() {
  PicturePacket& packet = next_lists(setting_.coded_bytes);
  setting_.job.describe(packet);
  return packet;
}

// While every worker is busy, splitting would only add the cost of joining the parts.
bool ParseStage::start_split(PicturePacket& described) {
  if (!may_split_ || setting_.coded_bytes < kFewestBytesToSplit || setting_.pool.idle_workers() == 0) return false;
  PictureJob::Parsers parsers = setting_.job.split(described.ctus.data(), *this);
  for (size_t i = 0; i < parsers.size(); ++i) {
    Part* above = i > 0 ? parts_.back().get() : nullptr;
    parts_.push_back(
        std::make_unique<Part>(*this, std::move(parsers[i]), *packets_[1 + i], described.ctus.data(), above));
  }
  // The stage cannot end before its last part has started.
  const uint64_t priority = priority_;
  const size_t count = parts_.size();
  for (size_t i = 0; i < count; ++i) parts_[i]->start(priority);
  return count != 0;
}

void ParseStage::parse_whole(PicturePacket& described, uint32_t ctus_to_skip) {
  whole_ = setting_.job.make_parser(described);
  if (!whole_) return;
  PartParser& parser = *whole_;
  RunBuilder builder(parser, described, described.ctus.data(), columns_);
  const auto publish = [&](const CtuRun& run) {
    if (ctus_to_skip != 0) {
      ctus_to_skip -= run.count;
      return;
    }
    const std::lock_guard lock(mutex_);
    add_runs({&run, 1});
  };
  const uint32_t last_to_skip = ctus_to_skip;
  uint32_t read = 0;
  for (size_t range = 0; range < parser.ranges; ++range) {
    try {
      parser.begin(range);
      do {
        if (setting_.stopped.load(std::memory_order_relaxed)) return;
        builder.add(parser.read_ctu(), publish);
        if (++read == last_to_skip) builder.close(publish);
      } while (parser.goes_on());
    } catch (const Error& error) {
      if (damage_.empty()) damage_ = error.what();
    }
  }
  builder.close(publish);
}

void ParseStage::end_part(Part& part) noexcept {
  std::unique_lock lock(mutex_);
  part.is_whole = part.ended_well_;
  try {
    for (; parts_added_ < parts_.size() && parts_[parts_added_]->is_whole; ++parts_added_) {
      add_runs(parts_[parts_added_]->runs);
    }
  } catch (...) {
    setting_.listener.fail(std::current_exception());
  }
  if (++parts_ended_ < parts_.size()) return;
  lock.unlock();

  std::exception_ptr error;
  try {
    if (parts_added_ < parts_.size() && !setting_.stopped) parse_whole(next_described(), ctus_added_);
  } catch (...) {
    error = std::current_exception();
  }
  finish(std::move(error));
}

// It needs the lock.
void ParseStage::add_runs(std::span<const CtuRun> runs) {
  for (const CtuRun& run : runs) {
    Row& row = row_runs_[run.address / columns_];
    runs_.push_back({run, row.last_run});
    row = {row.ctus + run.count, static_cast<int>(runs_.size()) - 1};
    ctus_added_ += run.count;
  }
  while (complete_rows_ < row_runs_.size() && row_runs_[complete_rows_].ctus == columns_) ++complete_rows_;
  // The last row waits for the stage's end, and with it for the verdict on the picture.
  rows.publish(static_cast<int>(std::min(complete_rows_, row_runs_.size() - 1)) << log2_ctu_size_);
}

void ParseStage::finish(std::exception_ptr error) noexcept {
  try {
    const bool is_coded = whole_ || !parts_.empty();
    if (is_coded && damage_.empty() && ctus_added_ != row_runs_.size() * columns_) damage_ = "a slice is missing";
  } catch (...) {
    error = std::current_exception();
  }
  if (error) setting_.listener.fail(std::move(error));
  ThreadPool::expect_end_of_task();
  rows.publish(Progress::kComplete);
  setting_.listener.report(kParsed);
}

void ParseStage::runs_of(int row, std::vector<CtuRun>& runs) {
  runs.clear();
  {
    const std::lock_guard lock(mutex_);
    for (int i = row_runs_[row].last_run; i >= 0; i = runs_[i].previous) runs.push_back(runs_[i].run);
  }
  std::ranges::sort(runs, {}, &CtuRun::address);
}

void ParseStage::release() {
  whole_.reset();
  parts_.clear();
  packets_.clear();
}

Recycler<PicturePacket>::Loan ParseStage::take_whole(PartParser*& parser) {
  if (!rows.has(Progress::kComplete) || !parts_.empty()) return nullptr;
  parser = whole_.get();
  return std::move(packets_.front());
}

}  // namespace warpdec
