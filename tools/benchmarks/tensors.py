"""Times warpdec.VideoDecoder beside torchcodec's on the CPU, and watches memory over many decoders.

torchcodec needs FFmpeg's libraries: after ./run test --full, put .deps/prefix/lib on LD_LIBRARY_PATH.
"""

import argparse
import gc
import itertools
import os
import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
import torchcodec

import warpdec

SCATTERED_FRAMES = 8
SCATTERED_SIZE = (224, 224)
Case = Callable[[Any, Path, argparse.Namespace], None]


def sequential(library: Any, video: Path, arguments: argparse.Namespace) -> None:
    decoder = library.decoders.VideoDecoder(video, num_ffmpeg_threads=arguments.threads)
    for _ in itertools.islice(decoder, arguments.frames):
        pass


def scattered(library: Any, video: Path, arguments: argparse.Namespace) -> None:
    """A frame at random from each of eight equal parts, as video models are trained."""
    resize = library.transforms.Resize(SCATTERED_SIZE)
    decoder = library.decoders.VideoDecoder(video, num_ffmpeg_threads=arguments.threads, transforms=[resize])
    chance, length = random.Random(1), min(len(decoder), arguments.frames)
    decoder.get_frames_at(
        [int((part + chance.random()) * length / SCATTERED_FRAMES) for part in range(SCATTERED_FRAMES)]
    )


def compare(case: Case, video: Path, arguments: argparse.Namespace) -> str:
    """The libraries take turns, and the fastest run of each counts. Opening the video is included."""
    clocks = {"wall": time.perf_counter, "CPU": time.process_time}
    best = {(library, clock): float("inf") for library in (warpdec, torchcodec) for clock in clocks}
    for _, library in itertools.product(range(arguments.runs), (warpdec, torchcodec)):
        starts = {name: clock() for name, clock in clocks.items()}
        case(library, video, arguments)
        for name, clock in clocks.items():
            best[library, name] = min(best[library, name], clock() - starts[name])
    return "  ".join(
        f"{name} {best[torchcodec, name] / best[warpdec, name]:5.2f}x "
        f"({1000 * best[warpdec, name]:.1f} ms against {1000 * best[torchcodec, name]:.1f})"
        for name in clocks
    )


def resources() -> str:
    gc.collect()
    resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    files, threads = (len(os.listdir(f"/proc/self/{kind}")) for kind in ("fd", "task"))
    return f"{resident / 2**20:.1f} MiB, {files} files, {threads} threads"


def watch_memory(video: Path, count: int) -> None:
    for opened in range(1, count + 1):
        decoder = warpdec.VideoDecoder(video)
        decoder[opened % len(decoder)]
        del decoder
        if opened in (count // 10, count // 2, count):
            print(f"{video.name}: after {opened} decoders: {resources()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", nargs="+", type=Path, help="HEVC in MP4 or Matroska")
    parser.add_argument("--threads", type=int, default=1, help="of each decoder [1]")
    parser.add_argument("--runs", type=int, default=3, help="of each case [3]")
    parser.add_argument("--frames", type=int, default=300, help="of each video, at most [300]")
    parser.add_argument("--decoders", type=int, default=1000, help="to open and close on the smallest video [1000]")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    print(f"warpdec {warpdec.__version__}, torchcodec {torchcodec.__version__}; above 1x warpdec is faster")
    for video, case in itertools.product(arguments.videos, (sequential, scattered)):
        print(f"{video.name}: {case.__name__:10}  {compare(case, video, arguments)}", flush=True)
    watch_memory(min(arguments.videos, key=lambda video: video.stat().st_size), arguments.decoders)


if __name__ == "__main__":
    main()
