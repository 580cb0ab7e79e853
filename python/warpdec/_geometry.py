"""Folds a list of transforms into the converter's steps: crop, resize, window, flip, normalise."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from warpdec import _chance
from warpdec.transforms import (
    CenterCrop,
    DecoderTransform,
    Normalize,
    RandomCrop,
    RandomHorizontalFlip,
    RandomResizedCrop,
    RandomVerticalFlip,
    Resize,
)

_FLIPS = (RandomHorizontalFlip, RandomVerticalFlip)
_KINDS = (Resize, CenterCrop, RandomCrop, RandomResizedCrop, *_FLIPS, Normalize)
_CROP_ATTEMPTS = 10

# The settings of torchvision's transforms that ours have no other value for.
_FOREIGN_SETTINGS: dict[str, tuple[object, ...]] = {
    "interpolation": ("bilinear",),
    "antialias": (True, None),
    "max_size": (None,),
    "padding": (None,),
    "pad_if_needed": (False,),
}


class Size(NamedTuple):
    width: int
    height: int


class Region(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    @property
    def size(self) -> Size:
        return Size(self.width, self.height)

    def rescaled(self, old: Size, new: Size) -> "Region":
        """The same part of a picture that changes its size, to the nearest samples."""
        width = max(round(self.width * new.width / old.width), 1)
        height = max(round(self.height * new.height / old.height), 1)
        left = min(round(self.left * new.width / old.width), new.width - width)
        top = min(round(self.top * new.height / old.height), new.height - height)
        return Region(left, top, width, height)

    def within(self, outer: "Region") -> "Region":
        return self._replace(left=outer.left + self.left, top=outer.top + self.top)


@dataclass(frozen=True)
class Geometry:
    source: Size  #: upright
    crop: Region
    resized: Size
    window: Region
    mean: tuple[float, ...] = (0.0, 0.0, 0.0)
    deviation: tuple[float, ...] = (1.0, 1.0, 1.0)
    flips_x: bool = False
    flips_y: bool = False

    @staticmethod
    def plan(source: Size, transforms: Iterable[Any]) -> "Geometry":
        return Geometry(source, Region(0, 0, *source), source, Region(0, 0, *source)).then(transforms)

    def then(self, transforms: Iterable[Any]) -> "Geometry":
        """Each call draws the random ones anew."""
        geometry = self
        for transform in own_transforms(transforms):
            size = geometry.window.size
            if isinstance(transform, Normalize):
                geometry = geometry._normalised(transform)
            elif isinstance(transform, Resize):
                geometry = geometry._resized(_resize_target(transform.size, size))
            elif isinstance(transform, CenterCrop | RandomCrop):
                geometry = geometry._cropped(_place_crop(transform, size))
            elif isinstance(transform, RandomResizedCrop):
                sides = _sides(transform.size)
                geometry = geometry._cropped(_draw_crop(transform, size))._resized(Size(sides[-1], sides[0]))
            elif isinstance(transform, _FLIPS) and _chance.fractions(1)[0] < transform.p:
                across = isinstance(transform, RandomHorizontalFlip)
                geometry = replace(geometry, flips_x=geometry.flips_x != across, flips_y=geometry.flips_y == across)
        return geometry

    @property
    def normalises(self) -> bool:
        return (self.mean, self.deviation) != (Geometry.mean, Geometry.deviation)

    def crop_of(self, picture: Size) -> Region:
        """A picture of another size than the first is stretched to give the same output."""
        return self.crop.rescaled(self.source, picture)

    def _cropped(self, part: Region) -> "Geometry":
        """The converter flips last, so a crop after a flip counts from the other side."""
        left = self.window.width - part.width - part.left if self.flips_x else part.left
        top = self.window.height - part.height - part.top if self.flips_y else part.top
        return replace(self, window=Region(left, top, *part.size).within(self.window))

    def _resized(self, size: Size) -> "Geometry":
        crop = self.window.rescaled(self.resized, self.crop.size).within(self.crop)
        return replace(self, crop=crop, resized=size, window=Region(0, 0, *size))

    def _normalised(self, step: Normalize) -> "Geometry":
        mean, std = ([float(values[channel % len(values)]) for channel in range(3)] for values in (step.mean, step.std))
        return replace(
            self,
            mean=tuple(self.mean[channel] + mean[channel] * self.deviation[channel] for channel in range(3)),
            deviation=tuple(self.deviation[channel] * std[channel] for channel in range(3)),
        )


def own_transforms(transforms: Any) -> Iterator[DecoderTransform]:
    """Takes a list or a Compose."""
    for transform in getattr(transforms, "transforms", transforms):
        yield transform if isinstance(transform, _KINDS) else _adopt(transform)


def may_flip(transforms: Any) -> bool:
    return any(isinstance(transform, _FLIPS) for transform in own_transforms(transforms))


def _adopt(transform: Any) -> DecoderTransform:
    """Goes by names, so that neither library has to be imported."""
    kind = type(transform)
    kinds: dict[str, Any] = {own.__name__: own for own in _KINDS}
    if kind.__name__ not in kinds or not kind.__module__.startswith(("torchvision.", "torchcodec.")):
        raise ValueError(f"a decoder cannot apply {transform!r}; it has {', '.join(kinds)}")
    for name, allowed in _FOREIGN_SETTINGS.items():
        value = getattr(transform, name, allowed[0])
        if getattr(value, "value", value) not in allowed:
            raise ValueError(f"a decoder cannot apply {kind.__name__} with {name}={value}")
    own = kinds[kind.__name__]
    adopted: DecoderTransform = own(*(getattr(transform, setting.name) for setting in fields(own)))
    return adopted


def _sides(size: int | Sequence[int]) -> list[int]:
    return [int(side) for side in size] if isinstance(size, Sequence) else [int(size)]


def _resize_target(size: int | Sequence[int], current: Size) -> Size:
    sides = _sides(size)
    if len(sides) == 2:
        return Size(sides[1], sides[0])
    return Size(*(sides[0] * side // min(current) for side in current))


def _place_crop(crop: CenterCrop | RandomCrop, current: Size) -> Region:
    sides = _sides(crop.size)
    height, width = sides[0], sides[-1]
    if height > current.height or width > current.width:
        raise ValueError(f"cannot crop (height, width) = {(height, width)} out of {(current.height, current.width)}")
    spare = (current.height - height, current.width - width)
    if isinstance(crop, RandomCrop):
        top, left = (_chance.integers(0, room + 1, 1)[0] for room in spare)
    else:
        top, left = (round(room / 2) for room in spare)
    return Region(left, top, width, height)


def _draw_crop(crop: RandomResizedCrop, current: Size) -> Region:
    """The area is uniform, and so is the logarithm of the ratio. Where no draw fits, it is the largest central crop."""
    (least, most), (narrowest, widest) = crop.scale, crop.ratio
    for _ in range(_CROP_ATTEMPTS):
        first, second = _chance.fractions(2)
        area = current.width * current.height * (least + first * (most - least))
        ratio = narrowest * (widest / narrowest) ** second
        width, height = round(math.sqrt(area * ratio)), round(math.sqrt(area / ratio))
        if 0 < width <= current.width and 0 < height <= current.height:
            return _place_crop(RandomCrop((height, width)), current)
    width = max(min(current.width, round(current.height * widest)), 1)
    height = max(min(current.height, round(current.width / narrowest)), 1)
    return Region((current.width - width) // 2, (current.height - height) // 2, width, height)
