#include "host/vvc/part_parsers.h"

#include <algorithm>
#include <utility>

namespace warpdec::vvc {
namespace {

struct Cut {
  Substreams range;
  bool is_next_row;
};

size_t coded_bytes(const std::vector<Substreams>& substreams) {
  size_t bytes = 0;
  for (const Substreams& range : substreams) bytes += range.data.size();
  return bytes;
}

// One for each entry point. Block vectors are taken from the row above while parsing, so with IBC the rows of a tile
// stay together.
void cut_slice(const CodedPicture& picture, const CodedSlice& slice, std::vector<Cut>& cuts) {
  const std::vector<uint32_t>& addresses = slice.header.ctu_addresses;
  const auto begins_substream = [&](uint32_t address) {
    return substream_start(picture.pps(), address) != SubstreamStart::kNone;
  };
  cuts.push_back({{&slice, 0, addresses.size(), slice.data}, false});
  if (slice.entry_points.empty() ||
      std::count_if(addresses.begin() + 1, addresses.end(), begins_substream) != std::ssize(slice.entry_points)) {
    return;
  }
  size_t entry = 0;
  for (size_t i = 1; i < addresses.size(); ++i) {
    const SubstreamStart start = substream_start(picture.pps(), addresses[i]);
    if (start == SubstreamStart::kNone) continue;
    const std::span<const uint8_t> rest = slice.data.subspan(slice.entry_points[entry++]);
    if (start == SubstreamStart::kNextRow && picture.sps().ibc_enabled_flag) continue;
    Substreams& last = cuts.back().range;
    last.end = i;
    last.data = last.data.first(last.data.size() - rest.size());
    cuts.push_back({{&slice, i, addresses.size(), rest}, start == SubstreamStart::kNextRow});
  }
}

}  // namespace

Parser::Parser(const CodedPicture& picture, std::vector<Substreams> substreams, Ctu* ctus, PicturePacket& lists,
               SyntaxMemory memory, std::shared_ptr<TreeEdges> edges)
    : substreams_(std::move(substreams)),
      edges_(std::move(edges)),
      memory_(std::move(memory)),
      syntax_(memory_->borrow(coded_bytes(substreams_))),
      parser_(picture, ctus, lists, *syntax_) {
  syntax_->clear();
  ranges = substreams_.size();
  for (Substreams& range : substreams_) range.edges = edges_.get();
}

void Parser::follow(Parser& above) {
  lead = 1;
  substreams_.front().above = above.substreams_.front().own = &above.for_row_below_;
  substreams_.front().odd_row = !above.substreams_.front().odd_row;
}

std::unique_ptr<PartParser> make_whole_parser(const CodedPicture& picture, PicturePacket& packet,
                                              const SyntaxMemory& memory) {
  std::vector<Substreams> slices;
  slices.reserve(picture.slices.size());
  for (const CodedSlice& slice : picture.slices) {
    slices.push_back({&slice, 0, slice.header.ctu_addresses.size(), slice.data});
  }
  return std::make_unique<Parser>(picture, std::move(slices), packet.ctus.data(), packet, memory,
                                  std::make_shared<TreeEdges>(packet.parameters.format));
}

PictureJob::Parsers make_split_parsers(const CodedPicture& picture, Ctu* ctus, PictureJob::ListSource& source,
                                       const SyntaxMemory& memory) {
  std::vector<Cut> cuts;
  for (const CodedSlice& slice : picture.slices) cut_slice(picture, slice, cuts);
  if (cuts.size() < 2) return {};
  PictureJob::Parsers parsers;
  std::shared_ptr<TreeEdges> edges;
  Parser* last = nullptr;
  for (const Cut& cut : cuts) {
    if (!cut.is_next_row) edges = std::make_shared<TreeEdges>(frame_format(picture.pps()));
    PicturePacket& lists = source.next_lists(cut.range.data.size());
    auto parser = std::make_unique<Parser>(picture, std::vector{cut.range}, ctus, lists, memory, edges);
    if (cut.is_next_row) parser->follow(*last);
    last = parser.get();
    parsers.push_back(std::move(parser));
  }
  return parsers;
}

}  // namespace warpdec::vvc
