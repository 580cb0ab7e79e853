// The letters of a legend.
#pragma once

namespace warpdec::cli {

inline constexpr int kGlyphWidth = 5;
inline constexpr int kGlyphHeight = 7;

// Small letters look like capitals. A character that the font lacks is blank.
bool glyph_has_dot(char letter, int column, int row);

}  // namespace warpdec::cli
