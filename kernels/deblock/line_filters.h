// The decisions and filters on one line of samples across an edge: H.266 8.8.3.6, H.265 8.7.2.5.
//
// Every index into a side is a constant once loops are unrolled, so that a GPU thread keeps its line in registers.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/deblock/edges.h"

namespace warpdec {

// A segment with its thresholds.
struct EdgeFilter {
  Codec codec;
  int peak;  // the largest sample
  int tc, beta;
  int length_p, length_q;
  bool keep_p, keep_q;
};

// `qp` is the segment's, with any LADF offset.
WD_HD EdgeFilter edge_filter(const PictureParameters& parameters, const SliceParameters& slice, int plane,
                             const Segment& segment, int qp) {
  const int depth = parameters.format.depth(plane);
  return {parameters.codec,
          (1 << depth) - 1,
          tc_threshold(parameters.codec, qp + 2 * (segment.strength - 1) + slice.tc_offset[plane], depth),
          beta_threshold(parameters.codec, qp + slice.beta_offset[plane], depth),
          segment.length_p,
          segment.length_q,
          segment.keep_p,
          segment.keep_q};
}

// Samples by their distance from the edge.
using Side = int[8];
struct Line {
  Side p, q;
};

// The long filters' weights of refMiddle, of 64, and their clipping bounds, in halves of tC; for lengths 3, 5 and 7.
WD_TABLE uint8_t kLongWeight[3][7] = {{53, 32, 11}, {58, 45, 32, 19, 6}, {59, 50, 41, 32, 23, 14, 5}};
WD_TABLE uint8_t kLongBound[3][7] = {{6, 4, 2}, {6, 5, 4, 3, 2}, {6, 5, 4, 3, 2, 1, 1}};

WD_HD constexpr int magnitude(int value) { return value < 0 ? -value : value; }
WD_HD constexpr int within(int bound, int centre, int value) { return clip3(centre - bound, centre + bound, value); }
WD_HD constexpr int curvature(int a, int b, int c) { return magnitude(a - 2 * b + c); }

// How many samples of a side the decisions and filters read.
WD_HD constexpr int samples_read(int plane, int length) {
  if (plane != 0) return length + 1;
  return length < 3 ? 3 : length + 1;
}

// ---------------------------------------------------------------------------------------------------------------------
// Decisions

// What a segment's first and last line each add to its decision.
struct LineActivity {
  int dp, dq;
  bool fits_strong, fits_long;
};

// dSam. Strong and long filters differ in the bounds on curvature and on unevenness.
WD_HD bool is_smooth(const Line& line, int tc, int curvatures, int curvature_bound, int unevenness,
                     int unevenness_bound) {
  return 2 * curvatures < curvature_bound && unevenness < unevenness_bound &&
         magnitude(line.p[0] - line.q[0]) < (5 * tc + 1) >> 1;
}

WD_HD int long_curvature(const Side& s, int length, int near) {
  return length > 3 ? (near + curvature(s[3], s[4], s[5]) + 1) >> 1 : near;
}

WD_HD int long_unevenness(const Side& s, int length) {
  const int near = magnitude(s[3] - s[0]);
  if (length == 7) return (near + magnitude(s[4] - s[5] - s[6] + s[7]) + magnitude(s[3] - s[7]) + 1) >> 1;
  return length == 5 ? (near + magnitude(s[3] - s[5]) + 1) >> 1 : near;
}

WD_HD LineActivity measure_line(const Line& line, const EdgeFilter& filter) {
  const Side& p = line.p;
  const Side& q = line.q;
  LineActivity activity{curvature(p[0], p[1], p[2]), curvature(q[0], q[1], q[2]), false, false};
  if (filter.length_q >= 3) {
    activity.fits_strong = is_smooth(line, filter.tc, activity.dp + activity.dq, filter.beta >> 2,
                                     magnitude(p[3] - p[0]) + magnitude(q[3] - q[0]), filter.beta >> 3);
  }
  if (filter.length_p > 3 || filter.length_q > 3) {
    activity.fits_long =
        is_smooth(line, filter.tc,
                  long_curvature(p, filter.length_p, activity.dp) + long_curvature(q, filter.length_q, activity.dq),
                  filter.beta >> 4, long_unevenness(p, filter.length_p) + long_unevenness(q, filter.length_q),
                  3 * filter.beta >> 5);
  }
  return activity;
}

// Where a chroma edge may use only two samples of P, the second stands in for those beyond.
WD_HD void pad_chroma_line(Line& line, const EdgeFilter& filter) {
  if (filter.length_p == 1) line.p[3] = line.p[2] = line.p[1];
}

// ---------------------------------------------------------------------------------------------------------------------
// Filters. Each takes the side that it changes first, and reads the line as it was.

// How many samples of each side a filter changed.
struct Changed {
  int p, q;
};

// refMiddle, where `a` is at least as long as `b`.
WD_HD int long_middle(const Side& a, int length_a, const Side& b, int length_b) {
  const int inner = a[0] + b[0] + a[1] + b[1] + a[2] + b[2];
  if (length_b == 3 && length_a == 5) return (inner + a[3] + b[3] + 4) >> 3;
  if (length_b == 3) return (inner + a[0] + 2 * (b[0] + b[1]) + b[2] + a[3] + a[4] + a[5] + a[6] + 8) >> 4;
  const int outer = a[3] + b[3] + a[4] + b[4];
  if (length_a == 5) return (2 * inner + outer + 8) >> 4;
  return (inner + outer + a[0] + b[0] + a[5] + b[5] + (length_b == 5 ? a[1] + b[1] : a[6] + b[6]) + 8) >> 4;
}

WD_HD void long_filter(Side& s, int length, int middle, int tc) {
  const int end = ((length == 3 ? s[2] + s[3] : (length == 5 ? s[4] + s[5] : s[6] + s[7])) + 1) >> 1;
  const int row = (length - 3) / 2;
  for (int i = 0; i < 7; ++i) {
    const int weight = kLongWeight[row][i];
    s[i] = within(tc * kLongBound[row][i] >> 1, s[i], (middle * weight + end * (64 - weight) + 32) >> 6);
  }
}

WD_HD void strong_luma_filter(Side& out, const Side& s, const Side& t, const EdgeFilter& filter) {
  const int taper = filter.codec == Codec::kVvc ? filter.tc : 0;
  const int sum = s[1] + s[0] + t[0];
  out[0] = within(2 * filter.tc + taper, s[0], (s[2] + 2 * sum + t[1] + 4) >> 3);
  out[1] = within(2 * filter.tc, s[1], (s[2] + sum + 2) >> 2);
  out[2] = within(2 * filter.tc - taper, s[2], (2 * s[3] + 3 * s[2] + sum + 4) >> 3);
}

WD_HD void weak_luma_filter(Side& s, int delta, bool second_too, const EdgeFilter& filter) {
  if (second_too) {
    s[1] = clip3(0, filter.peak, s[1] + within(filter.tc >> 1, 0, (((s[2] + s[0] + 1) >> 1) - s[1] + delta) >> 1));
  }
  s[0] = clip3(0, filter.peak, s[0] + delta);
}

WD_HD void strong_chroma_filter(Side& out, const Side& s, const Side& t, int tc) {
  const int sum = s[3] + s[2] + s[1] + s[0] + t[0] + 4;
  out[0] = within(tc, s[0], (sum + s[0] + t[1] + t[2]) >> 3);
  out[1] = within(tc, s[1], (sum + s[3] + s[1] + t[1]) >> 3);
  out[2] = within(tc, s[2], (sum + 2 * s[3] + s[2]) >> 3);
}

// Where both lines fit a long or strong filter, their curvatures are also below beta, so that test is left out.
WD_HD Changed filter_luma_line(Line& line, const EdgeFilter& filter, const LineActivity& first,
                               const LineActivity& last) {
  if (first.fits_long && last.fits_long) {
    const int middle = filter.length_p >= filter.length_q
                           ? long_middle(line.p, filter.length_p, line.q, filter.length_q)
                           : long_middle(line.q, filter.length_q, line.p, filter.length_p);
    long_filter(line.p, filter.length_p, middle, filter.tc);
    long_filter(line.q, filter.length_q, middle, filter.tc);
    return {filter.length_p, filter.length_q};
  }
  if (first.fits_strong && last.fits_strong) {
    const Line before = line;
    strong_luma_filter(line.p, before.p, before.q, filter);
    strong_luma_filter(line.q, before.q, before.p, filter);
    return {3, 3};
  }
  const int dp = first.dp + last.dp;
  const int dq = first.dq + last.dq;
  const int step = (9 * (line.q[0] - line.p[0]) - 3 * (line.q[1] - line.p[1]) + 8) >> 4;
  if (dp + dq >= filter.beta || magnitude(step) >= 10 * filter.tc) return {0, 0};
  const int delta = within(filter.tc, 0, step);
  const int side_bound = filter.length_q > 1 ? (filter.beta + (filter.beta >> 1)) >> 3 : 0;
  weak_luma_filter(line.p, delta, dp < side_bound, filter);
  weak_luma_filter(line.q, -delta, dq < side_bound, filter);
  return {dp < side_bound ? 2 : 1, dq < side_bound ? 2 : 1};
}

WD_HD Changed filter_chroma_line(Line& line, const EdgeFilter& filter, const LineActivity& first,
                                 const LineActivity& last) {
  if (first.fits_strong && last.fits_strong) {
    const Line before = line;
    strong_chroma_filter(line.p, before.p, before.q, filter.tc);
    strong_chroma_filter(line.q, before.q, before.p, filter.tc);
    return {filter.length_p, 3};
  }
  const int delta = within(filter.tc, 0, (4 * (line.q[0] - line.p[0]) + line.p[1] - line.q[1] + 4) >> 3);
  line.p[0] = clip3(0, filter.peak, line.p[0] + delta);
  line.q[0] = clip3(0, filter.peak, line.q[0] - delta);
  return {1, 1};
}

// ---------------------------------------------------------------------------------------------------------------------
// A line in memory. `q0` is its first sample beyond the edge, and `step` leads away from the edge into Q.

template <typename Sample>
WD_HD Line load_line(const Sample* q0, ptrdiff_t step, int plane, const EdgeFilter& filter) {
  Line line;
  for (int i = 0; i < 8; ++i) {
    line.p[i] = i < samples_read(plane, filter.length_p) ? q0[-(i + 1) * step] : 0;
    line.q[i] = i < samples_read(plane, filter.length_q) ? q0[i * step] : 0;
  }
  if (plane != 0) pad_chroma_line(line, filter);
  return line;
}

// No edge changes a sample that another edge of its direction reads, so they can be filtered in any order.
template <typename Sample>
WD_HD void filter_line(Line line, Sample* q0, ptrdiff_t step, int plane, const EdgeFilter& filter,
                       const LineActivity& first, const LineActivity& last) {
  const Changed changed =
      plane == 0 ? filter_luma_line(line, filter, first, last) : filter_chroma_line(line, filter, first, last);
  for (int i = 0; i < 7; ++i) {
    if (i < changed.p && !filter.keep_p) q0[-(i + 1) * step] = static_cast<Sample>(line.p[i]);
    if (i < changed.q && !filter.keep_q) q0[i * step] = static_cast<Sample>(line.q[i]);
  }
}

// Filters the 2 or 4 lines of a segment, which are `line_step` apart.
template <typename Sample>
WD_HD void filter_segment(Sample* q0, ptrdiff_t step, ptrdiff_t line_step, int lines, int plane,
                          const EdgeFilter& filter) {
  const LineActivity first = measure_line(load_line(q0, step, plane, filter), filter);
  const LineActivity last = measure_line(load_line(q0 + (lines - 1) * line_step, step, plane, filter), filter);
  for (int i = 0; i < lines; ++i, q0 += line_step) {
    filter_line(load_line(q0, step, plane, filter), q0, step, plane, filter, first, last);
  }
}

// The argument of ladf_offset() for a luma segment.
template <typename Sample>
WD_HD int ladf_sum(const Sample* q0, ptrdiff_t step, ptrdiff_t line_step) {
  return q0[-step] + q0[0] + q0[3 * line_step - step] + q0[3 * line_step];
}

}  // namespace warpdec
