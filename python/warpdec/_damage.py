"""What `on_damage` does, and other warnings about a video."""

import sys
import warnings
from typing import Literal

from warpdec import _native
from warpdec._errors import DamagedError, DamageWarning

OnDamage = Literal["raise", "warn", "conceal"]
ON_DAMAGE = ("raise", "warn", "conceal")


def report_damage(on_damage: str, name: str, index: int, fault: str) -> None:
    _report(on_damage, f"{name}: frame {index} is damaged ({fault or 'a picture that it depends on is lost'})")


def report_shortfall(on_damage: str, name: str, fault: str) -> None:
    _report(on_damage, f"{name}: it is damaged, and frames may be missing ({fault})")


def report_photo_damage(on_damage: str, name: str, fault: str) -> None:
    _report(on_damage, f"{name}: it is damaged ({fault})")


def report_audio_damage(on_damage: str, name: str, fault: str) -> None:
    _report(on_damage, f"{name}: its audio is damaged ({fault})")


def warn_of_colours(name: str, info: _native.StreamInfo) -> None:
    if info.colour_warning:
        warnings.warn(f"{name}: {info.colour_warning}", stacklevel=_level_of_the_caller())


def _report(on_damage: str, message: str) -> None:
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
