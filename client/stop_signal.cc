#include "client/stop_signal.h"

#include <atomic>
#include <csignal>

namespace warpdec::inline client {
namespace {

// A signal handler can reach nothing but globals.
std::atomic<warpdec_reader*> reader_to_stop = nullptr;
std::atomic<bool> signalled = false;

void stop_reader(int /*signal*/) {
  signalled = true;
  warpdec_reader_stop(reader_to_stop);
}

}  // namespace

StopSignal::StopSignal(warpdec_reader* reader) {
  reader_to_stop = reader;
  struct sigaction action {};
  action.sa_handler = stop_reader;
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

StopSignal::~StopSignal() { reader_to_stop = nullptr; }

bool StopSignal::came() { return signalled; }

}  // namespace warpdec::inline client
