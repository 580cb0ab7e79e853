// The parsers of a picture: one for all of it, or one for each slice, tile or wavefront row.
#pragma once

#include <memory>
#include <vector>

#include "base/recycler.h"
#include "host/picture_job.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {

using SyntaxMemory = std::shared_ptr<Recycler<MotionSyntax>>;

class Parser final : public PartParser {
 public:
  // `edges` are shared by the wavefront rows of a tile.
  Parser(const CodedPicture& picture, std::vector<Substreams> substreams, Ctu* ctus, PicturePacket& lists,
         SyntaxMemory memory, std::shared_ptr<TreeEdges> edges);

  // Makes this, which has one range, the wavefront row below that one.
  void follow(Parser& above);

  void begin(size_t range) override { parser_.begin(substreams_[range]); }
  uint32_t read_ctu() override { return parser_.read_ctu(); }
  bool goes_on() override { return parser_.goes_on(); }

  [[nodiscard]] MotionSyntax& syntax() const { return *syntax_; }
  // What it adds to the index of each of its InterUnits, where another names it as a neighbour.
  [[nodiscard]] uint32_t unit_tag() const { return substreams_.front().odd_row ? kOddRowTag : 0; }

 private:
  std::vector<Substreams> substreams_;
  std::shared_ptr<TreeEdges> edges_;
  SyntaxMemory memory_;
  Recycler<MotionSyntax>::Loan syntax_;
  EntropyState for_row_below_{};
  SliceParser parser_;
};

// The arguments and results are PictureJob's.
std::unique_ptr<PartParser> make_whole_parser(const CodedPicture& picture, PicturePacket& packet,
                                              const SyntaxMemory& memory);
PictureJob::Parsers make_split_parsers(const CodedPicture& picture, Ctu* ctus, PictureJob::ListSource& source,
                                       const SyntaxMemory& memory);

}  // namespace warpdec::vvc
