"""Folds a list of transforms into the converter's steps: crop, resize, window, normalise."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from warpdec import _chance
from warpdec.transforms import CenterCrop, DecoderTransform, Normalize, RandomCrop, Resize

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

    @staticmethod
    def plan(source: Size, transforms: Iterable[Any]) -> "Geometry":
        geometry = Geometry(source, Region(0, 0, *source), source, Region(0, 0, *source))
        for transform in own_transforms(transforms):
            if isinstance(transform, Normalize):
                geometry = geometry._normalised(transform)
            elif isinstance(transform, Resize):
                geometry = geometry._resized(_resize_target(transform.size, geometry.window.size))
            elif isinstance(transform, CenterCrop | RandomCrop):
                window = _place_crop(transform, geometry.window.size)
                geometry = replace(geometry, window=window.within(geometry.window))
        return geometry

    @property
    def normalises(self) -> bool:
        return (self.mean, self.deviation) != (Geometry.mean, Geometry.deviation)

    def crop_of(self, picture: Size) -> Region:
        """A picture of another size than the first is stretched to give the same output."""
        return self.crop.rescaled(self.source, picture)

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
        yield transform if isinstance(transform, Resize | CenterCrop | RandomCrop | Normalize) else _adopt(transform)


def _adopt(transform: Any) -> DecoderTransform:
    """Goes by names, so that neither library has to be imported."""
    kind = type(transform)
    kinds: dict[str, Any] = {own.__name__: own for own in (Resize, CenterCrop, RandomCrop, Normalize)}
    if kind.__name__ not in kinds or not kind.__module__.startswith(("torchvision.", "torchcodec.")):
        raise ValueError(f"a decoder cannot apply {transform!r}; it has {', '.join(kinds)}")
    for name, allowed in _FOREIGN_SETTINGS.items():
        value = getattr(transform, name, allowed[0])
        if getattr(value, "value", value) not in allowed:
            raise ValueError(f"a decoder cannot apply {kind.__name__} with {name}={value}")
    if kind.__name__ == "Normalize":
        return Normalize(transform.mean, transform.std)
    adopted: DecoderTransform = kinds[kind.__name__](transform.size)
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
