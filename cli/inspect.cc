#include <algorithm>
#include <cstdio>
#include <functional>
#include <map>
#include <utility>

#include "cli/commands.h"
#include "cli/frame_sink.h"
#include "cli/inspect/overlays.h"
#include "cli/inspect/tables.h"
#include "cli/json.h"
#include "client/input.h"
#include "client/output_file.h"

namespace warpdec::cli {
namespace {

Failure no_such_frame(const Arguments& arguments) {
  return {kUsage, arguments.input,
          "there is no frame " + std::to_string(arguments.frame) + "; `warpdec probe` counts them"};
}

// Visits those that --frame or --frames choose, with their indices. A seek would upset the decoding indices.
void for_each_frame(Reader& reader, const Arguments& arguments,
                    const std::function<void(const Frame&, int64_t)>& visit) {
  const int64_t end =
      arguments.frame >= 0 ? arguments.frame + 1 : static_cast<int64_t>(arguments.frames.value_or(INT64_MAX));
  for (int64_t index = 0; index < end; ++index) {
    const Frame frame = reader.next();
    if (!frame) {
      if (arguments.frame >= 0) {
        throw no_such_frame(arguments);
      }
      return;
    }
    if (index >= arguments.frame) {
      visit(frame, index);
    }
  }
}

// What was printed before an error is still a whole document.
void print_json_list(const Summary* totals, const std::function<void(PictureListJson&)>& print_pictures) {
  PictureListJson json;
  try {
    print_pictures(json);
  } catch (const Exception&) {
    if (json.has_begun()) {
      std::fputs(json.finish(totals).c_str(), stdout);
    }
    throw;
  }
  std::fputs(json.finish(totals).c_str(), stdout);
}

void show_summary(Reader& reader, const Arguments& arguments) {
  Summary summary;
  summary.codec = reader.info().codec;
  summary.parse_only = arguments.backend == WARPDEC_BACKEND_NONE;
  BlockCounter counter;
  const auto print_each = [&](const std::function<void(const PictureSummary&)>& print) {
    for_each_frame(reader, arguments, [&](const Frame& frame, int64_t index) {
      const PictureSummary picture{describe_picture(frame, index), counter.count(frame)};
      print(picture);
      flush_standard_output();  // the input may never end
      summary.total += picture.counts;
      summary.bits += picture.row.bits;
    });
  };
  if (arguments.json) {
    print_json_list(&summary, [&](PictureListJson& json) {
      print_each([&](const PictureSummary& picture) { std::fputs(json.add(picture, summary.codec).c_str(), stdout); });
    });
    return;
  }
  print_each([&](const PictureSummary& picture) {
    if (summary.total.cells == 0) {
      print_picture_heading();
    }
    print_picture(picture);
  });
  print_totals(summary);
}

void for_each_in_decoding_order(Reader& reader, const Arguments& arguments,
                                const std::function<void(const PictureReferences&)>& print) {
  // Far more frames than an encoder lets overtake a picture.
  constexpr size_t kMostHeld = 1024;
  const warpdec_codec codec = reader.info().codec;
  std::multimap<int64_t, PictureReferences> held;
  const auto print_down_to = [&](size_t count) {
    for (; held.size() > count; held.erase(held.begin())) {
      print(held.begin()->second);
    }
    flush_standard_output();
  };
  for_each_frame(reader, arguments, [&](const Frame& frame, int64_t index) {
    const PictureReferences picture = describe_references(frame, index, codec);
    held.emplace(picture.row.decoding_index, picture);
    print_down_to(kMostHeld);
  });
  print_down_to(0);
}

void show_references(Reader& reader, const Arguments& arguments) {
  if (arguments.json) {
    print_json_list(nullptr, [&](PictureListJson& json) {
      for_each_in_decoding_order(
          reader, arguments, [&](const PictureReferences& picture) { std::fputs(json.add(picture).c_str(), stdout); });
    });
    return;
  }
  bool has_heading = false;
  for_each_in_decoding_order(reader, arguments, [&](const PictureReferences& picture) {
    if (!std::exchange(has_heading, true)) {
      print_references_heading();
    }
    print_references(picture);
  });
}

void write_overlay(Reader& reader, const Arguments& arguments) {
  const bool found = arguments.frame == 0 || reader.seek(arguments.frame);
  const Frame frame = found ? reader.next() : Frame();
  if (!frame) {
    throw no_such_frame(arguments);
  }
  const Canvas canvas = draw_overlay(arguments.overlay, frame, arguments.frame);
  write_png(arguments.output, canvas.rgb(), canvas.width(), canvas.height());
}

void check_overlay_name(const Arguments& arguments) {
  check_spares_input(arguments.output, arguments.input);
  if (extension_of(arguments.output) != ".png" && !is_written_in_place(arguments.output)) {
    throw Failure(kUsage, arguments.output, "an overlay is a PNG; end the name in .png");
  }
}

}  // namespace

void inspect(const Arguments& given) {
  Arguments arguments = given;
  if (arguments.parse_only) {
    arguments.backend = WARPDEC_BACKEND_NONE;
  }
  if (!arguments.overlay.empty()) {
    check_overlay_name(arguments);
    arguments.frame = std::max(arguments.frame, 0);
  }
  Input input(arguments, uint32_t{WARPDEC_DECODE_INSPECT} | (arguments.references ? WARPDEC_DECODE_HEADERS_ONLY : 0));
  if (!arguments.overlay.empty()) {
    write_overlay(input.reader(), arguments);
  } else if (arguments.references) {
    show_references(input.reader(), arguments);
  } else {
    show_summary(input.reader(), arguments);
  }
  input.check_for_damage();
}

}  // namespace warpdec::cli
