"""Prints what the first pictures of a video would ask of a card, from a run under the emulator."""

import argparse
import json
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import issue_counts
import sass

WARP = 32
WAVEFRONT = "wavefront"
# In these, the loops that matter say whether they are unrolled. One that nvcc unrolls unasked is counted too often.
COUNTED = ("alf_kernel", "dmvr_kernel", "inter_kernel", WAVEFRONT)
Picture = dict[str, Any]  # as picture_figures.cc writes it


def family(kernel: str) -> str:
    return kernel.partition("<")[0]


def as_demangled(kernel: str) -> str:
    """GCC spells these types in another way than c++filt."""
    return kernel.replace("short unsigned int", "unsigned short").replace("short int", "short")


def percent(part: float, whole: float) -> str:
    return f"{100 * part / whole:.0f} %" if whole else ""


def uses_by_picture(pictures: list[Picture]) -> list[dict[str, Counter[str]]]:
    """What each kernel did for each picture. Its "held_steps" include those of the blocks that wait for others."""
    uses = []
    before: dict[str, dict[str, int]] = {}
    for picture in pictures:
        own = {name: Counter(use) - Counter(before.get(name, {})) for name, use in picture["kernels_so_far"].items()}
        before = picture["kernels_so_far"]
        for name, use in own.items():
            if family(name) == WAVEFRONT and use["launches"]:
                # Every block of the grid stays to the end of the path, and works for its share of the levels.
                stay = max(picture["levels"], picture["wavefront_blocks"] * picture["path_on_grid"])
                use["held_steps"] = use["held_steps"] * stay // picture["levels"]
        uses.append({as_demangled(name): use for name, use in own.items() if use["launches"]})
    return uses


def working_lanes(use: Counter[str]) -> str:
    return percent(use["lane_steps"], WARP * use["held_steps"])


def print_pictures(pictures: list[Picture]) -> None:
    print(
        "| POC | launches | bytes uploaded | of the frame | in-order blocks | critical path | thread blocks |", end=""
    )
    print(" path with those | lanes that work |\n" + "|--:" * 9 + "|")
    for picture, uses in zip(pictures, uses_by_picture(pictures), strict=True):
        print(
            f"| {picture['poc']} | {picture['launches']} | {picture['uploaded']} |"
            f" {100 * picture['uploaded'] / picture['bytes']:.1f} % | {picture['in_order']} |"
            f" {picture['critical_path']} | {picture['wavefront_blocks']} | {picture['path_on_grid']} |"
            f" {working_lanes(sum(uses.values(), Counter()))} |"
        )


def kernel_totals(pictures: list[Picture]) -> dict[str, Counter[str]]:
    totals: dict[str, Counter[str]] = {}
    for picture, uses in zip(pictures, uses_by_picture(pictures), strict=True):
        for name, use in uses.items():
            samples = picture["samples_by_kernel"].get(family(name), picture["samples"])
            totals.setdefault(name, Counter()).update(use + Counter(samples=samples))
    return dict(sorted(totals.items()))


def print_kernels(totals: dict[str, Counter[str]], issued: dict[str, int]) -> None:
    print("\n| kernel | instructions a sample | lanes that work | of those in warps that issue |\n|---|--:|--:|--:|")
    for name, use in totals.items():
        cost = f"{WARP * issued[name] / use['samples']:.0f}" if name in issued else ""
        print(f"| `{name}` | {cost} | {working_lanes(use)} | {percent(use['lane_steps'], WARP * use['warp_steps'])} |")


def print_lines(title: str, issued: Counter[sass.Origin], depth: int) -> None:
    lines: Counter[sass.Origin] = Counter()
    for origin, count in issued.items():
        lines[origin[:depth]] += count
    print(f"\n{title}")
    for origin, count in sorted(lines.items()):
        if 100 * count >= lines.total() > 0:
            print(f"{percent(count, lines.total()):>7}  {' > '.join(origin)}")


def count_instructions(options: argparse.Namespace, run: dict[str, Any], names: set[str]) -> dict[str, int]:
    """Returns what all warps of each kernel issue, and prints the wavefront's longest path."""
    kernels = sass.read_cubins(options.cubins)
    totals = {}
    for name, sites in issue_counts.sites_by_origin(options.program, names).items():
        issued = issue_counts.issued_by_origin(kernels[name], sites, {site[0]: site[1] for site in run["sites"]})
        totals[name] = issued.total()
        if family(name) == WAVEFRONT:
            issued = issue_counts.issued_by_origin(kernels[name], sites, {site[0]: site[2] for site in run["sites"]})
            level = issued.total() / sum(picture["levels"] for picture in run["pictures"])
            path = max(picture["path_on_grid"] for picture in run["pictures"])
            print(f"\nA level of the wavefront takes its busiest warp {level:.0f} instructions on average.")
            print(f"That makes {level * path:.0f} for the longest path, of {path} levels.")
        if options.lines:
            print_lines(name, issued, options.lines)
    return totals


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run gpu-figures", description=__doc__)
    parser.add_argument("--program", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--cubins", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("video")
    parser.add_argument("pictures", nargs="?", default="4", help="how many; 4 by default")
    parser.add_argument("--lines", type=int, metavar="DEPTH", help="list the costly source lines, this many calls deep")
    options = parser.parse_args()
    try:
        run = json.loads(sass.run(options.program, options.video, options.pictures))
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
    print_pictures(run["pictures"])
    totals = kernel_totals(run["pictures"])
    counted = {name for name in totals if family(name) in COUNTED}
    print_kernels(totals, count_instructions(options, run, counted) if options.cubins else {})


if __name__ == "__main__":
    main()
