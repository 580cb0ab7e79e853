"""HEIF photos as arrays."""

import functools
import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from warpdec import _native
from warpdec._damage import ON_DAMAGE, OnDamage, report_photo_damage, warn_of_colours
from warpdec._errors import UnsupportedError, check_choice
from warpdec._frame import Array
from warpdec._geometry import Size
from warpdec._output import DimensionOrder, OutputFormat, Writer
from warpdec._placement import Backend, Placement
from warpdec._source import SourceLike, make_source, stream_number

_MODES = ("UNCHANGED", "GRAY", "GRAY_ALPHA", "RGB", "RGB_ALPHA", "RGBA")
_GREY_WEIGHTS = 0.2989, 0.587, 0.114  # as in torchvision
# Each holds a whole picture. A photo's own tiles keep most threads busy.
_MOST_PHOTOS_AT_ONCE = 8


class _Photo(NamedTuple):
    name: str
    reader: _native.Reader
    picture: _native.Picture
    info: _native.StreamInfo


class _PhotoWriter(Writer):
    def _write_alpha(self, picture: _native.Picture, size: Size, channel: tuple[int, int, int]) -> None:
        if picture.alpha is not None:
            super()._write_alpha(picture, size, channel)


def decode_image(
    source: "SourceLike | Sequence[SourceLike]",
    *,
    mode: Any = "RGB",
    output_dtype: Any = "uint8",
    device: Any = None,
    transforms: Sequence[Any] | None = None,
    dimension_order: DimensionOrder = "NCHW",
    tone_map: bool = False,
    stream_index: int | None = None,
    num_threads: int = 0,
    backend: Backend = "auto",
    on_damage: OnDamage = "raise",
    use_torch: bool | None = None,
) -> Any:
    """A HEIF photo of HEVC or VVC, whole and upright, with the shape (channels, height, width). A list gives a list.

    Args:
        source: a path, an HTTP(S) URL, bytes, a uint8 tensor or a binary file object; or a list or tuple of those.
        mode: "RGB", "RGB_ALPHA", "GRAY", "GRAY_ALPHA", or "UNCHANGED" for RGB with alpha where the photo has it.
            torchvision's and torchcodec's `ImageReadMode` serves too.
        output_dtype: uint8, uint16, float16, float32, or "auto" for uint16 where the photo has over 8 bits.
        device: "cpu", "cuda" or "cuda:N", where it is decoded and arrives. The default is torch's default device.
        transforms: as for a `VideoDecoder`. Random ones are drawn for each photo.
        dimension_order: "NHWC" puts the channels last.
        tone_map: whether a PQ or HLG photo becomes SDR.
        stream_index: another image of the file, such as its depth map. `warpdec probe` lists them.
        num_threads: for all photos of the call together; 0 is one for each processor.
        backend: what decodes. "auto" goes by `device`.
        on_damage: "raise", "warn" or "conceal".
        use_torch: whether to give tensors. The default is to where torch is installed.
    """
    mode = getattr(mode, "name", mode)
    mode = mode.upper() if isinstance(mode, str) else mode
    check_choice("mode", mode, _MODES)
    check_choice("on_damage", on_damage, ON_DAMAGE)
    placement = Placement.choose(device, backend, num_threads, use_torch)
    if mode not in ("RGB", "UNCHANGED") and placement.on_device and not placement.use_torch:
        raise ValueError(f"mode={mode!r} on a GPU needs torch")
    is_list = isinstance(source, list | tuple)
    sources: Any = source if is_list else [source]
    context = placement.open_context()
    flags = 0 if mode in ("RGB", "GRAY") else _native.DECODE_ALPHA
    writer: Writer | None = None
    arrays = []
    # Arrays are written on this thread, as torch's current stream and random state are its own.
    for photo in _decode(sources, context, placement, stream_number(stream_index), flags):
        picture = photo.picture
        if picture.damaged:
            report_photo_damage(on_damage, photo.name, photo.reader.last_fault)
        warn_of_colours(photo.name, photo.info)
        has_alpha = flags != 0 and (mode != "UNCHANGED" or picture.alpha is not None)
        form = "rgba" if has_alpha else "rgb", dimension_order
        whole = OutputFormat.choose(picture, *form, output_dtype, None, tone_map)
        if output_dtype == "auto" and whole.dtype == "float32":
            whole = OutputFormat.choose(picture, *form, "uint16", None, tone_map)
        output = whole.then(transforms)
        if "GRAY" in mode and output.geometry.normalises:
            raise ValueError("Normalize needs an RGB mode")
        writer = writer.writing(output) if writer else _PhotoWriter(context, placement, output)
        batch = writer.allocate(picture.format, ())
        writer.write(picture, batch, 0)
        if has_alpha and picture.alpha is None:
            _make_opaque(batch.data, output)
        arrays.append(_to_grey(batch.data, output) if "GRAY" in mode else batch.data)
    return arrays if is_list else arrays[0]


def _decode(
    sources: Sequence[Any], context: _native.Context, placement: Placement, stream: int, flags: int
) -> Iterator[_Photo]:
    """In their order. A few are decoded at once, so that small photos fill the threads too."""

    def open_photo(index: int) -> tuple[str, _native.Reader]:
        source = make_source(sources[index])
        name = source.name
        if name in ("the video in memory", "the file object"):
            name = "the photo" if len(sources) == 1 else f"photo {index} of the list"
        reader = _native.Reader(name)
        reader.open(context, source.reader_input(), stream, flags)
        return name, reader

    at_once = min(len(sources), placement.threads or os.cpu_count() or 1, _MOST_PHOTOS_AT_ONCE)
    if at_once <= 1:
        yield from (_read(*open_photo(index)) for index in range(len(sources)))
        return
    with ThreadPoolExecutor(at_once) as threads:
        under_way: deque[Future[_Photo]] = deque()
        for index in range(len(sources)):
            under_way.append(threads.submit(_read, *open_photo(index)))
            if len(under_way) == at_once:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()


def _read(name: str, reader: _native.Reader) -> _Photo:
    info = reader.info()
    picture = reader.next() if info.container == "heif" else None
    if picture is None:
        raise UnsupportedError(f"{name}: it is no HEIF photo of HEVC or VVC; a VideoDecoder reads videos and sequences")
    return _Photo(name, reader, picture, info)


def _channels(output: OutputFormat, first: int, end: int) -> tuple[Any, ...]:
    return (..., slice(first, end)) if output.channels_last else (slice(first, end),)


def _make_opaque(pixels: Any, output: OutputFormat) -> None:
    pixels[_channels(output, 3, 4)] = 1 if output.dtype.startswith("float") else np.iinfo(output.dtype).max


def _to_grey(pixels: Any, output: OutputFormat) -> Array:
    """In the place of the three colours. Alpha stays."""
    channels = functools.partial(_channels, output)
    is_numpy = isinstance(pixels, np.ndarray)
    colours = pixels[channels(0, 3)].astype(np.float32) if is_numpy else pixels[channels(0, 3)].float()
    grey: Any = sum(weight * colours[channels(i, i + 1)] for i, weight in enumerate(_GREY_WEIGHTS))
    result: Any = pixels[channels(2, 4)].copy() if is_numpy else pixels[channels(2, 4)].clone()
    result[channels(0, 1)] = grey if output.dtype.startswith("float") else grey.round()
    return result
