#pragma once

#include "base/list.h"
#include "kernels/packets.h"

namespace warpdec {

// Owns the lists of a PictureView while the host fills them. It is recycled, so the steady state allocates nothing.
struct PicturePacket {
  PictureParameters parameters{};
  List<Ctu> ctus;
  List<SliceParameters> slices;
  List<TransformUnit> units;
  List<InterBlock> inter;
  List<AffineModel> affine;
  List<TransformBlock> transforms;
  List<InOrderBlock> in_order;
  List<uint32_t> words;
  List<Weight> weights;
  List<ScalingMatrix> matrices;
  List<AlfParameters> alf;

  // Calls visit(list, its counterpart in `other`) for every list; `other` is a PictureView or a PicturePacket.
  template <typename Self, typename Other, typename Visit>
  static void for_each_list(Self& self, Other& other, Visit visit) {
    visit(self.ctus, other.ctus);
    visit(self.slices, other.slices);
    visit(self.units, other.units);
    visit(self.inter, other.inter);
    visit(self.affine, other.affine);
    visit(self.transforms, other.transforms);
    visit(self.in_order, other.in_order);
    visit(self.words, other.words);
    visit(self.weights, other.weights);
    visit(self.matrices, other.matrices);
    visit(self.alf, other.alf);
  }

  void clear() {
    parameters = {};
    for_each_list(*this, *this, [](auto& list, auto& /*same*/) { list.clear(); });
  }

  [[nodiscard]] PictureView view() const {
    PictureView result{};
    result.parameters = &parameters;
    for_each_list(*this, result, [](const auto& list, auto& view) { view = {list.data(), list.size()}; });
    return result;
  }

  // For another thread, while rows are still being added; see List::shared_data(). The lists' sizes are left at 0.
  [[nodiscard]] PictureView shared_view() const {
    PictureView result{};
    result.parameters = &parameters;
    for_each_list(*this, result, [](const auto& list, auto& view) { view.data = list.shared_data(); });
    return result;
  }
};

}  // namespace warpdec
