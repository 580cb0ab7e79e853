"""Random access to the sound of a file."""

import math
import operator
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from warpdec import _native
from warpdec._damage import ON_DAMAGE, OnDamage, report_audio_damage
from warpdec._errors import ArgumentError, OutOfRangeError, UnreadableError, check_choice
from warpdec._frame import Array
from warpdec._placement import Placement
from warpdec._reopenable import Reopenable
from warpdec._source import SourceLike, make_source, stream_number

_PART_SECONDS = 20  # Ctrl-C is heard between the parts of a range
_LAST_SAMPLE = 1 << 47


@dataclass(repr=False)
class AudioSamples:
    """It unpacks into its fields."""

    data: Array  #: float32 with a full scale of 1, in the shape (channels, samples)
    pts_seconds: float
    duration_seconds: float
    sample_rate: int

    def __iter__(self) -> Iterator[Any]:
        return iter((self.data, self.pts_seconds, self.duration_seconds, self.sample_rate))

    def __repr__(self) -> str:
        return (
            f"AudioSamples(shape={tuple(self.data.shape)}, pts_seconds={self.pts_seconds}, "
            f"duration_seconds={self.duration_seconds}, sample_rate={self.sample_rate})"
        )


@dataclass
class AudioStreamMetadata:
    """Of the stream, before resampling and mixing. The durations are what the container says or suggests."""

    stream_index: int
    media_type: str
    codec: str
    sample_rate: int
    num_channels: int
    sample_format: str
    bit_rate: float | None
    begin_stream_seconds: float
    duration_seconds: float | None
    begin_stream_seconds_from_header: float
    duration_seconds_from_header: float | None


class _OpenAudio(NamedTuple):
    reader: _native.Audio
    lock: Any
    process: int


class AudioDecoder(Reopenable):
    """The samples of one audio stream, by time. It takes the arguments of torchcodec's AudioDecoder.

    Times are those of the file's VideoDecoder. It may be pickled, forked and shared by threads.

    Args:
        source: as for a VideoDecoder.
        stream_index: among all of the container's streams. The default is its default audio.
        sample_rate: to resample to.
        num_channels: to mix to.
        on_damage: "raise", "warn" or "conceal". What cannot be decoded is silent.
        use_torch: whether to give tensors. The default is to where torch is installed.
    """

    metadata: AudioStreamMetadata
    stream_index: int
    _pickle_version = 1

    def __init__(
        self,
        source: SourceLike,
        *,
        stream_index: int | None = None,
        sample_rate: int | None = None,
        num_channels: int | None = None,
        on_damage: OnDamage = "raise",
        use_torch: bool | None = None,
    ) -> None:
        check_choice("on_damage", on_damage, ON_DAMAGE)
        self._source = make_source(source)
        self._placement = Placement.choose("cpu", "cpu", 1, use_torch)
        self._on_damage = on_damage
        rate, channels = _count("sample_rate", sample_rate, 1000, 768000), _count("num_channels", num_channels, 1, 64)
        self._options = stream_number(stream_index), rate, channels
        self._open: _OpenAudio | None
        self._open, self._stream = self._open_source()
        self.metadata = AudioStreamMetadata(**self._stream)
        self.stream_index = self.metadata.stream_index
        self._rate, self._channels = rate or self.metadata.sample_rate, channels or self.metadata.num_channels

    def __repr__(self) -> str:
        about = self.metadata
        return f"<AudioDecoder of {self._source.name}: {about.codec}, {about.sample_rate} Hz, {about.num_channels} ch>"

    def get_all_samples(self) -> AudioSamples:
        return self.get_samples_played_in_range(-math.inf)

    def get_samples_played_in_range(
        self, start_seconds: float = 0.0, stop_seconds: float | None = None
    ) -> AudioSamples:
        """From the sample that is nearest to the start, until before the one that is nearest to the stop."""
        start, stop = float(start_seconds), math.inf if stop_seconds is None else float(stop_seconds)
        if not start <= stop:
            raise ValueError(f"{start} to {stop} s is no range")
        begin = self._stream["begin_stream_seconds"]
        first, end = (math.floor(min(max(time - begin, 0) * self._rate, _LAST_SAMPLE) + 0.5) for time in (start, stop))
        data = self._read(first, end)
        if (first < end and data.shape[1] == 0) or start < stop <= begin or first == _LAST_SAMPLE:
            raise OutOfRangeError(f"{self._source.name}: no audio plays from {start} to {stop} s")
        return AudioSamples(self._placement.adopt(data), max(start, begin), data.shape[1] / self._rate, self._rate)

    def _open_source(self) -> tuple[_OpenAudio, dict[str, Any]]:
        """Also gives the fields of the metadata."""
        reader = _native.Audio(self._source.name)
        info = reader.open(self._source.reader_input(), *self._options)
        return _OpenAudio(reader, threading.RLock(), os.getpid()), {
            "stream_index": info.stream_index,
            "media_type": "audio",
            "codec": info.codec,
            "sample_rate": info.sample_rate,
            "num_channels": info.channels,
            "sample_format": info.sample_format,
            "bit_rate": float(info.bit_rate) or None,
            "begin_stream_seconds": info.begin_seconds,
            "duration_seconds": info.seconds or None,
            "begin_stream_seconds_from_header": info.begin_seconds,
            "duration_seconds_from_header": info.seconds or None,
        }

    def _opened(self) -> _OpenAudio:
        self._source.check_open()
        opened = self._open
        if opened is None or opened.process != os.getpid():
            opened, stream = self._open_source()
            if stream != self._stream:
                raise UnreadableError(f"{self._source.name}: it has changed since it was opened")
            self._open = opened
        return opened

    def _read(self, first: int, end: int) -> NDArray[np.float32]:
        reader, lock, _ = self._opened()
        parts, first_fault = [np.empty((self._channels, 0), np.float32)], ""
        step = min(_PART_SECONDS * self._rate, 1 << 20)
        with lock:
            for start in range(first, end, step):
                part = np.empty((self._channels, min(step, end - start)), np.float32)
                count, fault = reader.read(start, part.shape[1], part.ctypes.data)
                if fault and not first_fault:
                    report_audio_damage(self._on_damage, self._source.name, first_fault := fault)
                parts.append(part[:, :count])
                if count < part.shape[1]:
                    break
        return np.concatenate(parts, axis=1)


def _count(name: str, value: int | None, least: int, most: int) -> int:
    """As the extension takes it, with 0 for the stream's own."""
    if value is not None and not least <= operator.index(value) <= most:
        raise ArgumentError(f"{name} must be from {least} to {most}, not {value}")
    return 0 if value is None else operator.index(value)
