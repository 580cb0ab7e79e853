#include "cli/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <system_error>

#include "client/failure.h"

namespace warpdec::cli {
namespace {

double to_seconds(timeval time) { return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6; }

pid_t spawn(const std::vector<std::string>& command, int output, int errors) {
  std::vector<char*> words(command.size() + 1);
  std::ranges::transform(command, words.begin(),
                         [](const std::string& word) { return const_cast<char*>(word.c_str()); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors, STDERR_FILENO);
  pid_t child = 0;
  const int error = posix_spawnp(&child, words[0], &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw Failure(kInputOutput, command[0], "cannot run it: " + std::generic_category().message(error));
  }
  return child;
}

}  // namespace

MemoryFile::MemoryFile() : file_(memfd_create("warpdec", 0)) {
  if (file_ < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot make a file in memory");
  }
}

MemoryFile::~MemoryFile() { close(file_); }

std::string MemoryFile::text() const {
  std::string text(64 << 10, '\0');
  text.resize(std::max<ssize_t>(pread(file_, text.data(), text.size(), 0), 0));
  return text;
}

ProcessResult run_process(const std::vector<std::string>& command) {
  const MemoryFile output;
  const MemoryFile errors;
  const auto start = std::chrono::steady_clock::now();
  const pid_t child = spawn(command, output.descriptor(), errors.descriptor());
  int status = 0;
  rusage usage{};
  while (wait4(child, &status, 0, &usage) < 0) {
    if (errno != EINTR) {
      throw std::system_error(errno, std::generic_category(), "cannot wait for " + command[0]);
    }
  }
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          output.text(),
          errors.text(),
          elapsed.count(),
          to_seconds(usage.ru_utime) + to_seconds(usage.ru_stime),
          static_cast<uint64_t>(usage.ru_maxrss) * 1024};
}

}  // namespace warpdec::cli
