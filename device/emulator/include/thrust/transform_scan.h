// Stands in for Thrust's header.
#pragma once

#include "device/emulator/algorithms.h"
