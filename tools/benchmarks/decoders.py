"""Times warpdec beside VVdeC and FFmpeg on real cores, and prints the first tables of docs/performance.md."""

import argparse
import json
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

from contenders import (
    Figure,
    Figures,
    Run,
    Stream,
    command_of,
    lengthen,
    parser_for,
    peers_of,
    print_figures,
    run,
    streams_of,
)

SPEED, AVX2 = "speed", "AVX2 only"


def attempt(options: argparse.Namespace, stream: Stream, contender: str, copies: int) -> Run:
    path = stream.joined(copies)
    if contender != "host":
        limit = {"WARPDEC_SIMD": "avx2"} if contender == "avx2" else {}
        return run(command_of(options, contender, path, options.threads), **limit)
    flags = ["--json", "--host-only", "--runs", "1", "--threads", str(options.threads)]
    done = run([options.warpdec, "bench", *flags, str(path)])
    return replace(done, cpu_seconds=json.loads(done.output)["cpu_seconds"])


def has_avx512(options: argparse.Namespace) -> bool:
    return "AVX-512" in subprocess.check_output([options.warpdec, "devices"], text=True)


def with_spread(ratios: list[float]) -> Figure:
    return Figure(median(ratios), f" ({min(ratios):.1f}-{max(ratios):.1f})")


def measure(options: argparse.Namespace, stream: Stream) -> dict[str, Figure]:
    ours = ["warpdec"]
    if not options.brief:
        ours += ["avx2"] if has_avx512(options) else []
        ours += ["host"] if stream.codec == "vvc" else []
    peers = peers_of(stream)
    peer = min(peers, key=lambda name: attempt(options, stream, name, 1).seconds) if len(peers) > 1 else peers[0]
    copies: dict[str, int] = {}
    runs: dict[str, list[Run]] = {}
    for name in (*ours, peer):
        copies[name], first = lengthen(partial(attempt, options, stream, name), options.seconds)
        runs[name] = [first]
    for _ in range(options.runs - 1):
        for name, done in runs.items():
            done.append(attempt(options, stream, name, copies[name]))

    def leads(name: str, measure: str) -> list[float]:
        pairs = zip(runs[peer], runs[name], strict=True)
        return [getattr(theirs, measure) / getattr(own, measure) * copies[name] / copies[peer] for theirs, own in pairs]

    def rate(name: str) -> float:
        return stream.frames * copies[name] / median(done.seconds for done in runs[name])

    figures = {SPEED: with_spread(leads("warpdec", "seconds"))}
    if "avx2" in runs:
        figures[AVX2] = with_spread(leads("avx2", "seconds"))
    if "host" in runs:
        figures["peer's CPU time / host's"] = with_spread(leads("host", "cpu_seconds"))
    figures[SPEED].note += f", {rate('warpdec'):.0f} / {rate(peer):.0f}"
    print(stream.name, "beside", peer, figures, file=sys.stderr)
    return figures


def draw_chart(results: Figures, threads: int, path: Path) -> None:
    from matplotlib import figure as plotting

    figure = plotting.Figure(figsize=(8, 1.2 + 0.3 * len(results)), layout="constrained")
    axes = figure.subplots()
    bars = {SPEED: "AVX-512", AVX2: AVX2} if AVX2 in results[0][1] else {SPEED: SPEED}
    height = 0.8 / len(bars)
    for number, (key, label) in enumerate(bars.items()):
        places = [row - 0.4 + (number + 0.5) * height for row in range(len(results))]
        axes.barh(places, [figures[key].value for _, figures in results], height=height, label=label)
    axes.set_yticks(range(len(results)), [f"{stream.codec.upper()} {stream.name}" for stream, _ in results])
    axes.invert_yaxis()
    axes.axvline(1, color="black", linewidth=1)
    axes.set_xlabel(f"frames a second on {threads} cores, over the faster peer's")
    if len(bars) > 1:
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=5, help="of each decoder, in turn; the median counts")
    parser.add_argument("--brief", action="store_true", help="leave out AVX2 alone, and the host's share")
    options = parser.parse_args()

    results = [(stream, measure(options, stream)) for stream in streams_of(options)]
    print_figures(results)
    if options.chart:
        draw_chart(results, options.threads, options.chart)


if __name__ == "__main__":
    main()
