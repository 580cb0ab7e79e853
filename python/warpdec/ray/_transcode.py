"""`warpdec transcode` on a Ray cluster."""

import fcntl
import json
import os
import sys
import time
from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TextIO

import ray

from warpdec import _native
from warpdec._errors import BatchError
from warpdec.ray._cluster import connect
from warpdec.ray._tasks import Row, files_of, finished_rows

PathLike = str | os.PathLike[str]

_GPU_SHARE = 0.25
_OUTPUT_FAILED = 3  # the command line's exit code


def transcode(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    options: Sequence[str] = (),
    *,
    lists: Iterable[PathLike] = (),
    report: PathLike | None = None,
    address: str | None = None,
    cpus_per_file: int = 1,
    gpus_per_file: float | None = None,
) -> list[Row]:
    """Transcodes files and folders into the folder `output`, and returns the rows of the report.

    Every node must see the inputs and `output` under the same paths. A file that fails has a row, and raises nothing.

    Args:
        options: words for `warpdec transcode`, such as `["--size", "x720"]`.
        lists: files that name further inputs, one on each line.
        report: the default is `warpdec-report.jsonl` in `output`.
        address: the cluster's. Without one, it uses the Ray that is connected, or starts a local one.
        gpus_per_file: the default is a quarter if the cluster has GPUs, which leaves its other nodes idle.
    """
    names = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    folder = Path(output).absolute()
    report = Path(report or folder / "warpdec-report.jsonl").absolute()
    words = ["-o", str(folder), "--threads", str(cpus_per_file), *options]
    listed = [word for name in lists for word in ("--list", os.fspath(name))]
    planning = [*words, "--report", str(report), *listed, "--", *names]
    plan = _native.plan_batch([os.fsencode(word) for word in planning])

    connect(address)
    cluster = ray.cluster_resources()
    if gpus_per_file is None:
        gpus_per_file = _GPU_SHARE if cluster.get("GPU") else 0
    slots = min(
        cluster.get(kind, 0) / need for kind, need in (("CPU", cpus_per_file or 1), ("GPU", gpus_per_file)) if need
    )
    resources = {"num_cpus": cpus_per_file, "num_gpus": gpus_per_file}
    folder.mkdir(parents=True, exist_ok=True)
    rows: list[Row] = []
    # A byte of a name that is no UTF-8 is a lone surrogate, which this writes as JSON's own escape.
    with report.open("a", encoding="utf-8", errors="backslashreplace") as file:
        _take_over(file)
        start = time.monotonic()
        for row in finished_rows(files_of(plan, slots), [os.fsencode(word) for word in words], resources):
            print(json.dumps(row, separators=(",", ":"), ensure_ascii=False), file=file, flush=True)
            rows.append(row)
            _show_progress(len(rows), len(plan), time.monotonic() - start)
    return rows


def _take_over(report: TextIO) -> None:
    if not os.path.isfile(report.name):
        return
    try:
        fcntl.flock(report, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise BatchError(f"{report.name}: another batch is writing it", _OUTPUT_FAILED) from None
    except OSError:
        pass  # the file system has no locks
    report.truncate(0)


def _show_progress(done: int, total: int, seconds: float) -> None:
    if sys.stderr.isatty():
        left = timedelta(seconds=round(seconds * (total - done) / done))
        line = f"{done} of {total} files, {left} left" if done < total else ""
        print(f"\r\033[K{line}", end="", file=sys.stderr, flush=True)
