#include "kernels/inter/inter_simd.h"

#include "kernels/inter/inter_ref.h"

namespace warpdec {

void predict_inter_simd(const PictureView& picture, const Ctu& ctu, const Planes* references, const Planes& target,
                        DmvrOffset* offsets) {
  for (uint32_t i = ctu.inter.begin; i < ctu.inter.end; ++i) {
    predict_inter_block_ref(picture, picture.inter[i], references, target, offsets);
  }
}

}  // namespace warpdec
