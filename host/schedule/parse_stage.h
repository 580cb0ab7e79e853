// Parses one picture, as one task or as one for each of its slices, tiles and wavefront rows, and publishes its rows.
#pragma once

#include <atomic>
#include <exception>
#include <mutex>
#include <string>
#include <vector>

#include "base/progress.h"
#include "base/recycler.h"
#include "host/picture_job.h"
#include "host/schedule/stage_setting.h"

namespace warpdec {

// What comes out does not depend on whether the picture was split. A part's CTUs count only once it and all before it
// have ended well. If one fails, a single parser reads the picture again, and so finds how much of it is whole.
class ParseStage final : private Task, private PictureJob::ListSource {
 public:
  explicit ParseStage(const StageSetting& setting);
  ~ParseStage() override;

  // It ends by reporting kParsed.
  void start(uint64_t priority, bool may_split);

  Progress rows;  // in luma rows

  // The runs of a row that is published, from the left. CTUs between them are lost.
  void runs_of(int row, std::vector<CtuRun>& runs);
  // Once all is published, and if one parser has read it all: gives up the packet that it filled. Else null.
  Recycler<PicturePacket>::Loan take_whole(PartParser*& parser);
  // Once all is published: the first fault found, or empty.
  [[nodiscard]] const std::string& damage() const { return damage_; }
  // Once all is published and has been read: frees the parsers and their lists.
  void release();

 private:
  class Part;
  struct Row {
    uint32_t ctus = 0;
    int last_run = -1;
  };
  struct ListedRun {
    CtuRun run;
    int previous;  // in its row, or -1
  };

  void run(int worker) noexcept override;
  PicturePacket& next_lists(size_t coded_bytes) override;
  PicturePacket& next_described();
  bool start_split(PicturePacket& described);
  void parse_whole(PicturePacket& described, uint32_t ctus_to_skip);
  void end_part(Part& part) noexcept;
  void add_runs(std::span<const CtuRun> runs);
  void finish(std::exception_ptr error) noexcept;

  const StageSetting setting_;
  uint64_t priority_ = 0;
  bool may_split_ = false;
  uint32_t columns_ = 0;
  int log2_ctu_size_ = 0;
  std::vector<Recycler<PicturePacket>::Loan> packets_;  // before the parsers, which refer to them
  std::unique_ptr<PartParser> whole_;
  std::vector<std::unique_ptr<Part>> parts_;
  std::atomic<bool> split_failed_ = false;
  std::string damage_;

  std::mutex mutex_;
  std::vector<Row> row_runs_;
  std::vector<ListedRun> runs_;
  size_t complete_rows_ = 0;
  uint32_t ctus_added_ = 0;
  size_t parts_added_ = 0, parts_ended_ = 0;
};

}  // namespace warpdec
