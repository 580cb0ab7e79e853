"""Times warpdec beside VVdeC and FFmpeg on a list of streams, and prints the tables of docs/performance.md."""

import argparse
import json
import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

ROOT = Path(__file__).resolve().parents[2]
MEBIBYTE = 1 << 20


@dataclass
class Timing:
    decoder: str
    fps: float
    cpu_seconds: float
    peak_bytes: int


@dataclass
class Race:
    """One run of `warpdec bench`."""

    ours: Timing
    peers: list[Timing]

    @property
    def fastest_peer(self) -> Timing:
        return max(self.peers, key=lambda peer: peer.fps)

    @property
    def speed(self) -> float:
        return self.ours.fps / self.fastest_peer.fps

    @property
    def memory(self) -> float:
        return self.ours.peak_bytes / min(peer.peak_bytes for peer in self.peers)


@dataclass
class Result:
    name: str
    codec: str
    one: Race
    two: Race
    avx2: Timing
    host_only: Timing


RATIOS: dict[str, Callable[[Result], float]] = {
    "speed, 1 thread": lambda result: result.one.speed,
    "speed, 2 threads": lambda result: result.two.speed,
    "AVX2 only, 1 thread": lambda result: result.avx2.fps / result.one.fastest_peer.fps,
    "peer's CPU time / host's": lambda result: result.one.fastest_peer.cpu_seconds / result.host_only.cpu_seconds,
    "2 threads / 1": lambda result: result.two.ours.fps / result.one.ours.fps,
    "memory": lambda result: result.two.memory,
}


def race(options: argparse.Namespace, stream: Path, *flags: str, simd: str = "") -> Race:
    command = [options.warpdec, "bench", "--json", "--runs", str(options.runs), *flags, "--", str(stream)]
    environment = os.environ | ({"WARPDEC_SIMD": simd} if simd else {})
    report = json.loads(subprocess.check_output(command, env=environment))
    ours, *peers = (
        Timing(row["decoder"], row["fps"], row["cpu_seconds"], row["peak_bytes"]) for row in (report, *report["peers"])
    )
    return Race(ours, peers)


def measure(options: argparse.Namespace, argument: str) -> Result:
    name, _, path = argument.rpartition("=")
    stream = Path(path)
    described = json.loads(subprocess.check_output([options.warpdec, "probe", "--json", "--", stream]))
    codec = "VVC" if "vvc" in described["codec"].lower() else "HEVC"
    peers = ["--ffmpeg", options.ffmpeg, *(["--vvdec", options.vvdec] if codec == "VVC" else [])]
    one, two = (race(options, stream, "--backend", "cpu", "--threads", threads, *peers) for threads in "12")
    avx2 = race(options, stream, "--backend", "cpu", "--threads", "1", simd="avx2").ours
    host_only = race(options, stream, "--host-only", "--threads", "1").ours
    return Result(name or stream.stem, codec, one, two, avx2, host_only)


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    for row in (heading, ["---", *["--:"] * (len(heading) - 1)], *rows):
        print("| " + " | ".join(row) + " |")
    print()


def print_ratios(codec: str, results: list[Result]) -> None:
    rows = [[result.name, *(f"{ratio(result):.2f}" for ratio in RATIOS.values())] for result in results]
    means = (geometric_mean(map(ratio, results)) for ratio in RATIOS.values())
    print_table([codec, *RATIOS], [*rows, ["**geometric mean**", *(f"**{mean:.2f}**" for mean in means)]])


def print_figures(codec: str, results: list[Result]) -> None:
    def figures(result: Result) -> list[str]:
        pairs = zip((result.one.ours, *result.one.peers), (result.two.ours, *result.two.peers), strict=True)
        return [f"{one.fps:.0f} / {two.fps:.0f} / {two.peak_bytes // MEBIBYTE}" for one, two in pairs]

    decoders = [timing.decoder for timing in (results[0].one.ours, *results[0].one.peers)]
    rows = [[result.name, *figures(result), f"{result.host_only.fps:.0f}"] for result in results]
    print_table([codec, *decoders, "host only"], rows)


def draw_chart(results: list[Result], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 1.2 + 0.3 * len(results)), layout="constrained")
    axes = figure.subplots()
    shown = list(RATIOS.items())[:3]
    for index, (label, ratio) in enumerate(shown):
        places = [row + 0.27 * (index - 1) for row in range(len(results))]
        axes.barh(places, [ratio(result) for result in results], height=0.27, label=label)
    axes.set_yticks(range(len(results)), [f"{result.codec} {result.name}" for result in results])
    axes.invert_yaxis()
    axes.axvline(1, color="black", linewidth=1)
    axes.set_xlabel("frames a second on the CPU, over the faster peer's")
    figure.legend(loc="outside upper center", ncols=len(shown), frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streams", nargs="+", metavar="[NAME=]FILE")
    parser.add_argument("--warpdec", default=str(ROOT / "build" / "bin" / "warpdec"))
    parser.add_argument("--vvdec", default="vvdecapp")
    parser.add_argument("--ffmpeg", default="ffmpeg")
    parser.add_argument("--runs", type=int, default=3, help="of each decoder; the fastest counts")
    parser.add_argument("--chart", type=Path, metavar="FILE.png", help="needs matplotlib")
    options = parser.parse_args()

    results = [measure(options, argument) for argument in options.streams]
    for codec in dict.fromkeys(result.codec for result in results):
        of_codec = [result for result in results if result.codec == codec]
        print_ratios(codec, of_codec)
        print_figures(codec, of_codec)
    if options.chart:
        draw_chart(results, options.chart)


if __name__ == "__main__":
    main()
