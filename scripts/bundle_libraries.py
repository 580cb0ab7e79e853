"""Copies the extension module and the command into the Python package, with the libraries that they need.

Usage: bundle_libraries.py PATCHELF PACKAGE MODULE COMMAND

The system's own libraries are left out. The others get names of their own, so that they can be loaded beside the
FFmpeg of PyAV, OpenCV or torchcodec.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

SYSTEM_FOLDERS = ("/lib", "/usr/lib")
# A process should have one copy of these, so the system's serve wherever they are new enough.
COMPILER_RUNTIME = ("libstdc++.so", "libgcc_s.so")


def output_of(*command: str | Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    return subprocess.run(
        command, check=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment
    ).stdout


def foreign_libraries(binaries: list[Path]) -> dict[str, Path]:
    """By the names under which they are needed."""
    found = re.findall(r"(\S+) => (/.*) \(0x", "".join(output_of("ldd", binary) for binary in binaries))
    return {name: Path(path).resolve() for name, path in found if not path.startswith(SYSTEM_FOLDERS)}


def private_name(name: str) -> str:
    return name.replace(".so", "-warpdec.so", 1)


@dataclass
class Bundler:
    patchelf: Path
    folder: Path
    libraries: dict[str, Path]

    def bundle(self, targets: dict[Path, Path], again: bool) -> bool:
        """Returns whether everything can be loaded."""
        copies = {source: self.folder / private_name(name) for name, source in self.libraries.items()}
        for source, target in (copies | targets).items():
            if again or not target.exists() or target.stat().st_mtime < source.stat().st_ctime:
                self.place(source, target)
        return not any("not found" in output_of("ldd", target) for target in targets.values())

    def place(self, source: Path, target: Path) -> None:
        """Copies a binary, and points it at the bundled libraries."""
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(target.name + ".part")
        shutil.copyfile(source, draft)
        draft.chmod(0o755)
        changes = ["--set-soname", target.name] if target.parent == self.folder else []
        for name in output_of(self.patchelf, "--print-needed", draft).split():
            if name in self.libraries:
                changes += ["--replace-needed", name, private_name(name)]
        if changes:
            output_of(self.patchelf, *changes, draft)
        # Unlike a RUNPATH, an RPATH comes before LD_LIBRARY_PATH.
        path = f"$ORIGIN/{os.path.relpath(self.folder, target.parent)}"
        output_of(self.patchelf, "--force-rpath", "--set-rpath", path, draft)
        draft.replace(target)


def licences(libraries: dict[str, Path]) -> str:
    """A line for each conda package that a library comes from."""
    lines = set()
    for prefix in {library.parent.parent for library in libraries.values()}:
        for record in prefix.glob("conda-meta/*.json"):
            package = json.loads(record.read_text())
            if {prefix / file for file in package["files"]}.intersection(libraries.values()):
                lines.add(f"{package['name']} {package['version']} ({package['build']}): {package.get('license')}\n")
    return "The libraries in this folder, other than libwarpdec, are from conda-forge:\n\n" + "".join(sorted(lines))


def main(patchelf: Path, package: Path, module: Path, command: Path) -> None:
    targets = {module: package / module.name, command: package / "bin" / command.name}
    folder = package / "lib"
    libraries = foreign_libraries(list(targets))
    without_runtime = {name: path for name, path in libraries.items() if not name.startswith(COMPILER_RUNTIME)}
    if Bundler(patchelf, folder, without_runtime).bundle(targets, again=False):
        libraries = without_runtime
    elif not Bundler(patchelf, folder, libraries).bundle(targets, again=True):
        sys.exit("a library is missing:\n" + output_of("ldd", *targets.values()))
    (folder / "LICENSES.txt").write_text(licences(libraries))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
