"""Compares warpdec with its peer on many threads, and prints the many-core tables of docs/performance.md.

On a machine with too few cores, give --estimator: a command that runs the one after it, and prints how many seconds
that would take with a core for each thread, then its CPU seconds.
"""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from contenders import (
    Figure,
    Run,
    Stream,
    command_of,
    lengthen,
    parser_for,
    peers_of,
    print_figures,
    print_table,
    run,
    streams_of,
)

SERVER, LARGE_SERVER = 16, 64
CHART_THREADS = (1, 2, 4, 8, 16, 32, 64)
ROW_SAMPLES = 128  # the height of a row, whatever the stream's CTUs are


def on_many_cores(options: argparse.Namespace, decoder: str, path: Path, threads: int) -> Run:
    command = command_of(options, decoder, path, threads)
    if not options.estimator:
        return run(command)
    done = run([options.estimator, *command])
    seconds, cpu_seconds = map(float, done.output.split()[:2])
    return replace(done, seconds=seconds, cpu_seconds=cpu_seconds)


def confined(options: argparse.Namespace, path: Path, threads: int) -> list[str]:
    """For CPU time. Where there are too few cores it takes one, as a small machine's may be two threads of one core."""
    launcher = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))] if options.estimator else []
    return [*launcher, *command_of(options, "warpdec", path, threads)]


def alone_on_a_core(options: argparse.Namespace, stream: Stream) -> tuple[int, Run]:
    return lengthen(lambda copies: run(confined(options, stream.joined(copies), 1)), options.seconds)


def measure(options: argparse.Namespace, stream: Stream, lock_counter: Path) -> dict[str, Figure]:
    copies, alone = alone_on_a_core(options, stream)
    path = stream.joined(copies)
    counted = run(command_of(options, "warpdec", path, SERVER), LD_PRELOAD=str(lock_counter))
    peer, *other_peers = peers_of(stream)
    figures = {}
    for threads in (SERVER, LARGE_SERVER) if stream.codec == "vvc" and stream.height > 1200 else (SERVER,):
        own, theirs = (on_many_cores(options, decoder, path, threads) for decoder in ("warpdec", peer))
        busy = f" ({own.cpu_seconds / own.seconds:.0f} / {theirs.cpu_seconds / theirs.seconds:.0f})"
        figures[f"speed, {threads} threads"] = Figure(theirs.seconds / own.seconds, busy)
        if threads == SERVER:
            others = (run(command_of(options, name, stream.path, SERVER)).peak_bytes for name in other_peers)
            figures["memory"] = Figure(own.peak_bytes / min([theirs.peak_bytes, *others]))
    rows = copies * stream.frames * -(-stream.height // ROW_SAMPLES)
    figures["CPU time / one thread's"] = Figure(run(confined(options, path, SERVER)).cpu_seconds / alone.cpu_seconds)
    figures["locks a row"] = Figure(int(counted.output) / rows)
    figures["wake-ups a row"] = Figure(counted.sleeps / rows)
    print(stream.name, figures, file=sys.stderr)
    return figures


def frames_a_second(options: argparse.Namespace, stream: Stream, decoder: str, threads: int) -> float:
    # An estimate takes as long as the command does on one core.
    seconds = options.seconds / threads if options.estimator else options.seconds
    copies, done = lengthen(lambda copies: on_many_cores(options, decoder, stream.joined(copies), threads), seconds)
    return copies * stream.frames / done.seconds


def draw_chart(options: argparse.Namespace, stream: Stream) -> None:
    from matplotlib import figure as plotting

    counts = [count for count in CHART_THREADS if options.estimator or count <= len(os.sched_getaffinity(0))]
    figure = plotting.Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    rows = []
    for decoder in ("warpdec", peers_of(stream)[0]):
        rates = [frames_a_second(options, stream, decoder, threads) for threads in counts]
        axes.plot(counts, rates, "o--" if options.estimator else "o-", label=decoder)
        rows.append([decoder, *(f"{rate:.0f}" for rate in rates)])
    print_table(["threads", *map(str, counts)], rows)
    axes.set_xscale("log", base=2)
    axes.set_xticks(counts, map(str, counts))
    axes.set_ylim(bottom=0)
    axes.set(xlabel="cores", ylabel="frames a second")
    axes.set_title(stream.name + (": an estimate, not a measurement" if options.estimator else ""))
    axes.legend(frameon=False)
    figure.savefig(options.chart, dpi=100)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--estimator", metavar="COMMAND")
    options = parser.parse_args()
    if not options.estimator and len(os.sched_getaffinity(0)) < SERVER:
        parser.error(f"this machine has fewer than {SERVER} cores; give --estimator")

    if options.chart:
        streams = streams_of(options)
        return draw_chart(options, next(streams))
    with TemporaryDirectory() as folder:
        lock_counter = Path(folder, "count_locks.so")
        source = Path(__file__).with_name("count_locks.c")
        run([os.environ.get("CC", "cc"), "-O2", "-shared", "-fPIC", "-o", str(lock_counter), str(source), "-ldl"])
        print_figures([(stream, measure(options, stream, lock_counter)) for stream in streams_of(options)])
    return None


if __name__ == "__main__":
    main()
