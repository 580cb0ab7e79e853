"""Runs programs under a time limit."""

import contextlib
import json
import os
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import IO, Any

MOST_OUTPUT = 8 << 20  # bytes that are kept of each of a program's outputs
_running: set[int] = set()
_stopping = threading.Event()


class JobError(Exception):
    """The job has failed, for this reason."""


@dataclass(frozen=True)
class Outcome:
    code: int
    output: str
    errors: str

    @property
    def log(self) -> str:
        return f"{self.output}\n{self.errors}".strip()

    def checked(self) -> "Outcome":
        if self.code != 0:
            raise JobError(f"exit {self.code}: {(self.errors or self.output)[-2000:]}")
        return self

    def json(self) -> dict[str, Any]:
        document: dict[str, Any] = json.loads(self.checked().output)
        return document


def _kill(group: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def stop_all() -> None:
    _stopping.set()
    for group in list(_running):
        _kill(group)


def _text_of(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(MOST_OUTPUT).decode(errors="replace").strip()


class Shell:
    """All commands of one job share its limit."""

    def __init__(self, seconds: float, log: Callable[[str], None]) -> None:
        self.seconds = seconds
        self.deadline = time.monotonic() + seconds
        self.log = log

    def run(self, *command: object, environment: Mapping[str, str] | None = None) -> Outcome:
        words = [str(word) for word in command]
        start = time.monotonic()
        # Files, not pipes: a process that is stuck in the driver survives SIGKILL, and would keep a pipe open.
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                env={**os.environ, **(environment or {})},
                start_new_session=True,
            )
            _running.add(process.pid)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0 if _stopping.is_set() else max(0, self.deadline - start))
            code = process.returncode
            _kill(process.pid)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
            _running.discard(process.pid)
            outcome = Outcome(code or 0, _text_of(output), _text_of(errors))

        settings = [f"{name}={value}" for name, value in (environment or {}).items()]
        ending = "killed" if code is None else f"exit {code}"
        shown = "" if code == 0 else f"{outcome.log[-4000:]}\n"
        self.log(f"$ {shlex.join(settings + words)}\n{shown}[{ending} after {time.monotonic() - start:.1f} s]\n")
        if code is None:
            raise JobError(f"no end after {self.seconds:.0f} s. {outcome.log[-2000:]}".strip())
        return outcome
