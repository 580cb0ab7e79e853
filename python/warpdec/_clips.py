"""The clips that a ClipLoader takes from one video: first chosen, then decoded into their places in a batch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warpdec import _native
from warpdec._frame import FrameBatch
from warpdec._output import Batch
from warpdec._placement import Placement
from warpdec._source import Source
from warpdec._video_decoder import VideoDecoder

Sampler = Callable[[VideoDecoder], Any]


@dataclass(frozen=True)
class SharedPlacement(Placement):
    """All its decoders work on one context."""

    context: _native.Context = field(compare=False)

    def open_context(self) -> _native.Context:
        return self.context


class _Chooser(VideoDecoder):
    """A decoder to hand to a sampler. In the place of frames it gives their indices."""

    _may_rest = False  # the loader is about to decode it

    @staticmethod
    def _place(device: Any, backend: str, threads: int, use_torch: bool | None) -> Placement:
        assert isinstance(device, SharedPlacement)
        return device

    def _batch(self, indices: Sequence[int], transforms: Any = None) -> FrameBatch:
        if transforms:
            raise TypeError("give the transforms to the ClipLoader, not to its sampler")
        chosen = np.asarray(indices, np.int64)
        return FrameBatch(chosen, self._timeline.seconds[chosen], self._timeline.durations[chosen])


class Clips:
    def __init__(
        self, source: Source, placement: SharedPlacement, sampler: Sampler, transforms: Any, options: dict[str, Any]
    ) -> None:
        self._video = video = _Chooser(source, device=placement, **options)
        chosen = sampler(video)
        if not isinstance(chosen, FrameBatch):
            wanted = np.asarray(chosen)
            chosen = video.get_frames_at(wanted.ravel())._map(lambda array: array.reshape(wanted.shape))
        if chosen.data.ndim not in (1, 2):
            raise TypeError("a sampler must give the frames of one clip, or a row of them for each clip")
        if chosen.data.size == 0:
            raise ValueError("the sampler chose no frame")
        self.indices: NDArray[np.int64] = np.atleast_2d(chosen.data)  #: by clip and frame, as the three below
        self.seconds = np.atleast_2d(np.asarray(chosen.pts_seconds))
        self.durations = np.atleast_2d(np.asarray(chosen.duration_seconds))
        self.damaged = np.zeros(self.indices.shape, np.bool_)
        self._outputs = [video._output.then(transforms) for _ in self.indices]
        width, height = self._outputs[0].geometry.window.size
        #: What the clips of a batch must agree in.
        self.shape = f"{self.indices.shape[1]} frames of {width}x{height} as {self._outputs[0].dtype}"
        self.shape += f" in {self._outputs[0].views} views" if self._outputs[0].views else ""

    def __len__(self) -> int:
        return len(self.indices)

    def allocate(self, clips: int) -> Batch:
        """For so many like these."""
        video, writer = self._video._opened()
        return writer.writing(self._outputs[0]).allocate(video.reader.info().format, (clips, self.indices.shape[1]))

    def write(self, batch: Batch, first_clip: int) -> None:
        try:
            first_place = first_clip * self.indices.shape[1]
            _, damaged = self._video._write(self.indices.ravel().tolist(), self._outputs, batch, first_place)
            self.damaged = damaged.reshape(self.indices.shape)
        finally:
            self.close()

    def close(self) -> None:
        """Frees the file and the decoder's memory. The index stays."""
        self._video.close()
