// What is done for one input.
#pragma once

#include <functional>

#include "client/monitor.h"
#include "transcode/machine.h"
#include "transcode/pieces/piece_board.h"
#include "transcode/records.h"

namespace warpdec::transcode {

// What a job works with. The last three may be null.
struct Workshop {
  const Recipe& recipe;
  Machine& machine;
  PieceBoard* board = nullptr;
  Monitor* monitor = nullptr;
  // Hears the fraction done, as far as it is known, on any thread. It may throw to end the job.
  std::function<void(double)> on_frame{};
};

// Makes those outputs of the input that are not up to date. Whatever goes wrong is in the row. For a feed, Ctrl-C ends
// the outputs cleanly.
ReportRow transcode_file(const PlannedFile& file, const Workshop& workshop);

// For a cluster. The first gives the number of the file's pieces. Any node may then encode each but piece 0, for
// transcode_file() to find. These two leave what goes wrong for that to meet again and report.
size_t share_pieces(const PlannedFile& file, const Workshop& workshop);
void encode_piece(const PlannedFile& file, size_t piece, const Workshop& workshop);

}  // namespace warpdec::transcode
