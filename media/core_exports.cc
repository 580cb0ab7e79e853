// libwarpdec exports the core's functions too, so that -lwarpdec alone links a program. Each only calls the core's.
#include "api/internal.h"

#define WARPDEC_FORWARD(result, name, parameters, arguments) \
  result warpdec_##name parameters { return warpdec_core_internal()->name arguments; }
WARPDEC_CORE_FUNCTIONS(WARPDEC_FORWARD)
