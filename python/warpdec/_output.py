"""Decoded pictures into arrays."""

import copy
import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from warpdec import _native
from warpdec._errors import UnsupportedError, check_choice, check_flag
from warpdec._frame import Array, Frame
from warpdec._geometry import Geometry, Size, may_flip
from warpdec._placement import Placement
from warpdec._sei import read_sei

DimensionOrder = Literal["NCHW", "NHWC"]
PixelFormat = Literal["rgb", "rgba", "yuv", "nv12", "p010"]
_RGB_FORMATS = ("rgb", "rgba")

# From warpdec/convert.h.
_SAMPLES = ("uint8", "uint16", "float16", "float32")
_UPRIGHT, _TO_DEVICE, _HIGH_BITS, _TONE_MAP = 1, 2, 4, 8
_RGB, _YUV420 = 0, 1
# From warpdec/warpdec.h. Other than 4:0:0, a chroma format has the number of its warpdec_colours.
_CHROMA_400, _CHROMA_420, _CHROMA_444 = 0, 1, 3
_PQ, _HLG = 16, 18  # of H.273


def upright_size(picture: _native.Picture | _native.StreamInfo) -> Size:
    size = Size(picture.format.width, picture.format.height)
    return Size(size.height, size.width) if (picture.display.rotation + 45) // 90 % 2 else size


@dataclass(frozen=True)
class OutputFormat:
    """What the caller asked for. It can be pickled."""

    pixel_format: str
    channels_last: bool
    dtype: str
    geometry: Geometry
    tone_map: bool = False
    views: int = 0  #: the length of each frame's first dimension, or 0 for none

    @property
    def is_rgb(self) -> bool:
        return self.pixel_format in _RGB_FORMATS

    @staticmethod
    def choose(
        first: _native.Picture | _native.StreamInfo,
        pixel_format: str,
        dimension_order: str,
        output_dtype: Any,
        transforms: Any,
        tone_map: bool = False,
        views: int = 0,
    ) -> "OutputFormat":
        check_choice("pixel_format", pixel_format, ("rgb", "rgba", "yuv", "nv12", "p010"))
        is_rgb = pixel_format in _RGB_FORMATS
        check_choice("dimension_order", dimension_order, ("NCHW", "NHWC"))
        dtype = str(getattr(output_dtype, "__name__", output_dtype)).removeprefix("torch.")
        check_choice("output_dtype", dtype, (*_SAMPLES, "auto"))
        if not is_rgb and dtype not in ("uint8", "auto"):
            raise ValueError(f"pixel_format={pixel_format!r} has its own sample type; leave output_dtype out")
        check_flag("tone_map", tone_map)
        if tone_map and pixel_format == "yuv":
            raise ValueError("pixel_format='yuv' gives the planes untouched; use 'nv12' or 'p010' with tone_map")
        if not is_rgb:
            dtype = "uint16" if pixel_format == "p010" else "uint8"
        elif dtype == "auto":
            mapped = tone_map and first.display.transfer in (_PQ, _HLG)
            dtype = "float32" if first.format.luma_depth > 8 and not mapped else "uint8"
        whole = Geometry.plan(upright_size(first), ())
        output = OutputFormat(pixel_format, dimension_order == "NHWC", dtype, whole, bool(tone_map), views)
        return output.then(transforms)

    def then(self, transforms: Any) -> "OutputFormat":
        """Each call draws the random ones anew."""
        if not transforms:
            return self
        if self.pixel_format == "yuv":
            raise ValueError("pixel_format='yuv' gives the planes untouched; use 'nv12' or 'p010' with transforms")
        if not self.is_rgb and may_flip(transforms):
            raise ValueError("a flip needs RGB, as it would move subsampled chroma off its place")
        geometry = self.geometry.then(transforms)
        if geometry.normalises and not self.dtype.startswith("float"):
            raise ValueError("Normalize needs RGB with an output_dtype of float16 or float32")
        return replace(self, geometry=geometry)


class Layout(NamedTuple):
    """The arrays of one view of a frame."""

    shapes: tuple[tuple[int, ...], ...]
    dtype: str


class Batch(NamedTuple):
    layout: Layout
    data: Array
    planes: tuple[Array, ...]
    addresses: tuple[int, ...]


def _flipped(channel: tuple[int, int, int], geometry: Geometry) -> tuple[int, int, int]:
    """A channel is an address and the steps across and down. To flip it is to write it from the other end."""
    address, across, down = channel
    if geometry.flips_x:
        address, across = address + (geometry.window.width - 1) * across, -across
    if geometry.flips_y:
        address, down = address + (geometry.window.height - 1) * down, -down
    return address, across, down


class Writer:
    """Makes arrays and fills them. It belongs to one context, and so to one process."""

    def __init__(self, context: _native.Context, placement: Placement, output: OutputFormat) -> None:
        self._context, self._placement, self._output = context, placement, output
        self._converter = _native.Converter(context)
        self._latest: dict[bool, tuple[Size, _native.Conversion]] = {}  # by whether it normalises

    def writing(self, output: OutputFormat) -> "Writer":
        """Another that shares this one's converter, and so must take turns with it."""
        if output is self._output:
            return self
        other = copy.copy(self)
        other._output, other._latest = output, {}
        return other

    def frame(self, picture: _native.Picture, pts_seconds: float, duration_seconds: float) -> Frame:
        batch = self.allocate(picture.format, ())
        self.write(picture, batch, 0)
        return Frame(batch.data, pts_seconds, duration_seconds, batch.planes, picture.damaged, read_sei(picture))

    def allocate(self, first: _native.Format, leading: tuple[int, ...]) -> Batch:
        layout = self._layout(first)
        leading += (self._output.views,) if self._output.views else ()
        blocks = [self._placement.allocate(self._context, leading + shape, layout.dtype) for shape in layout.shapes]
        arrays, addresses = zip(*blocks, strict=True)
        if self._output.is_rgb:
            return Batch(layout, arrays[0], (), addresses)
        luma = (*layout.shapes[0], 1) if self._output.channels_last else (1, *layout.shapes[0])
        return Batch(layout, arrays[0].reshape(leading + luma), arrays, addresses)

    def write(self, picture: _native.Picture, batch: Batch, place: int) -> None:
        views = self._output.views or 1
        view: _native.Picture | None = picture
        for number in range(views):
            if view is None:
                raise UnsupportedError(f"a frame has fewer than the {views} views of the first")
            self._write_view(view, batch, place * views + number)
            view = view.next_view if number + 1 < views else None

    def _write_view(self, picture: _native.Picture, batch: Batch, place: int) -> None:
        layout = batch.layout
        sample = np.dtype(layout.dtype).itemsize
        starts = [
            address + place * math.prod(shape) * sample
            for address, shape in zip(batch.addresses, layout.shapes, strict=True)
        ]
        if self._output.pixel_format == "yuv":
            self._copy_planes(picture, layout, starts)
            return
        if not self._output.is_rgb:
            luma, chroma = layout.shapes
            channels = [(starts[0], sample, luma[1] * sample)]
            channels += [(starts[1] + i * sample, 2 * sample, 2 * chroma[1] * sample) for i in range(2)]
        elif self._output.channels_last:
            _, width, count = layout.shapes[0]
            channels = [(starts[0] + i * sample, count * sample, count * width * sample) for i in range(count)]
        else:
            count, height, width = layout.shapes[0]
            channels = [(starts[0] + i * height * width * sample, sample, width * sample) for i in range(count)]
        channels = [_flipped(channel, self._output.geometry) for channel in channels]
        size = upright_size(picture)
        self._convert(picture, size, channels[:3], normalises=True)
        if self._output.pixel_format == "rgba":
            self._write_alpha(picture, size, channels[3])

    def _write_alpha(self, picture: _native.Picture, size: Size, channel: tuple[int, int, int]) -> None:
        """It is cropped, resized and flipped as the colours are, but not normalised."""
        alpha = picture.alpha
        if alpha is None:
            raise UnsupportedError("a frame has no alpha, though the first has")
        unused = (0, 0, 0)
        self._convert(alpha, size, [channel, unused, unused], normalises=False)

    def _convert(
        self, picture: _native.Picture, size: Size, channels: list[tuple[int, int, int]], normalises: bool
    ) -> None:
        latest = self._latest.get(normalises)
        if latest is None or latest[0] != size:
            latest = self._latest[normalises] = size, self._conversion(size, normalises)
        self._converter.convert(picture, latest[1], channels, self._placement.stream())

    def _layout(self, coded: _native.Format) -> Layout:
        output = self._output
        width, height = output.geometry.window.size
        if output.is_rgb:
            count = len(output.pixel_format)
            return Layout(((height, width, count) if output.channels_last else (count, height, width),), output.dtype)
        if output.pixel_format != "yuv":
            return Layout(((height, width), ((height + 1) // 2, (width + 1) // 2, 2)), output.dtype)
        chroma = (-(-coded.height >> (coded.chroma == _CHROMA_420)), -(-coded.width >> (coded.chroma != _CHROMA_444)))
        shapes = ((coded.height, coded.width), *([] if coded.chroma == _CHROMA_400 else [chroma, chroma]))
        return Layout(shapes, _SAMPLES[coded.sample_bytes - 1])

    def _conversion(self, picture: Size, normalises: bool) -> _native.Conversion:
        output, geometry = self._output, self._output.geometry
        is_p010 = output.pixel_format == "p010"
        flags = _UPRIGHT | (_TO_DEVICE if self._placement.on_device else 0) | (_HIGH_BITS if is_p010 else 0)
        return _native.Conversion(
            flags=flags | (_TONE_MAP if output.tone_map else 0),
            crop=geometry.crop_of(picture),
            width=geometry.resized.width,
            height=geometry.resized.height,
            window=geometry.window,
            colours=_RGB if output.is_rgb else _YUV420,
            sample=_SAMPLES.index(output.dtype),
            depth=10 if is_p010 else 0,
            mean=geometry.mean if normalises else Geometry.mean,
            deviation=geometry.deviation if normalises else Geometry.deviation,
        )

    def _copy_planes(self, picture: _native.Picture, layout: Layout, starts: list[int]) -> None:
        """A copy, as later pictures are predicted from the decoder's own planes, and a tensor cannot be read-only."""
        coded = picture.format
        if self._layout(coded) != layout:
            raise ValueError("the frames differ in size or depth, so their planes make no batch; get them one by one")
        if not self._placement.on_device:
            _native.copy_planes(picture, starts)
            return
        if coded.chroma != _CHROMA_400 and coded.luma_depth != coded.chroma_depth:
            raise UnsupportedError("planes of two depths are given only with device='cpu'")
        sample = coded.sample_bytes
        channels = [(start, sample, shape[1] * sample) for start, shape in zip(starts, layout.shapes, strict=True)]
        if coded.chroma == _CHROMA_400:  # the converter always writes three
            _unused, address = self._placement.allocate(self._context, (2, *layout.shapes[0]), layout.dtype)
            channels += [(address + i * coded.width * coded.height * sample, *channels[0][1:]) for i in range(2)]
        whole = (0, 0, 0, 0)
        identity = _native.Conversion(
            _TO_DEVICE, whole, 0, 0, whole, coded.chroma or _YUV420, sample - 1, coded.luma_depth, (0, 0, 0), (1, 1, 1)
        )
        self._converter.convert(picture, identity, channels, self._placement.stream())
