"""What a decoder does to each frame, in the one pass that also makes it RGB. torchvision's and torchcodec's
transforms of the same names are taken too.

A random one is drawn once for a decoder that is constructed with it. Given to a call, a sampler or a ClipLoader, it is
drawn for each clip.
"""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass

__all__ = [
    "CenterCrop",
    "DecoderTransform",
    "Normalize",
    "RandomCrop",
    "RandomHorizontalFlip",
    "RandomResizedCrop",
    "RandomVerticalFlip",
    "Resize",
]


class DecoderTransform:
    """The base of the transforms."""


def _check_size(size: int | Sequence[int]) -> None:
    sides = size if isinstance(size, Sequence) else [size]
    if len(sides) not in (1, 2) or min(map(operator.index, sides)) < 1:
        raise ValueError(f"size must be (height, width) or one number, above 0, not {size!r}")


@dataclass
class _Sized(DecoderTransform):
    size: int | Sequence[int]

    def __post_init__(self) -> None:
        _check_size(self.size)


class Resize(_Sized):
    """Bilinear, with antialiasing. `size` is (height, width), or the length of the shorter side."""


class CenterCrop(_Sized):
    """`size` is (height, width), or the side of a square."""


class RandomCrop(_Sized):
    """As CenterCrop, at a random place."""


@dataclass
class RandomResizedCrop(_Sized):
    """Crops at random and resizes to `size`. The crop's share of the area lies within `scale`, and its width over its
    height within `ratio`."""

    scale: Sequence[float] = (0.08, 1.0)
    ratio: Sequence[float] = (3 / 4, 4 / 3)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, bounds in (("scale", self.scale), ("ratio", self.ratio)):
            if len(bounds) != 2 or not 0 < bounds[0] <= bounds[1] < math.inf:
                raise ValueError(f"{name} must be (lowest, highest), above 0, not {bounds!r}")


@dataclass
class _Flip(DecoderTransform):
    p: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.p <= 1:
            raise ValueError(f"p must be from 0 to 1, not {self.p!r}")


class RandomHorizontalFlip(_Flip):
    """Swaps left and right, with the chance `p`."""


class RandomVerticalFlip(_Flip):
    """Swaps top and bottom, with the chance `p`."""


@dataclass
class Normalize(DecoderTransform):
    """(value - mean) / std for red, green and blue. It needs a floating-point `output_dtype`."""

    mean: Sequence[float]
    std: Sequence[float]

    def __post_init__(self) -> None:
        if len(self.mean) not in (1, 3) or len(self.std) not in (1, 3) or not all(self.std):
            raise ValueError("mean and std must have one value or three, and no std may be 0")
