"""Batches of clips from many videos."""

import contextlib
import importlib
import operator
import os
import random
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from itertools import accumulate, islice
from typing import Any, Literal

import numpy as np

from warpdec import _chance
from warpdec._catalogue import list_videos
from warpdec._clips import Clips, Sampler, SharedPlacement
from warpdec._damage import ON_DAMAGE, OnDamage
from warpdec._errors import DeviceError, Error, UnreadableError, check_choice, check_flag
from warpdec._frame import Array
from warpdec._geometry import own_transforms
from warpdec._output import DimensionOrder
from warpdec._placement import Backend, Placement

_STATE_VERSION = 1
# A GPU's launches are shared by the pictures of many decoders.
_FILES_AT_ONCE_ON_GPU = 32
# Between choosing a batch's frames and decoding them, so many videos stay open. The others are opened again.
_MOST_OPEN_FILES = 128
# What a bad file can cause; a sampler raises ValueError for one that is too short.
_FILE_ERRORS = (Error, OSError, ValueError, IndexError)


@dataclass(repr=False)
class ClipBatch:
    """Clips along the first dimension of every field, and their frames along the second."""

    data: Array  #: all others are on the CPU
    names: list[str]  #: of each clip's video
    videos: Array  #: its place in `ClipLoader.names`, such as for looking up its label
    frame_indices: Array
    pts_seconds: Array
    duration_seconds: Array
    damaged: Array

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"ClipBatch(shape={tuple(self.data.shape)}, names={self.names})"


@dataclass
class _Loaded:
    batch: ClipBatch | None = None
    failures: list[tuple[str, Exception]] = field(default_factory=list)
    written: Any = None  #: a CUDA event


class ClipLoader:
    """An iterable of `ClipBatch`. Many videos decode at once, on one set of threads and straight into the batch.

    Args:
        sources: files, folders and uncompressed tar shards, or one of them; also anything else that VideoDecoder takes.
        sampler: called with each video's VideoDecoder. It returns what one of `warpdec.samplers` or a `get_frames_`
            method does, or the indices of a clip's frames, or a row of them for each clip.
        batch_size: videos in a batch. Each gives as many clips as its sampler chose, and a bad one gives none.
        transforms: as for VideoDecoder, but drawn for each clip. They must leave all frames one size.
        shuffle, seed: the order and all random draws depend only on the seed and the epoch.
        rank, world_size: each rank takes its share. The first videos are repeated so that all shares are equal.
        drop_last: leaves out a last batch that would be short, and repeats no video.
        prefetch: batches that are under way while the caller works.
        threads: 0 is one for each processor.
        on_error: "skip" warns of a bad file and lists it in `skipped`.
    """

    def __init__(
        self,
        sources: Any,
        sampler: Sampler,
        *,
        batch_size: int = 1,
        transforms: Any = None,
        shuffle: bool = False,
        seed: int = 0,
        rank: int = 0,
        world_size: int = 1,
        drop_last: bool = False,
        prefetch: int = 2,
        threads: int = 0,
        on_error: Literal["skip", "raise"] = "skip",
        on_damage: OnDamage = "raise",
        device: Any = None,
        backend: Backend = "auto",
        dimension_order: DimensionOrder = "NCHW",
        output_dtype: Any = "uint8",
        tone_map: bool = False,
        film_grain: bool = False,
        weave: bool = False,
        use_torch: bool | None = None,
    ) -> None:
        check_choice("on_error", on_error, ("skip", "raise"))
        check_choice("on_damage", on_damage, ON_DAMAGE)
        check_choice("dimension_order", dimension_order, ("NCHW", "NHWC"))
        check_flag("tone_map", tone_map)
        check_flag("film_grain", film_grain)
        check_flag("weave", weave)
        if not callable(sampler):
            raise TypeError("sampler must be a function of a VideoDecoder")
        if min(map(operator.index, (batch_size, prefetch))) < 1 or not 0 <= operator.index(rank) < world_size:
            raise ValueError("batch_size and prefetch must be 1 or more, and rank from 0 to below world_size")
        self._placement = Placement.choose(device, backend, threads, use_torch)
        self._sampler, self._transforms = sampler, list(own_transforms(transforms or ()))
        self._options = {"dimension_order": dimension_order, "output_dtype": output_dtype, "on_damage": on_damage}
        self._options.update(tone_map=tone_map, film_grain=film_grain, weave=weave)
        self._batch_size, self._prefetch, self._on_error = batch_size, prefetch, on_error
        self._shuffle, self._seed, self._drop_last = bool(shuffle), operator.index(seed), bool(drop_last)
        self._rank, self._world_size = rank, operator.index(world_size)
        self._epoch = self._batches_done = self._first_batch = 0
        #: Why each bad file was skipped, by its name.
        self.skipped: dict[str, str] = {}
        self._videos = list(list_videos(sources, self._skip))
        if not self._videos:
            raise UnreadableError("there is no video among the sources")
        self.names = [video.name for video in self._videos]

    def __len__(self) -> int:
        """The batches of an epoch on this rank. One whose videos are all bad is left out."""
        whole, rest = divmod(self._share(), self._batch_size)
        return whole + (rest != 0 and not self._drop_last)

    def set_epoch(self, epoch: int) -> None:
        """Each pass that runs to its end counts one up by itself."""
        if epoch != self._epoch:
            self._epoch, self._batches_done, self._first_batch = operator.index(epoch), 0, 0

    def state_dict(self) -> dict[str, int]:
        """After `load_state_dict`, the next pass begins with the batch after the last that has been given."""
        return {"version": _STATE_VERSION, "epoch": self._epoch, "batches": self._batches_done, **self._settings()}

    def load_state_dict(self, state: dict[str, int]) -> None:
        if state["version"] > _STATE_VERSION:
            raise ValueError("this state was saved by a later version of warpdec")
        for name, value in self._settings().items():
            if state[name] != value:
                raise ValueError(f"this state is of a loader with {name} {state[name]}, not {value}")
        self._epoch = state["epoch"]
        self._first_batch = self._batches_done = state["batches"]

    def __iter__(self) -> Iterator[ClipBatch]:
        first, self._first_batch = self._first_batch, 0
        self._batches_done = first
        last_failure, has_given = None, first != 0
        with contextlib.closing(self._prefetched(first)) as results:
            for loaded in results:
                self._batches_done += 1
                for name, last_failure in loaded.failures:
                    self._skip(name, last_failure)
                if loaded.batch is not None:
                    has_given = True
                    yield self._handed_over(loaded.batch, loaded.written)
        if last_failure and not has_given:
            raise UnreadableError(f"no video gave a clip; the last failed with: {last_failure}") from last_failure
        self.set_epoch(self._epoch + 1)

    def _settings(self) -> dict[str, int]:
        """Those that decide which videos a batch has."""
        sizes = {"videos": len(self._videos), "batch_size": self._batch_size, "world_size": self._world_size}
        return {**sizes, "seed": self._seed, "shuffle": self._shuffle, "drop_last": self._drop_last}

    def _share(self) -> int:
        return (len(self._videos) + (0 if self._drop_last else self._world_size - 1)) // self._world_size

    def _skip(self, name: str, error: Exception) -> None:
        if self._on_error == "raise" or isinstance(error, DeviceError):
            raise error
        message = str(error) if str(error).startswith(name) else f"{name}: {error}"
        if name not in self.skipped:
            warnings.warn(f"skipped {message}", stacklevel=3)
        self.skipped[name] = message

    def _batches(self) -> Iterator[list[tuple[int, str]]]:
        """The videos of each, with their seeds."""
        order = list(range(len(self._videos)))
        seed = f"{self._seed} {self._epoch}"
        if self._shuffle:
            random.Random(seed).shuffle(order)
        places = range(self._rank, self._share() * self._world_size, self._world_size)
        for start in range(0, len(self) * self._batch_size, self._batch_size):
            yield [(order[place % len(order)], f"{seed} {place}") for place in places[start : start + self._batch_size]]

    def _prefetched(self, first: int) -> Generator[_Loaded, None, None]:
        own = self._placement
        placement = SharedPlacement(**asdict(own), context=own.open_context())
        stream = _cuda().Stream(own.device_index) if own.on_device and own.use_torch else None
        at_once = _FILES_AT_ONCE_ON_GPU if own.backend == "cuda" else 1 + (own.threads or len(os.sched_getaffinity(0)))
        files = ThreadPoolExecutor(at_once, "warpdec-file", _use_stream, (stream,))
        batches = ThreadPoolExecutor(self._prefetch, "warpdec-batch", _use_stream, (stream,))
        pending: deque[Future[_Loaded]] = deque()
        try:
            for videos in islice(self._batches(), first, None):
                oldest = pending.popleft().result() if len(pending) == self._prefetch else None
                pending.append(batches.submit(self._load, videos, placement, files, stream))
                if oldest:
                    yield oldest
            while pending:
                yield pending.popleft().result()
        finally:
            files.shutdown(cancel_futures=True)
            batches.shutdown(cancel_futures=True)

    def _load(
        self, videos: Sequence[tuple[int, str]], placement: SharedPlacement, files: ThreadPoolExecutor, stream: Any
    ) -> _Loaded:
        loaded = _Loaded()

        def choose(place: int, video: int, seed: str) -> Clips:
            with _chance.seeded(seed):
                clips = Clips(self._videos[video], placement, self._sampler, self._transforms, self._options)
            if place >= _MOST_OPEN_FILES // self._prefetch:
                clips.close()
            return clips

        def succeeds(video: int, job: Future[Any]) -> bool:
            error = job.exception()
            if isinstance(error, _FILE_ERRORS):
                loaded.failures.append((self.names[video], error))
            elif error:
                raise error
            return error is None

        choices = [(video, files.submit(choose, place, video, seed)) for place, (video, seed) in enumerate(videos)]
        usable = [(video, job.result()) for video, job in choices if succeeds(video, job)]
        self._check_shapes(usable)
        # A video that fails half way leaves a hole, so the others are then written again. That is rare.
        while usable and loaded.batch is None:
            starts = [0, *accumulate(len(clips) for _, clips in usable)]
            arrays = usable[0][1].allocate(starts[-1])
            jobs = [files.submit(clips.write, arrays, start) for (_, clips), start in zip(usable, starts, strict=False)]
            whole = [entry for entry, job in zip(usable, jobs, strict=True) if succeeds(entry[0], job)]
            if len(whole) == len(usable):
                loaded.batch = self._described(arrays.data, whole)
            usable = whole
        loaded.written = stream.record_event() if stream else None
        return loaded

    def _check_shapes(self, usable: Sequence[tuple[int, Clips]]) -> None:
        for video, clips in usable:
            if clips.shape != usable[0][1].shape:
                raise ValueError(
                    f"{self.names[usable[0][0]]} gives {usable[0][1].shape} and {self.names[video]} gives "
                    f"{clips.shape}, which make no batch; a Resize or a crop gives all one size"
                )

    def _described(self, data: Array, whole: Sequence[tuple[int, Clips]]) -> ClipBatch:
        videos = [video for video, clips in whole for _ in range(len(clips))]
        columns = zip(*((each.indices, each.seconds, each.durations, each.damaged) for _, each in whole), strict=True)
        adopt = self._placement.adopt
        names = [self.names[video] for video in videos]
        return ClipBatch(data, names, adopt(np.array(videos, np.int64)), *(adopt(np.concatenate(c)) for c in columns))

    def _handed_over(self, batch: ClipBatch, written: Any) -> ClipBatch:
        if written is not None:
            consumer = _cuda().current_stream(self._placement.device_index)
            consumer.wait_event(written)
            batch.data.record_stream(consumer)
        return batch


def _cuda() -> Any:
    return importlib.import_module("torch").cuda


def _use_stream(stream: Any) -> None:
    """On a stream of their own, the loader's conversions do not wait behind the caller's model."""
    if stream is not None:
        _cuda().set_stream(stream)
