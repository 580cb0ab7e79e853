// Every JSON document of the command line. Each has a "version", which rises only if a field changes its meaning.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "cli/inspect/summary.h"
#include "cli/realtime.h"
#include "cli/throughput.h"
#include "warpdec/warpdec.h"

namespace warpdec::cli {

struct ProbeResult {
  warpdec_stream_info info{};  // of the first picture
  uint64_t frames = 0;
  uint64_t random_access_frames = 0;
  bool fields = false;
  bool is_live = false;                 // so only its start was read
  std::vector<warpdec_format> formats;  // the distinct ones, in order of appearance
};

// The fastest of one decoder's runs.
struct Timing {
  std::string decoder;
  double seconds = 0;
  double cpu_seconds = 0;
  uint64_t peak_bytes = 0;
};

struct BenchResult {
  std::string input;
  std::string backend;
  int threads = 0;
  uint64_t frames = 0;
  std::string note;
  std::vector<Timing> timings;  // ours first
};

// The document of `inspect`, in pieces, so that memory does not grow with it.
class PictureListJson {
 public:
  std::string add(const PictureSummary& picture, warpdec_codec codec);
  std::string add(const PictureReferences& picture);
  [[nodiscard]] bool has_begun() const { return count_ != 0; }
  // With the totals, unless `summary` is null.
  [[nodiscard]] std::string finish(const Summary* summary) const;

 private:
  std::string next_entry(const std::string& entry);

  uint64_t count_ = 0;
};

// The first and last index of each run of frames.
using FrameRuns = std::vector<std::array<uint64_t, 2>>;

std::string report_json(const warpdec_statistics& statistics, const char* decoder, const FrameRuns& damaged,
                        double seconds);
// Takes the back end, threads and frames from what report_json wrote.
void read_report(const std::string& json, BenchResult& result);
std::string probe_json(const ProbeResult& result);
std::string bench_json(const BenchResult& result);
std::string realtime_json(const RealtimeResult& result);
std::string throughput_json(const ThroughputResult& result, const std::string& note);

}  // namespace warpdec::cli
