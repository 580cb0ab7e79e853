"""Times the loading of a data set beside torchcodec's, in CPU time. It encodes its own clips from a video, with PyAV.

torchcodec needs FFmpeg's libraries: after ./run test --full, put .deps/prefix/lib on LD_LIBRARY_PATH.
"""

import argparse
import io
import itertools
import os
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import av
import torch
import torchcodec

import warpdec

WIDTH, HEIGHT, RATE, FRAMES, KEY_INTERVAL = 1280, 720, 30, 150, 75
LONG_SECONDS = 600
CLIP_FRAMES, CLIP_STEP, SIZE = 16, 4, (224, 224)
IDLE_DECODERS = 40
ENCODERS = {
    "hevc.mp4": ("libx265", {"preset": "superfast", "x265-params": "log-level=none:no-open-gop=1"}),
    "h264.mp4": ("libx264", {"preset": "fast"}),
    "vp9.webm": ("libvpx-vp9", {"cpu-used": "5"}),
    "av1.mp4": ("libsvtav1", {"preset": "10"}),
}
LIBRARIES: dict[str, Any] = {"warpdec": warpdec, "torchcodec": torchcodec}


def encode(source: Path, target: Path) -> None:
    encoder, options = ENCODERS[target.name]
    with av.open(str(source)) as video, av.open(str(target), "w") as output:
        stream: Any = output.add_stream(encoder, RATE, {"b": "2M", "g": str(KEY_INTERVAL), **options})
        stream.width, stream.height, stream.pix_fmt = WIDTH, HEIGHT, "yuv420p"
        pictures = [each.reformat(WIDTH, HEIGHT, "yuv420p") for each in itertools.islice(video.decode(video=0), FRAMES)]
        for number, picture in enumerate(itertools.islice(itertools.cycle(pictures + pictures[::-1]), FRAMES)):
            picture.pts, picture.time_base = number, Fraction(1, RATE)
            picture.pict_type = av.video.frame.PictureType.NONE
            output.mux(stream.encode(picture))
        output.mux(stream.encode(None))


def repeat(clip: Path, target: Path) -> None:
    with av.open(str(target), "w") as output:
        stream = None
        for start in range(0, LONG_SECONDS, FRAMES // RATE):
            with av.open(str(clip)) as video:
                stream = stream or output.add_stream_from_template(video.streams.video[0])
                for packet in video.demux(video=0):
                    if packet.pts is not None and packet.dts is not None:
                        shift = int(start / packet.time_base)
                        packet.pts, packet.dts, packet.stream = packet.pts + shift, packet.dts + shift, stream
                        output.mux(packet)


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def least_cpu_seconds(runs: int, *jobs: Callable[[], object]) -> list[float]:
    """They take turns."""
    best = [float("inf")] * len(jobs)
    for _, (place, job) in itertools.product(range(runs), enumerate(jobs)):
        start = cpu_seconds()
        job()
        best[place] = min(best[place], cpu_seconds() - start)
    return best


def indices_of(frames: int, seed: int) -> list[int]:
    first = random.Random(seed).randrange(frames - CLIP_FRAMES * CLIP_STEP)
    return list(range(first, first + CLIP_FRAMES * CLIP_STEP, CLIP_STEP))


def load_clip(library: Any, video: Path, seed: int) -> Any:
    decoder = library.decoders.VideoDecoder(video, transforms=[library.transforms.Resize(SIZE)])
    return decoder.get_frames_at(indices_of(len(decoder), seed)).data


def load_clips(library: Any, video: Path) -> None:
    for seed in range(3):
        load_clip(library, video, seed)


class TheirDataSet:
    def __init__(self, videos: list[Path]) -> None:
        self.videos = videos

    def __len__(self) -> int:
        return len(self.videos)

    def __getitem__(self, place: int) -> Any:
        return load_clip(torchcodec, self.videos[place], 0)


def our_epoch(videos: list[Path]) -> None:
    resize = [warpdec.transforms.Resize(SIZE)]
    list(warpdec.ClipLoader(videos, lambda video: indices_of(len(video), 0), batch_size=4, transforms=resize))


def their_epoch(videos: list[Path]) -> None:
    data: Any = TheirDataSet(videos)
    list(torch.utils.data.DataLoader(data, batch_size=4, num_workers=len(os.sched_getaffinity(0))))


def open_cheaply(library: Any, source: Any) -> Any:
    return library.decoders.VideoDecoder(source, seek_mode="approximate")


class CountedFile(io.FileIO):
    count = 0

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self.count += len(data)
        return data


def share_read(library: Any, video: Path) -> float:
    with CountedFile(video) as file:
        decoder, chance = open_cheaply(library, file), random.Random(1)
        decoder.get_frames_at([int((part + chance.random()) * len(decoder) / 8) for part in range(8)])
        return file.count / video.stat().st_size


def resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def print_idle_bytes(library: Any, video: Path) -> None:
    decoders = [open_cheaply(library, video)]
    before = resident_bytes()
    decoders += [open_cheaply(library, video) for _ in range(IDLE_DECODERS)]
    print((resident_bytes() - before) // IDLE_DECODERS)


def row(what: str, ours: float, theirs: float, unit: str) -> None:
    print(f"{what:44} {ours:9.1f} {theirs:10.1f} {unit:4} {theirs / ours:6.2f}x", flush=True)


def compare(folder: Path, runs: int, parts: list[str]) -> None:
    print(f"{'':44} {'warpdec':>9} {'torchcodec':>10}      theirs over ours")
    clips = [folder / name for name in ENCODERS]
    for clip in clips if "clips" in parts else ():
        ours, theirs = least_cpu_seconds(runs, *(partial(load_clips, each, clip) for each in LIBRARIES.values()))
        row(f"a clip of {clip.name}", ours * 1000 / 3, theirs * 1000 / 3, "ms")
    if "loader" in parts:
        ours, theirs = least_cpu_seconds(runs, partial(our_epoch, clips * 4), partial(their_epoch, clips * 4))
        row("16 mixed clips through a loader", ours * 1000, theirs * 1000, "ms")
    for long in sorted(folder.glob("long_*")) if "open" in parts else ():
        ours, theirs = least_cpu_seconds(5 * runs, *(partial(open_cheaply, each, long) for each in LIBRARIES.values()))
        row(f"opening {long.name}", ours * 1000, theirs * 1000, "ms")
        ours, theirs = (100 * share_read(each, long) for each in LIBRARIES.values())
        row(f"bytes read for 8 frames of {long.name}", ours, theirs, "%")
    for video in (folder / "hevc.mp4", folder / "long_hevc.mp4") if "memory" in parts else ():
        command = (sys.executable, __file__, video, folder, "--idle")
        ours, theirs = (int(subprocess.check_output([*command, name])) / 1024 for name in LIBRARIES)
        row(f"an idle decoder of {video.name}", ours, theirs, "KiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="a video that PyAV decodes")
    parser.add_argument("folder", type=Path, help="for the clips, some 300 MB; those that are there are kept")
    parser.add_argument("--runs", type=int, default=3, help="of each case; the fastest counts [3]")
    parser.add_argument("--only", default="clips,loader,open,memory", help="[%(default)s]")
    parser.add_argument("--idle", choices=LIBRARIES, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    if arguments.idle:
        print_idle_bytes(LIBRARIES[arguments.idle], arguments.source)
        return
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in ENCODERS:
        if not (clip := arguments.folder / name).exists():
            encode(arguments.source, clip)
        if name in ("hevc.mp4", "h264.mp4") and not (long := arguments.folder / f"long_{name}").exists():
            repeat(clip, long)
    compare(arguments.folder, arguments.runs, arguments.only.split(","))


if __name__ == "__main__":
    main()
