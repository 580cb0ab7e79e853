"""The frames of a pipe or a network stream, as they come."""

import math
import operator
import os
from collections.abc import Iterator, Sequence
from typing import Any

from warpdec import _native
from warpdec._damage import ON_DAMAGE, OnDamage, report_damage, report_shortfall, warn_of_colours
from warpdec._errors import check_choice, check_flag
from warpdec._frame import Array, Frame
from warpdec._layers import Layers, View
from warpdec._output import DimensionOrder, OutputFormat, PixelFormat, Writer
from warpdec._placement import Backend, Placement
from warpdec._source import stream_number

# A fault is found some frames before those that it harms. After so many, it has only cost frames.
_FRAMES_TO_SHOW_HARM = 64
_LONGEST_SECONDS = 2e6
_LONGEST_QUEUE = 1024


def _milliseconds(name: str, seconds: float | None) -> int:
    if seconds is not None and not 0 < seconds <= _LONGEST_SECONDS:
        raise ValueError(f"{name} must be above 0 and at most {_LONGEST_SECONDS:.0f} seconds, not {seconds!r}")
    return math.ceil((seconds or 0) * 1000)


class VideoStream:
    """An iterator over the frames of live input. It gives each frame's `data`; `frames()` gives whole Frames.

    It belongs to the process that made it, and to one thread at a time, but for `stop`. Arguments that are not listed
    are as in VideoDecoder. Frames keep the size of the first, except with pixel_format="yuv".

    Args:
        source: a URL, a named pipe, a file, or "-" for standard input.
        threads: decoding threads; 0 is one for each processor.
        on_damage: "warn" warns once for each run of damaged frames. After "raise", iteration may go on.
        timeout: the longest wait for a packet, in seconds. The default is 15 for a URL, and none for a pipe.
        reconnect: for how many seconds to keep trying when a URL fails, falls silent or closes.
        low_delay: give each frame as soon as the stream allows.
        queue: decode up to so many frames ahead of the caller.
        drop_oldest: drop frames from a full queue, rather than wait.
        follow_links: let a local playlist or SDP file open what it names.
        max_memory: the decoder's budget, in bytes.
        deinterlace: weave, and make each interlaced frame progressive.
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        *,
        stream_index: int | None = None,
        dimension_order: DimensionOrder = "NCHW",
        threads: int = 0,
        device: Any = None,
        transforms: Sequence[Any] | None = None,
        output_dtype: Any = "uint8",
        backend: Backend = "auto",
        pixel_format: PixelFormat = "rgb",
        view: View = 0,
        tone_map: bool = False,
        film_grain: bool = False,
        on_damage: OnDamage = "warn",
        use_torch: bool | None = None,
        timeout: float | None = None,
        reconnect: float | None = None,
        low_delay: bool = False,
        queue: int = 0,
        drop_oldest: bool = False,
        follow_links: bool = False,
        max_memory: float = 0,
        weave: bool = False,
        deinterlace: bool = False,
    ) -> None:
        check_choice("on_damage", on_damage, ON_DAMAGE)
        check_flag("weave", weave)
        check_flag("deinterlace", deinterlace)
        if not 0 <= queue <= _LONGEST_QUEUE or not 0 <= max_memory < 1 << 63:
            raise ValueError(f"queue must be from 0 to {_LONGEST_QUEUE}, and max_memory a number of bytes")
        path = os.fsencode(source)
        if b"\0" in path:
            raise ValueError("the source's name holds a null character")
        self._name = path.decode(errors="replace")
        self._on_damage = on_damage
        self._in_damaged_run = False
        self._faults_told, self._frames_since_fault = 0, 0
        self._process = os.getpid()
        layers = Layers.choose(view, pixel_format, film_grain)
        placement = Placement.choose(device, backend, threads, use_torch)
        context = placement.open_context()
        reader = _native.Reader(self._name)
        _native.open_live(
            reader,
            context,
            path,
            stream_index=stream_number(stream_index),
            timeout_ms=_milliseconds("timeout", timeout),
            reconnect_ms=_milliseconds("reconnect", reconnect),
            queue=operator.index(queue),
            max_memory=math.ceil(max_memory),
            low_delay=bool(low_delay),
            drop_oldest=bool(drop_oldest),
            follow_links=bool(follow_links),
            flags=layers.flags,
            view=layers.view,
            weave=bool(weave),
            deinterlace=bool(deinterlace),
        )
        info = reader.info()
        self._has_clock = all(info.time_base)
        layers.check(self._name, info)
        output = OutputFormat.choose(
            info, pixel_format, dimension_order, output_dtype, transforms, tone_map, layers.stacked_views(info)
        )
        if output.is_rgb:
            warn_of_colours(self._name, info)
        self._writer = Writer(context, placement, output)
        self._statistics = reader.statistics()
        self._reader: _native.Reader | None = reader

    def __iter__(self) -> "VideoStream":
        return self

    def __next__(self) -> Array:
        frame = self._next_frame()
        if frame is None:
            raise StopIteration
        return frame.data

    def frames(self) -> Iterator[Frame]:
        """With their damage flags, and their times, which are NaN where the stream has none."""
        return iter(self._next_frame, None)

    @property
    def dropped_frames(self) -> int:
        return self._counts().dropped_frames

    @property
    def lost_connections(self) -> int:
        return self._counts().lost_connections

    def stop(self) -> None:
        """Makes the iteration end, after the exact frames that are under way. Any thread may call it."""
        if (reader := self._reader) is not None:
            _native.stop(reader)

    def close(self) -> None:
        self.stop()
        self._statistics, self._reader = self._counts(), None

    def __enter__(self) -> "VideoStream":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _counts(self) -> _native.Statistics:
        reader = self._reader
        return self._statistics if reader is None or self._process != os.getpid() else reader.statistics()

    def _next_frame(self) -> Frame | None:
        reader = self._reader
        if reader is None:
            return None
        if self._frames_since_fault >= _FRAMES_TO_SHOW_HARM:
            self._tell_faults(reader)
        if (picture := reader.next()) is None:
            self._tell_faults(reader)
            return None
        counts = reader.statistics()
        warned = self._in_damaged_run and self._on_damage == "warn"
        self._in_damaged_run = picture.damaged
        if picture.damaged:
            self._faults_told = _stream_faults(counts)
        self._frames_since_fault = self._frames_since_fault + 1 if _stream_faults(counts) > self._faults_told else 0
        if picture.damaged and not warned:
            report_damage(self._on_damage, self._name, counts.frames - 1, reader.last_fault)
        times = (picture.seconds, picture.span_seconds) if self._has_clock else (math.nan, math.nan)
        return self._writer.frame(picture, *times)

    def _tell_faults(self, reader: _native.Reader) -> None:
        """Those that no damaged frame has shown."""
        told, self._frames_since_fault = self._faults_told, 0
        self._faults_told = _stream_faults(reader.statistics())
        if self._faults_told > told:
            report_shortfall(self._on_damage, self._name, reader.last_fault)


def _stream_faults(counts: _native.Statistics) -> int:
    """A lost connection is told by `lost_connections`."""
    return counts.faults - counts.lost_connections
