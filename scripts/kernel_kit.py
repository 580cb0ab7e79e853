"""Writes what tools/gpu/rebuild_kernels.py needs: the GPU sources, and the objects that are linked with them.

kit.json has a `version`, and
  units     for each object that can be rebuilt: its `source`, `object`, nvcc's `options`, and the files that it `reads`
  hashes    the SHA-256 of each of those files
  programs  for each file that holds such objects: its `path` in the bundle, nvcc's `options`, its `inputs` in
            objects.tar.xz, the `libraries` of lib/ that it needs, and the `linker`'s options
"""

import hashlib
import itertools
import json
import os
import re
import shlex
import shutil
import subprocess
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

VERSION = 1
ROOT = Path(__file__).resolve().parents[1]
GPU_SOURCE = re.compile(r"(kernels/.*\.cu|device/(cuda/|gpu_).*\.c[cu])$")
NVCC_OPTION = re.compile(r"-D\w+(=\w+)?$|-std=|-O\d|--expt-|--generate-code|-Xcompiler=-f|-lineinfo|--use_fast")
Entry = dict[str, Any]


def ninja(build: Path, *words: str) -> str:
    return subprocess.run(["ninja", "-C", build, "-t", *words], check=True, text=True, capture_output=True).stdout


def own_path(build: Path, name: str) -> str | None:
    """Relative to the checkout, if it is part of the source."""
    path = (build / name).resolve()
    is_own = path.is_relative_to(ROOT) and not path.is_relative_to(build) and ".deps" not in path.parts
    return str(path.relative_to(ROOT)) if is_own else None


def compile_options(build: Path, words: list[str], is_device_code: bool) -> Iterator[str]:
    yield from ("-x", "cu" if is_device_code else "c++")
    for word in words:
        if NVCC_OPTION.match(word):
            yield word
        elif word.startswith("-I") and (folder := own_path(build, word[2:])):
            yield f"-I{folder}"
        elif re.match(r"-[fm][\w=-]+$", word) and word != "-forward-unknown-to-host-compiler":
            yield f"-Xcompiler={word}"


def find_units(build: Path) -> Iterator[Entry]:
    for entry in json.loads((build / "compile_commands.json").read_text()):
        emulated = Path(entry["file"]).is_relative_to(build / "emulated")
        source = os.path.relpath(entry["file"], build / "emulated")[:-3] if emulated else own_path(build, entry["file"])
        words = shlex.split(entry["command"])
        name = words[words.index("-o") + 1]
        if not GPU_SOURCE.match(source or "") or not (build / name).exists():
            continue
        read = [own_path(build, line.strip()) for line in ninja(build, "deps", name).splitlines()[1:] if line.strip()]
        options = list(compile_options(build, words, entry["file"].endswith(".cu")))
        yield {"source": source, "object": name, "options": options, "reads": sorted({source, *filter(None, read)})}


def members(build: Path, archive: str) -> list[str]:
    return re.findall(r"(?m)^ +(\S+\.o)$", ninja(build, "query", archive))


def describe_link(build: Path, target: str, units: set[str], bundled: dict[Path, str]) -> Entry:
    """`bundled` gives the name in lib/ of each library."""
    words = shlex.split(ninja(build, "commands", "-s", target))
    program: Entry = {"options": ["-shared"] if "-shared" in words else [], "inputs": [], "libraries": [], "linker": []}
    for before, word in itertools.pairwise(words):
        if before == "-o" or re.match(r"-Wl,(-rpath|--dependency-file)|-lcud|.*/libcud\w+\.a$|.*/lib(rt|dl)\.a$", word):
            continue
        if word.startswith("-Wl,"):
            program["linker"] += word.split(",")[1:]
        elif word.endswith(".a") and not os.path.isabs(word) and units.intersection(held := members(build, word)):
            program["inputs"] += held
        elif word.endswith((".o", ".a")):
            program["inputs"].append(word)
        elif (build / word).resolve() in bundled:
            program["libraries"].append(bundled[(build / word).resolve()])
    program["inputs"] = list(dict.fromkeys(program["inputs"]))
    return program


def write_kit(folder: Path, build: Path, binaries: dict[Path, str], bundled: dict[Path, str]) -> None:
    """`binaries` gives the path in the bundle of each file of the build."""
    units = list(find_units(build))
    objects = {unit["object"] for unit in units}
    programs = []
    for binary, path in binaries.items():
        program = describe_link(build, str(binary.relative_to(build)), objects, bundled)
        if objects.intersection(program["inputs"]):
            programs.append({"path": path, **program})

    hashes = {}
    for name in sorted({name for unit in units for name in unit["reads"]}):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, folder / name)
        hashes[name] = hashlib.sha256((ROOT / name).read_bytes()).hexdigest()

    packed: dict[str, Path] = {}

    def pack(name: str) -> str:
        inside = f"given/{Path(name).name}" if os.path.isabs(name) else name
        packed[inside] = build / name
        return inside

    for program in programs:
        program["inputs"] = [pack(name) for name in program["inputs"]]
        program["linker"] = [
            re.sub(r"(?<=^--version-script=).*", lambda script: pack(script[0]), word) for word in program["linker"]
        ]
    with tarfile.open(folder / "objects.tar.xz", "w:xz", preset=1, dereference=True) as archive:
        for inside, file in packed.items():
            archive.add(file, inside)
    kit = {"version": VERSION, "units": units, "hashes": hashes, "programs": programs}
    (folder / "kit.json").write_text(json.dumps(kit) + "\n")
