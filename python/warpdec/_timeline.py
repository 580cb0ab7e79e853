"""When each frame of a file is shown."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warpdec import _native

# In seconds. A time that is computed, such as 23 * (1 / 30), may miss the start of its frame by the last bit.
_FLOAT_ERROR = 1e-9


class Timeline:
    first_fault = ""  #: of those that the container and the headers show
    key_frames: NDArray[np.intp] | None = None  #: an older pickle lacks them
    from_container = False  #: so a scan may yet replace it

    def __init__(self, reader: _native.Reader) -> None:
        timestamps, durations, keys, numerator, denominator, self.first_fault = reader.timeline()
        self.from_container = reader.trusts_container()
        starts, lengths = np.frombuffer(timestamps, np.int64), np.frombuffer(durations, np.int64)
        self.time_base = Fraction(numerator, denominator)
        self.seconds = starts.astype(np.float64) * numerator / denominator
        self.durations = lengths.astype(np.float64) * numerator / denominator
        self.key_frames = np.flatnonzero(np.frombuffer(keys, np.uint8))
        first, last = (int(starts[0]), int((starts + lengths).max())) if len(starts) else (0, 0)
        self.begin = float(first) * numerator / denominator
        self.end = float(last) * numerator / denominator
        self.length = float(last - first) * numerator / denominator

    def __len__(self) -> int:
        return len(self.seconds)

    def shown_at(self, seconds: ArrayLike) -> NDArray[np.intp]:
        """The frames on the screen at these times."""
        return np.atleast_1d(np.searchsorted(self.seconds, np.asarray(seconds) + _FLOAT_ERROR, side="right") - 1)

    def sampled_at(self, seconds: NDArray[np.float64]) -> NDArray[np.intp]:
        """For times at a steady rate. Matroska and FLV round a frame's start to a millisecond, at times upwards."""
        return self.shown_at(seconds + min(float(self.time_base), 0.001) / 2)

    def first_from(self, seconds: float) -> int:
        """The first frame that begins at that time or later."""
        return int(np.searchsorted(self.seconds, seconds - _FLOAT_ERROR, side="left"))
