"""A path, bytes or a file object, in the form that the extension's reader takes."""

import io
import operator
import os
import re
import stat
import tarfile
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeAlias

from warpdec._errors import UnreadableError


class FileLike(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def seek(self, offset: int, whence: int, /) -> int: ...


#: Also a tensor or array of bytes.
SourceLike: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | FileLike | Any"


class Source:
    """It can be pickled, and opened any number of times."""

    name: str  #: for messages

    def reader_input(self) -> bytes | memoryview | tuple[int, Callable[[int, int], bytes]]:
        raise NotImplementedError

    def check_open(self) -> None:
        """Raises where the caller has closed it."""

    def hold(self) -> "Source | None":
        """The same bytes for a later reader, even if the file loses its name. None where reading again may be slow."""
        return None


class _Path(Source):
    def __init__(self, path: str) -> None:
        if "\0" in path:
            raise ValueError("a path cannot hold a null character")
        self.name = path.encode(errors="replace").decode()
        is_url = re.match(r"[a-z]+://", path) and not os.path.exists(path)
        self._path = os.fsencode(path if is_url else os.path.join(os.getcwd(), path))

    def reader_input(self) -> bytes:
        return self._path

    def hold(self) -> Source | None:
        try:
            return _HeldFile(self) if os.path.isfile(self._path) else None
        except OSError:
            return None


class _HeldFile(Source):
    def __init__(self, named: _Path) -> None:
        self.name, self._named, self._process = named.name, named, os.getpid()
        descriptor = os.open(named.reader_input(), os.O_RDONLY)
        weakref.finalize(self, os.close, descriptor).atexit = False
        self._link = b"/proc/self/fd/%d" % descriptor
        os.close(os.open(self._link, os.O_RDONLY))  # some systems have no /proc

    def reader_input(self) -> bytes:
        return self._link if self._process == os.getpid() else self._named.reader_input()


class _Memory(Source):
    name = "the video in memory"

    def __init__(self, content: Any) -> None:
        self._content = content

    def reader_input(self) -> memoryview:
        return memoryview(self._content)

    def hold(self) -> Source:
        return self


class _File(Source):
    def __init__(self, file: Any) -> None:
        self._file = file
        self._named = _Path(file.name) if _is_plain_file(file) and isinstance(file.name, str) else None
        self.name = self._named.name if self._named else "the file object"

    def __reduce__(self) -> tuple[Any, ...]:
        self.check_open()
        return (_Path, (os.fsdecode(self._named.reader_input()),)) if self._named else (_File, (self._file,))

    def check_open(self) -> None:
        if getattr(self._file, "closed", False):
            raise UnreadableError(f"{self.name}: the file object is closed; keep it open while the decoder is in use")

    def reader_input(self) -> tuple[int, Callable[[int, int], bytes]]:
        self.check_open()
        if window := _window_of(self._file):  # forked workers and other threads share its position
            return window.size, partial(self._read_window, window)
        try:
            size = self._file.seek(0, os.SEEK_END)
        except io.UnsupportedOperation as error:
            raise UnreadableError(f"{self.name}: the file object cannot seek; pass what its read() gives") from error
        return (self._file.tell() if size is None else size), self._read

    def hold(self) -> Source | None:
        return self if type(self._file) is io.BytesIO or _window_of(self._file) else None

    def _read_window(self, window: "_Window", offset: int, count: int) -> bytes:
        self.check_open()
        if window.file.closed:
            raise UnreadableError(f"{self.name}: its archive is closed; keep it open while the decoder is in use")
        return os.pread(window.file.fileno(), count, window.start + offset)

    def _read(self, offset: int, count: int) -> bytes:
        self.check_open()
        self._file.seek(offset, os.SEEK_SET)
        return bytes(self._file.read(count))


class FilePart(Source):
    """Some bytes of a file, such as a member of a tar file. It holds no descriptor between reads."""

    def __init__(self, name: str, path: str, start: int, size: int) -> None:
        self.name, self._path, self._start, self._size = name, path, start, size

    def reader_input(self) -> tuple[int, Callable[[int, int], bytes]]:
        return self._size, self._read

    def _read(self, offset: int, count: int) -> bytes:
        with open(self._path, "rb", buffering=0) as file:
            return os.pread(file.fileno(), count, self._start + offset)


class _Window(NamedTuple):
    """Bytes of a file on disk."""

    file: Any
    start: int
    size: int


def _window_of(file: Any) -> _Window | None:
    """Where a file object's bytes lie on disk as they are: a plain file, a tar member, or fsspec's local file."""
    if _is_plain_file(file) and not file.closed:
        if file.writable():
            file.flush()
        status = os.fstat(file.fileno())
        return _Window(file, 0, status.st_size) if stat.S_ISREG(status.st_mode) else None
    if (type(file).__module__, type(file).__name__) == ("fsspec.implementations.local", "LocalFileOpener"):
        return _window_of(getattr(file, "f", None))
    member: Any = file.raw if type(file) is tarfile.ExFileObject else None
    has_no_holes = len(getattr(member, "map", ())) == 1 and member.map[0][0]
    archive = _window_of(member.fileobj) if has_no_holes else None
    return archive and _Window(archive.file, archive.start + member.offset, member.size)


def _is_plain_file(file: Any) -> bool:
    """Whether reading its descriptor gives what its read() does."""
    buffered = type(file) in (io.BufferedReader, io.BufferedRandom) or type(file).__module__ == "tempfile"
    raw = getattr(file, "raw", None) if buffered else file
    return type(raw) is io.FileIO


def stream_number(stream_index: int | None) -> int:
    """As the extension takes it, with -1 for the default video."""
    if stream_index is None:
        return -1
    if not 0 <= operator.index(stream_index) < 1 << 30:
        raise ValueError(f"there is no stream {stream_index}")
    return operator.index(stream_index)


def make_source(source: Any) -> Source:
    if isinstance(source, Source):
        return source
    if isinstance(source, str | os.PathLike):
        return _Path(os.fsdecode(source))
    if isinstance(source, bytes | bytearray | memoryview):
        return _Memory(bytes(source))
    if isinstance(source, io.TextIOBase):
        raise TypeError("the file object gives text; open it with mode 'rb'")
    if hasattr(source, "read") and hasattr(source, "seek"):
        return _File(source)
    if str(getattr(source, "dtype", "")).removeprefix("torch.") == "uint8":
        return _Memory((source.cpu().numpy() if hasattr(source, "cpu") else source).ravel())
    raise TypeError(f"source must be a path, bytes, a uint8 tensor or a file object, not {type(source).__name__}")
