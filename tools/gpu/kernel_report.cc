// Prints each kernel's registers, shared memory, spills and occupancy, and fails where one breaks the project's limits.
// Arguments: PTX files, each with the output of `ptxas -v` beside it under the extension .log.
#include <cuda_occupancy.h>
#include <cxxabi.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <memory>
#include <regex>
#include <stdexcept>
#include <string>

namespace {

constexpr int kLeastOccupancy = 50;  // per cent

// One multiprocessor, from the CUDA C++ Programming Guide's table of compute capabilities.
struct Multiprocessor {
  int threads;
  size_t shared_bytes;
  size_t reserved_per_block;
};
const std::map<int, Multiprocessor> kMultiprocessors = {{75, {1024, 64 << 10, 0}},
                                                        {89, {1536, 100 << 10, 1 << 10}},
                                                        {90, {2048, 228 << 10, 1 << 10}},
                                                        {120, {1536, 100 << 10, 1 << 10}}};

struct Usage {
  int threads = 0;  // of its __launch_bounds__
  int registers = 0, shared_bytes = 0, stack_bytes = 0, spill_bytes = 0;
};

// By kernel and architecture.
using Table = std::map<std::string, std::map<int, Usage>>;

std::string readable_name(const std::string& symbol) {
  const std::unique_ptr<char, void (*)(void*)> text(abi::__cxa_demangle(symbol.c_str(), nullptr, nullptr, nullptr),
                                                    std::free);
  static const std::regex kClutter(R"(^void |\w+::|\([^()]*\)$)");
  const std::string name =
      std::regex_replace(text ? text.get() : symbol, std::regex(R"(\(anonymous namespace\)::)"), "");
  return std::regex_replace(name, kClutter, "");
}

// The number in `pattern`'s group, if the line matches.
void read_number(const std::string& line, const char* pattern, int& value) {
  if (std::smatch match; std::regex_search(line, match, std::regex(pattern))) value = std::stoi(match[1]);
}

std::ifstream open(const std::filesystem::path& path) {
  std::ifstream file(path);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  return file;
}

// Threads a block, by symbol.
std::map<std::string, int> read_launch_bounds(const std::filesystem::path& ptx) {
  std::map<std::string, int> bounds;
  std::ifstream file = open(ptx);
  std::string symbol;
  for (std::string line; std::getline(file, line);) {
    if (const size_t at = line.find(".entry "); at != std::string::npos) {
      symbol = line.substr(at + 7, line.find('(') - at - 7);
    } else if (line.starts_with(".maxntid ")) {
      bounds[symbol] = std::stoi(line.substr(9));
    }
  }
  return bounds;
}

void read_usage(std::filesystem::path path, Table& table) {
  auto bounds = read_launch_bounds(path);
  std::ifstream log = open(path.replace_extension(".log"));
  const std::regex entry(R"(entry function '(\w+)' for 'sm_(\d+)')");
  Usage outside_any_kernel;
  Usage* usage = &outside_any_kernel;
  for (std::string line; std::getline(log, line);) {
    if (std::smatch match; std::regex_search(line, match, entry)) {
      usage = &table[readable_name(match[1])][std::stoi(match[2])];
      usage->threads = bounds[match[1]];
    }
    int stack = 0, spills = 0;
    read_number(line, R"((\d+) bytes stack frame)", stack);
    read_number(line, R"((\d+) bytes spill stores)", spills);
    usage->stack_bytes += stack;
    usage->spill_bytes += spills;
    read_number(line, R"(Used (\d+) registers)", usage->registers);
    read_number(line, R"((\d+) bytes smem)", usage->shared_bytes);
  }
}

// Resident threads, in per cent of what a multiprocessor can hold.
int occupancy(const Usage& usage, int architecture) {
  const Multiprocessor& limits = kMultiprocessors.at(architecture);
  cudaOccDeviceProp device;
  device.computeMajor = architecture / 10;
  device.computeMinor = architecture % 10;
  device.maxThreadsPerBlock = 1024;
  device.maxThreadsPerMultiprocessor = limits.threads;
  device.regsPerBlock = device.regsPerMultiprocessor = 64 << 10;
  device.warpSize = 32;
  device.sharedMemPerBlock = 48 << 10;
  device.sharedMemPerMultiprocessor = limits.shared_bytes;
  device.sharedMemPerBlockOptin = limits.shared_bytes - limits.reserved_per_block;
  device.reservedSharedMemPerBlock = limits.reserved_per_block;
  device.numSms = 1;
  cudaOccFuncAttributes kernel;
  kernel.maxThreadsPerBlock = usage.threads;
  kernel.numRegs = usage.registers;
  kernel.sharedSizeBytes = usage.shared_bytes;
  kernel.numBlockBarriers = 1;
  const cudaOccDeviceState state;
  cudaOccResult result{};
  if (cudaOccMaxActiveBlocksPerMultiprocessor(&result, &device, &kernel, &state, usage.threads, 0) !=
      CUDA_OCC_SUCCESS) {
    return 0;
  }
  return 100 * result.activeBlocksPerMultiprocessor * usage.threads / limits.threads;
}

const char* fault_of(const Usage& usage, int resident) {
  if (usage.threads == 0) return "has no __launch_bounds__";
  if (usage.spill_bytes > 0) return "spills registers";
  if (resident < kLeastOccupancy) return "has too low an occupancy";
  return nullptr;
}

// One figure for each architecture, or just one where they agree.
template <typename Figure>
void print_cell(const std::map<int, Usage>& usages, Figure figure) {
  const int first = figure(usages.begin()->second, usages.begin()->first);
  std::string text;
  bool agree = true;
  for (const auto& [architecture, usage] : usages) {
    text += (text.empty() ? "" : " / ") + std::to_string(figure(usage, architecture));
    agree &= figure(usage, architecture) == first;
  }
  std::printf(" %s |", (agree ? std::to_string(first) : text).c_str());
}

void print(const Table& table) {
  std::puts("Where figures differ, they are for sm_75 / sm_89 / sm_90 / sm_120.\n");
  std::puts("| kernel | threads | registers | shared bytes | stack bytes | spilled bytes | occupancy, % |");
  std::puts("|---|--:|--:|--:|--:|--:|--:|");
  for (const auto& [name, usages] : table) {
    std::printf("| `%s` |", name.c_str());
    for (const auto field :
         {&Usage::threads, &Usage::registers, &Usage::shared_bytes, &Usage::stack_bytes, &Usage::spill_bytes}) {
      print_cell(usages, [field](const Usage& usage, int /*architecture*/) { return usage.*field; });
    }
    print_cell(usages, occupancy);
    std::puts("");
  }
}

bool is_within_limits(const Table& table) {
  bool within_limits = !table.empty();
  for (const auto& [name, usages] : table) {
    for (const auto& [architecture, usage] : usages) {
      if (const char* fault = fault_of(usage, occupancy(usage, architecture))) {
        std::fprintf(stderr, "kernel_report: %s %s on sm_%d\n", name.c_str(), fault, architecture);
        within_limits = false;
      }
    }
  }
  return within_limits;
}

}  // namespace

int main(int argc, char** argv) try {
  Table table;
  for (int i = 1; i < argc; ++i) read_usage(argv[i], table);
  print(table);
  return is_within_limits(table) ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::fprintf(stderr, "kernel_report: %s\n", error.what());
  return EXIT_FAILURE;
}
