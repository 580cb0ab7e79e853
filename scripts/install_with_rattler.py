"""Fills a prefix from conda-forge where there is no conda. Usage: install_with_rattler.py PREFIX REQUIREMENT..."""

import asyncio
import os
import sys

from rattler import VirtualPackage, install, solve


async def fill(prefix: str, requirements: list[str]) -> None:
    records = await solve(["conda-forge"], requirements, virtual_packages=VirtualPackage.detect())
    await install(records, target_prefix=prefix, show_progress=sys.stderr.isatty())


if __name__ == "__main__":
    asyncio.run(fill(sys.argv[1], sys.argv[2:]))
    os._exit(0)  # rattler's threads can crash an interpreter that is shutting down
