// H.266 8.8.3.6 and H.265 8.7.2.5.
#include "kernels/deblock/edge_filtering_ref.h"

#include <algorithm>
#include <array>
#include <cstdlib>

namespace warpdec::deblock::ref {
namespace {

// beta' and tC' by Q. HEVC's beta' is the same up to its Q of 51.
constexpr int kBetaPrime[64] = {0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  6,  7,  8,  9,  10, 11,
                                12, 13, 14, 15, 16, 17, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40, 42, 44, 46, 48,
                                50, 52, 54, 56, 58, 60, 62, 64, 66, 68, 70, 72, 74, 76, 78, 80, 82, 84, 86, 88};
constexpr int kVvcTcPrime[66] = {0,  0,  0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,  0,  0,
                                 0,  3,  4,   4,   4,   4,   5,   5,   5,   5,   7,   7,   8,   9,   10, 10, 11,
                                 13, 14, 15,  17,  19,  21,  24,  25,  29,  33,  36,  41,  45,  51,  57, 64, 71,
                                 80, 89, 100, 112, 125, 141, 157, 177, 198, 222, 250, 280, 314, 352, 395};
constexpr int kHevcTcPrime[54] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0,  0,  0,
                                  1, 1, 1, 1, 1, 1, 1, 1, 1, 2,  2,  2,  2,  3,  3,  3,  3,  4,
                                  4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24};

struct Thresholds {
  int beta, tc;
};

Thresholds derive_thresholds(Codec codec, const SliceParameters& slice, int c_idx, int qp, int bs, int bit_depth) {
  const int max_qp = codec == Codec::kVvc ? 63 : 51;
  const int beta = kBetaPrime[std::clamp(qp + slice.beta_offset[c_idx], 0, max_qp)] * (1 << (bit_depth - 8));
  const int q = std::clamp(qp + 2 * (bs - 1) + slice.tc_offset[c_idx], 0, max_qp + 2);
  if (codec == Codec::kHevc) return {beta, kHevcTcPrime[q] * (1 << (bit_depth - 8))};
  if (bit_depth < 10) return {beta, (kVvcTcPrime[q] + (1 << (9 - bit_depth))) >> (10 - bit_depth)};
  return {beta, kVvcTcPrime[q] * (1 << (bit_depth - 10))};
}

// p[i] and q[i] of one line, by their distance from the edge.
using SideSamples = std::array<int, 8>;
struct LineSamples {
  SideSamples p{}, q{};
};

class SegmentLines {
 public:
  // So many samples of each side exist for certain, and no filter of this segment reads more.
  SegmentLines(const SampleArray& samples, const EdgeSegment& edge, int count_p, int count_q)
      : samples_(samples), edge_(edge), count_p_(count_p), count_q_(count_q) {}

  [[nodiscard]] LineSamples read(int k) const {
    LineSamples line;
    for (int i = 0; i < count_p_; ++i) line.p[i] = samples_(x(-i - 1, k), y(-i - 1, k));
    for (int i = 0; i < count_q_; ++i) line.q[i] = samples_(x(i, k), y(i, k));
    return line;
  }

  void write(int k, const LineSamples& line) const {
    for (int i = 0; i < count_p_ && !edge_.keep_p; ++i) samples_.set(x(-i - 1, k), y(-i - 1, k), line.p[i]);
    for (int i = 0; i < count_q_ && !edge_.keep_q; ++i) samples_.set(x(i, k), y(i, k), line.q[i]);
  }

 private:
  [[nodiscard]] int x(int i, int k) const { return edge_.x_q + (edge_.is_vertical ? i : k); }
  [[nodiscard]] int y(int i, int k) const { return edge_.y_q + (edge_.is_vertical ? k : i); }

  const SampleArray& samples_;
  const EdgeSegment& edge_;
  int count_p_, count_q_;
};

// dp or dq of one line.
int second_difference(const SideSamples& s, int first = 0) {
  return std::abs(s[first + 2] - 2 * s[first + 1] + s[first]);
}

// Clip3(centre - bound, centre + bound, value)
int clip_around(int centre, int bound, int value) { return std::clamp(value, centre - bound, centre + bound); }

// dSam for the strong filters of luma and chroma.
bool suits_strong_filter(const LineSamples& line, Thresholds t) {
  const auto& [p, q] = line;
  const int dpq = 2 * (second_difference(p) + second_difference(q));
  return dpq < t.beta >> 2 && std::abs(p[3] - p[0]) + std::abs(q[0] - q[3]) < t.beta >> 3 &&
         std::abs(p[0] - q[0]) < (5 * t.tc + 1) >> 1;
}

// ---------------------------------------------------------------------------------------------------------------------
// Luma's long filters. A side's length is 3, 5 or 7; above 3 it is a "large block".

// dpL or dqL of one line.
int long_second_difference(const SideSamples& s, int length) {
  return length > 3 ? (second_difference(s) + second_difference(s, 3) + 1) >> 1 : second_difference(s);
}

// sp or sq of one line.
int long_span(const SideSamples& s, int length) {
  int span = std::abs(s[3] - s[0]);
  if (length == 7) span += std::abs(s[7] - s[6] - s[5] + s[4]);
  return length > 3 ? (span + std::abs(s[3] - s[length]) + 1) >> 1 : span;
}

bool suits_long_filters(const LineSamples& first, const LineSamples& last, int length_p, int length_q, Thresholds t) {
  const auto dpq = [&](const LineSamples& line) {
    return long_second_difference(line.p, length_p) + long_second_difference(line.q, length_q);
  };
  const auto d_sam = [&](const LineSamples& line) {
    return 2 * dpq(line) < t.beta >> 4 &&
           long_span(line.p, length_p) + long_span(line.q, length_q) < (3 * t.beta) >> 5 &&
           std::abs(line.p[0] - line.q[0]) < (5 * t.tc + 1) >> 1;
  };
  return dpq(first) + dpq(last) < t.beta && d_sam(first) && d_sam(last);
}

int derive_ref_middle(const LineSamples& line, int length_p, int length_q) {
  const auto& [p, q] = line;
  const auto are = [&](int a, int b) { return length_p == a && length_q == b; };
  if (are(5, 5)) return (p[4] + p[3] + 2 * (p[2] + p[1] + p[0] + q[0] + q[1] + q[2]) + q[3] + q[4] + 8) >> 4;
  if (are(7, 7)) {
    return (p[6] + p[5] + p[4] + p[3] + p[2] + p[1] + 2 * (p[0] + q[0]) + q[1] + q[2] + q[3] + q[4] + q[5] + q[6] +
            8) >>
           4;
  }
  if (are(7, 5) || are(5, 7)) {
    return (p[5] + p[4] + p[3] + p[2] + 2 * (p[1] + p[0] + q[0] + q[1]) + q[2] + q[3] + q[4] + q[5] + 8) >> 4;
  }
  if (are(5, 3) || are(3, 5)) return (p[3] + p[2] + p[1] + p[0] + q[0] + q[1] + q[2] + q[3] + 4) >> 3;
  if (are(3, 7)) {
    return (2 * (p[2] + p[1] + p[0] + q[0]) + p[0] + p[1] + q[1] + q[2] + q[3] + q[4] + q[5] + q[6] + 8) >> 4;
  }
  return (p[6] + p[5] + p[4] + p[3] + p[2] + p[1] + 2 * (q[2] + q[1] + q[0] + p[0]) + q[0] + q[1] + 8) >> 4;
}

SideSamples filter_long_side(SideSamples s, int length, int ref_middle, int tc) {
  using Row = std::array<int, 7>;
  const Row f = length == 7 ? Row{59, 50, 41, 32, 23, 14, 5} : (length == 5 ? Row{58, 45, 32, 19, 6} : Row{53, 32, 11});
  const Row tc_pd = length == 7 ? Row{6, 5, 4, 3, 2, 1, 1} : (length == 5 ? Row{6, 5, 4, 3, 2} : Row{6, 4, 2});
  const int ref_side = (s[length] + s[length - 1] + 1) >> 1;
  for (int i = 0; i < length; ++i) {
    s[i] = clip_around(s[i], (tc * tc_pd[i]) >> 1, (ref_middle * f[i] + ref_side * (64 - f[i]) + 32) >> 6);
  }
  return s;
}

// ---------------------------------------------------------------------------------------------------------------------
// The short filters. Each is written for P; Q's is the same with the sides swapped.

SideSamples filter_strong_luma_side(const SideSamples& p, const SideSamples& q, Codec codec, int tc) {
  const std::array<int, 3> bound = codec == Codec::kVvc ? std::array{3, 2, 1} : std::array{2, 2, 2};
  SideSamples out = p;
  out[0] = clip_around(p[0], bound[0] * tc, (p[2] + 2 * p[1] + 2 * p[0] + 2 * q[0] + q[1] + 4) >> 3);
  out[1] = clip_around(p[1], bound[1] * tc, (p[2] + p[1] + p[0] + q[0] + 2) >> 2);
  out[2] = clip_around(p[2], bound[2] * tc, (2 * p[3] + 3 * p[2] + p[1] + p[0] + q[0] + 4) >> 3);
  return out;
}

SideSamples filter_strong_chroma_side(const SideSamples& p, const SideSamples& q, int tc) {
  SideSamples out = p;
  out[0] = clip_around(p[0], tc, (p[3] + p[2] + p[1] + 2 * p[0] + q[0] + q[1] + q[2] + 4) >> 3);
  out[1] = clip_around(p[1], tc, (2 * p[3] + p[2] + 2 * p[1] + p[0] + q[0] + q[1] + 4) >> 3);
  out[2] = clip_around(p[2], tc, (3 * p[3] + 2 * p[2] + p[1] + p[0] + q[0] + 4) >> 3);
  return out;
}

LineSamples filter_weak_luma(const LineSamples& line, bool d_ep, bool d_eq, int tc, const SampleArray& samples) {
  const auto& [p, q] = line;
  int delta = (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4;
  if (std::abs(delta) >= tc * 10) return line;
  delta = std::clamp(delta, -tc, tc);
  LineSamples out = line;
  out.p[0] = samples.clip1(p[0] + delta);
  out.q[0] = samples.clip1(q[0] - delta);
  if (d_ep) out.p[1] = samples.clip1(p[1] + clip_around(0, tc >> 1, (((p[2] + p[0] + 1) >> 1) - p[1] + delta) >> 1));
  if (d_eq) out.q[1] = samples.clip1(q[1] + clip_around(0, tc >> 1, (((q[2] + q[0] + 1) >> 1) - q[1] - delta) >> 1));
  return out;
}

// qpOffset of luma-adaptive deblocking.
int luma_level_offset(const LadfParameters& ladf, const LineSamples& first, const LineSamples& last) {
  if (ladf.intervals == 0) return 0;
  const int luma_level = (first.p[0] + last.p[0] + first.q[0] + last.q[0]) >> 2;
  int qp_offset = ladf.qp_offset[0];
  for (int i = 1; i < ladf.intervals && luma_level > ladf.lower_bound[i]; ++i) qp_offset = ladf.qp_offset[i];
  return qp_offset;
}

}  // namespace

void filter_luma_edge(const PictureParameters& parameters, const SliceParameters& slice, const SampleArray& samples,
                      const EdgeSegment& edge) {
  const int max_p = edge.max_filter_length_p, max_q = edge.max_filter_length_q;
  const bool side_p_is_large = max_p > 3 && !edge.on_ctb_top, side_q_is_large = max_q > 3;
  const int length_p = side_p_is_large ? max_p : 3, length_q = side_q_is_large ? max_q : 3;
  const SegmentLines lines(samples, edge, length_p + 1, length_q + 1);
  const LineSamples first = lines.read(0), last = lines.read(3);
  const int qp = edge.qp + luma_level_offset(parameters.ladf, first, last);
  const Thresholds t = derive_thresholds(parameters.codec, slice, 0, qp, edge.bs, samples.bit_depth);

  const int dp = second_difference(first.p) + second_difference(last.p);
  const int dq = second_difference(first.q) + second_difference(last.q);
  const bool is_long = (side_p_is_large || side_q_is_large) && suits_long_filters(first, last, length_p, length_q, t);
  if (!is_long && dp + dq >= t.beta) return;
  const bool is_strong = max_p > 2 && max_q > 2 && suits_strong_filter(first, t) && suits_strong_filter(last, t);
  const bool d_ep = max_p > 1 && max_q > 1 && dp < (t.beta + (t.beta >> 1)) >> 3;
  const bool d_eq = max_p > 1 && max_q > 1 && dq < (t.beta + (t.beta >> 1)) >> 3;

  for (int k = 0; k < 4; ++k) {
    const LineSamples line = lines.read(k);
    if (is_long) {
      const int ref_middle = derive_ref_middle(line, length_p, length_q);
      lines.write(k, {filter_long_side(line.p, length_p, ref_middle, t.tc),
                      filter_long_side(line.q, length_q, ref_middle, t.tc)});
    } else if (is_strong) {
      lines.write(k, {filter_strong_luma_side(line.p, line.q, parameters.codec, t.tc),
                      filter_strong_luma_side(line.q, line.p, parameters.codec, t.tc)});
    } else {
      lines.write(k, filter_weak_luma(line, d_ep, d_eq, t.tc, samples));
    }
  }
}

void filter_chroma_edge(const PictureParameters& parameters, const SliceParameters& slice, const SampleArray& samples,
                        int c_idx, const EdgeSegment& edge) {
  const int max_k = 4 / (edge.is_vertical ? samples.sub_height : samples.sub_width) - 1;
  const int length_p = edge.on_ctb_top ? 1 : edge.max_filter_length_p;
  const SegmentLines lines(samples, edge, length_p + 1, edge.max_filter_length_q + 1);
  // Where P gives only two samples, the second stands in for those beyond.
  const auto read = [&](int k) {
    LineSamples line = lines.read(k);
    if (length_p == 1) line.p[3] = line.p[2] = line.p[1];
    return line;
  };
  const Thresholds t = derive_thresholds(parameters.codec, slice, c_idx, edge.qp, edge.bs, samples.bit_depth);
  const LineSamples first = read(0), last = read(max_k);
  const int d =
      second_difference(first.p) + second_difference(first.q) + second_difference(last.p) + second_difference(last.q);
  const bool is_strong =
      edge.max_filter_length_q == 3 && d < t.beta && suits_strong_filter(first, t) && suits_strong_filter(last, t);

  for (int k = 0; k <= max_k; ++k) {
    const LineSamples line = read(k);
    const auto& [p, q] = line;
    LineSamples out = line;
    if (is_strong) {
      out = {filter_strong_chroma_side(p, q, t.tc), filter_strong_chroma_side(q, p, t.tc)};
      if (length_p == 1) out.p[1] = p[1];
    } else {
      const int delta = std::clamp(((q[0] - p[0]) * 4 + p[1] - q[1] + 4) >> 3, -t.tc, t.tc);
      out.p[0] = samples.clip1(p[0] + delta);
      out.q[0] = samples.clip1(q[0] - delta);
    }
    lines.write(k, out);
  }
}

}  // namespace warpdec::deblock::ref
