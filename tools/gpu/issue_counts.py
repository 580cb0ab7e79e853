"""Estimates how often a card would issue each SASS instruction, from how often the emulator ran its source line.

Both compilers say which line, inlined through which calls, each of their instructions comes from. SASS blocks that
always run together are given the median count of their instructions' lines, as nvcc moves some in from elsewhere.
"""

import re
from collections import Counter
from pathlib import Path
from statistics import median_low

import sass
from sass import Block, Origin

COUNTING_CALL = "<__sanitizer_cov_trace_pc>"
TELLING_SIZE = 12  # instructions; the median of fewer is too often that of strays


def sites_of_instructions(program: Path, symbol: str) -> dict[int, int]:
    """For each instruction of a function, the address under which its basic block is counted."""
    listing = sass.run("objdump", "--no-show-raw-insn", f"--disassemble={symbol}", program)
    sites: dict[int, int] = {}
    site, follows_call = None, False
    for address, text in re.findall(r"^ *([0-9a-f]+):\t(.*)$", listing, flags=re.MULTILINE):
        site = int(address, 16) if follows_call else site
        follows_call = text.endswith(COUNTING_CALL)
        if site is not None and not follows_call:
            sites[int(address, 16)] = site
    return sites


def origins_of(program: Path, addresses: list[int]) -> list[Origin]:
    answer = sass.run("addr2line", "--addresses", "--inlines", "-e", program, given="\n".join(map(hex, addresses)))
    stacks = re.split(r"^0x[0-9a-f]+$", answer, flags=re.MULTILINE)[1:]
    return [sass.origin_of(reversed(re.findall(r"^(.+):(\d+)", stack, flags=re.MULTILINE))) for stack in stacks]


def sites_by_origin(program: Path, kernels: set[str]) -> dict[str, dict[Origin, set[int]]]:
    """For each of these kernels, the basic blocks of the emulated program that hold code of each origin."""
    symbols = re.findall(r"^\w+ [tTW] (_ZN7warpdec8emulated\w+)$", sass.run("nm", program), flags=re.MULTILINE)
    names = map(sass.kernel_name, sass.run("c++filt", given="\n".join(symbols)).splitlines())
    found: dict[str, dict[Origin, set[int]]] = {}
    for symbol, name in zip(symbols, names, strict=True):
        if name in kernels:
            sites = sites_of_instructions(program, symbol)
            for origin, site in zip(origins_of(program, list(sites)), sites.values(), strict=True):
                found.setdefault(name, {}).setdefault(origin, set()).add(site)
    return found


def block_counts(blocks: list[Block], runs: dict[Origin, int]) -> list[int]:
    """How often each block is issued, given how often the code of each origin ran."""

    def nearest(origin: Origin) -> int:
        while origin and origin not in runs:
            origin = origin[:-1]
        return runs.get(origin, 0)

    def origins_in(group: sass.Group) -> list[Origin]:
        return [origin for index in group.blocks for origin in blocks[index].origins]

    counts = [0] * len(blocks)
    for group in sass.groups_that_run_together(blocks):
        own = origins_in(group)
        count = median_low([runs[origin] for origin in own if origin in runs] or list(map(nearest, own)) or [0])
        # What was lifted out of a loop still has the loop's lines.
        limits = [counts[other.blocks[0]] for other in group.depends_on if len(origins_in(other)) >= TELLING_SIZE]
        for index in group.blocks:
            counts[index] = min([count, *limits])
    return counts


def issued_by_origin(blocks: list[Block], sites: dict[Origin, set[int]], runs: dict[int, int]) -> Counter[Origin]:
    """The instructions that warps issue for each origin. `runs` is by the address of a site."""
    line_runs = {origin: max(runs.get(site, 0) for site in own) for origin, own in sites.items()}
    issued: Counter[Origin] = Counter()
    for block, count in zip(blocks, block_counts(blocks, line_runs), strict=True):
        for origin in block.origins:
            issued[origin] += count
    return issued
