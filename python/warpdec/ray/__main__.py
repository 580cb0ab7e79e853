"""Runs a batch of `warpdec transcode` on a Ray cluster."""

import argparse
import sys
from collections import Counter

from warpdec._errors import BatchError
from warpdec.ray._transcode import transcode

_PASSED_ON = (
    "codec",
    "option",
    "size",
    "pixel-format",
    "audio-codec",
    "format",
    "stream",
    "layer-set",
    "view",
    "backend",
    "start",
    "end",
    "fps",
)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m warpdec.ray", description=__doc__, epilog="Example: python -m warpdec.ray videos -o out --size 720p"
    )
    parser.add_argument("inputs", nargs="*", metavar="INPUT", help="files and folders")
    parser.add_argument("--list", action="append", default=[], metavar="FILE", help="a file of inputs, one a line")
    parser.add_argument("-o", "--output", required=True, metavar="DIR")
    parser.add_argument("--report", metavar="FILE.jsonl")
    parser.add_argument("--address", help="the cluster's [a local Ray]")
    parser.add_argument("--cpus-per-file", type=int, default=1, metavar="N")
    parser.add_argument("--gpus-per-file", type=float, metavar="SHARE", help="[0.25 if the cluster has GPUs]")
    same = parser.add_argument_group("as for warpdec transcode")
    for name in _PASSED_ON:
        flags = ("-x", "--option") if name == "option" else (f"--{name}",)
        same.add_argument(*flags, dest=name, action="append", default=[], metavar="VALUE")
    same.add_argument("--tone-map", nargs="?", const="on", default="auto", metavar="auto|on|off")
    same.add_argument("--film-grain", action="store_true")
    same.add_argument("--no-audio", action="store_true")
    return parser.parse_args()


def main() -> int:
    given = _parse()
    options = [f"--{name}={value}" for name in _PASSED_ON for value in vars(given)[name]]
    options += [f"--tone-map={given.tone_map}", *["--no-audio"] * given.no_audio, *["--film-grain"] * given.film_grain]
    try:
        rows = transcode(
            given.inputs,
            given.output,
            options,
            lists=given.list,
            report=given.report,
            address=given.address,
            cpus_per_file=given.cpus_per_file,
            gpus_per_file=given.gpus_per_file,
        )
    except (BatchError, OSError) as error:
        print(f"warpdec: {error}", file=sys.stderr)
        return error.exit_code if isinstance(error, BatchError) else 3
    troubled = [row for row in rows if row["exit_code"] != 0]
    for row in troubled:
        print(f"warpdec: {row['input']}: {row['error']}", file=sys.stderr)
    print(", ".join(f"{count} {status}" for status, count in sorted(Counter(row["status"] for row in rows).items())))
    return min((int(row["exit_code"]) for row in troubled), default=0)


if __name__ == "__main__":
    sys.exit(main())
