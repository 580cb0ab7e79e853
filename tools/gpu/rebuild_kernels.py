#!/usr/bin/env python3
"""Compiles the files of this bundle's source/ that were changed, and links them in. It needs nvcc alone.

Both the cuda and the emulate back end take the change. Exit: 0 done, 1 failed, with the bundle as it was; 2 usage.
"""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

KIT_VERSION = 1
BUNDLE = Path(__file__).resolve().parent
SOURCE = BUNDLE / "source"
WORK = SOURCE / "objects"
Entry = dict[str, Any]  # scripts/kernel_kit.py describes the keys


class BuildError(Exception):
    pass


def call(folder: Path, *words: str | Path) -> None:
    done = subprocess.run(words, cwd=folder, check=False, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    sys.stderr.write(done.stdout.decode(errors="replace"))
    if done.returncode != 0:
        raise BuildError(f"nvcc ended with {done.returncode}")


def unpack_objects() -> None:
    if WORK.exists():
        return
    draft = WORK.with_suffix(".part")
    with tarfile.open(SOURCE / "objects.tar.xz") as archive:
        for member in archive:
            if content := archive.extractfile(member):
                (draft / member.name).parent.mkdir(parents=True, exist_ok=True)
                (draft / member.name).write_bytes(content.read())
    draft.rename(WORK)


def options_for(unit: Entry, architecture: str | None, extra: list[str]) -> list[str]:
    options: list[str] = unit["options"]
    if "cu" not in options:
        return options + [word for word in extra if word.startswith("-D")]
    if architecture:
        options = [word for word in options if not word.startswith("--generate-code")] + [f"-arch={architecture}"]
    return options + extra


def link(nvcc: str, program: Entry) -> Path:
    target: Path = BUNDLE / program["path"]
    draft = WORK / target.name
    # In a file, $ORIGIN is safe from the shell through which nvcc runs the linker.
    linker = [*program["linker"], "--strip-all", "--disable-new-dtags", "-rpath", "$ORIGIN/../lib"]
    (WORK / f"{target.name}.options").write_text(f"-Wl,{','.join(linker)}\n")
    output = [*program["options"], "--no-device-link", "--cudart=static", "-o", draft.name]
    libraries = ["-L../../lib", *(f"-l:{name}" for name in program["libraries"])]
    call(WORK, nvcc, *output, *program["inputs"], *libraries, f"-Xcompiler=@{target.name}.options")
    return draft


def rebuild(nvcc: str, architecture: str | None, extra: list[str]) -> None:
    kit = json.loads((SOURCE / "kit.json").read_text())
    if kit["version"] != KIT_VERSION:
        raise BuildError("source/kit.json is of another version than this script")
    hashes = {name: hashlib.sha256((SOURCE / name).read_bytes()).hexdigest() for name in kit["hashes"]}
    # By object: the options, and the hashes of the files, that it was last built and linked with.
    state = WORK / "built.json"
    first = {unit["object"]: [*unit["options"], *map(kit["hashes"].get, unit["reads"])] for unit in kit["units"]}
    built = json.loads(state.read_text()) if state.exists() else first
    options = {unit["object"]: options_for(unit, architecture, extra) for unit in kit["units"]}
    wanted = {unit["object"]: [*options[unit["object"]], *map(hashes.get, unit["reads"])] for unit in kit["units"]}
    stale = [unit for unit in kit["units"] if built.get(unit["object"]) != wanted[unit["object"]]]
    if not stale:
        print("Nothing has changed.")
        return

    print("Compiling", ", ".join(sorted({unit["source"] for unit in stale})), flush=True)
    unpack_objects()
    state.write_text(json.dumps(built | {unit["object"]: None for unit in stale}))

    def compile_unit(unit: Entry) -> None:
        call(SOURCE, nvcc, *options[unit["object"]], "-c", unit["source"], "-o", f"{WORK.name}/{unit['object']}")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_unit, stale))
        drafts = list(pool.map(lambda program: link(nvcc, program), kit["programs"]))
    for program, draft in zip(kit["programs"], drafts, strict=True):
        draft.replace(BUNDLE / program["path"])
        print("Linked", program["path"])
    state.write_text(json.dumps(wanted))


def main() -> None:
    parser = argparse.ArgumentParser(prog="rebuild-kernels", description=__doc__)
    parser.add_argument("--arch", help="compile all kernels for another card: native, or such as sm_89")
    parser.add_argument("options", nargs="*", help="more options for nvcc, after --, such as -lineinfo or -DNAME=1")
    arguments = parser.parse_args()
    nvcc = shutil.which("nvcc") or shutil.which("/usr/local/cuda/bin/nvcc")
    try:
        if not nvcc:
            raise BuildError("nvcc is neither on PATH nor in /usr/local/cuda/bin")
        rebuild(os.path.abspath(nvcc), arguments.arch, arguments.options)
    except (BuildError, OSError) as error:
        sys.exit(f"rebuild-kernels: {error}")


if __name__ == "__main__":
    main()
