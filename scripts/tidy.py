"""Runs clang-tidy on C, C++ and CUDA files, many to a translation unit.

clang-tidy spends most of its time reading headers, so a group of files costs little more than one. CUDA files
are read as C++ against the emulator's headers, and SIMD files for one Highway target.
"""

import argparse
import json
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = (".c", ".cc", ".cu")
MAX_GROUP_BYTES = 500_000
# The name that a line at the left margin declares.
DECLARATION = re.compile(
    r"^(?!namespace|template|extern|static_assert|[A-Z_]+\()\w[^=({\[\n]*?\b([\w:]+)(?: final)?"
    r"(?: : [^{\n]*)? ?[=({\[]",
    re.MULTILINE,
)
COMPILER_ERROR = re.compile(r"^(?:(\S+?):\d+:\d+: )?(?:fatal )?error: .*\[clang-diagnostic-error\]$", re.MULTILINE)


@dataclass
class Group:
    family: str
    files: list[Path] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    size: int = 0


@cache
def text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def includers() -> dict[Path, list[Path]]:
    command = ["git", "grep", "--untracked", "-E", '^#include ["<]']
    found: dict[Path, list[Path]] = {}
    for file, name in re.findall(
        r'(?m)^(.+?):#include ["<](.+?)[">]', subprocess.check_output(command, cwd=ROOT).decode()
    ):
        for folder in ("", "include", "device/emulator/include"):
            found.setdefault(ROOT / folder / name, []).append(ROOT / file)
    return found


def in_plugin(path: Path) -> bool:
    return "plugins" in path.relative_to(ROOT).parts


def source_for(path: Path) -> Path | None:
    """The file itself, or the nearest source that includes it. Plug-ins come last: they need other headers."""
    reached = [path]
    for file in reached:
        if file.suffix in SOURCES and not (file.suffix == ".cu" and file in includers()):
            return file
        others = set(includers().get(file, [])) - set(reached)
        reached += sorted(others, key=lambda other: (in_plugin(other), other.stem != file.stem, other))
    return None


def family_of(path: Path) -> str:
    """Files of one family share their headers and their `using` directives."""
    parts = path.relative_to(ROOT).parts
    if path.suffix == ".c" or '.cu"' in text_of(path):
        return str(path)
    if path.suffix == ".cu" or "cuda" in parts or "emulator" in parts:
        return f"{parts[0]} on the GPU"
    if parts[0] == "tests":  # the public API's names clash with the library's own
        return {"support": "tests/kernels", "transcode": "tests/api"}.get(parts[1], f"tests/{parts[1]}")
    return parts[0] + "".join(codec for codec in ("vvc", "hevc") if codec in parts)


def declared_in(path: Path) -> set[str]:
    """The names that may clash with those of another file."""
    text = re.sub(r"__launch_bounds__\(.*?\)", "", text_of(path))
    return {name for name in DECLARATION.findall(text) if "::" not in name}


def grouped(sources: Iterable[Path]) -> list[Group]:
    """Keeps apart the files that declare the same name."""
    groups: list[Group] = []
    for path in sorted(sources):
        family, names, size = family_of(path), declared_in(path), len(text_of(path))
        fitting = (g for g in groups if g.family == family and not g.names & names and g.size < MAX_GROUP_BYTES)
        group = next(fitting, None) or Group(family)
        if not group.files:
            groups.append(group)
        group.files.append(path)
        group.names |= names
        group.size += size
    return sorted(groups, key=lambda group: -group.size)


def build_flags(build: Path) -> Iterator[str]:
    """Every folder and definition that the build uses anywhere."""
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if entry["file"].endswith(".cc"):
            words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
            yield from (word for word in words if word.startswith(("-I", "-isystem", "-DWARPDEC_")))


def compiler_flags(build: Path) -> list[str]:
    flags = [f"-I{ROOT}/device/emulator/include", *dict.fromkeys(build_flags(build)), "-DHWY_COMPILE_ONLY_STATIC", "-w"]
    if platform.machine() == "x86_64":
        flags += ["-march=icelake-client", "-maes"]
    if nvcc := shutil.which("nvcc"):
        toolkit = Path(nvcc).resolve().parent.parent
        flags += [f"-idirafter{folder}" for folder in (toolkit / "include", *toolkit.glob("targets/*/include"))]
    return flags


def tidy(program: str, flags: list[str], files: list[Path]) -> str:
    """Returns the findings. Files that do not compile together are tried again apart."""
    suffix, standard = (".c", "c99") if files[0].suffix == ".c" else (".cc", "c++20")
    with tempfile.NamedTemporaryFile("w", suffix=suffix) as unit:
        unit.writelines(f'#include "{file}"  // NOLINT(bugprone-suspicious-include)\n' for file in files)
        unit.flush()
        command = [program, "--quiet", f"--config-file={ROOT}/.clang-tidy", unit.name]
        done = subprocess.run([*command, "--", f"-std={standard}", *flags], capture_output=True, text=True, check=False)
    broken = {Path(name) for name in COMPILER_ERROR.findall(done.stdout)}
    if broken and len(files) > 1:
        apart = [file for file in files[1:] if file in broken] or files[len(files) // 2 :]
        print("Checked apart:", *(file.relative_to(ROOT) for file in apart), flush=True)
        return tidy(program, flags, [file for file in files if file not in apart]) + tidy(program, flags, apart)
    return "" if done.returncode == 0 else done.stdout or done.stderr or f"clang-tidy crashed on {files}\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="a configured build folder")
    parser.add_argument("--program", default="clang-tidy")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()

    sources = {file: source_for(file.resolve()) for file in options.files}
    findings = [f"{file}: no source includes it\n" for file, source in sources.items() if not source]
    print(*findings, sep="", end="")
    groups = [group.files for group in grouped(set(filter(None, sources.values())))]
    with ThreadPoolExecutor(options.jobs) as pool:
        for found in filter(None, pool.map(partial(tidy, options.program, compiler_flags(options.build)), groups)):
            findings.append(found)
            print(found, end="", flush=True)
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
