"""Times `warpdec transcode` beside a loop of ffmpeg under xargs -P, on copies of one clip, and measures its memory.

Both get the same encoder, options and processors. The fastest run of each counts. PSNR is against the decoded clip.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]

# Both place key frames alike with these, and neither caps the rate.
SETTINGS = {
    "libx264": {"preset": "veryfast", "crf": "23", "g": "120", "sc_threshold": "0"},
    "libopenh264": {"b": "1M", "profile": "high", "g": "120"},
}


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


def quality_of(output: Path, options: argparse.Namespace) -> str:
    decode = [options.warpdec, "decode", options.clip, "-o", "-", "--format", "y4m"]
    graph = "[0]format=yuv420p10,settb=1,setpts=N[a];[1]format=yuv420p10,settb=1,setpts=N[b];[a][b]psnr"
    with subprocess.Popen(decode, stdout=subprocess.PIPE) as source:
        compare = [options.ffmpeg, "-nostats", "-i", output, "-i", "-", "-lavfi", graph, "-f", "null", "-"]
        log = subprocess.run(compare, stdin=source.stdout, capture_output=True, text=True, check=True).stderr
    return f"{float(re.findall(r'average:([0-9.]+)', log)[0]):.3f} dB in {output.stat().st_size} bytes"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", nargs="?", type=Path, default=ROOT / "tests/clips/demo.266")
    parser.add_argument("--warpdec", default=str(ROOT / "build/bin/warpdec"))
    parser.add_argument("--ffmpeg", default=shutil.which("ffmpeg", path=ROOT / ".deps/prefix/bin") or "ffmpeg")
    parser.add_argument("--codec", choices=SETTINGS, default="libopenh264")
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
        ours += ["--codec", options.codec, "--pixel-format", "yuv420p"]
        # One thread for each process is the loop's fastest setting.
        theirs = ["xargs", "-P", jobs, "-I{}", options.ffmpeg, "-nostdin", "-v", "error", "-filter_threads", "1"]
        theirs += ["-threads", "1", "-i", f"{many}/{{}}", "-c:v", options.codec, "-pix_fmt", "yuv420p"]
        for key, value in SETTINGS[options.codec].items():
            ours += ["-x", f"{key}={value}"]
            theirs += [f"-{key}:v", value]
        theirs += ["-threads", "1", "-c:a", "copy", "-movflags", "+faststart", f"{name}/theirs/{{}}.mp4"]
        names = "\n".join(os.listdir(many))
        runs = [
            (measure([*ours, str(many)], output, count), measure(theirs, Path(name, "theirs"), count, names))
            for _ in range(options.runs)
        ]
        qualities = [quality_of(next(Path(name, folder).glob("*.mp4")), options) for folder in ("out", "theirs")]
        small = measure([*ours, str(few)], output, tenth)

    warpdec, ffmpeg = (min(costs) for costs in zip(*runs, strict=True))
    for label, cost, quality in zip(("warpdec", "ffmpeg"), (warpdec, ffmpeg), qualities, strict=True):
        print(f"{label:8} {count} clips in {cost.seconds:.2f} s, {cost.cpu_seconds:.2f} s of CPU; {quality}")
    ratios = ffmpeg.seconds / warpdec.seconds, ffmpeg.cpu_seconds / warpdec.cpu_seconds
    print(f"speed    {ratios[0]:.2f}x the loop's; {1 / ratios[1]:.2f} of its CPU time")
    print(f"memory   {small.peak_mib:.0f} MiB for {tenth} clips, {warpdec.peak_mib:.0f} MiB for {count}")


if __name__ == "__main__":
    main()
