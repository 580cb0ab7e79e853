// Correct kernels give CUDA's results under every seed, and each planted fault is caught.
#include <gtest/gtest.h>

#include <cuda/atomic>
#include <numeric>
#include <string>
#include <vector>

#include "device/cuda/resources.h"
#include "device/emulator/control.h"
#include "kernels/gpu/pairs.h"
#include "kernels/gpu/warp.h"
#include "kernels/gpu/wide_access.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kWords = 256;
constexpr size_t kBytes = kWords * sizeof(int);
using Words = std::vector<int>;

class Emulator : public testing::TestWithParam<int> {
 protected:
  Emulator() {
    emulator::Settings settings;
    settings.seed = GetParam();
    settings.devices = 2;
    emulator::configure(settings);
    device_.reserve(kBytes);
    host_.reserve(kBytes);
  }

  [[nodiscard]] int* words() const { return reinterpret_cast<int*>(device_.data()); }

  Words read(cudaStream_t stream) {
    check(cudaMemcpyAsync(host_.data(), words(), kBytes, cudaMemcpyDeviceToHost, stream), "copy");
    check(cudaStreamSynchronize(stream), "run");
    const auto* first = reinterpret_cast<const int*>(host_.data());
    return {first, first + kWords};
  }

  template <auto Kernel, typename... Arguments>
  Words run(dim3 grid, dim3 block, Arguments... arguments) {
    check(cudaMemsetAsync(words(), 0, kBytes, queue_.stream), "clear");
    launch<Kernel>(grid, block, queue_, words(), arguments...);
    return read(queue_.stream);
  }

  template <auto Kernel, typename... Arguments>
  std::string fault(dim3 grid, dim3 block, Arguments... arguments) {
    try {
      run<Kernel>(grid, block, arguments...);
    } catch (const Error& error) {
      return error.what();
    }
    return "none";
  }

  Buffer device_{Buffer::kDevice}, host_{Buffer::kPinned};
  OwnedStream stream_ = make_stream();
  LaunchQueue queue_{stream_.get()};
};
INSTANTIATE_TEST_SUITE_P(Seed, Emulator, testing::Values(1, 2, 3));

template <typename Value>
Words words_of(Value value) {
  Words words(kWords);
  for (int i = 0; i < kWords; ++i) words[i] = value(i);
  return words;
}

#define EXPECT_SAYS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)

__global__ void number_threads(int* out) {
  const unsigned block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
  const unsigned place = ((block * blockDim.z + threadIdx.z) * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
  out[place] += static_cast<int>(place);
}

TEST_P(Emulator, RunsEveryThreadOnce) {
  EXPECT_EQ(run<number_threads>({2, 4, 2}, {4, 2, 2}), words_of([](int i) { return i; }));
  EXPECT_GT(emulator::statistics().kernels.at("number_threads").launches, 0U);
}

__global__ void record_order(int* out) {
  const int place = atomicAdd(out, 1) + 1;
  if (place < kWords) out[place] = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
}

TEST_P(Emulator, ShufflesBlocksAndThreads) {
  const Words by_block = run<record_order>(kWords - 1, 1);
  EXPECT_GT(std::accumulate(by_block.begin() + 1, by_block.begin() + 17, 0), 16 * 32);
  const Words by_thread = run<record_order>(1, kWords - 1);
  EXPECT_FALSE(std::is_sorted(by_thread.begin() + 1, by_thread.end()));
}

enum Sync { kNone, kWarp, kBlock };

__global__ void swap_pairs(int* out, int distance, Sync sync, int salt) {
  WD_SHARED(int[kWords], tile);
  tile[threadIdx.x] = static_cast<int>(threadIdx.x) + salt;
  if (sync == kWarp) __syncwarp();
  if (sync == kBlock) __syncthreads();
  out[threadIdx.x] = tile[threadIdx.x ^ distance] - salt;
}

TEST_P(Emulator, ExposesAMissingBarrier) {
  const auto swapped = [](int distance) { return words_of([=](int i) { return i ^ distance; }); };
  EXPECT_EQ(run<swap_pairs>(1, kWords, 32, kBlock, 1000), swapped(32));
  EXPECT_NE(run<swap_pairs>(1, kWords, 32, kWarp, 2000), swapped(32));
  EXPECT_EQ(run<swap_pairs>(1, kWords, 1, kWarp, 3000), swapped(1));
  EXPECT_NE(run<swap_pairs>(1, kWords, 1, kNone, 4000), swapped(1));
}

// Flags a block that finds zeros, or what another block left.
__global__ void read_before_writing(int* out) {
  WD_SHARED(int[2], words);
  out[blockIdx.x] = words[0] == 0 || words[0] == 7 || words[1] == 0 || words[1] == 7 ? 1 : 0;
  words[0] = words[1] = 7;
}

TEST_P(Emulator, PoisonsSharedMemoryForEachBlock) { EXPECT_EQ(run<read_before_writing>(kWords, 1), Words(kWords)); }

__global__ void exchange(int* out, int which) {
  const int self = static_cast<int>(threadIdx.x);
  switch (which) {
    case 0: out[self] = __shfl_sync(kWholeWarp, self, 11, 8); break;
    case 1: out[self] = static_cast<int>(__ballot_sync(group_mask(16), self % 8 == 1)); break;
    default:
      // Half of each warp takes a detour while the other half waits in the wider operation.
      out[self] = group_sum<32>(self % 32 < 16 ? group_min<4>(self % 32) : 0);
  }
}

TEST_P(Emulator, ExchangesValuesAsCudaDoes) {
  EXPECT_EQ(run<exchange>(1, kWords, 0), words_of([](int i) { return i / 8 * 8 + 3; }));
  EXPECT_EQ(run<exchange>(1, kWords, 1), words_of([](int i) { return i % 32 < 16 ? 0x0202 : 0x02020000; }));
  EXPECT_EQ(run<exchange>(1, kWords, 2), Words(kWords, 4 * (0 + 4 + 8 + 12)));
}

enum Mistake { kEarlyReturn, kTwoBarriers, kAbsentLane, kWrongMask, kMisaligned };

__global__ void make_mistake(int* out, Mistake mistake) {
  const bool odd_one = threadIdx.x == 37;
  if (mistake == kEarlyReturn && odd_one) return;
  if (mistake == kTwoBarriers && odd_one) __syncthreads();
  if (mistake == kAbsentLane && !odd_one) __syncwarp();
  if (mistake == kWrongMask) __syncwarp(0xffff);
  if (mistake == kMisaligned && odd_one) store_run(out + 2, Run<int, 4>{});
  __syncthreads();
}

TEST_P(Emulator, NamesAKernelsMistake) {
  const std::pair<Mistake, const char*> cases[] = {{kEarlyReturn, "make_mistake: a barrier that not all threads reach"},
                                                   {kTwoBarriers, "different barriers"},
                                                   {kAbsentLane, "not all lanes"},
                                                   {kWrongMask, "outside its mask"},
                                                   {kMisaligned, "misaligned"}};
  for (const auto& [mistake, message] : cases) {
    const OwnedStream fresh = make_stream();
    queue_.stream = fresh.get();
    EXPECT_SAYS(fault<make_mistake>(1, 64, mistake), message);
    EXPECT_SAYS(fault<number_threads>(1, 64), message);
  }
}

// Each block adds one to what the block before it found. out[0] is the ticket and out[1] the progress.
__global__ void relay(int* out, bool by_ticket, std::memory_order order) {
  WD_SHARED(int, turn);
  if (threadIdx.x == 0) turn = by_ticket ? atomicAdd(out, 1) : static_cast<int>(blockIdx.x);
  __syncthreads();
  const cuda::atomic_ref<int, cuda::thread_scope_device> progress(out[1]);
  while (progress.load(order) < turn) __nanosleep(100);
  if (threadIdx.x == 5) out[3 + turn] = out[2 + turn] + 1;
  __syncthreads();
  if (threadIdx.x == 0) progress.store(turn + 1, cuda::memory_order_release);
}

TEST_P(Emulator, CatchesBlocksThatCountOnTheirOrder) {
  EXPECT_EQ(run<relay>(200, 64, true, cuda::memory_order_acquire)[202], 200);
  emulator::Settings settings = emulator::settings();
  settings.patience = std::chrono::milliseconds(50);
  emulator::configure(settings);
  EXPECT_SAYS(fault<relay>(200, 64, false, cuda::memory_order_acquire), "without end");
}

TEST_P(Emulator, ExposesAMissingEvent) {
  const OwnedStream other = make_stream();
  const OwnedEvent event = make_event();
  check(cudaMemsetAsync(words(), 0, kBytes, queue_.stream), "clear");
  check(cudaEventRecord(event.get(), queue_.stream), "record");
  EXPECT_EQ(read(other.get()), Words(kWords, static_cast<int>(0xa5a5a5a5)));
  check(cudaStreamWaitEvent(other.get(), event.get()), "wait");
  EXPECT_EQ(read(other.get()), Words(kWords, 0));
}

TEST_P(Emulator, AnEventIsNotReadyUntilItsStreamHasRun) {
  const OwnedEvent event = make_event();
  EXPECT_EQ(cudaEventQuery(event.get()), cudaSuccess);
  check(cudaMemsetAsync(words(), 0, kBytes, queue_.stream), "clear");
  check(cudaEventRecord(event.get(), queue_.stream), "record");
  EXPECT_EQ(cudaEventQuery(event.get()), cudaErrorNotReady);
  EXPECT_EQ(cudaGetLastError(), cudaErrorNotReady);
  check(cudaStreamSynchronize(queue_.stream), "run");
  EXPECT_EQ(cudaEventQuery(event.get()), cudaSuccess);
}

TEST_P(Emulator, RefusesWhatCudaRefuses) {
  EXPECT_SAYS(fault<number_threads>(1, 1025), "limits");
  EXPECT_SAYS(fault<number_threads>({1, 65536}, 1), "limits");
  EXPECT_EQ(cudaMemsetAsync(words(), 0, kBytes + 1, queue_.stream), cudaErrorInvalidValue);
  EXPECT_EQ(cudaMemcpyAsync(words(), host_.data(), 4, cudaMemcpyDeviceToHost, queue_.stream), cudaErrorInvalidValue);
  EXPECT_EQ(cudaFree(host_.data()), cudaErrorInvalidValue);
  const DeviceScope elsewhere(1);
  EXPECT_SAYS(fault<number_threads>(1, 1), "another device");
  EXPECT_EQ(cudaEventRecord(make_event().get(), queue_.stream), cudaErrorInvalidResourceHandle);
}

TEST(Intrinsics, GiveWorkedValues) {
  EXPECT_EQ(__byte_perm(0x33221100, 0x77665544, 0x5140), 0x55114400U);
  EXPECT_EQ(__funnelshift_r(0x33221100, 0x77665544, 40), 0x44332211U);
  EXPECT_EQ(__vsub2(pack_halves(0, -32768), pack_halves(1, 1)), pack_halves(-1, 32767));
  EXPECT_EQ(__funnelshift_l(0x33221100, 0x77665544, 40), 0x66554433U);
  EXPECT_EQ(__funnelshift_l(0x33221100, 0x77665544, 0), 0x77665544U);
  EXPECT_EQ(__usad(3, 0xffffffff, 2), 0xfffffffeU);
  EXPECT_EQ(__ffs(0), 0);
  EXPECT_EQ(__ffs(INT32_MIN), 32);
  EXPECT_EQ(__viaddmin_s16x2_relu(pack_halves(5, 5), pack_halves(-9, 2), pack_halves(6, 6)), pack_halves(0, 6));
  EXPECT_EQ(__viaddmin_s16x2_relu(pack_halves(32767, -1), pack_halves(1, 4), pack_halves(9, 9)), pack_halves(0, 3));
  EXPECT_EQ(dot_unsigned(pack_halves(65535, 7), 0x0102ff03, 0, 10), 10 + 3 * 65535 - 7);
  EXPECT_EQ(dot_unsigned(pack_halves(7, 65535), 0x8002ff03, 1, 10), 10 + 14 - 128 * 65535);
  EXPECT_EQ(__dp2a_lo(static_cast<int>(pack_halves(-300, 7)), 0x0102ff03, 10), 10 - 900 - 7);
  EXPECT_EQ(__dp2a_hi(static_cast<int>(pack_halves(-300, 7)), 0x0102ff03, 10), 10 - 600 + 7);
}

#ifdef WD_EMULATOR_ASAN
TEST_P(Emulator, AsanSeesGlobalAndSharedMemory) {
  EXPECT_DEATH(run<number_threads>(1, kWords + 1), "heap-buffer-overflow");
  EXPECT_DEATH(run<swap_pairs>(1, 1, kWords, kBlock, 0), "global-buffer-overflow|out of bounds");
}
#endif

#ifdef __SANITIZE_THREAD__
TEST_P(Emulator, TsanSeesAMissingAcquire) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH((run<relay>(200, 64, true, cuda::memory_order_relaxed), std::exit(0)), "data race");
}
#endif

}  // namespace
}  // namespace warpdec::WD_GPU
