#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "cli/commands.h"
#include "client/libav.h"
#include "client/names.h"
#include "client/output_file.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::cli {
namespace {

// A file that is opened later would take the number of a closed one, and get what is printed. These fail on use.
void occupy_standard_descriptors() {
  for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(descriptor, F_GETFD) < 0) {
      open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
  }
}

void list_devices() {
  for (const warpdec_device& device : devices()) {
    std::printf("%-10s %d  %s\n", kBackendNames[device.backend], device.index, device.name);
  }
}

ExitCode run(const Arguments& arguments) {
  try {
    ExitCode code = kClean;
    switch (arguments.command) {
      case Command::kDecode: decode(arguments); break;
      case Command::kProbe: probe(arguments); break;
      case Command::kInspect: inspect(arguments); break;
      case Command::kBench: bench(arguments); break;
      case Command::kTranscode: code = run_transcoder(arguments.transcode); break;
      case Command::kDevices: list_devices(); break;
    }
    flush_standard_output();
    return code;
  } catch (const std::exception& error) {
    const bool has_subject = dynamic_cast<const Failure*>(&error) != nullptr || arguments.input.empty();
    print_error(has_subject ? cause_of(error) : Failure(kInternal, arguments.input, cause_of(error)).what());
    return exit_code_of(error);
  }
}

}  // namespace
}  // namespace warpdec::cli

int main(int argc, char** argv) {
  using namespace warpdec::cli;
  using namespace warpdec::client;
  occupy_standard_descriptors();
  // Both become failed writes, which are reported.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  capture_libav_log();
  setenv("SVT_LOG", "1", 0);  // SVT-AV1 prints a page for each file otherwise
  const auto parsed = parse_arguments(argc, argv);
  const auto* arguments = std::get_if<Arguments>(&parsed);
  return arguments != nullptr ? run(*arguments) : std::get<ExitCode>(parsed);
}
