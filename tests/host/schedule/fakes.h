// A codec and a back end that do no decoding, and let a test hold any step.
#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <deque>
#include <map>
#include <mutex>

#include "base/error.h"
#include "device/backend.h"
#include "host/picture_job.h"

namespace warpdec::test {

inline constexpr int kColumns = 8, kRows = 4, kLog2CtuSize = 5;
inline constexpr uint32_t kCtus = kColumns * kRows;
inline constexpr FrameFormat kFormat{kColumns << kLog2CtuSize, kRows << kLog2CtuSize, ChromaFormat::k400, 8, 8, 0};

// What a fake picture does, and how far it has come.
struct Script {
  int poc = 0;
  std::vector<int> references;  // the first is the collocated one
  int temporal_id = 1;
  size_t coded_bytes = 100;
  bool uses_dmvr = false;
  bool has_wavefront_rows = false;
  bool has_second_way = false;
  uint32_t damaged_at = kCtus, split_fails_at = kCtus, runs_out_of_memory_at = kCtus;
  std::atomic<uint32_t> parses_up_to = kCtus;  // its parser holds a worker there
  std::atomic<int> parsed = 0, derived_rows = 0, split_parsed = 0;
  std::atomic<bool> stored_motion = false;
};

// Each CTU has a TransformBlock, whose word is the CTU's address.
class FakeParser final : public PartParser {
 public:
  FakeParser(Script& script, Range addresses, Ctu* ctus, PicturePacket& lists)
      : script_(script), addresses_(addresses), ctus_(ctus), lists_(lists) {
    ranges = 1;
    lead = addresses.begin == 0 ? 0 : 2;
  }

  void begin(size_t /*range*/) override { next_ = addresses_.begin; }
  bool goes_on() override { return next_ < addresses_.end; }

  uint32_t read_ctu() override {
    for (uint32_t limit = script_.parses_up_to; next_ >= limit; limit = script_.parses_up_to) {
      script_.parses_up_to.wait(limit);
    }
    const bool is_split = addresses_.end - addresses_.begin != kCtus;
    require(next_ != script_.damaged_at && !(is_split && next_ == script_.split_fails_at), "a planted fault");
    if (next_ == script_.runs_out_of_memory_at) throw std::bad_alloc();
    if (lead != 0) {
      EXPECT_EQ(ctus_[std::min(next_ + 1, addresses_.end - 1) - kColumns].levels, 1) << "the row above is behind";
    }
    ctus_[next_].levels = 1;
    ctus_[next_].transforms = {lists_.transforms.size(), lists_.transforms.size() + 1};
    lists_.transforms.push_back({}).first_word = lists_.words.size();
    lists_.words.push_back(next_);
    ++(is_split ? script_.split_parsed : script_.parsed);
    return next_++;
  }

 private:
  Script& script_;
  Range addresses_;
  Ctu* ctus_;
  PicturePacket& lists_;
  uint32_t next_ = 0;
};

// Its StoredMotion has a cell for each row: 1 until DMVR has refined it, and 2 when it is final.
class FakeJob final : public PictureJob {
 public:
  explicit FakeJob(Script& script) : script_(script) {}

  [[nodiscard]] JobOutline outline() const override {
    return {script_.coded_bytes, !script_.references.empty(), script_.uses_dmvr, script_.has_second_way, 0};
  }

  void describe(PicturePacket& packet) const override {
    PictureParameters& parameters = packet.parameters;
    parameters.format = kFormat;
    parameters.log2_ctu_size = kLog2CtuSize;
    parameters.ctu_columns = kColumns;
    parameters.ctu_rows = kRows;
    parameters.poc = script_.poc;
    parameters.reference_count = script_.references.size();
    std::fill_n(packet.ctus.extend(kCtus), kCtus, Ctu{});
  }

  std::unique_ptr<PartParser> make_parser(PicturePacket& packet) override {
    return std::make_unique<FakeParser>(script_, Range{0, kCtus}, packet.ctus.data(), packet);
  }

  Parsers split(Ctu* ctus, ListSource& source) override {
    Parsers parsers;
    for (uint32_t first = 0; first < kCtus && script_.has_wavefront_rows; first += kColumns) {
      parsers.push_back(
          std::make_unique<FakeParser>(script_, Range{first, first + kColumns}, ctus, source.next_lists(0)));
    }
    return parsers;
  }

  void begin_motion(PicturePacket& packet, PartParser* /*whole*/, std::span<const StoredMotion* const> collocated,
                    StoredMotion* own) override {
    packet_ = &packet;
    collocated_ = collocated[0];
    own_ = own;
    script_.stored_motion = own != nullptr;
    if (own != nullptr) own->cells.resize(kRows);
  }

  void begin_row(int row) override {
    if (collocated_ != nullptr) {
      EXPECT_EQ(collocated_->cells[row], 2U) << "picture " << script_.poc << " reads motion that is not final";
    }
    if (own_ != nullptr) own_->cells[row] = script_.uses_dmvr ? 1 : 2;
    if (!script_.references.empty()) packet_->inter.push_back({});
    if (script_.uses_dmvr) ++packet_->parameters.dmvr_offsets;
    ++script_.derived_rows;
  }

  void refine_motion(const PictureView& /*picture*/, Range ctus, const DmvrOffset* /*offsets*/,
                     StoredMotion& own) const override {
    for (uint32_t row = ctus.begin / kColumns; row < ctus.end / kColumns; ++row) own.cells[row] = 2;
  }

  [[nodiscard]] PacketChange second_way(const PicturePacket& /*packet*/) const override {
    return script_.has_second_way ? +[](PicturePacket& packet) { packet.parameters.alf_overflows = 1; } : nullptr;
  }

 private:
  Script& script_;
  PicturePacket* packet_ = nullptr;
  const StoredMotion* collocated_ = nullptr;
  StoredMotion* own_ = nullptr;
};

class FakeFrame final : public Frame {
 public:
  [[nodiscard]] const FrameFormat& format() const override { return kFormat; }
  [[nodiscard]] Planes planes() const override { return {{{const_cast<uint8_t*>(row_.data()), 0}}}; }
  [[nodiscard]] bool on_device() const override { return false; }
  [[nodiscard]] void* ready_event() const override { return nullptr; }
  Planes host_planes() override { return planes(); }

 private:
  std::array<uint8_t, kFormat.width> row_{};
};

// It keeps each picture until the test finishes it; or, if `automatic`, goes through its rows on the pool.
class FakeBackend final : public Backend {
 public:
  class Picture final : public Task {
   public:
    Picture(ThreadPool& pool, PictureWork submitted) : Task(pool), work(std::move(submitted)) {}

    void reconstruct_row() {
      ASSERT_TRUE(work.rows == nullptr || work.rows->derived.has((row_ + 1) << kLog2CtuSize));
      const PictureView view = work.packet->shared_view();
      for (int address = row_ * kColumns; address < (row_ + 1) * kColumns; ++address) {
        const Range blocks = view.ctus[address].transforms;
        words.push_back(blocks.begin == blocks.end ? int64_t{-1}
                                                   : view.words[view.transforms[blocks.begin].first_word]);
      }
      if (work.rows != nullptr) work.rows->row_refined(row_, view, nullptr);
      if (++row_ < kRows || work.rows != nullptr || work.packet->parameters.dmvr_offsets == 0) return;
      work.listener->motion_refined({});
    }

    void finish(std::exception_ptr error = nullptr) {
      for (int row = row_; row < kRows && !error && !is_stopped(); ++row) reconstruct_row();
      std::exchange(work, {}).listener->picture_done(std::move(error));
    }

    PictureWork work;
    std::vector<int64_t> words;  // of each CTU so far; -1 for one that is concealed

   private:
    [[nodiscard]] bool is_stopped() const { return work.rows != nullptr && work.rows->stopped; }

    void run(int /*worker*/) noexcept override {
      while (work.rows != nullptr && row_ < kRows) {
        if (!work.rows->derived.await((row_ + 1) << kLog2CtuSize, *this)) return;
        if (is_stopped()) break;
        reconstruct_row();
      }
      finish();
    }

    int row_ = 0;
  };

  FakeBackend(ThreadPool& pool, bool by_rows) : pool_(pool), by_rows_(by_rows) {}

  [[nodiscard]] bool needs_wavefront_plan() const override { return !by_rows_; }
  [[nodiscard]] bool takes_rows() const override { return by_rows_; }
  FrameRef allocate_frame(const FrameFormat& /*format*/) override { return std::make_shared<FakeFrame>(); }
  [[nodiscard]] BackendCounters counters() const override { return {}; }

  void submit(PictureWork work) override {
    const std::lock_guard lock(mutex_);
    const int poc = work.packet->parameters.poc;
    for (uint32_t i = 0; i < work.packet->parameters.reference_count; ++i) EXPECT_NE(work.references[i], nullptr);
    order_.push_back(poc);
    Picture& picture = pictures_.emplace_back(pool_, std::move(work));
    latest_[poc] = &picture;
    if (automatic) picture.post(picture.work.priority);
  }

  [[nodiscard]] std::vector<int> submitted() const {
    const std::lock_guard lock(mutex_);
    return order_;
  }

  Picture& operator[](int poc) {
    const std::lock_guard lock(mutex_);
    return *latest_.at(poc);
  }

  std::atomic<bool> automatic = false;

 private:
  ThreadPool& pool_;
  bool by_rows_;
  mutable std::mutex mutex_;
  std::deque<Picture> pictures_;
  std::map<int, Picture*> latest_;
  std::vector<int> order_;
};

}  // namespace warpdec::test
