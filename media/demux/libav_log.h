// Losses of which libavformat tells only its log. They come here where the program passes its log on, through
// warpdec_hear_libav_log.
#pragma once

namespace warpdec {

struct LoggedLosses {
  int video_pid = -1;
  bool in_transport_stream = false;  // by the continuity counter of that PID
  bool in_delivery = false;          // of datagrams or segments
};

// While it lives, it takes note of what libavformat logs on this thread.
class LogListener {
 public:
  explicit LogListener(LoggedLosses& losses);
  ~LogListener();
  LogListener(const LogListener&) = delete;
  LogListener& operator=(const LogListener&) = delete;

 private:
  LoggedLosses* outer_;
};

}  // namespace warpdec
