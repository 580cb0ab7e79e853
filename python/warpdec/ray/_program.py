"""Runs the package's own `warpdec transcode`."""

import ctypes
import json
import os
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ray

from warpdec._errors import Error

Row = dict[str, Any]

_PR_SET_PDEATHSIG = 1


class BatchError(Error):
    """The batch cannot start. `exit_code` is the command line's."""

    def __init__(self, message: str, exit_code: int) -> None:
        super().__init__(message)
        self.exit_code = exit_code


def _run(words: Sequence[str], plan: bytes | None = None) -> "subprocess.CompletedProcess[bytes]":
    program = Path(__file__).parent.with_name("bin") / "warpdec"
    prctl = ctypes.CDLL(None).prctl
    return subprocess.run(
        [program, "transcode", *words],
        input=plan,
        capture_output=True,
        check=False,
        # A worker that is killed must not leave its file being written beside the retry.
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),
    )


def _cause(done: "subprocess.CompletedProcess[bytes]") -> str:
    return done.stderr.decode(errors="replace").strip().removeprefix("warpdec: ")


def make_plan(words: Sequence[str]) -> list[bytes]:
    """Checks the arguments, and gives a line for each input."""
    done = _run(["--dry-run", *words])
    if done.returncode != 0:
        raise BatchError(_cause(done), done.returncode)
    return done.stdout.splitlines()


def failed_row(entry: bytes, cause: str, exit_code: int) -> Row:
    name = json.loads(entry)["input"]
    row = {
        "version": 1,
        "status": "failed",
        "input": name if isinstance(name, str) else os.fsdecode(bytes(name)),
    }
    row |= {"outputs": [], "frames": 0, "damaged_frames": 0, "seconds": 0.0, "exit_code": exit_code, "error": cause}
    return row | {"notes": [], "backend": None, "device": None, "node": None}


def transcode_entry(entry: bytes, words: Sequence[str]) -> Row:
    """Runs on a worker. It raises ChildProcessError where trying again may help."""
    done = _run([*words, "--plan", "-", "--report", "-"], entry)
    if done.returncode < 0:
        raise ChildProcessError(f"warpdec was ended by signal {-done.returncode}")
    row = json.loads(done.stdout) if done.stdout else failed_row(entry, _cause(done), done.returncode)
    return {**row, "node": ray.get_runtime_context().get_node_id()}
