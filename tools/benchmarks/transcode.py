"""Times `warpdec transcode` beside a loop of ffmpeg under xargs -P, on copies of one clip, and measures its memory.

Both get the same encoder, bit rate and processors. The fastest run of each counts.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mib: float


def measure(command: list[str], output: Path, count: int, names: str = "") -> Cost:
    shutil.rmtree(output, ignore_errors=True)
    output.mkdir()
    start = time.monotonic()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        assert process.stdin
        process.stdin.write(names)
        process.stdin.close()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.monotonic() - start
    if status != 0 or len(list(output.glob("*.mp4"))) != count:
        sys.exit(f"{command[0]} failed")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def copies(clip: Path, folder: Path, count: int) -> Path:
    folder.mkdir()
    for index in range(count):
        shutil.copy(clip, folder / f"{index}{clip.suffix}")
    return folder


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", nargs="?", type=Path, default=ROOT / "tests/clips/demo.266")
    parser.add_argument("--warpdec", default=str(ROOT / "build/bin/warpdec"))
    parser.add_argument("--ffmpeg", default=shutil.which("ffmpeg", path=ROOT / ".deps/prefix/bin") or "ffmpeg")
    parser.add_argument("--codec", default="libopenh264")
    parser.add_argument("--clips", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--runs", type=int, default=3)
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    jobs, count, tenth = str(options.jobs), options.clips, max(options.clips // 10, 1)
    with tempfile.TemporaryDirectory() as name:
        many, few = copies(options.clip, Path(name, "many"), count), copies(options.clip, Path(name, "few"), tenth)
        output = Path(name, "out")
        ours = [options.warpdec, "transcode", "-o", str(output), "--jobs", jobs, "--threads", jobs]
        ours += ["--codec", options.codec, "--pixel-format", "yuv420p", "-x", "b=1M", "-x", "profile=high"]
        # One thread for each process is the loop's fastest setting.
        theirs = ["xargs", "-P", jobs, "-I{}", options.ffmpeg, "-nostdin", "-v", "error", "-filter_threads", "1"]
        theirs += ["-threads", "1", "-i", f"{many}/{{}}", "-c:v", options.codec, "-pix_fmt", "yuv420p", "-b:v", "1M"]
        theirs += [
            "-profile:v",
            "high",
            "-threads",
            "1",
            "-c:a",
            "copy",
            "-movflags",
            "+faststart",
            f"{output}/{{}}.mp4",
        ]
        names = "\n".join(os.listdir(many))
        runs = [
            (measure([*ours, str(many)], output, count), measure(theirs, output, count, names))
            for _ in range(options.runs)
        ]
        small = measure([*ours, str(few)], output, tenth)

    warpdec, ffmpeg = (min(costs) for costs in zip(*runs, strict=True))
    for label, cost in (("warpdec", warpdec), ("ffmpeg", ffmpeg)):
        print(f"{label:8} {count} clips in {cost.seconds:.2f} s, {cost.cpu_seconds:.2f} s of CPU")
    ratios = ffmpeg.seconds / warpdec.seconds, ffmpeg.cpu_seconds / warpdec.cpu_seconds
    print(f"speed    {ratios[0]:.2f}x the loop's; {ratios[1]:.2f}x by CPU time")
    print(f"memory   {small.peak_mib:.0f} MiB for {tenth} clips, {warpdec.peak_mib:.0f} MiB for {count}")


if __name__ == "__main__":
    main()
