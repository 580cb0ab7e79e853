#!/usr/bin/env python3
"""Tries warpdec on a graphics card, and writes a report to send in.

Each stream is decoded on the card and on the CPU, and the frames are compared. The smallest streams are then decoded
under compute-sanitizer, if it is installed, and last the largest are timed. Exit: 0 all passed, 1 something failed,
2 usage, 4 no usable card.
"""

import argparse
import csv
import json
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

REPORT_VERSION = 1
ROOT = Path(__file__).resolve().parents[2]
EXIT_UNSUPPORTED = 4
# initcheck is left out: wide loads fetch samples beside a block that nobody has written, and drop them.
SANITIZER_TOOLS = ("memcheck", "racecheck", "synccheck")
SANITIZED_STREAMS, SANITIZED_FRAMES = 6, 4
TIMED_STREAMS = 4
SUFFIXES = {".bit", ".bin", ".265", ".266", ".h265", ".h266", ".hevc", ".vvc", ".ts", ".mp4", ".mov", ".mkv"}
TRIAL_CLIP = ROOT / "tests/clips/screen.266"

Result = dict[str, Any]
Streams = dict[Path, str | None]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run gpu-check", description=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path, help="videos, or folders of them [all at hand]")
    parser.add_argument("--report", type=Path, default=Path("gpu-check.json"), help="[%(default)s]")
    parser.add_argument("--device", type=int, default=0, help="as `warpdec devices` numbers it [0]")
    parser.add_argument("--frames", type=int, help="stop each stream after so many")
    parser.add_argument("--backend", choices=("cuda", "emulate"), default="cuda", help="emulate rehearses the check")
    parser.add_argument("--timeout", type=float, default=600, help="seconds for one run [%(default)s]")
    parser.add_argument("--warpdec", type=Path, default=ROOT / "build/bin/warpdec", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for path in (*arguments.inputs, arguments.report.parent):
        if not path.exists():
            parser.error(f"{path} does not exist")
    return arguments


def find_streams(inputs: list[Path]) -> Streams:
    """Returns {path: the listed MD5, or None}."""
    if not inputs:
        folders = (ROOT / "tests/clips", ROOT.parent / "shared/vectors")
        inputs = [table.parent for folder in folders for table in sorted(folder.rglob("expected.tsv"))]
    streams: Streams = {}
    for path in inputs:
        if (path / "expected.tsv").is_file():
            with open(path / "expected.tsv", newline="", encoding="utf-8") as table:
                streams.update({path / row["file"]: row["md5"] for row in csv.DictReader(table, delimiter="\t")})
        else:
            files = sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
            streams.update(dict.fromkeys(file for file in files if file == path or file.suffix.lower() in SUFFIXES))
    return streams


class Checker:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.warpdec = arguments.warpdec
        self.timeout = arguments.timeout
        self.frames = arguments.frames
        self.on_card = ["--backend", arguments.backend, "--device", arguments.device]

    def run(self, *command: object) -> tuple[int | None, str, str]:
        """Returns the exit code, None after a time-out, and both outputs."""
        try:
            done = subprocess.run(
                [str(word) for word in command],
                capture_output=True,
                errors="replace",
                timeout=self.timeout,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return None, "", f"no end after {self.timeout} s"
        return done.returncode, done.stdout.strip(), done.stderr.strip()

    def limit(self) -> list[object]:
        return ["--frames", self.frames] if self.frames else []

    def decode(self, path: Path, *options: object) -> Result:
        code, output, errors = self.run(self.warpdec, "decode", "--md5", *options, "--", path)
        return {"exit": code, "md5": output[:32], "message": errors.replace(str(path), path.name)}

    def check_stream(self, path: Path, listed: str | None) -> Result:
        card = self.decode(path, *self.on_card, *self.limit())
        cpu = self.decode(path, "--backend", "cpu", *self.limit())
        agree = card["exit"] == cpu["exit"] and card["md5"] == cpu["md5"]
        result: Result = {"stream": path.name, "passed": agree and card["exit"] in (0, 4, 5), "card": card, "cpu": cpu}
        if listed and not self.frames:
            result["matches_listed_md5"] = card["md5"] == listed
        return result

    def sanitize(self, sanitizer: str, tool: str, path: Path) -> Result:
        code, output, errors = self.run(
            *(sanitizer, "--tool", tool, "--error-exitcode", 99),
            *(self.warpdec, "decode", *self.on_card, "--frames", self.frames or SANITIZED_FRAMES, "--", path),
        )
        return {"stream": path.name, "tool": tool, "passed": code == 0, "log": (output + "\n" + errors).strip()[:4000]}

    def time(self, path: Path) -> Result:
        result: Result = {"stream": path.name, "passed": True}
        for name, options in (("card", self.on_card), ("cpu", ["--backend", "cpu"]), ("host_only", ["--host-only"])):
            code, output, errors = self.run(self.warpdec, "bench", "--json", *options, *self.limit(), "--", path)
            result[name] = {**json.loads(output), "input": path.name} if code == 0 else errors
            result["passed"] &= code == 0
        return result

    def describe_machine(self) -> Result:
        machine: Result = {
            "warpdec": self.run(self.warpdec, "--version")[1],
            "system": platform.platform(),
            "processors": os.cpu_count(),
            "devices": self.run(self.warpdec, "devices")[1].splitlines(),
        }
        if smi := shutil.which("nvidia-smi"):
            machine["driver"] = self.run(smi, "--query-gpu=driver_version", "--format=csv,noheader")[1]
        return machine


def announce(results: Iterable[Result]) -> Iterator[Result]:
    for result in results:
        print("ok    " if result["passed"] else "FAILED", result.get("tool", ""), result["stream"], flush=True)
        yield result


def check(checker: Checker, streams: Streams) -> tuple[list[Result], list[Result] | None, list[Result]]:
    """Returns the three lists of results; the second is None without compute-sanitizer."""
    print(f"Decoding {len(streams)} streams")
    decoded = list(announce(checker.check_stream(path, listed) for path, listed in streams.items()))
    clean = sorted(
        (path for path, r in zip(streams, decoded, strict=True) if r["cpu"]["exit"] == 0), key=os.path.getsize
    )

    sanitized = None
    if sanitizer := shutil.which("compute-sanitizer") or shutil.which("/usr/local/cuda/bin/compute-sanitizer"):
        print("Decoding under compute-sanitizer")
        # A spread over the smaller half reaches more tools than the very smallest would.
        spread = clean[:: max(1, len(clean) // (2 * SANITIZED_STREAMS))][:SANITIZED_STREAMS]
        sanitized = list(announce(checker.sanitize(sanitizer, t, path) for t in SANITIZER_TOOLS for path in spread))
    else:
        print("compute-sanitizer is not installed, so that step is left out")

    print("Timing")
    return decoded, sanitized, list(announce(checker.time(path) for path in clean[-TIMED_STREAMS:]))


def main() -> int:
    arguments = parse_arguments()
    checker = Checker(arguments)
    trial = checker.decode(TRIAL_CLIP, *checker.on_card, "--frames", 1)
    if trial["exit"] == EXIT_UNSUPPORTED:
        print(trial["message"], file=sys.stderr)
        return EXIT_UNSUPPORTED

    decoded, sanitized, timed = check(checker, find_streams(arguments.inputs))
    passed = bool(timed) and all(result["passed"] for result in (*decoded, *(sanitized or []), *timed))
    report = {
        "format": "warpdec gpu-check",
        "version": REPORT_VERSION,
        "passed": passed,
        "ran_on_a_gpu": arguments.backend == "cuda",
        "frame_limit": arguments.frames,
        "machine": checker.describe_machine(),
        "streams": decoded,
        "compute_sanitizer": sanitized,
        "benchmarks": timed,
    }
    draft = arguments.report.with_name(arguments.report.name + ".part")
    draft.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    draft.replace(arguments.report)
    print(f"{'All passed' if passed else 'There were failures'}. The report is {arguments.report}.")
    return 0 if passed else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        sys.exit(f"gpu-check: {error}")
