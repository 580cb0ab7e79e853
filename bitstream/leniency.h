#pragma once

#include "base/error.h"

namespace warpdec {

// For syntax that no sample depends on, and that encoders often get wrong. What `action` did before the fault stays.
template <typename Action>
void ignoring_damage(Action action) {
  try {
    action();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kDamaged) throw;
  }
}

}  // namespace warpdec
