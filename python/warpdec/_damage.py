"""What `on_damage` does."""

import sys
import warnings
from typing import Literal

from warpdec._errors import DamagedError, DamageWarning

OnDamage = Literal["raise", "warn", "conceal"]
ON_DAMAGE = ("raise", "warn", "conceal")


def report_damage(on_damage: str, name: str, index: int, fault: str) -> None:
    message = f"{name}: frame {index} is damaged ({fault or 'a picture that it depends on is lost'})"
    if on_damage == "raise":
        raise DamagedError(f'{message}; pass on_damage="conceal" or "warn" to get it all the same')
    if on_damage == "warn":
        warnings.warn(message, DamageWarning, stacklevel=_level_of_the_caller())


def _level_of_the_caller() -> int:
    """The `stacklevel` at which the stack leaves this package."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
