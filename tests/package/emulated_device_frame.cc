// The CUDA sample, on the emulator. It is linked with the library's objects, as both must see one stand-in runtime.
#include "device/emulator/kernel.h"

#define LAUNCH(kernel, ...) warpdec::emulator::launch_kernel<kernel>(__VA_ARGS__)
#define BACKEND WARPDEC_BACKEND_EMULATE
#include "samples/device_frame.cu"
