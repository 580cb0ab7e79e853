"""Random draws. They come from torch where it is loaded, so that torch.manual_seed and DataLoader's seeds apply."""

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_own: ContextVar[random.Random | None] = ContextVar("own", default=None)


@contextmanager
def seeded(seed: str) -> Iterator[None]:
    """Inside it, this thread's draws depend on the seed alone."""
    token = _own.set(random.Random(seed))
    try:
        yield
    finally:
        _own.reset(token)


def _torch() -> Any:
    return None if _own.get() else sys.modules.get("torch")


def integers(low: int, high: int, count: int) -> list[int]:
    """From `low` up to, but not including, `high`."""
    if torch := _torch():
        return list(torch.randint(low, high, (count,), device="cpu").tolist())
    return [(_own.get() or random).randrange(low, high) for _ in range(count)]


def fractions(count: int) -> list[float]:
    """From 0 up to, but not including, 1."""
    if torch := _torch():
        return list(torch.rand(count, dtype=torch.float64, device="cpu").tolist())
    return [(_own.get() or random).random() for _ in range(count)]
