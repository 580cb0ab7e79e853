"""Writes the syntax elements of headers. Most methods draw a value, write it and return it."""

import re
from random import Random


class Bits:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.digits: list[str] = []

    def u(self, count: int, value: int) -> int:
        self.digits.extend(f"{value:b}".zfill(count) if count else "")
        return value

    def noise(self, count: int) -> int:
        return self.u(count, self.random.getrandbits(count))

    def flag(self, chance: float = 0.5) -> bool:
        """True and False are chances too."""
        return bool(self.u(1, self.random.random() < chance))

    def ue(self, low: int, high: int | None = None) -> int:
        value = low if high is None else self.random.randint(low, high)
        return self.u(2 * (value + 1).bit_length() - 1, value + 1) - 1

    def se(self, low: int, high: int | None = None) -> int:
        value = low if high is None else self.random.randint(low, high)
        self.ue(2 * value - 1 if value > 0 else -2 * value)
        return value

    def index(self, count: int, value: int) -> int:
        """A u(v) that picks one of `count` things."""
        return self.u((count - 1).bit_length(), value)

    def align(self) -> None:
        """A one, then zeros up to a byte."""
        self.u(1, 1)
        self.u(-len(self.digits) % 8, 0)

    def finish(self) -> bytes:
        self.align()
        return self.to_bytes()

    def to_bytes(self) -> bytes:
        return int("".join(self.digits), 2).to_bytes(len(self.digits) // 8, "big")


def escape(payload: bytes) -> bytes:
    return re.sub(b"\0\0(?=[\0-\3]|\\Z)", b"\0\0\3", payload)


def nal_unit(kind: int, payload: bytes = b"", temporal_id: int = 0, layer: int = 0) -> bytes:
    return b"\0\0\0\1" + (kind << 9 | layer << 3 | temporal_id + 1).to_bytes(2, "big") + escape(payload)
