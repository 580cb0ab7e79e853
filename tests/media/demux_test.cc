#include <gtest/gtest.h>

#include <random>
#include <vector>

#include "base/error.h"
#include "bitstream/config_record.h"
#include "media/demux/format_detection.h"
#include "media/demux/packet_assembler.h"
#include "media/source/rtp_reorder.h"

namespace warpdec {
namespace {

using Bytes = std::vector<uint8_t>;

TEST(StreamConfig, ReadsHvcc) {
  Bytes record(21, 1);
  record.insert(record.end(), {0xFD, 2, 0xA1, 0, 1, 0, 3, 0x42, 1, 7, 0xA2, 0, 2, 0, 1, 8, 0, 1, 9});
  const StreamConfig config = parse_stream_config(Codec::kHevc, record);
  EXPECT_EQ(config.length_size, 2);
  EXPECT_EQ(config.parameter_sets, (Bytes{0, 0, 1, 0x42, 1, 7, 0, 0, 1, 8, 0, 0, 1, 9}));
  for (size_t size = 1; size < record.size(); ++size) {
    EXPECT_THROW(parse_stream_config(Codec::kHevc, std::span(record).first(size)), Error) << size;
  }
}

TEST(StreamConfig, ReadsVvccWithEveryOptionalPart) {
  const Bytes record = {0xFF, 0x00, 0x31, 0x5F,           // four-byte lengths; three sublayers
                        0x02, 0x02, 0x33, 0x80, 0x00,     // two bytes of constraints, after profile and level
                        0x40, 0x20,                       // one sublayer has a level
                        0x01, 1,    2,    3,    4,        // one sub-profile
                        0,    176,  0,    144,  0,    0,  // size and rate
                        2,    0x8D, 0,    1,    5,        // a DCI, which has no count
                        0x8F, 0,    1,    0,    2,    6, 7};
  const StreamConfig config = parse_stream_config(Codec::kVvc, record);
  EXPECT_EQ(config.length_size, 4);
  EXPECT_EQ(config.parameter_sets, (Bytes{0, 0, 1, 5, 0, 0, 1, 6, 7}));
}

TEST(StreamConfig, PassesAnnexBOn) {
  const Bytes annex_b = {0, 0, 0, 1, 0x42, 1};
  EXPECT_EQ(parse_stream_config(Codec::kHevc, annex_b).length_size, 0);
  EXPECT_EQ(parse_stream_config(Codec::kHevc, annex_b).parameter_sets, annex_b);
}

TEST(FormatDetection, TellsTheCodecsApartFromMidStream) {
  EXPECT_EQ(recognise_byte_stream(Bytes{9, 9, 0, 0, 1, 0x42, 1, 9, 0, 0, 1, 0x44, 1, 9}), Codec::kHevc);
  EXPECT_EQ(recognise_byte_stream(Bytes{9, 9, 0, 0, 1, 0, 0x79, 9, 0, 0, 1, 0, 0x81, 9}), Codec::kVvc);
  EXPECT_EQ(recognise_byte_stream(Bytes{0, 0, 1, 0x67, 0x64, 9, 0, 0, 1, 0x68, 0xEE, 9}), std::nullopt);  // H.264
  EXPECT_EQ(recognise_byte_stream(Bytes{0, 0, 1, 0, 0x79, 9}), std::nullopt);
}

// Each unit here is filled with its picture's number, and a picture's first chunk has that as its timestamp.
TEST(PacketAssembler, KeepsUnitsWholeAndTimestampsWithTheirPictures) {
  std::mt19937 random(1);
  std::vector<Bytes> sent, received;
  const DemuxerSink sink{[&](std::span<const uint8_t> packet, int length_size, const PacketTiming& timing) {
                           EXPECT_TRUE(split_length_prefixed(packet, length_size, [&](std::span<const uint8_t> nal) {
                             received.emplace_back(nal.begin(), nal.end());
                             EXPECT_EQ(timing.timestamp, nal[0]);
                           }));
                         },
                         {}};
  PacketAssembler assembler;
  for (uint8_t picture = 2; picture < 200; ++picture) {
    Bytes bytes;
    for (unsigned units = 1 + random() % 3; units > 0; --units) {
      sent.emplace_back(2 + random() % 20, picture);
      bytes.insert(bytes.end(), {0, 0, 1});
      bytes.insert(bytes.end(), sent.back().begin(), sent.back().end());
    }
    for (size_t at = 0; at < bytes.size();) {
      const size_t size = std::min<size_t>(1 + random() % 30, bytes.size() - at);
      assembler.push(std::span(bytes).subspan(at, size), {at == 0 ? picture : PacketTiming::kNoTimestamp}, sink);
      at += size;
    }
  }
  assembler.finish(sink);
  EXPECT_EQ(received, sent);
}

// Each payload is the low byte of its sequence number.
class RtpSession {
 public:
  Bytes send(std::initializer_list<int> sequences, uint8_t source = 1) {
    Bytes given;
    for (const int sequence : sequences) {
      const auto low = static_cast<uint8_t>(sequence);
      reorder.add(Bytes{0x80, 33, static_cast<uint8_t>(sequence >> 8), low, 0, 0, 0, 0, 0, 0, 0, source, low}, now);
      while (const auto payload = reorder.take(now)) given.push_back(payload->at(0));
    }
    return given;
  }

  RtpReorder reorder;
  RtpReorder::Clock::time_point now;
};

TEST(RtpReorder, RestoresTheOrderAndGivesUpOnALoss) {
  RtpSession session;
  EXPECT_EQ(session.send({65534, 0, 65535, 0, 1}), (Bytes{254, 255, 0, 1}));
  EXPECT_EQ(session.send({3, 4}), Bytes{});
  session.now += std::chrono::seconds(1);
  EXPECT_EQ(session.send({5, 2, 6}), (Bytes{3, 4, 5, 6}));
}

TEST(RtpReorder, FollowsASenderThatStartsAgain) {
  RtpSession session;
  EXPECT_EQ(session.send({100, 101}), (Bytes{100, 101}));
  EXPECT_EQ(session.send({50, 51}, 2), (Bytes{50, 51}));
  EXPECT_EQ(session.send({1, 2, 3, 4, 5, 6, 7, 8, 9}, 2), (Bytes{8, 9}));
}

TEST(RtpReorder, StripsHeadersAndHearsOnlyTheSendersGoodbye) {
  RtpReorder reorder;
  reorder.add(Bytes{0xB1, 33, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 9, 9, 9, 9, 9, 9, 0, 1, 9, 9, 9, 9, 0x47, 9, 2}, {});
  EXPECT_EQ(reorder.take({}), Bytes{0x47});
  reorder.add(Bytes{0x80, 201, 0, 1, 0, 0, 0, 1}, {});
  reorder.add(Bytes{0x80, 201, 0, 1, 0, 0, 0, 2, 0x81, 203, 0, 1, 0, 0, 0, 2}, {});  // a receiver leaves
  EXPECT_FALSE(reorder.ended());
  reorder.add(Bytes{0x80, 201, 0, 1, 0, 0, 0, 1, 0x81, 203, 0, 1, 0, 0, 0, 1}, {});
  EXPECT_TRUE(reorder.ended());
}

}  // namespace
}  // namespace warpdec
