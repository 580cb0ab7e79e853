#include "host/picture.h"

#include <utility>

#include "bitstream/alpha_sei.h"

namespace warpdec {

void ViewParts::set_alpha(PictureRef picture, const AlphaMeaning& meaning) {
  meaning.check_supported();
  alpha = std::move(picture);
  // Not by its VUI: x265 gives alpha that of the colours, and still writes it in the full range.
  alpha->metadata.colour.full_range = meaning.range == AlphaMeaning::Range::kFull;
  premultiplied = meaning.premultiplied;
}

bool Picture::has_size_of(const Picture& other) const {
  const auto size = [](const Picture& picture) {
    const Crop& crop = picture.metadata.crop;
    return std::pair(picture.format.width - crop.left - crop.right, picture.format.height - crop.top - crop.bottom);
  };
  return size(*this) == size(other);
}

}  // namespace warpdec
