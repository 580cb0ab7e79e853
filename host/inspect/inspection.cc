#include "host/inspect/inspection.h"

#include <string_view>

namespace warpdec {

bool Inspection::add_slice(int slice_type, int slice_qp) {
  constexpr std::string_view kTypes = "BPI";
  const bool first = slices++ == 0;
  qp = first ? slice_qp : qp;
  const bool leads = first || static_cast<size_t>(slice_type) < kTypes.find(type);
  type = leads ? kTypes[slice_type] : type;
  return leads;
}

void copy_blocks(const PicturePacket& from, PicturePacket& to) {
  const auto copy = [](const auto& source, auto& target) { target.append({source.data(), source.size()}); };
  to.clear();
  to.parameters = from.parameters;
  copy(from.ctus, to.ctus);
  copy(from.slices, to.slices);
  copy(from.units, to.units);
  copy(from.inter, to.inter);
  copy(from.affine, to.affine);
  copy(from.transforms, to.transforms);
  copy(from.in_order, to.in_order);
}

}  // namespace warpdec
