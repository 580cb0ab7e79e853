#include "base/md5.h"

#include <gtest/gtest.h>

#include <random>
#include <vector>

extern "C" {
#include <libavutil/md5.h>
}

namespace warpdec::test {
namespace {

std::vector<uint8_t> random_bytes(std::mt19937& random, size_t count) {
  std::vector<uint8_t> bytes(count);
  for (uint8_t& byte : bytes) byte = static_cast<uint8_t>(random());
  return bytes;
}

std::array<uint8_t, 16> by_libavutil(const std::vector<uint8_t>& bytes) {
  std::array<uint8_t, 16> digest{};
  av_md5_sum(digest.data(), bytes.data(), bytes.size());
  return digest;
}

TEST(Md5, PadsEveryLength) {
  std::mt19937 random(1);
  for (int length = 1; length <= 200; ++length) {
    const std::vector<uint8_t> bytes = random_bytes(random, length);
    Md5 md5;
    md5.add(bytes);
    ASSERT_EQ(md5.finish(), by_libavutil(bytes)) << length;
  }
}

TEST(Md5, TwoMessagesInPiecesOfAnySize) {
  std::mt19937 random(2);
  Md5 states[2];
  std::vector<uint8_t> messages[2];
  for (int i = 0; i < 200; ++i) {
    const std::vector<uint8_t> pieces[2] = {random_bytes(random, random() % 300), random_bytes(random, random() % 300)};
    Md5::add_together(states[0], pieces[0], states[1], pieces[1]);
    for (int k = 0; k < 2; ++k) messages[k].insert(messages[k].end(), pieces[k].begin(), pieces[k].end());
  }
  for (int k = 0; k < 2; ++k) EXPECT_EQ(states[k].finish(), by_libavutil(messages[k]));
}

}  // namespace
}  // namespace warpdec::test
