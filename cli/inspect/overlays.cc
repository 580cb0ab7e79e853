#include "cli/inspect/overlays.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <string>
#include <utility>
#include <vector>

#include "cli/inspect/backdrop.h"
#include "cli/inspect/legend.h"

namespace warpdec::cli {
namespace {

using Legend = std::vector<LegendEntry>;

constexpr float kTint = 0.6F;
constexpr Colour kBlack = {0, 0, 0};
constexpr Colour kWhite = {255, 255, 255};
constexpr Colour kGrey = {110, 110, 110};
constexpr Colour kOrange = {255, 160, 40};
constexpr Colour kCyan = {60, 220, 255};

void outline_faintly(Backdrop& backdrop) { backdrop.outline(WARPDEC_EDGE_CODING_LEFT, kBlack, 0.45F); }

Legend draw_partitions(const Frame& frame, Backdrop& backdrop) {
  backdrop.outline(WARPDEC_EDGE_TRANSFORM_LEFT, kOrange, 1);
  backdrop.outline(WARPDEC_EDGE_PREDICTION_LEFT, kCyan, 1);
  backdrop.outline(WARPDEC_EDGE_CODING_LEFT, kWhite, 1);
  Legend legend = {{kWhite, "coding blocks"}, {kOrange, "transform blocks"}};
  const auto divides = [](uint8_t edges) {
    return (edges >> 2 & ~edges & (WARPDEC_EDGE_CODING_LEFT | WARPDEC_EDGE_CODING_TOP)) != 0;
  };
  if (std::ranges::any_of(EdgeArray(frame).cells(), divides)) {
    legend.push_back({kCyan, "prediction blocks"});
  }
  return legend;
}

struct ModeClass {
  uint64_t tools;
  Colour colour;
  const char* label;
};

// A cell belongs to the first that has one of its tools. Intra is warm, inter is cool.
constexpr std::array<ModeClass, 12> kModeClasses = {{
    {tool_bits(WARPDEC_TOOL_MIP), {255, 150, 30}, "MIP"},
    {tool_bits(WARPDEC_TOOL_INTRA), {235, 50, 50}, "intra"},
    {tool_bits(WARPDEC_TOOL_IBC), {170, 110, 50}, "block copy"},
    {tool_bits(WARPDEC_TOOL_PALETTE), {255, 190, 200}, "palette"},
    {tool_bits(WARPDEC_TOOL_PCM), kWhite, "PCM"},
    {kCiipBits, {255, 240, 60}, "CIIP"},
    {tool_bits(WARPDEC_TOOL_GPM), {255, 80, 220}, "GPM"},
    {tool_bits(WARPDEC_TOOL_AFFINE), {150, 90, 255}, "affine"},
    {tool_bits(WARPDEC_TOOL_SBTMVP), {170, 255, 200}, "SbTMVP"},
    {tool_bits(WARPDEC_TOOL_INTER), {40, 190, 70}, "coded motion"},
    {tool_bits(WARPDEC_TOOL_MERGE), kCyan, "merge"},
    {tool_bits(WARPDEC_TOOL_SKIP), {40, 90, 220}, "skip"},
}};

Legend draw_modes(const Frame& frame, Backdrop& backdrop) {
  const ToolArray tools(frame);
  std::array<int, kModeClasses.size()> cells{};
  backdrop.for_each_cell([&](int column, int row, const Box& box) {
    const auto* found = std::ranges::find_if(
        kModeClasses, [&](const ModeClass& mode) { return (mode.tools & tools.at(column, row)) != 0; });
    if (found != kModeClasses.end()) {
      ++cells[found - kModeClasses.begin()];
      backdrop.canvas().fill(box, found->colour, kTint);
    }
  });
  outline_faintly(backdrop);
  Legend legend;
  for (size_t i = 0; i < cells.size(); ++i) {
    if (cells[i] != 0) {
      std::array<char, 32> label{};
      std::snprintf(label.data(), label.size(), "%s %.1f%%", kModeClasses[i].label,
                    100.0 * cells[i] / static_cast<double>(tools.cells().size()));
      legend.push_back({kModeClasses[i].colour, label.data()});
    }
  }
  return legend;
}

Legend draw_motion(const Frame& frame, Backdrop& backdrop) {
  constexpr uint64_t kWithoutMotion = tool_bits(WARPDEC_TOOL_INTRA, WARPDEC_TOOL_PALETTE, WARPDEC_TOOL_PCM);
  constexpr Colour kRed = {200, 40, 40};
  constexpr int kLeastSpacing = 24;  // pixels
  const MotionArray motion(frame);
  const ToolArray tools(frame);
  Canvas& canvas = backdrop.canvas();
  backdrop.for_each_cell([&](int column, int row, const Box& box) {
    const bool moves = (tools.at(column, row) & kWithoutMotion) == 0;
    canvas.fill(box, moves ? kBlack : kRed, 0.4F);
  });
  outline_faintly(backdrop);
  const int stride = (kLeastSpacing + kCellSide * backdrop.zoom() - 1) / (kCellSide * backdrop.zoom());
  const auto zoom = static_cast<float>(backdrop.zoom());
  backdrop.for_each_cell([&](int column, int row, const Box& box) {
    if (column % stride != stride / 2 || row % stride != stride / 2 || (tools.at(column, row) & kWithoutMotion) != 0) {
      return;
    }
    const int x = box.x + box.width / 2;
    const int y = box.y + box.height / 2;
    for (int list = 0; list < 2; ++list) {
      const MotionVector vector = motion.at(column, row)[list];
      canvas.line(static_cast<float>(x), static_cast<float>(y), static_cast<float>(x) + vector.x * zoom,
                  static_cast<float>(y) + vector.y * zoom, list == 0 ? kOrange : kCyan);
    }
    canvas.fill({x - 1, y - 1, 2, 2}, kWhite);
  });
  return {{kWhite, "from here"}, {kOrange, "to the source in list 0"}, {kCyan, "in list 1"}, {kRed, "no motion"}};
}

// Colours for the numbers from `lowest` to `highest`, dark to light.
class Scale {
 public:
  Scale(int lowest, int highest) : lowest_(lowest), span_(highest - lowest) {}

  [[nodiscard]] Colour colour(int value) const {
    constexpr std::array<Colour, 5> kStops = {
        {{50, 20, 150}, {30, 130, 230}, {40, 200, 120}, {250, 210, 40}, {255, 245, 225}}};
    constexpr int kLast = kStops.size() - 1;
    const float place = span_ == 0 ? 1 : static_cast<float>(value - lowest_) * kLast / static_cast<float>(span_);
    const int below = std::min(static_cast<int>(place), kLast - 1);
    return mix(kStops[below], kStops[below + 1], place - static_cast<float>(below));
  }

  // The first label begins with `unit`.
  [[nodiscard]] Legend legend(const std::string& unit) const {
    const int steps = std::min(span_, 8);
    Legend legend;
    for (int step = 0; step <= steps; ++step) {
      const int value = lowest_ + (step == 0 ? 0 : span_ * step / steps);
      legend.push_back({colour(value), (step == 0 ? unit + " " : "") + std::to_string(value)});
    }
    return legend;
  }

 private:
  int lowest_, span_;
};

Legend draw_qp(const Frame& frame, Backdrop& backdrop) {
  const QpArray qp(frame);
  const auto [lowest, highest] = std::ranges::minmax(qp.cells());
  const Scale scale(lowest, highest);
  backdrop.for_each_cell([&](int column, int row, const Box& box) {
    backdrop.canvas().fill(box, scale.colour(qp.at(column, row)), kTint);
  });
  outline_faintly(backdrop);
  return scale.legend("QP");
}

Legend draw_wavefront(const Frame& frame, Backdrop& backdrop) {
  const WavefrontArray steps(frame);
  const int last = std::ranges::max(steps.cells());
  const Scale scale(1, std::max(last, 1));
  backdrop.for_each_cell([&](int column, int row, const Box& box) {
    if (steps.at(column, row) != 0) {
      backdrop.canvas().fill(box, scale.colour(steps.at(column, row)), 0.8F);
    }
  });
  outline_faintly(backdrop);
  Legend legend = last == 0 ? Legend() : scale.legend("step");
  if (std::ranges::min(steps.cells()) == 0) {
    legend.insert(legend.begin(), {kGrey, "waits for no neighbour"});
  }
  return legend;
}

Legend draw_layer(std::string_view name, const Frame& frame, Backdrop& backdrop) {
  if (name == "partitions") return draw_partitions(frame, backdrop);
  if (name == "modes") return draw_modes(frame, backdrop);
  if (name == "motion") return draw_motion(frame, backdrop);
  return name == "qp" ? draw_qp(frame, backdrop) : draw_wavefront(frame, backdrop);
}

}  // namespace

Canvas draw_overlay(std::string_view name, const Frame& frame, int64_t index) {
  Backdrop backdrop(frame);
  const Legend legend = draw_layer(name, frame, backdrop);
  const warpdec_inspection picture = inspection_of(frame);
  const bool damaged = (frame->flags & WARPDEC_FRAME_DAMAGED) != 0;
  const std::string title = std::string(name) + " of frame " + std::to_string(index) + ": " + picture.type + ", POC " +
                            std::to_string(frame->picture_order_count) + ", " + std::to_string(picture.bits) +
                            (damaged ? " bits, damaged" : " bits");
  Canvas canvas = std::move(backdrop.canvas());
  canvas.append(draw_legend(canvas.width(), title, legend));
  return canvas;
}

}  // namespace warpdec::cli
