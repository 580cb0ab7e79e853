// VVC's picture level, on streams of headers alone.
#include "host/front_end.h"

#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

#include "base/error.h"
#include "bitstream/vvc/tile_layout.h"
#include "kernels/inter/interpolation.h"
#include "tests/host/vvc/stream_builder.h"
#include "tests/support/random.h"

namespace warpdec::test {
namespace {

using enum vvc::NalType;
using Numbers = std::vector<int>;

constexpr auto kLongTerm = ReferenceSpec::kLongTerm;
constexpr auto kInterLayer = ReferenceSpec::kInterLayer;

// Feeds a front end, and records its decisions. A picture is named by its order count, plus 1000 for each layer.
class Stream final : private PictureSink {
 public:
  explicit Stream(const FrontEndOptions& options = {}) : front_end_(vvc::make_front_end(buffer_, options)) {}

  void send(const Nal& nal) {
    sent.push_back(nal);
    try {
      front_end_->read(nal, {});
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kDamaged) throw;
      ++faults;
    }
  }

  void start(const SequenceSpec& sequence) {
    sequence_ = sequence;
    send(sps_nal(sequence));
    send(pps_nal(sequence));
  }

  void add(const SequenceSpec& sequence, const PictureSpec& picture) {
    send(picture_header_nal(sequence, picture));
    send(slice_nal(sequence, picture));
  }

  void add(const std::vector<PictureSpec>& pictures) {
    for (const PictureSpec& picture : pictures) add(sequence_, picture);
    front_end_->finish_picture();
  }

  const Numbers& finish() {
    front_end_->finish_picture();
    buffer_.output_all();
    return shown;
  }

  // Of a picture counted in decoding order. Only what its headers give is of use.
  PicturePacket packet(size_t index) {
    PicturePacket result;
    jobs_.at(index)->describe(result);
    return result;
  }

  std::vector<Nal> sent;
  Numbers decoded, shown, lost, foreseen, damaged;
  std::vector<Numbers> references;
  int faults = 0;

 private:
  static int name_of(const Picture& picture) { return picture.poc + 1000 * picture.layer; }

  void decode(PictureDecode work) override {
    if (work.picture->tag.discard) {
      (work.picture->damaged ? lost : foreseen).push_back(name_of(*work.picture));
      return;
    }
    decoded.push_back(name_of(*work.picture));
    if (work.picture->damaged) damaged.push_back(decoded.back());
    references.emplace_back();
    for (const PictureRef& reference : work.references) references.back().push_back(name_of(*reference));
    jobs_.push_back(std::move(work.job));
  }

  void output(PictureRef picture) override { shown.push_back(name_of(*picture)); }

  PictureBuffer buffer_{*this};
  std::unique_ptr<FrontEnd> front_end_;
  SequenceSpec sequence_;
  std::vector<std::unique_ptr<PictureJob>> jobs_;
};

TEST(OrderCount, FollowsItsLowBitsAcrossTheWrap) {
  Stream stream;
  stream.start({.reordered = 1});
  stream.add({{kIdrNoLeading, 0}, {kTrail, 8}, {kTrail, 16}, {kTrail, 15}, {kTrail, 22}});
  EXPECT_EQ(stream.finish(), (Numbers{0, 8, 15, 16, 22}));
  EXPECT_EQ(stream.faults, 0);
}

TEST(OrderCount, IsAnchoredAtTheLowestSublayerUnlessItsHighBitsAreCoded) {
  Stream stream;
  stream.start({.reordered = 2});
  stream.add({{kIdrNoLeading, 0},
              {.type = kTrail, .poc = 7, .temporal_id = 1},
              {.type = kTrail, .poc = -7, .temporal_id = 1},
              {.type = kTrail, .poc = 100, .codes_msb = true},
              {kTrail, 101}});
  EXPECT_EQ(stream.decoded, (Numbers{0, 7, -7, 100, 101}));
}

TEST(Output, WaitsForNoMoreThanTheReorderLimit) {
  Stream stream;
  stream.start({.reordered = 2});
  stream.add({{kIdrNoLeading, 0}, {kTrail, 4, {{0}}}, {kTrail, 2, {{0}, {4}}}});
  EXPECT_EQ(stream.shown, (Numbers{0}));
  stream.add({{kTrail, 1, {{0}, {2}, {4}}}});
  EXPECT_EQ(stream.shown, (Numbers{0, 1}));
}

TEST(Output, MakesRoomInAFullBuffer) {
  Stream stream;
  stream.start({.buffered = 3, .reordered = 2});
  stream.add({{kIdrNoLeading, 0}, {kTrail, 1, {{0}}}, {kTrail, 2, {{0}}}, {kTrail, 3, {{0}}}});
  EXPECT_EQ(stream.shown, (Numbers{0, 1}));
}

TEST(Output, LeavesOutWhatTheHeaderHidesAndEndsWithTheSequence) {
  Stream stream;
  stream.start({.reordered = 4});
  stream.add({{kIdrNoLeading, 0}, {.type = kTrail, .poc = 2, .output = false}, {kTrail, 3}, {kIdrNoLeading, 1}});
  EXPECT_EQ(stream.shown, (Numbers{0, 3}));
  stream.send(BitWriter().nal(kEndOfSequence));
  EXPECT_EQ(stream.shown, (Numbers{0, 3, 1}));
}

TEST(RandomAccess, SkipsWhatLeadsToTheFirstCraPictureOnly) {
  const std::vector<PictureSpec> group = {
      {.type = kCra, .poc = 4, .references = {{0}}, .inactive = 1}, {kRasl, 2, {{0}, {4}}}, {kRadl, 3, {{4}}}};
  Stream stream;
  stream.start({.reordered = 2});
  stream.add({{kTrail, 1, {{0}}}});
  stream.add(group);
  stream.add({{.type = kCra, .poc = 8, .references = {{4}}, .inactive = 1}, {kRasl, 6, {{4}, {8}}}});
  stream.send(BitWriter().nal(kEndOfSequence));
  stream.add(group);
  EXPECT_EQ(stream.finish(), (Numbers{3, 4, 6, 8, 3, 4}));
  EXPECT_EQ(stream.lost, Numbers{});
  EXPECT_EQ(stream.faults, 0);
}

TEST(RandomAccess, ShowsNothingUntilAGradualRefreshIsComplete) {
  Stream stream;
  stream.start({});
  stream.add({{.type = kGdr, .poc = 4, .references = {{3}}, .recovery_count = 2},
              {kTrail, 5, {{4}, {2}}},
              {kTrail, 6, {{5}}},
              {.type = kGdr, .poc = 7, .references = {{6}}, .recovery_count = 2},
              {kTrail, 8, {{7}}}});
  EXPECT_EQ(stream.finish(), (Numbers{6, 7, 8}));
  EXPECT_EQ(stream.foreseen, (Numbers{3, 2}));
  EXPECT_EQ(stream.lost, Numbers{});
}

TEST(References, FindLongTermPicturesByLowBitsOrByAll) {
  Stream stream;
  stream.start({});
  stream.add({{kIdrNoLeading, 1},
              {kTrail, 9, {{1}}},
              {kTrail, 17, {{9}, {1, kLongTerm}}},
              {kTrail, 18, {{17}, {1, kLongTerm, 1}}},
              {kTrail, 19, {{17, kLongTerm, 0}}}});
  EXPECT_EQ(stream.references, (std::vector<Numbers>{{}, {1}, {9, 1}, {17, 1}, {17}}));
  EXPECT_EQ(stream.lost, Numbers{});
}

TEST(References, AreLostOnceNoListNamesThemAndMissedOnlyWhereActive) {
  Stream stream;
  stream.start({});
  stream.add({{kIdrNoLeading, 0},
              {kTrail, 1, {{0}}},
              {kTrail, 2, {{1}}},
              {.type = kTrail, .poc = 3, .references = {{2}, {0}}, .inactive = 1}});
  EXPECT_EQ(stream.lost, Numbers{});
  stream.add({{kTrail, 4, {{3}, {0}}}});
  EXPECT_EQ(stream.lost, (Numbers{0}));
  EXPECT_EQ(stream.finish(), (Numbers{0, 1, 2, 3, 4}));
}

TEST(Aps, ASuffixIsForTheNextPicture) {
  const SequenceSpec sequence = {.filters_across_subpicture = {true, true}, .subpicture_ids = {0, 1}};
  Stream stream;
  stream.start(sequence);
  stream.send(lmcs_aps_nal(kPrefixAps, 1));
  for (const PictureSpec& picture : {PictureSpec{.type = kIdrNoLeading, .poc = 0, .uses_lmcs = true},
                                     PictureSpec{.type = kTrail, .poc = 1, .uses_lmcs = true}}) {
    stream.add(sequence, picture);
    stream.send(lmcs_aps_nal(kSuffixAps, 2 + picture.poc));
    stream.send(slice_nal(sequence, picture, 1));
  }
  stream.finish();
  EXPECT_EQ(stream.packet(0).parameters.lmcs.min_bin, 1);
  EXPECT_EQ(stream.packet(1).parameters.lmcs.min_bin, 2);
}

TEST(Subpictures, AreFoundByIdAndFilteredEachByItsOwnFlag) {
  const SequenceSpec sequence = {
      .width = 96, .filters_across_subpicture = {false, true, true}, .subpicture_ids = {70, 3, 200}};
  const PictureSpec picture = {kIdrNoLeading, 0};
  Stream stream;
  stream.start(sequence);
  stream.send(picture_header_nal(sequence, picture));
  for (const int id : {70, 3, 4, 200}) stream.send(slice_nal(sequence, picture, id));
  stream.finish();
  EXPECT_EQ(stream.faults, 1);
  const PicturePacket packet = stream.packet(0);
  ASSERT_EQ(packet.slices.size(), 3U);
  EXPECT_EQ(packet.slices[1].clamp_left, 32);
  EXPECT_EQ(packet.slices[1].clamp_right, 64);
  EXPECT_EQ(packet.ctus[0].filter_across, Ctu::kBelow);
  EXPECT_EQ(packet.ctus[1].filter_across, Ctu::kLeft | Ctu::kRight | Ctu::kBelow | Ctu::kBelowLeft | Ctu::kBelowRight);
}

TEST(Subpictures, OfMixedTypesStartNoSequence) {
  SequenceSpec sequence = {.reordered = 4, .filters_across_subpicture = {false, false}, .subpicture_ids = {0, 1}};
  Stream stream;
  stream.start(sequence);
  stream.add(sequence, {kIdrNoLeading, 0});
  stream.send(slice_nal(sequence, {kIdrNoLeading, 0}, 1));
  sequence.mixed_types = true;
  stream.send(pps_nal(sequence));
  stream.add(sequence, {kIdrNoLeading, 1});
  stream.send(slice_nal(sequence, {kTrail, 1, {{0}}}, 1));
  stream.add({});
  EXPECT_EQ(stream.shown, Numbers{});
  EXPECT_EQ(stream.references, (std::vector<Numbers>{{}, {0}}));
  EXPECT_EQ(stream.lost, Numbers{});
  EXPECT_EQ(stream.faults, 0);
}

void add_sublayers(Stream& stream) {
  stream.start({.reordered = 2});
  stream.add({{kIdrNoLeading, 0},
              {kTrail, 4, {{0}}},
              {.type = kTrail, .poc = 2, .references = {{0}, {4}}, .temporal_id = 1},
              {.type = kTrail, .poc = 3, .references = {{2}, {4}}, .temporal_id = 2},
              {kCra, 8}});
}

TEST(Skipping, LeavesPicturesUnparsed) {
  Stream lower({.max_temporal_id = 1});
  add_sublayers(lower);
  EXPECT_EQ(lower.decoded, (Numbers{0, 4, 2, 8}));

  Stream by_opi;
  by_opi.send(opi_nal(std::nullopt, 0));
  add_sublayers(by_opi);
  EXPECT_EQ(by_opi.decoded, (Numbers{0, 4, 8}));

  Stream keyframes({.keyframes_only = true});
  add_sublayers(keyframes);
  EXPECT_EQ(keyframes.decoded, (Numbers{0, 8}));
  EXPECT_EQ(keyframes.shown, (Numbers{0, 8}));
}

// Of three layers that double in width, the lowest `present`. Set 1 outputs layer 1, and set 2 layers 0 and 2.
void add_layers(Stream& stream, int present, int access_units = 2) {
  stream.send(vps_nal(3, {0b010, 0b101}));
  for (int poc = 0; poc < access_units; ++poc) {
    for (int layer = 0; layer < present; ++layer) {
      const SequenceSpec sequence = {.layer = layer, .vps_id = 1, .width = 64 << layer};
      PictureSpec picture = {poc == 0 ? kIdrNoLeading : kTrail, poc};
      if (layer > 0) picture.references.push_back({0, kInterLayer});
      if (poc > 0) picture.references.push_back({poc - 1});
      stream.start(sequence);
      stream.add(sequence, picture);
    }
  }
  stream.finish();
  EXPECT_EQ(stream.faults, 0);
  EXPECT_EQ(stream.lost, Numbers{});
}

TEST(Layers, TheHighestIsShownAndPredictsFromTheOneBelow) {
  Stream stream;
  add_layers(stream, 3);
  EXPECT_EQ(stream.shown, (Numbers{2000, 2001}));
  EXPECT_EQ(stream.references.back(), (Numbers{1001, 2000}));
  const PictureParameters parameters = stream.packet(5).parameters;
  EXPECT_EQ(parameters.references[0].scale_x, 1 << 13);
  EXPECT_EQ(parameters.references[0].scale_y, 1 << 14);
  EXPECT_EQ(parameters.references[0].scaled, 2);
  EXPECT_EQ(parameters.references[1].scaled, 0);
}

// H.266 8.5.6.3.2.
TEST(Layers, ASubpictureReachesAllOfALayerThatHasNone) {
  const SequenceSpec lower = {.vps_id = 1};
  const SequenceSpec upper = {
      .layer = 1, .vps_id = 1, .filters_across_subpicture = {false, false}, .subpicture_ids = {0, 1}};
  Stream stream;
  stream.send(vps_nal(2, {0b10}));
  stream.start(lower);
  stream.add(lower, {kIdrNoLeading, 0});
  stream.start(upper);
  stream.add(upper, {kIdrNoLeading, 0, {{0, kInterLayer}}});
  stream.finish();
  const PicturePacket packet = stream.packet(1);
  EXPECT_EQ(packet.slices[0].clamp_right, 32);
  EXPECT_EQ(inter::column_bounds(packet.parameters, packet.slices[0], packet.parameters.references[0], 0).high, 63);
}

TEST(Layers, TheCallerChoosesBeforeTheStream) {
  Stream by_opi;
  by_opi.send(opi_nal(1, std::nullopt));
  add_layers(by_opi, 3);
  EXPECT_EQ(by_opi.decoded, (Numbers{0, 1000, 1, 1001}));
  EXPECT_EQ(by_opi.shown, (Numbers{1000, 1001}));

  Stream by_caller({.layer_set = 0});
  by_caller.send(opi_nal(1, std::nullopt));
  add_layers(by_caller, 3);
  EXPECT_EQ(by_caller.decoded, (Numbers{0, 1}));
  EXPECT_EQ(by_caller.shown, (Numbers{0, 1}));

  Stream absent({.layer_set = 3});
  EXPECT_THROW(add_layers(absent, 3), Error);
}

TEST(Layers, AStrippedStreamShowsTheHighestThatIsLeft) {
  for (const int present : {1, 2}) {
    const int top = 1000 * (present - 1);
    Stream stream;
    add_layers(stream, present, 3);
    EXPECT_EQ(stream.shown, (Numbers{top, top + 1, top + 2}));
    Stream still;
    add_layers(still, present, 1);
    EXPECT_EQ(still.shown, (Numbers{top}));
  }
}

TEST(Layers, WithoutTheVpsTheLowestIsDamagedWhereAHigherOneShows) {
  const auto damaged = [](int layers, int layer_set) {
    Stream stream({.layer_set = layer_set});
    for (int poc = 0; poc < 2; ++poc) {
      for (int layer = 0; layer < layers; ++layer) {
        const SequenceSpec sequence = {.layer = layer, .vps_id = 1};
        stream.start(sequence);
        stream.add(sequence, {poc == 0 ? kIdrNoLeading : kTrail, poc});
      }
    }
    EXPECT_EQ(stream.finish(), (Numbers{0, 1}));
    return stream.damaged;
  };
  EXPECT_EQ(damaged(2, -1), (Numbers{0, 1}));
  EXPECT_EQ(damaged(2, 0), Numbers{});
  EXPECT_EQ(damaged(1, -1), Numbers{});
}

// As left, top, right and bottom, in a picture of 3x2 tiles that are 2x4 CTUs each.
std::vector<Numbers> rectangular_slices(const BitWriter& syntax) {
  const std::vector<uint8_t> bytes = syntax.rbsp();
  BitReader reader(bytes);
  std::vector<Numbers> sides;
  for (const vvc::CtuRect& slice : vvc::parse_rectangular_slices(reader, {{{2}, 6}, {{4}, 8}})) {
    sides.push_back({slice.left, slice.top, slice.right, slice.bottom});
  }
  reader.trailing_bits();
  return sides;
}

TEST(RectangularSlices, InheritTheirHeightAlongARow) {
  EXPECT_EQ(rectangular_slices(BitWriter().ue(2).flag(false).ue(0).ue(1).ue(0)),
            (std::vector<Numbers>{{0, 0, 2, 8}, {2, 0, 4, 8}, {4, 0, 6, 8}}));
}

TEST(RectangularSlices, DivideATileAndJumpBetweenTiles) {
  BitWriter syntax;
  syntax.ue(4).flag(true);
  syntax.ue(0).ue(0).ue(2).ue(0).ue(1).se(3);  // rows of 1 and 2, then the rest
  syntax.ue(0).ue(0).se(-2);
  EXPECT_EQ(rectangular_slices(syntax),
            (std::vector<Numbers>{{0, 0, 2, 1}, {0, 1, 2, 3}, {0, 3, 2, 4}, {0, 4, 2, 8}, {2, 0, 6, 8}}));
  EXPECT_THROW(rectangular_slices(BitWriter().ue(2).flag(true).ue(0).ue(0).ue(0).se(-1)), Error);
}

// Whatever came before, a whole stream is decoded as if it were alone.
TEST(Damage, EndsWithTheNextStream) {
  Stream whole;
  add_layers(whole, 3, 3);
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    Stream stream({.max_luma_samples = 1 << 20});
    try {
      for (Nal nal : whole.sent) {
        if (random.one_in(20)) continue;
        if (random.one_in(6)) nal[random.between(0, std::ssize(nal) - 1)] ^= 1 << random.between(0, 7);
        stream.send(nal);
      }
      stream.send(BitWriter().nal(kEndOfBitstream));
    } catch (const Error& error) {
      ASSERT_EQ(error.kind(), ErrorKind::kUnsupported);
      continue;
    }
    stream.shown.clear();
    for (const Nal& nal : whole.sent) stream.send(nal);
    ASSERT_EQ(stream.finish(), whole.shown) << "round " << round;
  }
}

}  // namespace
}  // namespace warpdec::test
