// What the SIMD deblocking filter works from: a CTU's edges of one direction, cut into pieces of eight samples.
//
// A piece fills 128 bits whichever way its edge runs, so a vector takes its pieces from anywhere in the CTU, and no
// lane is spent where there is no edge.
#pragma once

#include <cstdint>

#include "kernels/deblock/edges.h"

namespace warpdec {

inline constexpr int kPieceLength = 8;
// A CTU has at most this many edge lines in a direction, and as many segments in a line.
inline constexpr int kCtuSegments = 32;

// The edges of one direction in one CTU. Line i lies 4 * i luma samples into it.
struct CtuEdges {
  const Ctu* ctu;
  const Ctu* neighbour;  // on the P side of line 0, or null where that line is not filtered
  EdgeDirection direction;
  int x, y;        // the CTU's corner, in luma samples
  uint32_t lines;  // a bit for each that may be filtered
};

// Both arrays have an entry for each segment: two a piece, or four where chroma is subsampled along the edge.
// The pieces of one list are at least eight samples apart, so their loads and stores do not overlap.
struct PieceList {
  static constexpr int kCapacity = kCtuSegments * kCtuSegments + 32;  // with room to store a whole vector

  int segments;
  alignas(64) int16_t codes[kCapacity];   // SegmentCodes; for HEVC's chroma the QP is still that of luma
  alignas(64) int16_t places[kCapacity];  // the line << 8, plus the segment's number along it
};

struct PieceLists {
  PieceList long_luma;      // pieces where some length is above 3; blocks that large start on multiples of 16
  PieceList short_luma[2];  // the others, of even and of odd lines
  PieceList chroma[2];
};

// Sets a bit of moved[line] for each segment where motion_differs().
void find_moved_segments(const PictureView& picture, const CtuEdges& edges, uint32_t (&moved)[kCtuSegments]);

void list_pieces(const PictureView& picture, const CtuEdges& edges, PieceLists& lists);

}  // namespace warpdec
