#include "host/vvc/palette.h"

#include <algorithm>
#include <cstring>

#include "host/vvc/binarisations.h"

namespace warpdec::vvc {

// Returns a bit for each entry of the predictor that the new table takes.
uint64_t PaletteReader::read_reused_entries(const PalettePredictor& predictor, int most) {
  const int available = predictor.size[first_plane_];
  uint64_t reused = 0;
  size_ = 0;
  for (int entry = 0; entry < available && size_ < most; ++entry) {
    const int run = read_exp_golomb(decoder_, 0);
    if (run == 1) break;
    entry += std::max(run - 1, 0);
    require(entry < available, "a palette reuses an entry that does not exist");
    reused |= uint64_t{1} << entry;
    for (int plane = 0; plane < 3; ++plane) entries_[plane][size_] = predictor.entries[plane][entry];
    ++size_;
  }
  return reused;
}

bool PaletteReader::read_table(const CodingUnit& cu, bool dual_tree_slice, PalettePredictor& predictor) {
  first_plane_ = cu.has_luma ? 0 : 1;
  end_plane_ = cu.has_chroma ? 3 : 1;
  const int most = cu.tree == TreeType::kSingle ? 31 : 15;
  const uint64_t reused = read_reused_entries(predictor, most);
  const int first_new = size_;
  if (size_ < most) size_ += read_exp_golomb(decoder_, 0);
  require(size_ <= most, "a palette is too large");

  // A luma-only unit in a single-tree slice shares the predictor of all three planes, and offers it grey.
  const int predictor_end = dual_tree_slice ? end_plane_ : 3;
  const int predictor_most = dual_tree_slice ? 31 : 63;
  int predictor_size = size_;
  for (int plane = first_plane_; plane < predictor_end; ++plane) {
    const int depth = format_.depth(plane);
    for (int i = first_new; i < size_; ++i) {
      entries_[plane][i] = plane < end_plane_ ? decoder_.bypass_bits(depth) : 1U << (depth - 1);
    }
    predictor_size = size_;
    for (int i = 0; i < predictor.size[first_plane_] && predictor_size < predictor_most; ++i) {
      if (((reused >> i) & 1) == 0) entries_[plane][predictor_size++] = predictor.entries[plane][i];
    }
    std::copy_n(entries_[plane], predictor_size, predictor.entries[plane]);
  }
  predictor.size[first_plane_] = predictor_size;

  const bool has_escapes = size_ == 0 || decoder_.bypass();
  max_index_ = size_ - (has_escapes ? 0 : 1);
  transposed_ = max_index_ > 0 && decode_bin(decoder_, contexts_.palette_transpose_flag) != 0;
  return has_escapes;
}

int PaletteReader::position_of(int step) const {
  const int log2_line = transposed_ ? log2_height_ : log2_width_;
  const int line = step >> log2_line;
  const int along = ((line & 1) != 0 ? ~step : step) & ((1 << log2_line) - 1);
  return transposed_ ? (along << log2_width_) + line : (line << log2_width_) + along;
}

void PaletteReader::read_samples(const CodingUnit& cu) {
  log2_width_ = cu.log2_width - format_.shift_x(first_plane_);
  log2_height_ = cu.log2_height - format_.shift_y(first_plane_);
  const int samples = 1 << (log2_width_ + log2_height_);
  run_start_ = 0;
  if (max_index_ == 0) std::fill_n(indices_, samples, 0);
  for (int first = 0; first < samples; first += kGroup) {
    const int end = std::min(first + kGroup, samples);
    if (max_index_ > 0) {
      bool continues[kGroup];  // run_copy_flag
      read_runs(first, end, continues);
      read_indices(first, end, continues);
    }
    if (max_index_ == size_) read_escapes(first, end);
  }
}

void PaletteReader::read_runs(int first, int end, bool* continues) {
  constexpr uint8_t kContext[2][5] = {{0, 1, 2, 3, 4}, {5, 6, 6, 7, 7}};
  const int line_length = 1 << (transposed_ ? log2_height_ : log2_width_);
  for (int step = first; step < end; ++step) {
    const bool was_above = step > 0 && copies_above_[step - 1];
    continues[step - first] =
        step > 0 &&
        decode_bin(decoder_,
                   contexts_.run_copy_flag[kContext[was_above ? 1 : 0][std::min(step - run_start_ - 1, 4)]]) != 0;
    if (continues[step - first]) {
      copies_above_[step] = was_above;
      continue;
    }
    run_start_ = step;
    copies_above_[step] =
        step >= line_length && !was_above && decode_bin(decoder_, contexts_.copy_above_palette_indices_flag) != 0;
  }
}

void PaletteReader::read_indices(int first, int end, const bool* continues) {
  const int to_above = transposed_ ? 1 : 1 << log2_width_;
  for (int step = first; step < end; ++step) {
    const int position = position_of(step);
    if (step == 0) {
      indices_[position] = read_truncated_binary(decoder_, max_index_);
    } else if (copies_above_[step]) {
      indices_[position] = indices_[position - to_above];
    } else if (continues[step - first]) {
      indices_[position] = indices_[position_of(step - 1)];
    } else {
      // A new run cannot have the index that would have continued the last one.
      const int excluded = indices_[copies_above_[step - 1] ? position - to_above : position_of(step - 1)];
      const int code = read_truncated_binary(decoder_, max_index_ - 1);
      indices_[position] = code + (code >= excluded ? 1 : 0);
    }
  }
}

void PaletteReader::read_escapes(int first, int end) {
  for (int plane = first_plane_; plane < end_plane_; ++plane) {
    const int off_grid = shift_x(plane) | (shift_y(plane) << log2_width_);
    for (int step = first; step < end; ++step) {
      const int position = position_of(step);
      if (indices_[position] != size_ || (position & off_grid) != 0) continue;
      escapes_[plane][position] = read_exp_golomb(decoder_, 5);
      require(escapes_[plane][position] < 2U << format_.depth(plane), "a palette escape value is out of range");
    }
  }
}

void PaletteReader::write_plane(int plane, int qp, List<uint32_t>& words) const {
  constexpr int kHeaderWords = sizeof(PaletteHeader) / sizeof(uint32_t);
  const int log2_width = log2_width_ - shift_x(plane);
  const int samples = 1 << (log2_width + log2_height_ - shift_y(plane));
  const int index_words = (samples + 3) / 4;
  uint32_t* start = words.spare(kHeaderWords + index_words + 2 * samples);
  auto* indices = reinterpret_cast<uint8_t*>(start + kHeaderWords);
  uint32_t* out = start + kHeaderWords + index_words;

  PaletteHeader header{};
  std::copy_n(entries_[plane], size_, header.entries);
  header.qp = qp;
  for (int i = 0; i < samples; ++i) {
    const int position =
        ((i >> log2_width) << (shift_y(plane) + log2_width_)) + ((i & ((1 << log2_width) - 1)) << shift_x(plane));
    indices[i] = indices_[position];
    if (indices_[position] != size_) continue;
    *out++ = i;
    *out++ = escapes_[plane][position];
    ++header.escape_count;
  }
  std::memcpy(start, &header, sizeof(header));
  words.resize(out - words.data());
}

}  // namespace warpdec::vvc
