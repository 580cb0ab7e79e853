// It also runs under ThreadSanitizer, as host_schedule_races_test.
#include "host/schedule/scheduler.h"

#include <numeric>
#include <random>
#include <thread>

#include "tests/host/schedule/fakes.h"

namespace warpdec::test {
namespace {

using Numbers = std::vector<int>;

// A decoder without a stream.
struct Rig {
  Rig(int threads, bool by_rows) : pool(threads), backend(pool, by_rows) { settle(); }

  Script& next(Numbers references = {}) {
    Script& script = scripts.emplace_back();
    script.poc = static_cast<int>(scripts.size()) - 1;
    script.references = std::move(references);
    return script;
  }

  void add(Script& script) {
    Picture picture;
    picture.format = kFormat;
    picture.temporal_id = script.temporal_id;
    if (script.has_second_way) picture.hash = PictureHash{PictureHash::Method::kMd5, 1, {}};
    std::vector<ScheduledPicture::Reference> references;
    references.reserve(script.references.size());
    for (const int poc : script.references) references.push_back({pictures[poc], references.empty()});
    pictures.push_back(std::make_shared<ScheduledPicture>(resources, picture, std::make_unique<FakeJob>(script),
                                                          std::move(references), true));
    scheduler.add(pictures.back());
  }

  // Until nothing more can happen, with so many workers held by their parsers.
  void settle(int held = 0) const {
    while (pool.idle_workers() != pool.size() - held) std::this_thread::yield();
  }

  void settle_with_parser_held(const Script& script) const {
    while (script.parsed != static_cast<int>(script.parses_up_to)) std::this_thread::yield();
    settle(1);
  }

  PictureResult& take() {
    scheduler.wait();
    return scheduler.take_finished()->result;
  }

  ThreadPool pool;
  FakeBackend backend;
  std::deque<Script> scripts;
  PictureResources resources{pool, &backend, false};
  std::vector<std::shared_ptr<ScheduledPicture>> pictures;
  Scheduler scheduler{pool, &backend, Codec::kHevc};
};

// The words of a picture whose CTUs from `lost` on are concealed.
std::vector<int64_t> words_up_to(uint32_t lost) {
  std::vector<int64_t> words(kCtus, -1);
  std::iota(words.begin(), words.begin() + lost, 0);
  return words;
}

void let_parse(Script& script, uint32_t ctus) {
  script.parses_up_to = ctus;
  script.parses_up_to.notify_all();
}

TEST(Scheduler, RowsReachTheBackEndWhileTheirPictureIsStillParsed) {
  Rig rig(4, true);
  Script& script = rig.next();
  script.parses_up_to = 2 * kColumns + 3;
  rig.add(script);
  rig.settle_with_parser_held(script);
  ASSERT_EQ(rig.backend.submitted(), Numbers{0});
  const Progress& derived = rig.backend[0].work.rows->derived;
  EXPECT_TRUE(derived.has(2 << kLog2CtuSize));
  EXPECT_FALSE(derived.has(3 << kLog2CtuSize));
  rig.backend[0].reconstruct_row();
  let_parse(script, kCtus);
  rig.settle();
  rig.backend[0].finish();
  EXPECT_EQ(rig.take().damage, "");
  EXPECT_EQ(rig.backend[0].words, words_up_to(kCtus));
}

TEST(Scheduler, ADeviceGetsOnlyWholePictures) {
  Rig rig(4, false);
  Script& script = rig.next();
  script.parses_up_to = kCtus - 1;
  rig.add(script);
  rig.settle_with_parser_held(script);
  EXPECT_EQ(script.derived_rows, kRows - 1);
  EXPECT_EQ(rig.backend.submitted(), Numbers{});
  let_parse(script, kCtus);
  rig.settle();
  EXPECT_EQ(rig.backend[0].work.rows, nullptr);
  rig.backend[0].finish();
}

TEST(Scheduler, MotionFollowsTheCollocatedPicturesDmvrRowByRow) {
  Rig rig(4, true);
  rig.add(rig.next());
  rig.next({0}).uses_dmvr = true;
  rig.add(rig.scripts[1]);
  rig.add(rig.next({1}));
  for (int row = 0; row < kRows; ++row) {
    rig.settle();
    EXPECT_EQ(rig.scripts[2].parsed, kCtus);
    EXPECT_EQ(rig.scripts[2].derived_rows, row);
    EXPECT_EQ(rig.backend.submitted().size(), row == 0 ? 2U : 3U);
    rig.backend[1].reconstruct_row();
  }
  rig.settle();
  for (const int poc : {2, 1, 0}) rig.backend[poc].finish();
}

TEST(Scheduler, MotionIsKeptOnlyForAPictureThatIsOrMayBecomeCollocated) {
  Rig rig(2, false);
  rig.add(rig.next());
  rig.next({0}).uses_dmvr = true;
  rig.add(rig.scripts[1]);
  // These wait for the DMVR of picture 1.
  for (const int collocated : {1, 1, 1, 2}) rig.add(rig.next({collocated}));
  for (const int poc : {1, 2, 3}) rig.pictures[poc]->end_reference();
  rig.settle();
  EXPECT_EQ(rig.backend.submitted(), (Numbers{0, 1}));
  rig.backend.automatic = true;
  for (const int poc : {1, 0}) rig.backend[poc].finish();
  for (size_t i = 0; i < rig.pictures.size(); ++i) rig.take();
  EXPECT_TRUE(rig.scripts[2].stored_motion);
  EXPECT_FALSE(rig.scripts[3].stored_motion);
  EXPECT_TRUE(rig.scripts[4].stored_motion);
}

TEST(Scheduler, ADeviceGetsMoreSmallFramesThanLargeOnesOnceFramesAreTaken) {
  const auto frames = [](int decoders, uint64_t finished, uint64_t luma_samples) {
    return Limits({16, decoders, true, finished, SIZE_MAX, Codec::kVvc, luma_samples}).frames;
  };
  constexpr uint64_t kHd = 1920 * 1080;
  EXPECT_EQ(frames(1, 1000, kHd), 64U);
  EXPECT_EQ(frames(1, 1000, 16 * kHd), 12U);
  EXPECT_EQ(frames(1, 0, kHd), 8U);
  EXPECT_EQ(frames(1000, 1000, kHd), 4U);
}

TEST(Scheduler, AReadyPicturePassesOneThatWaitsForDmvr) {
  Rig rig(2, false);
  rig.add(rig.next());
  rig.next({0}).uses_dmvr = true;
  rig.add(rig.scripts[1]);
  rig.add(rig.next({1}));
  rig.add(rig.next({2}));
  rig.settle();
  rig.add(rig.next({0}));
  rig.settle();
  rig.add(rig.next());
  rig.settle();
  EXPECT_EQ(rig.backend.submitted(), (Numbers{0, 1, 4, 5}));
  rig.backend.automatic = true;
  for (const int poc : {5, 4, 1}) rig.backend[poc].finish();
  rig.settle();
  EXPECT_EQ(rig.backend.submitted(), (Numbers{0, 1, 4, 5, 2, 3}));
  EXPECT_EQ(rig.scheduler.take_finished(), nullptr) << "they come back in order";
  rig.backend[0].finish();
  for (const auto& picture : rig.pictures) EXPECT_EQ(&rig.take(), &picture->result);
}

TEST(Scheduler, FarAheadOnlyLargePicturesParseAndOnlyKeyPicturesGetAFrame) {
  Rig rig(32, true);
  const Limits limits({.threads = 32});
  constexpr int kSmall = 60, kLarge = 61, kKey = 62;
  for (int poc = 0; poc <= kKey; ++poc) {
    Script& script = rig.next();
    script.coded_bytes = poc < kLarge ? 10 : 100000;
    script.temporal_id = poc == kKey ? 0 : 1;
    rig.add(script);
  }
  rig.settle();
  EXPECT_EQ(rig.scripts[kSmall].parsed, 0);
  EXPECT_EQ(rig.scripts[kLarge].parsed, kCtus);
  Numbers expected(limits.frames);
  std::iota(expected.begin(), expected.end(), 0);
  expected.push_back(kKey);
  Numbers submitted = rig.backend.submitted();
  std::ranges::sort(submitted);
  EXPECT_EQ(submitted, expected);
  rig.backend.automatic = true;
  for (const int poc : submitted) rig.backend[poc].finish();
}

TEST(Scheduler, PausesWhileTheCallerTakesNothing) {
  Rig rig(1, true);
  rig.backend.automatic = true;
  for (int i = 0; i < 10; ++i) rig.add(rig.next());
  rig.settle();
  EXPECT_EQ(rig.backend.submitted().size(), kMostFinishedPictures);
  EXPECT_FALSE(rig.scheduler.has_room());
  EXPECT_EQ(rig.pool.busy_decoders(), 0) << "so it leaves its share to others";
  rig.take();
  rig.settle();
  EXPECT_EQ(rig.backend.submitted().size(), kMostFinishedPictures + 1);
}

TEST(Scheduler, DecodersOnOnePoolShareItsLookAheadAndFrames) {
  const auto limits = [](int decoders) { return Limits({64, decoders, false, 1000}); };
  for (const size_t decoders : {2, 8, 32}) {
    const Limits each = limits(static_cast<int>(decoders));
    EXPECT_EQ(each.workers * decoders, 64U);
    EXPECT_LE(decoders * (each.frames - 1 + each.early_frames), limits(1).frames + limits(1).early_frames);
    EXPECT_LT(each.headers, limits(1).headers);
  }
  EXPECT_EQ(limits(1000).frames, 1U);

  Rig rig(8, true);
  rig.pool.add_busy_decoders(7);
  for (int i = 0; i < 4; ++i) rig.add(rig.next());
  rig.settle();
  EXPECT_EQ(rig.backend.submitted(), Numbers{0});
  EXPECT_EQ(rig.pool.busy_decoders(), 8);
  rig.backend.automatic = true;
  rig.backend[0].finish();
}

TEST(Scheduler, APictureOnTrialIsDecodedAgainBeforeAnyRefersToIt) {
  Rig rig(4, true);
  rig.backend.automatic = true;
  rig.next().has_second_way = true;
  rig.add(rig.scripts[0]);
  rig.add(rig.next({0}));
  EXPECT_TRUE(rig.take().hash_failed);
  rig.take();
  EXPECT_EQ(rig.backend.submitted(), (Numbers{0, 0, 1}));
}

TEST(Scheduler, ASplitParseGivesWhatOneParserGives) {
  for (uint32_t fault = 0; fault <= kCtus; ++fault) {
    for (const bool is_real : {false, true}) {
      Rig rig(4, true);
      rig.backend.automatic = true;
      Script& script = rig.next();
      script.coded_bytes = 100000;
      script.has_wavefront_rows = true;
      (is_real ? script.damaged_at : script.split_fails_at) = fault;
      rig.add(script);
      EXPECT_EQ(rig.take().damage, is_real && fault < kCtus ? "a planted fault" : "");
      EXPECT_EQ(rig.backend[0].words, words_up_to(is_real ? fault : kCtus)) << fault;
      EXPECT_GE(script.split_parsed, fault % kColumns);
    }
  }
}

TEST(Scheduler, AFailureStopsThePicturesAfterItAndNoneBefore) {
  Rig rig(4, true);
  rig.add(rig.next());
  rig.next({0}).uses_dmvr = true;
  rig.add(rig.scripts[1]);
  rig.add(rig.next({1}));
  rig.settle();
  rig.backend[1].finish(std::make_exception_ptr(std::bad_alloc()));
  rig.settle();
  rig.backend[0].finish();
  EXPECT_FALSE(rig.take().error);
  EXPECT_THROW(std::rethrow_exception(rig.take().error), std::bad_alloc);
  EXPECT_EQ(rig.take().frame, nullptr);
  EXPECT_EQ(rig.scripts[2].derived_rows, 0);
}

// The fakes check that each row has what it reads.
TEST(Scheduler, RandomStreamsEndWellOrAreCancelledAnywhere) {
  for (unsigned seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto one_in = [&](unsigned count) { return random() % count == 0; };
    Rig rig(1 << (seed % 5), seed % 3 != 0);
    rig.backend.automatic = true;
    const size_t count = 40;
    const size_t wanted = one_in(3) ? random() % count : count;
    for (size_t taken = 0; taken < wanted; ++taken) {
      while (rig.scripts.size() < count && rig.scheduler.has_room()) {
        Numbers references(rig.scripts.empty() ? 0 : random() % 3);
        for (int& poc : references)
          poc = static_cast<int>(rig.scripts.size() - 1 - random() % std::min<size_t>(rig.scripts.size(), 6));
        Script& script = rig.next(references);
        script.temporal_id = static_cast<int>(random() % 3);
        script.coded_bytes = one_in(3) ? 50000 : 100;
        script.uses_dmvr = !references.empty() && one_in(2);
        script.has_wavefront_rows = one_in(2);
        if (one_in(8)) script.split_fails_at = random() % kCtus;
        if (one_in(200)) script.runs_out_of_memory_at = random() % kCtus;
        rig.add(script);
      }
      const bool fails = rig.scripts[taken].runs_out_of_memory_at != kCtus;
      ASSERT_EQ(rig.take().error != nullptr, fails);
      if (fails) break;
      ASSERT_EQ(rig.backend[static_cast<int>(taken)].words, words_up_to(kCtus));
    }
    rig.scheduler.cancel();
    EXPECT_EQ(rig.pool.busy_decoders(), 0);
  }
}

}  // namespace
}  // namespace warpdec::test
