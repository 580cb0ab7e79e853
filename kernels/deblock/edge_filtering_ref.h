// The reference of deblocking's decisions and filters, for one segment of an edge.
#pragma once

#include "kernels/sample_array_ref.h"

namespace warpdec::deblock::ref {

// Four luma lines across an edge, or the chroma lines that lie on them. P is to the left or above, Q beyond it.
struct EdgeSegment {
  int x_q, y_q;  // of q0 in the first line, in samples of the colour component
  bool is_vertical;
  int bs;
  int qp;  // the mean of the two sides'
  int max_filter_length_p, max_filter_length_q;
  bool on_ctb_top;      // a horizontal edge between two CTBs
  bool keep_p, keep_q;  // nDp or nDq is set to 0
};

// `slice` is that of Q.
void filter_luma_edge(const PictureParameters& parameters, const SliceParameters& slice, const SampleArray& samples,
                      const EdgeSegment& edge);
void filter_chroma_edge(const PictureParameters& parameters, const SliceParameters& slice, const SampleArray& samples,
                        int c_idx, const EdgeSegment& edge);

}  // namespace warpdec::deblock::ref
