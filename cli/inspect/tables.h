// What `inspect` prints without --json.
#pragma once

#include "cli/inspect/summary.h"

namespace warpdec::cli {

void print_picture_heading();
void print_picture(const PictureSummary& picture);
void print_totals(const Summary& summary);
void print_references_heading();
void print_references(const PictureReferences& picture);

}  // namespace warpdec::cli
