#include "base/md5.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace warpdec {
namespace {

static_assert(std::endian::native == std::endian::little);

using State = std::array<uint32_t, 4>;

// The integer part of 2^32 * |sin(step + 1)|.
constexpr uint32_t kSines[64] = {
    0xd76aa478, 0xe8c7b756, 0x242070db, 0xc1bdceee, 0xf57c0faf, 0x4787c62a, 0xa8304613, 0xfd469501,
    0x698098d8, 0x8b44f7af, 0xffff5bb1, 0x895cd7be, 0x6b901122, 0xfd987193, 0xa679438e, 0x49b40821,
    0xf61e2562, 0xc040b340, 0x265e5a51, 0xe9b6c7aa, 0xd62f105d, 0x02441453, 0xd8a1e681, 0xe7d3fbc8,
    0x21e1cde6, 0xc33707d6, 0xf4d50d87, 0x455a14ed, 0xa9e3e905, 0xfcefa3f8, 0x676f02d9, 0x8d2a4c8a,
    0xfffa3942, 0x8771f681, 0x6d9d6122, 0xfde5380c, 0xa4beea44, 0x4bdecfa9, 0xf6bb4b60, 0xbebfbc70,
    0x289b7ec6, 0xeaa127fa, 0xd4ef3085, 0x04881d05, 0xd9d4d039, 0xe6db99e5, 0x1fa27cf8, 0xc4ac5665,
    0xf4292244, 0x432aff97, 0xab9423a7, 0xfc93a039, 0x655b59c3, 0x8f0ccc92, 0xffeff47d, 0x85845dd1,
    0x6fa87e4f, 0xfe2ce6e0, 0xa3014314, 0x4e0811a1, 0xf7537e82, 0xbd3af235, 0x2ad7d2bb, 0xeb86d391};
constexpr int kRotations[4][4] = {{7, 12, 17, 22}, {5, 9, 14, 20}, {4, 11, 16, 23}, {6, 10, 15, 21}};
// By round, step i takes the word (first + stride * i) mod 16.
constexpr int kFirstWord[4] = {0, 1, 5, 0};
constexpr int kWordStride[4] = {1, 5, 3, 7};

// Keeps the compiler from merging a value into the operations that follow, where it would lengthen their chain.
[[gnu::always_inline]] inline uint32_t settled(uint32_t value) {
  asm("" : "+r"(value));
  return value;
}

// Of the four words only b is new, so all that can be is computed without it.
[[gnu::always_inline]] inline State next_state(const State& state, const uint8_t* block, int step) {
  const auto [a, b, c, d] = state;
  const int round = step / 16;
  uint32_t word = 0;
  std::memcpy(&word, block + 4 * ((kFirstWord[round] + kWordStride[round] * step) % 16), sizeof(word));
  uint32_t sum = settled(a + word + kSines[step] + (round == 1 ? c & ~d : 0));
  switch (round) {
    case 0: sum += d ^ (b & settled(c ^ d)); break;
    case 1: sum += b & d; break;
    case 2: sum += b ^ settled(c ^ d); break;
    default: sum += c ^ (b | ~d); break;
  }
  return {d, b + std::rotl(sum, kRotations[round][step % 4]), b, c};
}

struct Message {
  State& state;
  const uint8_t* next;
};

// `size` is a multiple of 64.
template <size_t kCount>
[[gnu::noinline]] void digest_blocks(const std::array<Message, kCount>& messages, size_t size) {
  for (size_t offset = 0; offset < size; offset += 64) {
    std::array<State, kCount> states;
    for (size_t i = 0; i < kCount; ++i) states[i] = messages[i].state;
#pragma GCC unroll 64
    for (int step = 0; step < 64; ++step) {
#pragma GCC unroll 2
      for (size_t i = 0; i < kCount; ++i) states[i] = next_state(states[i], messages[i].next + offset, step);
    }
    for (size_t i = 0; i < kCount; ++i) {
      for (int word = 0; word < 4; ++word) messages[i].state[word] = settled(messages[i].state[word] + states[i][word]);
    }
  }
}

}  // namespace

Md5::Bytes Md5::complete_block(Bytes bytes) {
  const size_t used = length_ % kBlockBytes;
  if (used == 0) return bytes;
  const size_t taken = std::min(kBlockBytes - used, bytes.size());
  std::copy_n(bytes.begin(), taken, pending_.begin() + used);
  length_ += taken;
  if (used + taken == kBlockBytes) digest_blocks<1>({{{state_, pending_.data()}}}, kBlockBytes);
  return bytes.subspan(taken);
}

void Md5::add(Bytes bytes) {
  bytes = complete_block(bytes);
  const size_t whole = bytes.size() / kBlockBytes * kBlockBytes;
  digest_blocks<1>({{{state_, bytes.data()}}}, whole);
  std::ranges::copy(bytes.subspan(whole), pending_.begin());
  length_ += bytes.size();
}

void Md5::add_together(Md5& first, Bytes first_bytes, Md5& second, Bytes second_bytes) {
  first_bytes = first.complete_block(first_bytes);
  second_bytes = second.complete_block(second_bytes);
  const size_t shared = std::min(first_bytes.size(), second_bytes.size()) / kBlockBytes * kBlockBytes;
  digest_blocks<2>({{{first.state_, first_bytes.data()}, {second.state_, second_bytes.data()}}}, shared);
  first.length_ += shared;
  second.length_ += shared;
  first.add(first_bytes.subspan(shared));
  second.add(second_bytes.subspan(shared));
}

std::array<uint8_t, 16> Md5::finish() {
  static constexpr std::array<uint8_t, kBlockBytes> kPadding = {0x80};
  const auto bit_count = std::bit_cast<std::array<uint8_t, 8>>(8 * length_);
  add(Bytes(kPadding).first(kBlockBytes - (length_ + bit_count.size()) % kBlockBytes));
  add(bit_count);
  return std::bit_cast<std::array<uint8_t, 16>>(state_);
}

}  // namespace warpdec
