"""Lists the videos of a data set."""

import os
import tarfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from warpdec._errors import UnreadableError
from warpdec._source import FilePart, Source, make_source

# What counts as a video in a folder or a shard. Labels and captions usually lie beside them.
_SUFFIXES = frozenset(
    (
        *(".mp4", ".m4v", ".mov", ".3gp", ".mkv", ".webm", ".avi", ".flv", ".ts", ".mts", ".m2ts", ".mpg", ".mpeg"),
        *(".ogv", ".wmv", ".ivf", ".264", ".h264", ".265", ".h265", ".hevc", ".266", ".h266", ".vvc", ".bit"),
    )
)
_SHARDS = (".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz", ".tar.zst")
_END_OF_ARCHIVE = bytes(tarfile.BLOCKSIZE)

OnError = Callable[[str, Exception], None]


def list_videos(sources: Any, on_error: OnError) -> Iterator[Source]:
    """In the order given; a folder's by name, and a shard's as they lie."""
    for source in [sources] if isinstance(sources, str | os.PathLike | bytes) else sources:
        if not isinstance(source, str | os.PathLike):
            yield make_source(source)
        elif os.path.isdir(source):
            found = sorted(path for path in Path(source).rglob("*") if _is_video(path.name) or _is_shard(path.name))
            yield from list_videos([path for path in found if not path.is_dir()], on_error)
        elif _is_shard(os.fsdecode(source)):
            name = make_source(source).name
            try:
                yield from _members(name, os.path.abspath(source))
            except tarfile.TarError as error:
                on_error(name, UnreadableError(f"{name}: it is no whole, uncompressed tar file ({error})"))
            except OSError as error:
                on_error(name, UnreadableError(f"{name}: {error.strerror}"))
        else:
            yield make_source(source)


def _is_video(name: str) -> bool:
    """macOS puts a file whose name starts with "._" beside each of its own."""
    path = PurePosixPath(name)
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith("._")


def _is_shard(name: str) -> bool:
    return name.lower().endswith(_SHARDS)


def _members(name: str, path: str) -> Iterator[Source]:
    with open(path, "rb") as file, tarfile.open(fileobj=file, mode="r:") as shard:
        for member in shard:
            if member.isreg() and _is_video(member.name):
                if member.issparse():
                    raise tarfile.ReadError("it has a sparse member")
                inner = member.name.encode(errors="replace").decode()
                yield FilePart(f"{name}/{inner}", path, member.offset_data, member.size)
        # tarfile takes a header that is cut short or garbled for the archive's end.
        if os.pread(file.fileno(), tarfile.BLOCKSIZE, shard.offset) != _END_OF_ARCHIVE:
            raise tarfile.ReadError("it ends early")
