"""The examples of README.md and docs/, and which test runs each; see docs/development.md."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"(?:<!-- (?:not run: (.+)|run by (\S+)) -->\n\s*)?^ *```(\w*)\n((?:.*\n)*?) *```$", re.MULTILINE)


class Example(NamedTuple):
    excuse: str  #: why nothing runs it
    runner: str  #: the test that does, unless it is docs_test.py
    language: str
    code: str


def examples(page: Path) -> list[Example]:
    return [Example(*parts) for parts in BLOCK.findall(page.read_text(encoding="utf-8"))]


def examples_for(test_file: str) -> list[Example]:
    """Those that name this file as their runner."""
    name = Path(test_file).resolve().relative_to(ROOT).as_posix()
    found = [example for page in PAGES for example in examples(page) if example.runner == name]
    assert found, f"no example follows <!-- run by {name} -->"
    return found
