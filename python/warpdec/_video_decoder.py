"""Random access to the frames of a file."""

import contextlib
import functools
import math
import operator
import os
import threading
import weakref
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, ParamSpec, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import NDArray

from warpdec import _native
from warpdec._damage import ON_DAMAGE, OnDamage, report_damage, report_shortfall, warn_of_colours
from warpdec._errors import (
    ArgumentError,
    DamagedError,
    Error,
    OutOfRangeError,
    UnreadableError,
    check_choice,
    check_flag,
)
from warpdec._frame import Array, Frame, FrameBatch
from warpdec._layers import BASE_LAYER, Layers, View
from warpdec._metadata import VideoStreamMetadata, describe
from warpdec._open_video import OpenVideo
from warpdec._output import Batch, DimensionOrder, OutputFormat, PixelFormat, Writer
from warpdec._placement import DEFAULT_THREADS, Backend, Placement
from warpdec._reopenable import Reopenable
from warpdec._source import Source, SourceLike, make_source, stream_number
from warpdec._timeline import Timeline

_latest = threading.local()  # `decoder` is a weak reference to the one that this thread made last


_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _RenumberedError(DamagedError):
    """A scan has replaced the container's index during a call. No frame that was given before is affected."""


def _again_if_renumbered(method: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    @functools.wraps(method)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        with contextlib.suppress(_RenumberedError):
            return method(*arguments, **options)
        return method(*arguments, **options)

    return call


class EachClip(NamedTuple):
    """In the place of a call's `transforms`: the frames are clips of this length, each with its own random draws."""

    transforms: Any
    length: int


class VideoDecoder(Reopenable):
    """The frames of one video stream, by index or by time. It takes the arguments of torchcodec's VideoDecoder.

    It may be pickled, forked and shared by threads. Each process opens the source for itself. The methods that
    get frames take `transforms` too, which follow the decoder's own. Random ones are drawn once for each call.

    Args:
        source: a path, an HTTP(S) URL, bytes, a uint8 tensor, or a binary file object that can seek.
        stream_index: among all of the container's streams. The default is its default video.
        dimension_order: where the colour channels go.
        num_ffmpeg_threads: decoding threads; 0 is one for each processor. On a GPU, decoders with 0 or the default
            share those.
        device: "cpu", "cuda" or "cuda:N", where the frames arrive. The default is torch's default device.
        seek_mode: has no effect, as seeking is always exact.
        transforms: from `warpdec.transforms`, or torchvision's or torchcodec's of the same names.
        output_dtype: uint8, uint16, float16, float32, or "auto" for float32 where the video has over 8 bits.
        custom_frame_mappings: has no effect; see `index`.
        backend: what decodes. "auto" goes by `device`.
        pixel_format: "rgb"; "rgba" for video with an alpha layer; or "yuv", "nv12" or "p010", which fill `planes`.
        view: of stereo video. With "all", each frame has a first dimension for the views.
        tone_map: whether PQ and HLG video becomes SDR, in BT.709. Other video stays as it is.
        film_grain: whether to add the grain that a VVC or HEVC stream describes.
        on_damage: "raise", "warn" or "conceal".
        use_torch: whether to give tensors. The default is to where torch is installed.
        verify_index: reads all headers at once, rather than trust an MP4's index and check what is decoded.
        index: the `index` of an earlier decoder of the same video, which spares this one the scan.
        weave: joins each two fields of interlaced VVC or HEVC into a frame. Indices and times are then of frames.
    """

    metadata: VideoStreamMetadata
    stream_index: int
    cpu_fallback = False  #: a GPU that cannot be used is an error
    _place = staticmethod(Placement.choose)
    _pickle_version = 2  # 1 has no index
    _index: bytes | None = None
    _frames_given = 0  # one more than the highest index
    _may_rest = True
    _layers = BASE_LAYER
    _weave = False  # an older pickle lacks it
    _open: tuple[OpenVideo, Writer] | Source | None  # a source while it rests

    def __init__(
        self,
        source: SourceLike,
        *,
        stream_index: int | None = None,
        dimension_order: DimensionOrder = "NCHW",
        num_ffmpeg_threads: int = DEFAULT_THREADS,
        device: Any = None,
        seek_mode: Literal["exact", "approximate"] = "exact",
        transforms: Sequence[Any] | None = None,
        output_dtype: Any = "uint8",
        custom_frame_mappings: Any = None,
        backend: Backend = "auto",
        pixel_format: PixelFormat = "rgb",
        view: View = 0,
        tone_map: bool = False,
        film_grain: bool = False,
        on_damage: OnDamage = "raise",
        use_torch: bool | None = None,
        verify_index: bool = False,
        index: bytes | None = None,
        weave: bool = False,
    ) -> None:
        check_choice("seek_mode", seek_mode, ("exact", "approximate"))
        check_choice("on_damage", on_damage, ON_DAMAGE)
        check_flag("weave", weave)
        self._source = make_source(source)
        self._placement = self._place(device, backend, num_ffmpeg_threads, use_torch)
        self._on_damage, self._weave = on_damage, bool(weave)
        if index is not None and not isinstance(index, bytes):
            raise TypeError(f"index must be the bytes of a decoder's `index`, not {type(index).__name__}")
        spare = self._source.hold() if self._may_rest else None
        layers = self._layers = Layers.choose(view, pixel_format, film_grain)
        video = self._open_video(self._source, stream_number(stream_index), index, not verify_index)
        if verify_index and video.reader.trusts_container():  # as the decoder did whose index this is
            video = self._open_video(self._source, stream_number(stream_index))
        self._take_index(video)
        info = video.reader.info()
        self.stream_index = info.stream_index
        layers.check(self._source.name, info)
        self._output = OutputFormat.choose(
            info, pixel_format, dimension_order, output_dtype, transforms, tone_map, layers.stacked_views(info)
        )
        video.spare = spare
        self._open = video, Writer(video.context, self._placement, self._output)
        self._follow_latest()
        if self._output.is_rgb:
            warn_of_colours(self._source.name, info)

    def __len__(self) -> int:
        return len(self._timeline)

    @_again_if_renumbered
    def __getitem__(self, key: SupportsIndex | slice) -> Array:
        """The `data` of a frame, or of a range of them."""
        if isinstance(key, slice):
            return self._batch(range(len(self))[key]).data
        return self.get_frame_at(key).data

    def __iter__(self) -> Iterator[Array]:
        index = 0
        while index < len(self):  # a scan may change the length on the way
            try:
                yield self[index]
            except OutOfRangeError:
                break
            index += 1
        self._check_whole()

    def __repr__(self) -> str:
        size = f"{self.metadata.width}x{self.metadata.height}"
        return f"<VideoDecoder of {self._source.name}: {self.metadata.codec}, {size}, {len(self)} frames>"

    @property
    def index(self) -> bytes:
        """What opening has found, to be saved and given to a later decoder. It has a version."""
        if self._index is None:
            self._opened()
        assert self._index is not None
        return self._index

    @property
    def key_frame_indices(self) -> Array:
        """The frames at which decoding can start, and so the cheapest to get."""
        return self._placement.adopt(self._key_frames().astype(np.int64))

    @property
    def key_frame_seconds(self) -> Array:
        return self._placement.adopt(self._timeline.seconds[self._key_frames()])

    def _get_key_frame_indices(self) -> Array:
        """torchcodec's name for them."""
        return self.key_frame_indices

    @_again_if_renumbered
    def get_frame_at(self, index: SupportsIndex, *, transforms: Any = None) -> Frame:
        """A negative index counts from the end."""
        return self._frame(self._checked_index(index), transforms)

    def get_frames_at(self, indices: Iterable[SupportsIndex], *, transforms: Any = None) -> FrameBatch:
        """In any order, and with repeats. No picture is decoded twice."""
        wanted = _whole_numbers(indices)
        return _again_if_renumbered(lambda: self._batch(list(map(self._checked_index, wanted)), transforms))()

    @_again_if_renumbered
    def get_frames_in_range(self, start: int, stop: int, step: int = 1, *, transforms: Any = None) -> FrameBatch:
        """As a slice."""
        return self._batch(range(len(self))[start:stop:step], transforms)

    def get_frame_played_at(self, seconds: float, *, transforms: Any = None) -> Frame:
        """The frame that is on the screen at that time."""
        return _again_if_renumbered(lambda: self._frame(self._shown_at([seconds])[0], transforms))()

    def get_frames_played_at(self, seconds: Iterable[float], *, transforms: Any = None) -> FrameBatch:
        times = _to_list(seconds)
        return _again_if_renumbered(lambda: self._batch(self._shown_at(times), transforms))()

    @_again_if_renumbered
    def get_frames_played_in_range(
        self, start_seconds: float, stop_seconds: float, fps: float | None = None, *, transforms: Any = None
    ) -> FrameBatch:
        """The frames that are on the screen from the start until before the stop; with `fps`, sampled at that rate."""
        begin, end = self._timeline.begin, self._timeline.end
        if not (begin <= start_seconds <= stop_seconds <= end and start_seconds < end):
            raise ValueError(f"{start_seconds} to {stop_seconds} s is no range within the video's {begin} to {end} s")
        if fps is None:
            first = self._shown_at([start_seconds])[0]
            stop = max(self._timeline.first_from(stop_seconds), first + 1) if stop_seconds > start_seconds else first
            return self._batch(range(first, stop), transforms)
        if not 0 < fps < math.inf:
            raise ArgumentError(f"fps must be above 0, not {fps}")
        times = start_seconds + np.arange(math.floor((stop_seconds - start_seconds) * fps + 0.5)) * (1 / fps)
        batch = self._batch(self._timeline.sampled_at(times).tolist(), transforms)
        batch.pts_seconds = self._placement.adopt(times)
        batch.duration_seconds = self._placement.adopt(np.full(len(times), 1 / fps))
        return batch

    @_again_if_renumbered
    def get_all_frames(self, fps: float | None = None, *, transforms: Any = None) -> FrameBatch:
        if fps is None:
            batch = self._batch(range(len(self)), transforms)
        else:
            batch = self.get_frames_played_in_range(
                self._timeline.begin, self._timeline.end, fps, transforms=transforms
            )
        self._check_whole()
        return batch

    def _follow_latest(self) -> None:
        """Who makes a decoder without having used the one before is collecting them, so that one frees its reader."""
        before = _latest.decoder() if hasattr(_latest, "decoder") else None
        _latest.decoder = weakref.ref(self)
        if before is not None and isinstance(opened := before._open, tuple) and (spare := opened[0].spare):
            before._open = spare

    def _open_video(self, source: Source, stream: int, index: bytes | None = None, trust: bool = False) -> OpenVideo:
        return OpenVideo(source, stream, self._placement, index, trust, self._layers, self._weave)

    def _opened(self) -> tuple[OpenVideo, Writer]:
        self._source.check_open()
        opened = self._open
        if not isinstance(opened, tuple) or opened[0].process != os.getpid():
            source = opened if isinstance(opened, Source) else self._source
            video = self._open_video(source, self.stream_index, self._index)
            if self._index is None:
                if len(Timeline(video.reader)) != len(self):
                    raise UnreadableError(f"{self._source.name}: it has changed since it was opened")
                self._index = video.reader.get_index()
            opened = self._open = video, Writer(video.context, self._placement, self._output)
        opened[0].spare = None
        return opened

    def _take_index(self, video: OpenVideo) -> None:
        self._timeline = Timeline(video.reader)
        self._index = video.reader.get_index()
        self.metadata = describe(video.reader.info(), self._timeline)
        if self._timeline.first_fault and self._on_damage != "conceal":
            report_shortfall("warn", self._source.name, self._timeline.first_fault)

    @contextlib.contextmanager
    def _reading(self, video: OpenVideo, last_index: int) -> Iterator[None]:
        with video.lock:
            try:
                yield
            except Error:
                self._follow_reader(video)
                raise
            self._follow_reader(video)
            self._frames_given = max(self._frames_given, last_index + 1)
            if self._placement.backend == "cuda":
                self.metadata.decoder = video.reader.info().decoder

    def _follow_reader(self, video: OpenVideo) -> None:
        """It scans the file where what it decodes disagrees with the container's index."""
        before, given = self._timeline, self._frames_given
        if not before.from_container or video.reader.trusts_container():
            return
        self._take_index(video)
        change = f"{self._source.name}: the container's index is wrong, and the frames are now numbered anew"
        if not np.array_equal(before.seconds[:given], self._timeline.seconds[:given]):
            raise DamagedError(f"{change}; some that were given had wrong indices, which verify_index=True prevents")
        if not np.array_equal(before.seconds, self._timeline.seconds):
            raise _RenumberedError(change)

    def _key_frames(self) -> NDArray[np.intp]:
        if self._timeline.key_frames is None:
            video, _ = self._opened()
            with video.lock:
                self._timeline = Timeline(video.reader)
        return np.asarray(self._timeline.key_frames)

    def _checked_index(self, index: SupportsIndex) -> int:
        try:
            place = operator.index(index)
        except TypeError:
            raise ArgumentError(f"an index must be a whole number, not {index!r}") from None
        if not -len(self) <= place < len(self):
            raise OutOfRangeError(f"{self._source.name}: there is no frame {place}; it has {len(self)} frames")
        return place % len(self)

    def _shown_at(self, seconds: list[float]) -> list[int]:
        begin, end = self._timeline.begin, self._timeline.end
        for time in seconds:
            if not hasattr(time, "__float__"):
                raise ArgumentError(f"a time must be a number, not {time!r}")
            if not begin <= time < end:
                raise OutOfRangeError(f"{self._source.name}: no frame is at {time} s; it plays from {begin} to {end} s")
        return list(self._timeline.shown_at([float(time) for time in seconds]).tolist())

    def _check_whole(self) -> None:
        """For a caller that has asked for all frames."""
        if self._timeline.first_fault and self._on_damage == "raise":
            report_shortfall("raise", self._source.name, self._timeline.first_fault)

    def _check_damage(self, video: OpenVideo, picture: _native.Picture, index: int) -> None:
        if picture.damaged:
            report_damage(self._on_damage, self._source.name, index, video.reader.last_fault)

    def _frame(self, place: int, transforms: Any) -> Frame:
        video, writer = self._opened()
        with self._reading(video, place):
            picture = video.picture(place)
            self._check_damage(video, picture, place)
            writer = writer.writing(self._output.then(transforms))
            return writer.frame(picture, picture.seconds, picture.span_seconds)

    def _batch(self, indices: Sequence[int], transforms: Any = None) -> FrameBatch:
        clips = transforms if isinstance(transforms, EachClip) else EachClip(transforms, max(len(indices), 1))
        outputs = [self._output.then(clips.transforms) for _ in range(0, max(len(indices), 1), clips.length)]
        batch, damaged = self._write(indices, outputs)
        chosen, adopt = np.asarray(indices, np.intp), self._placement.adopt
        times, durations = self._timeline.seconds[chosen], self._timeline.durations[chosen]
        return FrameBatch(batch.data, adopt(times), adopt(durations), batch.planes, adopt(damaged))

    def _write(
        self, indices: Sequence[int], outputs: Sequence[OutputFormat], batch: Batch | None = None, first_place: int = 0
    ) -> tuple[Batch, NDArray[np.bool_]]:
        """Into a new batch or a part of one. The frames are clips of one length, one for each output."""
        places = defaultdict(list)
        for place, index in enumerate(indices):
            places[index].append(place)
        rising = sorted(places)
        damaged = np.zeros(len(indices), np.bool_)
        video, writer = self._opened()
        writers = [writer.writing(output) for output in outputs]
        with self._reading(video, max(indices, default=-1)):
            for index, picture in zip(rising, video.pictures(rising), strict=True):
                self._check_damage(video, picture, index)
                batch = batch or writers[0].allocate(picture.format, (len(indices),))
                for place in places[index]:
                    writers[place * len(writers) // len(indices)].write(picture, batch, first_place + place)
                    damaged[place] = picture.damaged
            return batch or writers[0].allocate(video.reader.info().format, (0,)), damaged


def _to_list(values: Any) -> list[Any]:
    return list(values.tolist() if hasattr(values, "tolist") else values)


def _whole_numbers(values: Any) -> list[Any]:
    """Indices often come from linspace, as floats."""
    return [int(value) if isinstance(value, float) and value.is_integer() else value for value in _to_list(values)]
