"""Times ffmpeg and gst-launch-1.0 with the plug-ins, beside `warpdec decode` and FFmpeg's own decoder.

`./run ffmpeg -version` and `./run gst-inspect warph266dec` build what it runs. Each program drops its frames.
"""

import argparse
import os
from pathlib import Path
from statistics import median

from contenders import ROOT, Run, print_table, run

OURS, THEIRS = "`warpdec decode`", "`ffmpeg` with its own decoder"


def commands_of(options: argparse.Namespace) -> dict[str, list[str]]:
    stream, threads = str(options.stream), str(options.threads)
    codec, standard = ("vvc", "266") if options.stream.suffix == ".266" else ("hevc", "265")

    def ffmpeg(decoder: str) -> list[str]:
        return [options.ffmpeg, "-v", "fatal", "-threads", threads, "-c:v", decoder, "-i", stream, "-f", "null", "-"]

    pipeline = f"! h{standard}parse ! warph{standard}dec backend=cpu threads={threads} ! fakevideosink sync=false"
    return {
        OURS: [options.warpdec, "decode", stream, "--backend", "cpu", "--threads", threads],
        f"`ffmpeg` with `libwarpdec_{codec}`": ffmpeg(f"libwarpdec_{codec}"),
        f"GStreamer with `warph{standard}dec`": [options.gst, "-q", "filesrc", f"location={stream}", *pipeline.split()],
        THEIRS: ffmpeg(codec),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stream", type=Path, help="a .266 or .265 file")
    parser.add_argument("--warpdec", default=str(ROOT / "build/bin/warpdec"))
    parser.add_argument("--ffmpeg", default=str(ROOT / ".deps/ffmpeg/package/bin/ffmpeg"))
    parser.add_argument("--gst", default=str(ROOT / ".deps/gstreamer/bin/gst-launch-1.0"))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=5, help="of each program, in turn; the median counts")
    options = parser.parse_args()
    os.environ["LD_LIBRARY_PATH"] = str(ROOT / "build/lib")
    os.environ["GST_PLUGIN_PATH"] = str(ROOT / "build/gstreamer/plugins")
    os.environ["GST_REGISTRY"] = str(ROOT / "build/gstreamer/registry.bin")
    os.environ["CUDA_VISIBLE_DEVICES"] = ""

    commands = commands_of(options)
    runs: dict[str, list[Run]] = {name: [] for name in commands}
    for _ in range(options.runs):
        for name, command in commands.items():
            runs[name].append(run(command))
    seconds = {name: median(one.seconds for one in done) for name, done in runs.items()}
    rows = [
        [
            name,
            f"{seconds[name]:.2f}",
            f"{median(one.cpu_seconds for one in done):.2f}",
            f"{seconds[OURS] / seconds[name]:.0%}",
            f"{seconds[THEIRS] / seconds[name]:.1f}",
        ]
        for name, done in runs.items()
    ]
    print_table(["", "seconds", "CPU seconds", "speed, of the command's", "speed, over FFmpeg's own"], rows)


if __name__ == "__main__":
    main()
