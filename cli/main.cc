#include <algorithm>
#include <csignal>
#include <cstdio>

#include "cli/commands.h"
#include "cli/names.h"
#include "cli/output_file.h"
#include "warpdec/warpdec.hpp"

extern "C" {
#include <libavutil/log.h>
}

namespace warpdec::cli {
namespace {

void list_devices() {
  for (const warpdec_device& device : devices()) {
    std::printf("%-10s %d  %s\n", kBackendNames[device.backend], device.index, device.name);
  }
}

ExitCode to_exit_code(warpdec_status status) {
  switch (status) {
    case WARPDEC_ERROR_ARGUMENT: return kUsage;
    case WARPDEC_ERROR_UNREADABLE: return kInputOutput;
    case WARPDEC_ERROR_UNSUPPORTED:
    case WARPDEC_ERROR_OUT_OF_MEMORY:
    case WARPDEC_ERROR_DEVICE: return kUnsupported;
    case WARPDEC_ERROR_DAMAGED: return kDamaged;
    default: return kInternal;
  }
}

ExitCode report(const Failure& failure) {
  std::string line = failure.what();
  std::replace(line.begin(), line.end(), '\n', ' ');
  std::fflush(stdout);
  std::fprintf(stderr, "warpdec: %s\n", line.c_str());
  return failure.code();
}

ExitCode run(const Arguments& arguments) {
  try {
    switch (arguments.command) {
      case Command::kDecode: decode(arguments); break;
      case Command::kProbe: probe(arguments); break;
      case Command::kInspect: inspect(arguments); break;
      case Command::kBench: bench(arguments); break;
      case Command::kDevices: list_devices(); break;
    }
    flush_standard_output();
    return kClean;
  } catch (const Failure& failure) {
    return report(failure);
  } catch (const Exception& error) {
    return report({to_exit_code(error.status()), arguments.input, error.what()});
  } catch (const std::bad_alloc&) {
    return report({kUnsupported, arguments.input, "out of memory"});
  } catch (const std::exception& error) {
    return report({kInternal, arguments.input, error.what()});
  }
}

}  // namespace
}  // namespace warpdec::cli

int main(int argc, char** argv) {
  using namespace warpdec::cli;
  // Both become failed writes, which are reported.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  av_log_set_level(AV_LOG_QUIET);
  const auto parsed = parse_arguments(argc, argv);
  const auto* arguments = std::get_if<Arguments>(&parsed);
  return arguments != nullptr ? run(*arguments) : std::get<ExitCode>(parsed);
}
