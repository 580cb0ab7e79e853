"""What a decoder does to each frame, in the one pass that also makes it RGB. torchvision's and torchcodec's
transforms of the same names are taken too."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass

__all__ = ["CenterCrop", "DecoderTransform", "Normalize", "RandomCrop", "Resize"]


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
    """As CenterCrop, at a place that is drawn once for each decoder."""


@dataclass
class Normalize(DecoderTransform):
    """(value - mean) / std for red, green and blue. It needs a floating-point `output_dtype`."""

    mean: Sequence[float]
    std: Sequence[float]

    def __post_init__(self) -> None:
        if len(self.mean) not in (1, 3) or len(self.std) not in (1, 3) or not all(self.std):
            raise ValueError("mean and std must have one value or three, and no std may be 0")
