// Tools whose kernels are still to come. A picture that needs one is refused.
#include "kernels/gpu/device_picture.h"

namespace warpdec::WD_GPU {

void launch_dmvr(PictureLaunch&) { throw Error(ErrorKind::kUnsupported, "no dmvr kernel"); }

//

void launch_inter(PictureLaunch&) { throw Error(ErrorKind::kUnsupported, "no inter kernel"); }

//

//

void launch_inverse_lmcs(PictureLaunch&) { throw Error(ErrorKind::kUnsupported, "no inverse_lmcs kernel"); }

//

void launch_sao(PictureLaunch&, const Planes&, const Planes&) { throw Error(ErrorKind::kUnsupported, "no sao kernel"); }

//

void launch_alf(PictureLaunch&, const Planes&, const Planes&) { throw Error(ErrorKind::kUnsupported, "no alf kernel"); }

//

}  // namespace warpdec::WD_GPU
