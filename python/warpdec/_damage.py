"""What `on_damage` does."""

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
        warnings.warn(message, DamageWarning, stacklevel=2)
