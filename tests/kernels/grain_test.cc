#include <hwy/targets.h>

#include <cmath>

#include "device/backend_grain.h"
#include "device/backend_import.h"
#include "tests/support/differential.h"

namespace warpdec::test {
namespace {

FrameRef frame_of(BackendKind kind, Backend& backend, const Image& image) {
  const FrameFormat& format = image.format();
  const FrameRef source = host_frame(image);
  ForeignPicture picture{};
  picture.width = format.width;
  picture.height = format.height;
  for (int i = 0; i < format.planes(); ++i) {
    picture.planes[i].data = source->planes()[i].at<uint8_t>(0, 0);
    picture.planes[i].pitch = source->planes()[i].pitch;
    picture.planes[i].step = format.sample_bytes();
  }
  FrameRef frame = backend.allocate_frame(format);
  make_importer(kind, 0)->fill(picture, *frame);
  return frame;
}

Image with_grain(BackendKind kind, const FilmGrain& model, int32_t order_count, const Image& image) {
  ThreadPool pool(2);
  const std::shared_ptr<Backend> backend = make_backend(kind, pool);
  const FrameRef clean = frame_of(kind, *backend, image);
  const FrameRef grainy = backend->allocate_frame(image.format());
  make_grain_adder(kind, 0, pool)->add(model, order_count, *clean, *grainy);
  EXPECT_EQ(Image(image.format(), clean->host_planes()), image) << "the clean frame has changed";
  return {image.format(), grainy->host_planes()};
}

// With gaps, overlaps, and values beyond those of RDD 5.
FilmGrain random_model(Random& random) {
  FilmGrain model;
  model.log2_scale_factor = random.one_in(4) ? random.between(0, 15) : random.between(2, 7);
  for (std::vector<GrainInterval>& intervals : model.intervals) {
    intervals.resize(random.between(0, 5));
    for (GrainInterval& interval : intervals) {
      interval.lower = random.one_in(3) ? 0 : random.between(0, 200);
      interval.upper = random.one_in(3) ? 255 : random.between(interval.lower, 255);
      interval.deviation = random.one_in(5) ? GrainInterval::kMaxDeviation : random.between(0, 255);
      interval.cut_off_x = random.between(0, 15);
      interval.cut_off_y = random.between(0, 15);
    }
  }
  return model;
}

FilmGrain even_model(int deviation, int cut_off) {
  FilmGrain model;
  model.log2_scale_factor = 3;
  model.intervals.fill({{0, 255, deviation, cut_off, cut_off}});
  return model;
}

void expect_agreement(const FilmGrain& model, int32_t order_count, const Image& image) {
  const Image expected = with_grain(BackendKind::kReference, model, order_count, image);
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_EQ(describe_difference(expected, with_grain(BackendKind::kCpu, model, order_count, image)), "")
        << hwy::TargetName(target);
    hwy::SetSupportedTargetsForTest(0);
  }
  for (const BackendKind kind : kernel_backends()) {
    EXPECT_EQ(describe_difference(expected, with_grain(kind, model, order_count, image)), "") << backend_name(kind);
  }
}

TEST(Grain, BackendsAgree) {
  for (uint32_t seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const auto chroma = static_cast<ChromaFormat>(seed % 4);
    FrameFormat format =
        make_format(8 * random.between(1, 140), 8 * random.between(1, 9), chroma, random.pick({8, 8, 10, 12, 16}));
    if (random.one_in(6)) format.chroma_depth = random.pick<uint8_t>({8, 9, 15});
    const FilmGrain model = random_model(random);
    const int32_t order_count = random.between(-300, 300);
    expect_agreement(model, order_count, random_image(random, format));
  }
}

// It has more than one thread's rows, and more random numbers than the plan draws bit by bit.
TEST(Grain, BackendsAgreeOnALargePicture) {
  Random random(1);
  expect_agreement(even_model(60, 6), 5, random_image(random, make_format(1288, 840, ChromaFormat::k420, 8)));
}

TEST(Grain, ItIsAsStrongAtEveryDepth) {
  const auto on_grey = [](int depth) {
    return with_grain(BackendKind::kReference, even_model(50, 8), 3,
                      Image(make_format(64, 64, ChromaFormat::k400, depth), 1 << (depth - 1)));
  };
  const Image shallow = on_grey(8);
  EXPECT_NE(shallow, Image(shallow.format(), 128));
  for (const int depth : {10, 12, 16}) {
    const Image deep = on_grey(depth);
    for (int i = 0; i < 64 * 64; ++i)
      ASSERT_EQ(deep.at(0, i % 64, i / 64), shallow.at(0, i % 64, i / 64) << (depth - 8));
  }
}

// Chroma's resolution limits the grain's frequencies, and its deviation is lowered to make up for that.
TEST(Grain, ItIsAboutAsStrongInEveryChromaFormat) {
  const auto deviation_in = [](ChromaFormat chroma) {
    const Image image =
        with_grain(BackendKind::kReference, even_model(200, 4), 0, Image(make_format(256, 256, chroma, 8), 128));
    double sum = 0;
    for (int i = 0; i < 128 * 128; ++i) sum += std::pow(image.at(1, i % 128, i / 128) - 128, 2);
    return std::sqrt(sum / (128 * 128));
  };
  const double full = deviation_in(ChromaFormat::k444);
  EXPECT_GT(full, 2);
  EXPECT_NEAR(deviation_in(ChromaFormat::k422) / full, 1, 0.15);
  EXPECT_NEAR(deviation_in(ChromaFormat::k420) / full, 1, 0.15);
}

}  // namespace
}  // namespace warpdec::test
