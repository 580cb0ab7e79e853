#!/usr/bin/env python3
"""Tries warpdec on a graphics card, and writes a report to send in.

It checks the results first, and then measures. Each job has a time limit, and the report is written after each.
Exit: 0 all that ran passed, 1 something failed, 2 usage, 4 no usable card.
"""

import argparse
import contextlib
import math
import os
import platform
import re
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.dont_write_bytecode = True

from card_check import correctness, other_codecs, plugins, profiling, timing  # noqa: E402
from card_check.report import Report, Result, printable  # noqa: E402
from card_check.schedule import Scheduler, Section  # noqa: E402
from card_check.setting import TUNING, Setting, find_nvidia_tool, tuned  # noqa: E402
from card_check.shell import JobError, Shell, stop_all  # noqa: E402
from card_check.streams import Stream, find_streams  # noqa: E402

HERE = Path(__file__).resolve().parent
IN_BUNDLE = (HERE / "bin/warpdec").exists()
ROOT = HERE if IN_BUNDLE else HERE.parents[1]
STREAM_FOLDERS = [ROOT / "streams"] if IN_BUNDLE else [ROOT / "tests/clips", ROOT.parent / "shared/vectors"]
TRIAL_CLIP = ROOT / ("streams/clips" if IN_BUNDLE else "tests/clips") / "screen.266"
EXIT_FAILED, EXIT_UNSUPPORTED, EXIT_INTERRUPTED = 1, 4, 130
DEFAULT_SECONDS = 480
CLOSING_SECONDS = 1.5  # for Python's start, killing the last jobs, and the last report
MOST_SLOTS = 12  # each process holds a CUDA context


def needs(tool: str) -> Callable[[Setting], str | None]:
    return lambda _: None if find_nvidia_tool(tool) else f"{tool} is neither on PATH nor in the toolkit's folder"


def why_no_ffmpeg(setting: Setting) -> str | None:
    return None if setting.ffmpeg() else "there is no ffmpeg beside warpdec or on PATH"


def why_no_torch(setting: Setting) -> str | None:
    return None if setting.python else "no Python was found that has torch and can import the package; give --python"


SECTIONS = (
    Section("streams", 18, correctness.exactness_jobs),
    Section("self_check", 1, correctness.self_check_jobs),
    Section("kernel_tests", 10, correctness.kernel_test_jobs, why_not=correctness.why_no_kernel_tests),
    Section("compute_sanitizer", 10, correctness.sanitizer_jobs, why_not=needs("compute-sanitizer")),
    Section("torch", 4, correctness.torch_jobs, why_not=why_no_torch),
    Section("other_codecs", 4, other_codecs.jobs, why_not=other_codecs.why_not),
    Section("throughput", 12, timing.throughput_jobs, is_timed=True),
    Section("delay", 4, timing.delay_jobs, is_timed=True),
    Section("nvdec", 8, timing.nvdec_jobs, is_timed=True, why_not=why_no_ffmpeg),
    Section("kernel_times", 2, profiling.kernel_time_jobs, is_timed=True),
    Section("ncu", 8, profiling.ncu_jobs, is_timed=True, why_not=needs("ncu")),
    Section("nvenc", 2, correctness.nvenc_jobs, is_timed=True, why_not=why_no_ffmpeg),
    Section("plugins", 2, plugins.plugin_jobs, is_timed=True, why_not=why_no_ffmpeg),
    Section("cpu_scaling", 8, timing.cpu_scaling_jobs, is_timed=True),
    Section("benchmarks", 4, timing.benchmark_jobs, is_timed=True),
    Section("sweep", 10, timing.sweep_jobs, is_timed=True),
)
NAMES = [section.name for section in SECTIONS]


def positive(text: str) -> float:
    if not 0 < float(text) < 1e9:
        raise ValueError
    return float(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="gpu-check", description=__doc__)
    add = parser.add_argument
    add("inputs", nargs="*", type=Path, help="videos, or folders of them [all at hand]")
    add("--out", type=Path, metavar="DIR", help="for gpu-check.json, and gpu-check.log with every command")
    add("--report", type=Path, help="the report's file [gpu-check.json]")
    add("--seconds", type=positive, help=f"end within so many [{DEFAULT_SECONDS}; no limit for videos that are given]")
    add("--only", metavar="NAME,…", help=f"run only these sections: {', '.join(NAMES)}")
    add("--sweep", action="append", default=[], metavar="NAME=A,B,…", help=f"time these values of a number of {TUNING}")
    add("--python", help="one that has torch [the first on PATH]")
    add(
        "--peer",
        action="append",
        default=[],
        type=Path,
        help="a vvdecapp or an ffmpeg, to time beside the cpu back end",
    )
    add("--device", type=int, default=0, help="as `warpdec devices` numbers it [0]")
    add("--frames", type=int, help="stop each stream after so many")
    add("--backend", choices=("cuda", "emulate"), default="cuda", help="emulate rehearses the check")
    add("--timeout", type=positive, default=600, help="seconds for one job at most [%(default)s]")
    add("--warpdec", type=Path, default=ROOT / ("" if IN_BUNDLE else "build") / "bin/warpdec", help=argparse.SUPPRESS)
    arguments = parser.parse_args()

    if arguments.frames is not None and arguments.frames < 0:
        parser.error("--frames cannot be negative")
    if unknown := [word for word in arguments.sweep if not re.fullmatch(r"\w+=\w+(,\w+)*", word)]:
        parser.error(f"--sweep takes NAME=A,B,…, not {unknown[0]!r}")
    arguments.sweep = {word.split("=")[0]: word.split("=")[1].split(",") for word in arguments.sweep}
    arguments.only = arguments.only.split(",") if arguments.only else []
    if unknown := [name for name in arguments.only if name not in NAMES]:
        parser.error(f"there is no section {unknown[0]!r}; they are {', '.join(NAMES)}")
    if "ncu" in arguments.only:
        arguments.only.append("kernel_times")
    arguments.peer = [Path(shutil.which(peer) or peer) for peer in arguments.peer]
    for path in (*arguments.inputs, *arguments.peer, *([arguments.report.parent] if arguments.report else [])):
        if not path.exists():
            parser.error(printable(f"{path} does not exist"))
    if arguments.python and not shutil.which(arguments.python):
        parser.error(printable(f"{arguments.python} cannot be run"))
    arguments.report = arguments.report or (arguments.out or Path()) / "gpu-check.json"
    arguments.seconds = arguments.seconds or (math.inf if arguments.inputs else DEFAULT_SECONDS)
    return arguments


def find_python(setting: Setting, shell: Shell) -> str | None:
    on_path = [Path(folder, name) for folder in os.get_exec_path() for name in ("python3", "python")]
    # Links are not resolved, as a virtual environment is known by the folder of its link.
    for python in dict.fromkeys(map(shutil.which, [setting.arguments.python] if setting.arguments.python else on_path)):
        code = "import importlib.util as u, sys; u.find_spec('torch') or sys.exit(1); import warpdec"
        with contextlib.suppress(JobError, OSError):
            if python and shell.run(python, "-c", code, environment=setting.package_environment).code == 0:
                return python
    return None


def describe_machine(setting: Setting, shell: Shell) -> Result:
    machine: Result = {"system": platform.platform(), "processors": len(os.sched_getaffinity(0))}
    with contextlib.suppress(JobError, OSError):
        machine["processor"] = "".join(re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[:1])
        machine["warpdec"] = shell.run(setting.warpdec, "--version").output
        machine["devices"] = shell.run(setting.warpdec, "devices").output.splitlines()
        if smi := find_nvidia_tool("nvidia-smi"):
            for key, query in (("driver", "driver_version"), ("cards", "name,memory.total,clocks.max.sm,power.limit")):
                machine[key] = shell.run(smi, f"--query-gpu={query}", "--format=csv,noheader").output
    return machine


def look_around(setting: Setting, scheduler: Scheduler, wants_torch: bool) -> None:
    """It takes a fifth of the time at most. A stream that was not probed by then is only compared."""
    end = time.monotonic() + scheduler.time_left() / 5

    def probe(stream: Stream) -> None:
        with contextlib.suppress(JobError, ValueError, KeyError):
            if (left := min(end - time.monotonic(), scheduler.longest_job)) > 0:
                stream.describe(
                    Shell(left, lambda _: None).run(setting.warpdec, "probe", "--json", "--", stream.path).json()
                )

    with ThreadPoolExecutor(len(os.sched_getaffinity(0)) + 2) as pool:
        limit = min(20, end - time.monotonic())
        machine = pool.submit(describe_machine, setting, scheduler.shell(limit))
        python = pool.submit(find_python, setting, scheduler.shell(limit)) if wants_torch else None
        list(pool.map(probe, setting.streams))
    setting.other_streams = [stream for stream in setting.streams if stream.codec not in ("", "vvc", "hevc")]
    setting.streams = [stream for stream in setting.streams if stream not in setting.other_streams]
    scheduler.report.document["machine"] = machine.result()
    setting.python = python.result() if python else None


def why_no_card(setting: Setting, shell: Shell) -> str | None:
    trial = (setting.warpdec, "decode", *setting.backend, "--frames", 1, "--", TRIAL_CLIP)
    with contextlib.suppress(JobError):  # a hang is for the jobs to report
        listed = shell.run(setting.warpdec, "devices").output
        if not re.search(rf"(?m)^{setting.arguments.backend} +{setting.arguments.device} ", listed):
            refusal = shell.run(*trial)
            if refusal.code == EXIT_UNSUPPORTED:
                return refusal.errors
        # The refusal of an unknown tuning number lists the known ones.
        names = shell.run(*trial, environment={TUNING: "?"}).errors.partition("the names are")[2]
        setting.tuning_names = re.findall(r"\w+", names)
    return None


def check(arguments: argparse.Namespace, scratch: Path) -> int:
    deadline = time.monotonic() + arguments.seconds - CLOSING_SECONDS
    at_hand = [table.parent for folder in STREAM_FOLDERS for table in sorted(folder.rglob("expected.tsv"))]
    setting = Setting(arguments, arguments.warpdec.absolute(), find_streams(arguments.inputs or at_hand), scratch)
    if reason := why_no_card(setting, Shell(min(30, arguments.seconds / 4, arguments.timeout), lambda _: None)):
        print(printable(reason), file=sys.stderr)
        return EXIT_UNSUPPORTED

    if arguments.out:
        arguments.out.mkdir(parents=True, exist_ok=True)
    heading = {"ran_on_a_gpu": setting.on_card, "frame_limit": arguments.frames, "tuning": os.environ.get(TUNING)}
    if "self_check" in setting.tuning_names:
        # Where the built-in clip fails, every job would be refused, and none would show why.
        os.environ.update(tuned("self_check=0"))
    private = {ROOT, scratch, setting.warpdec.parent, *(stream.path.parent for stream in setting.streams)}
    report = Report(arguments.report, arguments.out and arguments.out / "gpu-check.log", heading, private)
    cores = len(os.sched_getaffinity(0))
    scheduler = Scheduler(
        report, deadline, arguments.timeout, min(MOST_SLOTS, max(2, cores if setting.on_card else cores // 2))
    )
    wanted = [section for section in SECTIONS if section.name in (arguments.only or NAMES)]
    look_around(setting, scheduler, "torch" in (arguments.only or NAMES))

    sections = []
    for section in wanted:
        if reason := section.why_not(setting):
            report.skip(section.name, reason)
        else:
            sections.append(section)
    report.say(f"Running on {len(setting.streams)} streams: {', '.join(section.name for section in sections)}")
    scheduler.run(sections, setting)
    return 0 if report.finish() else EXIT_FAILED


def main() -> int:
    arguments = parse_arguments()

    def interrupt(*_: object) -> None:
        stop_all()
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, interrupt)
    try:
        with tempfile.TemporaryDirectory(prefix="gpu-check-", ignore_cleanup_errors=True) as scratch:
            return check(arguments, Path(scratch))
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except OSError as error:
        print(printable(f"gpu-check: {error}"), file=sys.stderr)
        return EXIT_FAILED
    finally:
        stop_all()


if __name__ == "__main__":
    sys.exit(main())
