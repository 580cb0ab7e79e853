#include <algorithm>
#include <cstdio>
#include <functional>

#include "cli/commands.h"
#include "cli/frame_sink.h"
#include "cli/input.h"
#include "cli/inspect/overlays.h"
#include "cli/inspect/tables.h"
#include "cli/json.h"
#include "cli/output_file.h"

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

void show_summary(Reader& reader, const Arguments& arguments) {
  Summary summary;
  summary.codec = reader.info().codec;
  summary.parse_only = arguments.backend == WARPDEC_BACKEND_NONE;
  BlockCounter counter;
  for_each_frame(reader, arguments, [&](const Frame& frame, int64_t index) {
    const PictureSummary picture{describe_picture(frame, index), counter.count(frame)};
    if (arguments.json) {
      summary.pictures.push_back(picture);
    } else {
      if (summary.total.cells == 0) {
        print_picture_heading();
      }
      print_picture(picture);
      flush_standard_output();  // the input may never end
    }
    summary.total += picture.counts;
    summary.bits += picture.row.bits;
  });
  if (arguments.json) {
    std::fputs(summary_json(summary).c_str(), stdout);
  } else {
    print_totals(summary);
  }
}

void show_references(Reader& reader, const Arguments& arguments) {
  const warpdec_codec codec = reader.info().codec;
  std::vector<PictureReferences> pictures;
  for_each_frame(reader, arguments, [&](const Frame& frame, int64_t index) {
    pictures.push_back(describe_references(frame, index, codec));
  });
  std::ranges::sort(pictures, {}, [](const PictureReferences& picture) { return picture.row.decoding_index; });
  if (arguments.json) {
    std::fputs(references_json(pictures).c_str(), stdout);
  } else {
    print_references(pictures);
  }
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
