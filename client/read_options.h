#pragma once

#include <string>

#include "warpdec/warpdec.h"

namespace warpdec::inline client {

// Which video to read, and how.
struct ReadOptions {
  std::string input;
  int stream = -1;
  int layer_set = -1;
  int view = 0;
  bool alpha = false;
  int max_temporal_id = -1;
  bool keyframes_only = false;
  std::string start, end;  // as frame_range.h reads them
  bool follow_links = false;
  bool weave = false, deinterlace = false;
  bool film_grain = false;

  warpdec_backend backend = WARPDEC_BACKEND_AUTO;
  int device = 0;
  int threads = 0;
  int max_picture_samples = 0;
  int max_memory_mib = 0;
  bool verify_hash = false;
  bool strict = false;

  bool low_delay = false;
  double timeout_seconds = 0, reconnect_seconds = 0;
  int queue_frames = 0;
  bool drop_oldest = false;
};

}  // namespace warpdec::inline client
