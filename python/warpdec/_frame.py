"""Frames with their times."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from warpdec._sei import Sei

#: A torch tensor, a NumPy array or a DeviceArray.
Array: TypeAlias = Any
_NO_SEI = Sei()


@dataclass(repr=False)
class Frame:
    """One frame. It unpacks into `data, pts_seconds, duration_seconds`."""

    data: Array
    pts_seconds: float
    duration_seconds: float
    planes: tuple[Array, ...] = ()  #: unless the pixel format is RGB; `data` is then the luma plane
    damaged: bool = False
    sei: Sei = _NO_SEI

    def __iter__(self) -> Iterator[Any]:
        return iter((self.data, self.pts_seconds, self.duration_seconds))

    def __repr__(self) -> str:
        return _describe(self)


@dataclass(repr=False)
class FrameBatch:
    """Frames along the leading dimensions of every field. All but `data` and `planes` are on the CPU."""

    data: Array
    pts_seconds: Array
    duration_seconds: Array
    planes: tuple[Array, ...] = ()
    damaged: Array = None

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, key: Any) -> "FrameBatch":
        return self._map(lambda array: array[key])

    def __iter__(self) -> Iterator["FrameBatch"]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return _describe(self)

    def _map(self, change: Callable[[Array], Array]) -> "FrameBatch":
        return FrameBatch(
            change(self.data),
            change(self.pts_seconds),
            change(self.duration_seconds),
            tuple(map(change, self.planes)),
            None if self.damaged is None else change(self.damaged),
        )


def _describe(frames: Frame | FrameBatch) -> str:
    return (
        f"{type(frames).__name__}(shape={tuple(frames.data.shape)}, pts_seconds={frames.pts_seconds}, "
        f"duration_seconds={frames.duration_seconds})"
    )
