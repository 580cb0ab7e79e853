"""Decodes sets of streams and compares each with what its folder says of it.

A folder may hold `expected.tsv` (file, md5, and perhaps frames) or `cases.tsv` (also exit). Without either, every
stream below it must pass its own picture hashes, which suits a folder of conformance streams.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

HERE = Path(__file__).resolve().parent
CLIPS = HERE.parent / "clips"
VECTORS = HERE.parents[2] / "shared" / "vectors"
STREAM_SUFFIXES = {".bit", ".bin", ".265", ".266", ".h265", ".h266", ".hevc", ".vvc", ".ts", ".mp4", ".mkv"}
TIMEOUT_SECONDS = 1800
UNPRESCRIBED = "-"
THREAD_COUNTS = (1, 16, 2, 64)

# A word that the one line of a refusal must hold, by how cases.tsv describes that line.
REFUSALS = {"no video": "no video", "is empty": "empty", "index": "index"}


@dataclass
class Stream:
    path: Path
    md5: str = UNPRESCRIBED
    frames: str = UNPRESCRIBED
    exit_code: int = 0
    description: str = ""
    listed: bool = True
    is_corrected: bool = False  # it must then pass its own picture hashes too, where it has any

    @property
    def name(self) -> str:
        return f"{self.path.parent.name}/{self.path.name}"


@dataclass
class Run:
    exit_code: int
    output: str
    errors: str
    report: dict[str, int]


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def corrected(md5: str) -> str:
    """A few listed MD5s come from a decoder that departs from the standard, or orders the planes otherwise."""
    for erratum in read_table(HERE / "errata.tsv"):
        if erratum["listed"] == md5:
            print(f"NOTE {erratum['stream']} is held to another MD5 than the listed one. {erratum['why']}")
            return erratum["correct"]
    return md5


def streams_in(folder: Path) -> Iterator[Stream]:
    tables = sorted([*folder.rglob("expected.tsv"), *folder.rglob("cases.tsv")])
    for table in tables:
        for row in read_table(table):
            md5, frames = corrected(row["md5"]), row.get("frames", UNPRESCRIBED)
            exit_code, description = int(row.get("exit", 0)), row.get("what", "")
            yield Stream(
                table.parent / row["file"], md5, frames, exit_code, description, is_corrected=md5 != row["md5"]
            )
    if not tables:
        paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in STREAM_SUFFIXES)
        yield from (Stream(path, listed=False) for path in paths)


def decode(warpdec: str, stream: Stream, *flags: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.json"
        command = [warpdec, "decode", "--report", str(report), *flags, "--", str(stream.path)]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS, check=False)
        except subprocess.TimeoutExpired:
            return Run(-1, "", "timed out", {})
        counts = json.loads(report.read_text()) if report.exists() else {}
        return Run(done.returncode, done.stdout, done.stderr.strip(), counts)


def check_expected(warpdec: str, stream: Stream, backend: str, threads: int) -> str:
    """Returns what is wrong, or nothing."""
    verifies = stream.is_corrected or not stream.listed or threads > 2
    checks = ["--md5"] * stream.listed + ["--verify-hash"] * verifies
    run = decode(warpdec, stream, *checks, "--backend", backend, "--threads", str(threads))
    if run.exit_code != stream.exit_code:
        return f"exit code {run.exit_code}, not {stream.exit_code}: {run.errors}"
    if run.exit_code != 0:
        cause = run.errors.removeprefix(f"warpdec: {stream.path}: ")
        words = [word for phrase, word in REFUSALS.items() if phrase in stream.description]
        clear = cause != run.errors and "\n" not in cause and all(word in cause for word in words)
        return "" if clear else f"unclear message: {run.errors}"
    if not stream.listed and run.report["hashes_checked"] == 0:
        return "it has no picture hashes, so it needs an expected.tsv"
    if stream.frames not in (UNPRESCRIBED, str(run.report["frames"])):
        return f"{run.report['frames']} frames, not {stream.frames}"
    if stream.md5 not in (UNPRESCRIBED, run.output[:32]):
        return f"MD5 {run.output[:32]}, not {stream.md5}"
    return ""


def check_emulated(warpdec: str, stream: Stream, frames: str) -> str:
    flags = ("--frame-md5", "--frames", frames, "--threads", "2", "--backend")
    cpu, emulated = (decode(warpdec, stream, *flags, backend) for backend in ("cpu", "emulate"))
    if cpu.exit_code != 0 or emulated.exit_code != 0:
        return f"exit codes {cpu.exit_code} on cpu and {emulated.exit_code} on emulate: {emulated.errors}"
    if not cpu.output or emulated.report["kernel_launches"] == 0:
        return "nothing was decoded"
    differing = sorted(int(line.split()[0]) for line in {*cpu.output.splitlines()} ^ {*emulated.output.splitlines()})
    return f"frame {differing[0]} differs from cpu's" if differing else ""


def plan(streams: list[Stream], options: argparse.Namespace) -> Iterator[tuple[str, Callable[[], str]]]:
    devices = subprocess.run([options.warpdec, "devices"], capture_output=True, text=True, check=True).stdout
    if options.backend == "cpu" and any(line.startswith("emulate") for line in devices.splitlines()):
        chosen = {row["file"]: row["frames"] for row in read_table(HERE / "emulated.tsv")}
        for stream in streams:
            if stream.name in chosen:
                yield f"{stream.name} on emulate", partial(check_emulated, options.warpdec, stream, chosen[stream.name])
    for index, stream in enumerate(streams):
        for threads in THREAD_COUNTS if options.full else (THREAD_COUNTS[index % len(THREAD_COUNTS)],):
            check = partial(check_expected, options.warpdec, stream, options.backend, threads)
            yield f"{stream.name} with --threads {threads}", check


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="default: tests/clips and ../shared/vectors")
    parser.add_argument("--warpdec", default=str(HERE.parents[1] / "build" / "bin" / "warpdec"))
    parser.add_argument("--backend", default="cpu")
    parser.add_argument("--full", action="store_true", help="each stream on 1, 2, 16 and 64 threads, not one count")
    parser.add_argument("--largest", type=int, default=sys.maxsize, metavar="BYTES", help="leave out larger files")
    parser.add_argument("--jobs", type=int, default=max(2, len(os.sched_getaffinity(0)) // 2))
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    streams: list[Stream] = []
    for folder in options.folders or [CLIPS, *filter(Path.is_dir, [VECTORS])]:
        found = list(streams_in(folder.resolve()))
        if not found:
            sys.exit(f"{folder}: no streams there")
        streams += found
    kept = [stream for stream in streams if not stream.path.exists() or stream.path.stat().st_size <= options.largest]
    checks = list(plan(kept, options))

    start = time.monotonic()
    failures = 0
    with ThreadPoolExecutor(options.jobs) as pool:
        for index, problem in enumerate(pool.map(lambda check: check[1](), checks)):
            if problem:
                failures += 1
                print(f"FAILED {checks[index][0]}: {problem}", flush=True)
            elif sys.stdout.isatty():
                print(f"{index + 1}/{len(checks)}", end="\r", flush=True)
    print(
        f"{len(checks) - failures} of {len(checks)} checks passed, on {len(kept)} of {len(streams)} streams,"
        f" in {time.monotonic() - start:.0f} s"
    )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
