// Stands in for the CUDA Toolkit's header when .cu files are compiled as C++.
#pragma once

#define WD_EMULATED 1

#include "device/emulator/intrinsics.h"
#include "device/emulator/kernel.h"
#include "device/emulator/language.h"
#include "device/emulator/runtime.h"

// CUDA's names are global. The stand-ins have a namespace only so that they link beside the real runtime.
using namespace warpdec::emulator::api;
