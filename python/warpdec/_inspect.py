"""How frames were coded, as NumPy arrays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warpdec import _native
from warpdec._damage import ON_DAMAGE, OnDamage, report_damage, report_shortfall, warn_of_colours
from warpdec._errors import check_choice
from warpdec._output import OutputFormat, Writer
from warpdec._placement import Backend, Placement
from warpdec._source import SourceLike, make_source, stream_number

#: By their bits in `InspectedFrame.tools`. The first seven are the values of `InspectedFrame.modes`.
TOOLS = tuple(_native.tool_names())

_NO_BACKEND = 5  # WARPDEC_BACKEND_NONE
_MOTION, _REFERENCE_DISTANCES, _QP, _MODES, _TOOLS = range(5)  # warpdec_array


@dataclass(eq=False)
class InspectedFrame:
    """Its arrays have a cell for each 4x4 luma samples, and are made when they are first asked for."""

    index: int
    poc: int  #: the picture order count
    temporal_id: int
    type: str  #: "I", "P" or "B"
    nal_type: str
    bits: int
    slice_qp: int
    references: tuple[list[int], list[int]]  #: the order counts in the two lists
    shape: tuple[int, int]  #: rows and columns of cells
    origin: tuple[int, int]  #: the x and y at which the cropped frame starts, in luma samples
    damaged: bool
    _picture: _native.Picture = field(repr=False)
    _to_rgb: Callable[[_native.Picture], Any] | None = field(repr=False)

    @cached_property
    def motion(self) -> NDArray[np.float32]:
        """[row, column, list, x or y], in luma samples from the cell to its source."""
        return self._array(_MOTION, np.float32, 2, 2)

    @cached_property
    def reference_distances(self) -> NDArray[np.int32]:
        """[row, column, list]: `poc` less the reference's, or 0 for none."""
        return self._array(_REFERENCE_DISTANCES, np.int32, 2)

    @cached_property
    def qp(self) -> NDArray[np.int8]:
        return self._array(_QP, np.int8)

    @cached_property
    def modes(self) -> NDArray[np.uint8]:
        """Indices in `warpdec.TOOLS`."""
        return self._array(_MODES, np.uint8)

    @cached_property
    def tools(self) -> NDArray[np.uint64]:
        """Bit n is set where `warpdec.TOOLS[n]` is used."""
        return self._array(_TOOLS, np.uint64)

    def uses(self, tool: str) -> NDArray[np.bool_]:
        """Where one of `warpdec.TOOLS` is used."""
        check_choice("tool", tool, TOOLS)
        return (self.tools & np.uint64(1 << TOOLS.index(tool))).astype(np.bool_)

    @cached_property
    def rgb(self) -> NDArray[np.uint8]:
        """[row, column, colour]: the frame itself, cropped and upright."""
        if self._to_rgb is None:
            raise ValueError("there are no samples with parse_only=True")
        return np.asarray(self._to_rgb(self._picture))

    def _array(self, array: int, dtype: Any, *cell: int) -> NDArray[Any]:
        cells = np.empty((*self.shape, *cell), dtype)
        _native.fill_array(self._picture, array, cells)
        return cells


def inspect(
    source: SourceLike,
    *,
    parse_only: bool = False,
    stream_index: int | None = None,
    threads: int = 0,
    backend: Backend = "auto",
    on_damage: OnDamage = "raise",
) -> Iterator[InspectedFrame]:
    """The frames of a video in output order, each with its motion, QP and modes.

    Args:
        source, stream_index, backend, on_damage: as for `VideoDecoder`.
        parse_only: computes no samples. It is faster, and exact for HEVC; VVC's motion then lacks DMVR.
        threads: 0 is one for each processor.
    """
    check_choice("on_damage", on_damage, ON_DAMAGE)
    video = make_source(source)
    placement = Placement.choose("cpu", backend, threads, use_torch=False)
    context = _native.Context(_NO_BACKEND, 0, threads) if parse_only else placement.open_context()
    reader = _native.Reader(video.name)
    reader.open(context, video.reader_input(), stream_number(stream_index), _native.DECODE_INSPECT)

    def frames() -> Iterator[InspectedFrame]:
        faults_told = 0
        for index, picture in enumerate(iter(reader.next, None)):
            if picture.damaged:
                faults_told = reader.statistics().faults
                report_damage(on_damage, video.name, index, reader.last_fault)
            headers = _native.inspect(picture)
            to_rgb = None if parse_only else partial(_to_rgb, context, placement, video.name, reader.info())
            yield InspectedFrame(index, damaged=picture.damaged, _picture=picture, _to_rgb=to_rgb, **headers)
        if reader.statistics().faults > faults_told:
            report_shortfall(on_damage, video.name, reader.last_fault)

    return frames()


def _to_rgb(
    context: _native.Context, placement: Placement, name: str, info: _native.StreamInfo, picture: _native.Picture
) -> Any:
    warn_of_colours(name, info)
    output = OutputFormat.choose(picture, "rgb", "NHWC", "uint8", None)
    return Writer(context, placement, output).frame(picture, 0, 0).data
