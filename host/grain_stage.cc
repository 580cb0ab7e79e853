#include "host/grain_stage.h"

#include <string>
#include <utility>

#include "base/error.h"

namespace warpdec {
namespace {

// The standard would have the picture converted to the model's samples, and back again.
bool needs_conversion(const FilmGrain::Samples& model, const DecodedFrame& frame) {
  constexpr uint8_t kUnspecified = ColourDescription().matrix;
  const auto differ = [](uint8_t a, uint8_t b) { return a != b && a != kUnspecified && b != kUnspecified; };
  const ColourDescription& colour = frame.metadata.colour;
  return model.luma_depth != frame.format.luma_depth ||
         (frame.format.planes() > 1 && model.chroma_depth != frame.format.chroma_depth) ||
         differ(model.colour.primaries, colour.primaries) || differ(model.colour.transfer, colour.transfer) ||
         differ(model.colour.matrix, colour.matrix) ||
         (colour.matrix != kUnspecified && model.colour.full_range != colour.full_range);
}

[[noreturn]] void refuse_grain(const std::string& feature) {
  throw Error(ErrorKind::kUnsupported, "film grain with " + feature + " cannot be added; decode it without its grain");
}

}  // namespace

const char* GrainStage::add_to(DecodedFrame& frame) const {
  const FilmGrain* model = frame.tag.grain.get();
  if (model == nullptr || !options_.grain_adder || !frame.samples) return nullptr;
  if (model->damaged) {
    frame.damaged = true;
    return "a film grain message is damaged";
  }
  if (model->unsupported != nullptr) refuse_grain(model->unsupported);
  if (model->made_for && needs_conversion(*model->made_for, frame)) {
    refuse_grain("another bit depth or colour space than the picture's");
  }
  FrameRef grainy = options_.backend->allocate_frame(frame.samples->format());
  options_.grain_adder->add(*model, frame.tag.grain_order_count.value_or(frame.poc), *frame.samples, *grainy);
  frame.samples = std::move(grainy);
  return nullptr;
}

void GrainStage::count_into(BackendCounters& counters) const {
  if (!options_.grain_adder) return;
  const BackendCounters own = options_.grain_adder->counters();
  counters.kernel_launches += own.kernel_launches;
  counters.bytes_uploaded += own.bytes_uploaded;
}

}  // namespace warpdec
