// Blocks whose samples come straight from the packet: palette mode (H.266 8.4.5.3) and HEVC's PCM.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/intra/modes.h"
#include "kernels/transform/scaling.h"

namespace warpdec::intra {

// Packed lists are little-endian, as every host and device is.
WD_HD int half_word(const uint32_t* words, int index) {
  return static_cast<int>((words[index >> 1] >> (16 * (index & 1))) & 0xffff);
}

// One plane of a kPalette block.
class Palette {
 public:
  // `second` asks for Cr.
  WD_HD Palette(const PictureView& picture, const InOrderBlock& block, bool second)
      : header_(picture.words.data + block.first_word),
        index_words_(((1 << (block.log2_width + block.log2_height)) + 3) >> 2) {
    if (second) header_ = escapes() + 2 * escape_count();
  }

  [[nodiscard]] WD_HD const uint8_t* indices() const {
    return reinterpret_cast<const uint8_t*>(header_ + kHeaderWords);
  }
  [[nodiscard]] WD_HD int entry(int index) const { return half_word(header_, index); }
  [[nodiscard]] WD_HD int escape_count() const { return half_word(header_, offsetof(PaletteHeader, escape_count) / 2); }
  [[nodiscard]] WD_HD int escape_place(int escape) const { return static_cast<int>(escapes()[2 * escape]); }
  [[nodiscard]] WD_HD int escape_sample(int escape, int max_value) const {
    const int qp = half_word(header_, offsetof(PaletteHeader, qp) / 2);
    const uint64_t scaled = ((uint64_t{escapes()[2 * escape + 1]} * kLevelScale[0][qp % 6] << (qp / 6)) + 32) >> 6;
    return scaled < static_cast<uint64_t>(max_value) ? static_cast<int>(scaled) : max_value;
  }

 private:
  static constexpr int kHeaderWords = sizeof(PaletteHeader) / 4;

  [[nodiscard]] WD_HD const uint32_t* escapes() const { return header_ + kHeaderWords + index_words_; }

  const uint32_t* header_;
  int index_words_;
};

// `place` is in raster order.
WD_HD int pcm_sample(const PictureView& picture, const InOrderBlock& block, bool second, int place) {
  const int skipped = second ? 1 << (block.log2_width + block.log2_height) : 0;
  return half_word(picture.words.data + block.first_word, skipped + place) << block.mode;
}

}  // namespace warpdec::intra
