"""The part of a VideoDecoder that belongs to one process."""

import os
import threading
from collections.abc import Iterator

from warpdec import _native
from warpdec._errors import UnreadableError
from warpdec._layers import BASE_LAYER, Layers
from warpdec._placement import Placement
from warpdec._source import Source


class OpenVideo:
    """Hold `lock` to use it."""

    spare: Source | None = None  #: while it is unused: what a reader can be opened from that takes its place

    def __init__(
        self,
        source: Source,
        stream: int,
        placement: Placement,
        index: bytes | None = None,
        trust_index: bool = False,
        layers: Layers = BASE_LAYER,
        weave: bool = False,
    ) -> None:
        """With the `index` of an earlier reader, it gives the frames of that one or an error."""
        self.process = os.getpid()
        self.lock = threading.RLock()
        self.context = placement.open_context()
        self.reader = _native.Reader(source.name)
        self.reader.open(self.context, source.reader_input(), stream, layers.flags, trust_index, layers.view, weave)
        if index is not None:
            self.reader.set_index(index)
        self.reader.select([])  # frees what was read ahead from the start
        self._name = source.name
        self._following: int | None = None  # the frame after the one that was given last
        self._streaming = False  # the reader is decoding ahead from there

    def picture(self, index: int) -> _native.Picture:
        """A caller that has asked for two neighbours is taken to go on, so the frames after them are decoded ahead."""
        follows, streaming = index == self._following, self._streaming
        self._following, self._streaming = None, False
        if not follows:
            self.reader.select([index])
        elif not streaming:
            self.reader.seek(index)
        picture = self._next()
        self._following, self._streaming = index + 1, follows
        return picture

    def pictures(self, rising: list[int]) -> Iterator[_native.Picture]:
        self._following, self._streaming = None, False
        self.reader.select(rising)
        return (self._next() for _ in rising)

    def _next(self) -> _native.Picture:
        picture = self.reader.next()
        if picture is None:
            raise UnreadableError(f"{self._name}: it has changed since it was opened")
        return picture
