"""Clips out of a video, with the arguments and the choices of torchcodec's samplers.

Each gives a FrameBatch whose leading dimensions are clips and frames. The sampling range says where a clip may start;
by default, wherever the whole clip fits. `policy` completes a clip that runs past the end: "repeat_last" with its last
frame, "wrap" with its first frames, and "error" raises ValueError. `transforms` follow the decoder's own, and
random ones are drawn for each clip.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar

from warpdec import _chance
from warpdec._errors import check_choice
from warpdec._frame import FrameBatch
from warpdec._video_decoder import EachClip, VideoDecoder

__all__ = [
    "clips_at_random_indices",
    "clips_at_random_timestamps",
    "clips_at_regular_indices",
    "clips_at_regular_timestamps",
]

Policy = Literal["repeat_last", "wrap", "error"]
_Place = TypeVar("_Place", int, float)


def clips_at_random_indices(
    decoder: VideoDecoder,
    *,
    num_clips: int = 1,
    num_frames_per_clip: int = 1,
    num_indices_between_frames: int = 1,
    sampling_range_start: int = 0,
    sampling_range_end: int | None = None,
    policy: Policy = "repeat_last",
    transforms: Any = None,
) -> FrameBatch:
    """Clips whose first frames are drawn at random."""
    _check_positive(num_clips=num_clips)
    offsets = _offsets(num_frames_per_clip, num_indices_between_frames)
    low, high = _index_range(len(decoder), offsets[-1], sampling_range_start, sampling_range_end)
    return _fetch(
        decoder.get_frames_at, _chance.integers(low, high, num_clips), offsets, len(decoder), policy, transforms
    )


def clips_at_regular_indices(
    decoder: VideoDecoder,
    *,
    num_clips: int = 1,
    num_frames_per_clip: int = 1,
    num_indices_between_frames: int = 1,
    sampling_range_start: int = 0,
    sampling_range_end: int | None = None,
    policy: Policy = "repeat_last",
    transforms: Any = None,
) -> FrameBatch:
    """Clips whose first frames are spread evenly, from the first of the range to its last."""
    _check_positive(num_clips=num_clips)
    offsets = _offsets(num_frames_per_clip, num_indices_between_frames)
    low, high = _index_range(len(decoder), offsets[-1], sampling_range_start, sampling_range_end)
    return _fetch(decoder.get_frames_at, _spread(low, high - 1, num_clips), offsets, len(decoder), policy, transforms)


def clips_at_random_timestamps(
    decoder: VideoDecoder,
    *,
    num_clips: int = 1,
    num_frames_per_clip: int = 1,
    seconds_between_frames: float | None = None,
    sampling_range_start: float | None = None,
    sampling_range_end: float | None = None,
    policy: Policy = "repeat_last",
    transforms: Any = None,
) -> FrameBatch:
    """Clips whose starting times are drawn at random."""
    _check_positive(num_clips=num_clips)
    offsets = _time_offsets(decoder, num_frames_per_clip, seconds_between_frames)
    low, high = _time_range(decoder, offsets[-1], sampling_range_start, sampling_range_end)
    starts = [min(low + part * (high - low), math.nextafter(high, low)) for part in _chance.fractions(num_clips)]
    return _fetch(
        decoder.get_frames_played_at, starts, offsets, decoder.metadata.end_stream_seconds, policy, transforms
    )


def clips_at_regular_timestamps(
    decoder: VideoDecoder,
    *,
    seconds_between_clip_starts: float,
    num_frames_per_clip: int = 1,
    seconds_between_frames: float | None = None,
    sampling_range_start: float | None = None,
    sampling_range_end: float | None = None,
    policy: Policy = "repeat_last",
    transforms: Any = None,
) -> FrameBatch:
    """A clip every so many seconds."""
    _check_positive(seconds_between_clip_starts=seconds_between_clip_starts)
    offsets = _time_offsets(decoder, num_frames_per_clip, seconds_between_frames)
    low, high = _time_range(decoder, offsets[-1], sampling_range_start, sampling_range_end)
    count = math.ceil((high - low) / seconds_between_clip_starts)
    starts = [start for clip in range(count) if (start := low + clip * seconds_between_clip_starts) < high]
    return _fetch(
        decoder.get_frames_played_at, starts, offsets, decoder.metadata.end_stream_seconds, policy, transforms
    )


def _check_positive(**arguments: float) -> None:
    for name, value in arguments.items():
        if not value > 0:
            raise ValueError(f"{name} must be above 0, not {value}")


def _offsets(frames: int, step: _Place) -> list[_Place]:
    """Of a clip's frames from its first."""
    _check_positive(**{"num_frames_per_clip": frames, "the distance between a clip's frames": step})
    return [frame * step for frame in range(frames)]


def _time_offsets(decoder: VideoDecoder, frames: int, step: float | None) -> list[float]:
    _check_positive(**{"the video's length": len(decoder)})
    return _offsets(frames, 1 / decoder.metadata.average_fps if step is None else float(step))


def _index_range(length: int, last_offset: int, start: int, end: int | None) -> tuple[int, int]:
    low = start + length if start < 0 else start
    if end is None:
        end = max(length - last_offset, 1)
    return _checked_range(low, min(end + length if end < 0 else end, length), 0)


def _time_range(
    decoder: VideoDecoder, last_offset: float, start: float | None, end: float | None
) -> tuple[float, float]:
    first, last = decoder.metadata.begin_stream_seconds, decoder.metadata.end_stream_seconds
    return _checked_range(
        first if start is None else start, last - last_offset if end is None else min(end, last), first
    )


def _checked_range(low: _Place, high: _Place, first: _Place) -> tuple[_Place, _Place]:
    if not first <= low < high:
        raise ValueError(
            f"no clip can start: the sampling range is from {low} to {high}, and the video starts at {first}"
        )
    return low, high


def _spread(first: int, last: int, count: int) -> list[int]:
    """Each half is measured from its own end, which rounds as torch.linspace does."""
    if count == 1:
        return [first]
    step = (last - first) / (count - 1)
    return [int(first + step * i if i < count // 2 else last - step * (count - 1 - i)) for i in range(count)]


def _fetch(
    get: Callable[..., FrameBatch],
    starts: Sequence[_Place],
    offsets: Sequence[_Place],
    end: _Place,
    policy: Policy,
    transforms: Any,
) -> FrameBatch:
    check_choice("policy", policy, ("repeat_last", "wrap", "error"))
    places = []
    for start in starts:
        inside = [start + offset for offset in offsets if start + offset < end]
        if len(inside) < len(offsets) and policy == "error":
            raise ValueError(f"the clip that starts at {start} runs past the video's end, and policy is 'error'")
        for frame in range(len(offsets)):
            places.append(inside[frame % len(inside) if policy == "wrap" else min(frame, len(inside) - 1)])
    frames = get(places, transforms=EachClip(transforms, len(offsets))) if transforms else get(places)
    return frames._map(lambda array: array.reshape((len(starts), len(offsets), *array.shape[1:])))
