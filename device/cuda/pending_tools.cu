// Tools whose kernels are still to come. A picture that needs one is refused.
#include "kernels/gpu/device_picture.h"

namespace warpdec::WD_GPU {

void launch_dmvr(PictureLaunch&) { throw Error(ErrorKind::kUnsupported, "no dmvr kernel"); }

//

void launch_inter(PictureLaunch&) { throw Error(ErrorKind::kUnsupported, "no inter kernel"); }

//

//

//

//

//

}  // namespace warpdec::WD_GPU
