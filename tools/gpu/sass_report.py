"""Prints how many SASS instructions each kernel has on sm_90, and how many its longest inner loops have."""

import sys
from pathlib import Path

import sass

LOOPS_SHOWN = 3


def main() -> None:
    print("\n| kernel | SASS instructions on sm_90 | its longest inner loops |\n|---|--:|---|")
    for name, blocks in sass.read_cubins(Path(sys.argv[1])).items():
        loops = [f"{loop.instructions} at {loop.place}" for loop in sass.innermost_loops(blocks)[:LOOPS_SHOWN]]
        print(f"| `{name}` | {sum(len(block.origins) for block in blocks)} | {', '.join(loops)} |")


if __name__ == "__main__":
    main()
