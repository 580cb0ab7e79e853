"""What decoders.py and scaling.py share: streams of any length, the decoders' commands, and timed runs."""

import argparse
import json
import math
import os
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
# warpdec asks for huge pages by itself. This gives them to the peers too.
HUGE_PAGES = ["env", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"]


@dataclass
class Stream:
    name: str
    codec: str  # "vvc" or "hevc"
    path: Path  # of a copy as Annex B
    frames: int
    height: int  # of its largest picture

    def joined(self, copies: int) -> Path:
        path = self.path.with_stem(f"{self.path.stem}x{copies}")
        if not path.exists():
            path.write_bytes(self.path.read_bytes() * copies)
        return path

    @property
    def is_in_means(self) -> bool:
        return self.height >= 1080


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    sleeps: int  # voluntary context switches, each of which ends in a wake-up
    output: str


def run(command: Sequence[str], **environment: str) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(
        command, env=os.environ | environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    seconds = time.perf_counter() - start
    return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss << 10, usage.ru_nvcsw, output)


def command_of(options: argparse.Namespace, decoder: str, path: Path, threads: int) -> list[str]:
    """Each drops its frames."""
    if decoder == "vvdec":
        return [*HUGE_PAGES, options.vvdec, "-b", str(path), "-t", str(threads), "-v", "1"]
    if decoder == "ffmpeg":
        output = ["-fps_mode", "passthrough", "-noautoscale", "-f", "null", "-"]
        return [*HUGE_PAGES, options.ffmpeg, "-v", "fatal", "-threads", str(threads), "-i", str(path), *output]
    return [options.warpdec, "decode", str(path), "--backend", "cpu", "--threads", str(threads)]


def peers_of(stream: Stream) -> list[str]:
    return ["vvdec", "ffmpeg"] if stream.codec == "vvc" else ["ffmpeg"]


def lengthen(attempt: Callable[[int], Run], seconds: float) -> tuple[int, Run]:
    """How many copies make a run last about so long, and that run."""
    copies = 1
    while (done := attempt(copies)).seconds < 0.8 * seconds:
        copies = math.ceil(copies * seconds / done.seconds)
    return copies, done


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("streams", nargs="+", metavar="[NAME=]FILE")
    parser.add_argument("--warpdec", default=str(ROOT / "build" / "bin" / "warpdec"))
    parser.add_argument("--vvdec", default="vvdecapp")
    parser.add_argument("--ffmpeg", default="ffmpeg")
    parser.add_argument("--seconds", type=float, default=3, help="a stream is joined to itself until a run is so long")
    parser.add_argument("--chart", type=Path, metavar="FILE.png", help="needs matplotlib")
    return parser


def streams_of(options: argparse.Namespace) -> Iterator[Stream]:
    """Each one's files last until the next is asked for."""
    for argument in options.streams:
        name, _, path = argument.rpartition("=")
        facts = json.loads(subprocess.check_output([options.warpdec, "probe", "--json", "--", path]))
        with TemporaryDirectory() as folder:
            bare = Path(folder, "stream.266" if facts["codec"] == "vvc" else "stream.265")
            if facts["container"] == "annex-b":
                bare.write_bytes(Path(path).read_bytes())
            else:
                copy = ["-map", "0:v:0", "-c", "copy", "-f", facts["codec"], str(bare)]
                run([options.ffmpeg, "-v", "fatal", "-i", f"file:{path}", *copy])
            height = max(shape["height"] for shape in facts["formats"])
            yield Stream(name or Path(path).stem, facts["codec"], bare, facts["frames"], height)


def print_table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (heading, ["---", *["--:"] * (len(heading) - 1)], *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


@dataclass
class Figure:
    value: float
    note: str = ""


Figures = list[tuple[Stream, dict[str, Figure]]]


def print_figures(results: Figures) -> None:
    """A table for each codec, with the geometric means of the streams of 1080p and up."""
    for codec in dict.fromkeys(stream.codec for stream, _ in results):
        chosen = [(stream, figures) for stream, figures in results if stream.codec == codec]
        columns = list(dict.fromkeys(column for _, figures in chosen for column in figures))
        rows = [
            [
                stream.name,
                *(f"{figures[key].value:.2f}{figures[key].note}" if key in figures else "" for key in columns),
            ]
            for stream, figures in chosen
        ]
        counted = [
            [each[key].value for stream, each in chosen if stream.is_in_means and key in each] for key in columns
        ]
        means = (f"**{geometric_mean(values):.2f}**" if values else "" for values in counted)
        print_table([codec.upper(), *columns], [*rows, ["**geometric mean**", *means]])
