"""Reads nvdisasm's listing of a cubin: each kernel's instructions, basic blocks, loops and source lines."""

import re
import shutil
import subprocess
import sysconfig
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

# Where an instruction comes from, as "file.h:12": the kernel's own line first, then one for each inlined call.
Origin = tuple[str, ...]

SOURCE_LINE = re.compile(r'\s*//## File "([^"]+)", line (\d+)')
INSTRUCTION = re.compile(r"\s*/\*[0-9a-f]+\*/\s+(@\S+\s+)?([\w.]+)(.*);")
LABEL = re.compile(r"\.L_x_\d+")


@dataclass
class Block:
    """Instructions that are issued one after another."""

    origins: list[Origin] = field(default_factory=list)  # one for each instruction
    successors: list[int] = field(default_factory=list)  # indices in the kernel's list of blocks
    may_exit: bool = False


@dataclass
class Group:
    """Blocks of one loop, of which no thread runs one without the others."""

    blocks: list[int]
    depends_on: list["Group"]  # those of the same loop that a thread must pass to get here


@dataclass
class Loop:
    place: str  # the source line of the jump that closes it
    instructions: int  # of all the ways through it


def run(*command: str | Path, given: str | None = None) -> str:
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=True).stdout


def kernel_name(demangled: str) -> str:
    """Such as alf_kernel<unsigned short>."""
    return re.sub(r"^void |\w+::|\([^()]*\)$", "", demangled.replace("(anonymous namespace)::", ""))


def origin_of(frames: Iterable[tuple[str, str]]) -> Origin:
    """From (path, line), outermost first. Stops where nvcc and the emulator take different headers."""
    origin = []
    for path, line in frames:
        if "/kernels/" not in path or "/device/emulator/" in path:
            break
        origin.append(f"{Path(path).name}:{line}")
    return tuple(origin)


def read_blocks(lines: Iterable[str]) -> list[Block]:
    blocks = [Block()]
    labels: dict[str, int] = {}
    jumps: list[tuple[int, str]] = []
    frames: list[tuple[str, str]] = []
    origin: Origin = ()

    def end_block(falls_through: bool) -> None:
        if blocks[-1].origins:
            blocks[-1].successors += [len(blocks)] if falls_through else []
            blocks.append(Block())

    for line in lines:
        if source := SOURCE_LINE.match(line):
            frames.insert(0, (source[1], source[2]))
            if " inlined at " not in line:
                origin, frames = origin_of(frames), []
        elif label := LABEL.match(line):
            end_block(falls_through=True)
            labels[label[0]] = len(blocks) - 1
        elif (instruction := INSTRUCTION.match(line)) and instruction[2] != "NOP":
            blocks[-1].origins.append(origin)
            guard, operation, operands = instruction[1], instruction[2].split(".")[0], instruction[3]
            # BRA.DIV leads to a slow copy of a shuffle, for a warp whose lanes have drifted apart.
            if operation in ("BRA", "BRX", "EXIT", "RET") and instruction[2] != "BRA.DIV":
                blocks[-1].may_exit = operation in ("EXIT", "RET")
                jumps += [(len(blocks) - 1, target) for target in LABEL.findall(operands)]
                end_block(falls_through=guard is not None or (operation == "BRA" and "," in operands))
    for index, target in jumps:
        blocks[index].successors.append(labels[target])
    return blocks


def read_listing(listing: str) -> dict[str, list[Block]]:
    """By kernel_name(). The listing is that of `nvdisasm -c -gi`."""
    parts = re.split(r"^\.text\.(\w+):$", listing, flags=re.MULTILINE)
    names = run("c++filt", given="\n".join(parts[1::2])).splitlines()
    return {kernel_name(name): read_blocks(text.splitlines()) for name, text in zip(names, parts[2::2], strict=True)}


def nvdisasm() -> str | Path:
    """The toolkit's, or else that of the package nvidia-cuda-nvdisasm."""
    return shutil.which("nvdisasm") or Path(sysconfig.get_path("platlib"), "nvidia/cu13/bin/nvdisasm")


def read_cubins(folder: Path) -> dict[str, list[Block]]:
    """Those for sm_90 that the build has made below a folder."""
    kernels: dict[str, list[Block]] = {}
    for cubin in folder.rglob("*.sm_90.cubin"):
        kernels |= read_listing(run(nvdisasm(), "-c", "-gi", cubin))
    return dict(sorted(kernels.items()))


def reversed_edges(edges: list[list[int]]) -> list[list[int]]:
    before: list[list[int]] = [[] for _ in edges]
    for index, targets in enumerate(edges):
        for target in targets:
            before[target].append(index)
    return before


def dominators(edges: list[list[int]], start: int) -> list[int]:
    """For each node, a bit for every node that all ways from `start` to it pass through; 0 where there is no way."""
    before = reversed_edges(edges)
    found = [1 << start if index == start else 0 for index in range(len(edges))]
    changed = True
    while changed:
        changed = False
        for index in sorted(range(len(edges)), reverse=start > 0):
            common = -1
            for other in before[index]:
                common &= found[other] or -1
            if index != start and common != -1 and found[index] != common | 1 << index:
                found[index], changed = common | 1 << index, True
    return found


def loop_bodies(blocks: list[Block]) -> dict[int, set[int]]:
    """By each loop's first block."""
    edges = [block.successors for block in blocks]
    before, above = reversed_edges(edges), dominators(edges, 0)
    bodies: dict[int, set[int]] = {}
    for index, block in enumerate(blocks):
        for head in block.successors:
            if above[index] >> head & 1:
                body, pending = bodies.setdefault(head, {head}), [index]
                while pending:
                    if (member := pending.pop()) not in body and above[member]:
                        body.add(member)
                        pending += before[member]
    return bodies


def innermost_loops(blocks: list[Block]) -> list[Loop]:
    """The longest first."""
    bodies = loop_bodies(blocks)
    loops = [
        Loop("".join(blocks[max(body)].origins[-1][-1:]), sum(len(blocks[index].origins) for index in body))
        for body in bodies.values()
        if len(body & bodies.keys()) == 1
    ]
    return sorted(loops, key=lambda loop: -loop.instructions)


def groups_that_run_together(blocks: list[Block]) -> list[Group]:
    """Each comes after those that it depends on. Blocks that nothing leads to are left out."""
    end = len(blocks)
    edges = [block.successors + [end] * block.may_exit for block in blocks] + [[]]
    above, below = dominators(edges, 0), dominators(reversed_edges(edges), end)
    bodies = loop_bodies(blocks).values()
    groups: dict[tuple[bool, ...], list[Group]] = {}
    for index in sorted((index for index in range(end) if above[index]), key=lambda index: above[index].bit_count()):
        in_same_loops = groups.setdefault(tuple(index in body for body in bodies), [])
        earlier = [group for group in in_same_loops if above[index] >> group.blocks[0] & 1]
        own = next((group for group in earlier if below[group.blocks[0]] >> index & 1), None)
        if own is None:
            in_same_loops.append(Group([index], earlier))
        else:
            own.blocks.append(index)
    return [group for in_same_loops in groups.values() for group in in_same_loops]
