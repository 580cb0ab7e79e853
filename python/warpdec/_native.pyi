"""The extension module; see python/extension."""

from collections.abc import Callable, Sequence
from typing import Any

DECODE_ALL_VIEWS: int
DECODE_ALPHA: int
DECODE_FILM_GRAIN: int
DECODE_INSPECT: int
FFMPEG_MAJOR_VERSION: int

def version() -> str: ...
def inspect(picture: Picture, /) -> dict[str, Any]: ...
def fill_array(picture: Picture, array: int, cells: Any, /) -> None: ...
def sei(picture: Picture, /) -> tuple[list[Any], bytes, list[Any], dict[str, Any] | None]: ...
def tool_names() -> list[str]: ...
def open_live(
    reader: Reader,
    context: Context,
    input: bytes,
    stream_index: int,
    timeout_ms: int,
    reconnect_ms: int,
    queue: int,
    max_memory: int,
    low_delay: bool,
    drop_oldest: bool,
    follow_links: bool,
    flags: int,
    view: int,
    weave: bool,
    deinterlace: bool,
) -> None: ...
def stop(reader: Reader, /) -> None: ...
def copy_planes(picture: Picture, addresses: Sequence[int], /) -> None: ...

class Context:
    def __init__(self, backend: int, device: int, threads: int, /) -> None: ...

class Format:
    width: int
    height: int
    chroma: int
    luma_depth: int
    chroma_depth: int
    sample_bytes: int

class Display:
    primaries: int
    transfer: int
    matrix: int
    full_range: int
    rotation: int
    sample_aspect: tuple[int, int]

class Picture:
    format: Format
    display: Display
    seconds: float
    span_seconds: float
    alpha: Picture | None
    next_view: Picture | None
    damaged: bool

class StreamInfo:
    codec: str
    decoder: str
    container: str
    profile: str
    colour_warning: str
    frame_rate: tuple[int, int]
    time_base: tuple[int, int]
    format: Format
    display: Display
    views: int
    left_view_plus1: int
    alpha: int
    stream_index: int
    seconds: float
    frames: int
    bit_rate: int

class Statistics:
    frames: int
    dropped_frames: int
    lost_connections: int
    faults: int
    pictures_decoded: int

class Reader:
    last_fault: str
    def __init__(self, name: str, /) -> None: ...
    def open(
        self,
        context: Context,
        input: bytes | memoryview | tuple[int, Callable[[int, int], bytes]],
        stream_index: int,
        flags: int,
        /,
        trust_index: bool = False,
        view: int = 0,
        weave: bool = False,
    ) -> None: ...
    def next(self) -> Picture | None: ...
    def timeline(self) -> tuple[bytes, bytes, bytes, int, int, str]: ...
    def trusts_container(self) -> bool: ...
    def get_index(self) -> bytes: ...
    def set_index(self, index: bytes, /) -> None: ...
    def seek(self, index: int, /) -> bool: ...
    def select(self, indices: Sequence[int], /) -> bool: ...
    def info(self) -> StreamInfo: ...
    def statistics(self) -> Statistics: ...

class AudioInfo:
    codec: str
    sample_format: str
    stream_index: int
    sample_rate: int
    channels: int
    begin_seconds: float
    seconds: float
    bit_rate: int

class Audio:
    def __init__(self, name: str, /) -> None: ...
    def open(
        self,
        input: bytes | memoryview | tuple[int, Callable[[int, int], bytes]],
        stream_index: int,
        sample_rate: int,
        channels: int,
        /,
    ) -> AudioInfo: ...
    def read(self, first: int, count: int, address: int, /) -> tuple[int, str]: ...

class Conversion:
    def __init__(
        self,
        flags: int,
        crop: Sequence[int],
        width: int,
        height: int,
        window: Sequence[int],
        colours: int,
        sample: int,
        depth: int,
        mean: Sequence[float],
        deviation: Sequence[float],
    ) -> None: ...

class Converter:
    def __init__(self, context: Context, /) -> None: ...
    def convert(
        self, picture: Picture, conversion: Conversion, channels: Sequence[Sequence[int]], stream: int, /
    ) -> None: ...

class Buffer:
    address: int
    def __init__(self, context: Context, size: int, /) -> None: ...
    def view(self, offset: int, shape: Sequence[int], floating: bool, bits: int, device: int, /) -> Any: ...
    def hand_over(self, consumer: int, /) -> None: ...
    def read(self, host: int, /) -> None: ...

def plan_batch(words: list[bytes]) -> list[tuple[bytes, bytes]]: ...
def transcode_file(words: list[bytes], entry: bytes) -> bytes: ...
def share_pieces(words: list[bytes], entry: bytes) -> int: ...
def encode_piece(words: list[bytes], entry: bytes, piece: int) -> None: ...
def failed_row(entry: bytes, cause: bytes, exit_code: int) -> bytes: ...
