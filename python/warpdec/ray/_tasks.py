"""The Ray tasks of a batch. A file is one task; or one that plans, one for each piece, and one that joins them."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice
from typing import Any

import ray

from warpdec import _native
from warpdec._errors import BatchError

Row = dict[str, Any]

_RETRIES = 3
_TASKS_QUEUED = 2000
_INTERNAL = 1  # the command line's exit code


@dataclass
class File:
    entry: bytes  #: its line of the plan
    may_split: bool
    pieces_left: int = 0


def files_of(plan: list[tuple[bytes, bytes]], slots: float) -> list[File]:
    """A file may be split if it would still be under way when the cluster has done those after it."""
    sizes = [os.path.getsize(path) if os.path.isfile(path) else 0 for _, path in plan]
    from_here = reversed(list(accumulate(reversed(sizes))))
    return [
        File(entry, slots > 1 and 2 * slots * size > rest)
        for (entry, _), size, rest in zip(plan, sizes, from_here, strict=True)
    ]


def _failed(entry: bytes, cause: str, exit_code: int) -> Row:
    return {**json.loads(_native.failed_row(entry, cause.encode(errors="replace"), exit_code)), "node": None}


def _work(words: list[bytes], entry: bytes, may_split: bool = False, piece: int = 0) -> Row | int | None:
    """Runs on a worker. Gives the file's row; or its number of pieces; or, for a piece, nothing."""
    os.environ.setdefault("SVT_LOG", "1")  # SVT-AV1 prints a page for each file otherwise
    try:
        if piece:
            _native.encode_piece(words, entry, piece)
            return None
        if may_split and (pieces := _native.share_pieces(words, entry)) > 1:
            return pieces
        row = json.loads(_native.transcode_file(words, entry))
    except BatchError as error:
        row = _failed(entry, str(error), error.exit_code)
    return {**row, "node": ray.get_runtime_context().get_node_id()}


def finished_rows(files: list[File], words: list[bytes], resources: dict[str, float]) -> Iterator[Row]:
    task = ray.remote(_work).options(max_retries=_RETRIES, **resources)
    waiting = iter(files)
    running: dict[Any, File] = {}
    try:
        while True:
            for file in islice(waiting, max(_TASKS_QUEUED - len(running), 0)):
                running[task.remote(words, file.entry, file.may_split)] = file
            if not running:
                return
            (done,), _ = ray.wait(list(running))
            file = running.pop(done)
            result = _result_of(done, file)
            if file.pieces_left:  # the last task makes any piece that has failed
                file.pieces_left -= 1
                if not file.pieces_left:
                    running[task.remote(words, file.entry)] = file
            elif isinstance(result, int):
                file.pieces_left = result - 1
                running |= {task.remote(words, file.entry, piece=piece): file for piece in range(1, result)}
            else:
                yield result
    finally:  # as after Ctrl-C in a notebook, whose Ray lives on
        for unfinished in running:
            ray.cancel(unfinished)


def _result_of(done: Any, file: File) -> Any:
    try:
        return ray.get(done)
    except ray.exceptions.RayError as error:
        return _failed(file.entry, str(getattr(error, "cause", error)).strip().partition("\n")[0], _INTERNAL)
