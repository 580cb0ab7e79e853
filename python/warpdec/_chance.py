"""Random draws. They come from torch where it is loaded, so that torch.manual_seed and DataLoader's seeds apply."""

import random
import sys


def integers(low: int, high: int, count: int) -> list[int]:
    """From `low` up to, but not including, `high`."""
    if torch := sys.modules.get("torch"):
        return list(torch.randint(low, high, (count,), device="cpu").tolist())
    return [random.randrange(low, high) for _ in range(count)]


def fractions(count: int) -> list[float]:
    """From 0 up to, but not including, 1."""
    if torch := sys.modules.get("torch"):
        return list(torch.rand(count, dtype=torch.float64, device="cpu").tolist())
    return [random.random() for _ in range(count)]
