#include <deque>

#include "device/cpu/schedule.h"
#include "tests/support/differential.h"
#include "tests/support/loop_filter_cases.h"
#include "tests/support/waiter.h"

namespace warpdec::test {
namespace {

// Each CTU comes from somewhere in one of two references.
PicturePacket moving_packet(Random& random, const FrameFormat& format) {
  PicturePacket packet = blank_packet(format, Codec::kVvc, 5);
  add_reference(packet, -1);
  add_reference(packet, -2);
  fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) {
    InterBlock block = plain_inter_block(area);
    block.ref[0] = random.pick<int8_t>({0, 1});
    block.ref[1] = -1;
    const int reach = random.one_in(40) ? 2000 : 100;
    block.mv[0] = {random.between(-reach, reach), random.between(-reach, reach)};
    packet.inter.push_back(block);
    add_unit(packet, area, TransformUnit::kLuma | TransformUnit::kChroma);
  });
  randomise_sao(random, packet);
  return packet;
}

// Submits all packets at once; each refers to the two before it.
Image last_of_chain(BackendKind kind, int threads, const std::deque<PicturePacket>& packets) {
  std::deque<Waiter> waiters;
  ThreadPool pool(threads);
  const std::shared_ptr<Backend> backend = make_backend(kind, pool);
  FrameRef last[2];
  for (const PicturePacket& packet : packets) {
    FrameRef frame = backend->allocate_frame(packet.parameters.format);
    backend->submit({&packet, frame, {last[0], last[1]}, &waiters.emplace_back(), pool.next_priority()});
    last[1] = last[0] ? last[0] : frame;
    last[0] = frame;
  }
  for (Waiter& waiter : waiters) EXPECT_FALSE(waiter.wait());
  return {last[0]->format(), last[0]->host_planes()};
}

TEST(CpuBackend, OverlappingPicturesGiveTheSameFramesOnAnyNumberOfThreads) {
  Random random(1);
  const FrameFormat format = make_format(768, 256, ChromaFormat::k420, 8);
  std::deque<PicturePacket> packets;
  packets.push_back(pcm_packet(random_image(random, format)));
  for (int i = 0; i < 10; ++i) packets.push_back(moving_packet(random, format));

  const Image expected = last_of_chain(BackendKind::kReference, 1, packets);
  for (const int threads : {1, 2, 3, 8, 32}) {
    EXPECT_EQ(describe_difference(expected, last_of_chain(BackendKind::kCpu, threads, packets)), "") << threads;
  }
}

TEST(CpuSchedule, EveryStageTakesEachCtuOnceAndKeepsItsDistance) {
  for (int log2 = 4; log2 <= 7; ++log2) {
    for (const int copy_reach : {0, 1, 7}) {
      const PicturePacket packet = blank_packet(make_format(1000, 8, ChromaFormat::k420, 8), Codec::kVvc, log2);
      const int columns = packet.parameters.ctu_columns;
      const cpu::Schedule schedule(packet.parameters, copy_reach);
      const int distance[cpu::kStageCount] = {0, std::max(copy_reach, 1), 2};
      int done[cpu::kStageCount] = {};
      for (int step = 0; step < schedule.steps(); ++step) {
        for (const cpu::Stage stage : {cpu::kReconstruct, cpu::kDeblock, cpu::kLastFilters}) {
          const cpu::Columns range = schedule.columns(stage, step);
          if (range.empty()) continue;
          ASSERT_EQ(range.begin, done[stage]);
          done[stage] = range.end;
          ASSERT_TRUE(stage == cpu::kReconstruct || done[stage - 1] >= std::min(range.end + distance[stage], columns));
        }
      }
      EXPECT_EQ(done[cpu::kLastFilters], columns);
    }
  }
}

}  // namespace
}  // namespace warpdec::test
