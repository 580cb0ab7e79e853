"""Copies the extension module and the command into the Python package, with the libraries that they need.

Usage: bundle_libraries.py PATCHELF PACKAGE MODULE COMMAND

The system's own libraries are left out. The others get names of their own, so that they can be loaded beside the
FFmpeg of PyAV, OpenCV or torchcodec.
"""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from licences import write_licences

SYSTEM_FOLDERS = ("/lib", "/usr/lib")
# A process should have one copy of these, so the system's serve wherever they are new enough.
COMPILER_RUNTIME = ("libstdc++.so", "libgcc_s.so")
GLIBC = ("libc.so", "libm.so", "libmvec.so", "libdl.so", "librt.so", "libpthread.so", "ld-linux", "/")


def output_of(*command: str | Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    return subprocess.run(
        command, check=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment
    ).stdout


def linked_libraries(binaries: list[Path]) -> dict[str, str]:
    """By the names under which they are needed."""
    return dict(re.findall(r"(\S+) => (/.*) \(0x", "".join(output_of("ldd", binary) for binary in binaries)))


def foreign_libraries(binaries: list[Path]) -> dict[str, Path]:
    found = linked_libraries(binaries).items()
    return {name: Path(path).resolve() for name, path in found if not path.startswith(SYSTEM_FOLDERS)}


def needed_libraries(binaries: list[Path]) -> dict[str, Path]:
    """Those that another machine may lack."""
    found = linked_libraries(binaries).items()
    return {name: Path(path).resolve() for name, path in found if not name.startswith(GLIBC + COMPILER_RUNTIME)}


class Naming(Enum):
    DEVELOPMENT = "as PRIVATE, and nothing is stripped"
    PRIVATE = "every library gets a name of its own"
    OURS_PUBLIC = "warpdec's own keep theirs, for C programs to link"


@dataclass
class Bundler:
    patchelf: Path
    folder: Path
    libraries: dict[str, Path]
    naming: Naming = Naming.DEVELOPMENT

    def name_of(self, library: str) -> str:
        keeps_name = self.naming is Naming.OURS_PUBLIC and library.startswith("libwarpdec")
        return library if keeps_name else library.replace(".so", "-warpdec.so", 1)

    def bundle(self, targets: dict[Path, Path], again: bool) -> bool:
        """Returns whether everything can be loaded."""
        copies = {source: self.folder / self.name_of(name) for name, source in self.libraries.items()}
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
        if self.naming is not Naming.DEVELOPMENT:
            output_of("strip", "--strip-unneeded", draft)
        changes = ["--set-soname", target.name] if target.parent == self.folder else []
        for name in output_of(self.patchelf, "--print-needed", draft).split():
            if name in self.libraries:
                changes += ["--replace-needed", name, self.name_of(name)]
        if changes:
            output_of(self.patchelf, *changes, draft)
        # Unlike a RUNPATH, an RPATH comes before LD_LIBRARY_PATH.
        path = f"$ORIGIN/{os.path.relpath(self.folder, target.parent)}"
        output_of(self.patchelf, "--force-rpath", "--set-rpath", path, draft)
        draft.replace(target)


def main(patchelf: Path, package: Path, module: Path, command: Path) -> None:
    targets = {module: package / module.name, command: package / "bin" / command.name}
    folder = package / "lib"
    libraries = foreign_libraries(list(targets))
    without_runtime = {name: path for name, path in libraries.items() if not name.startswith(COMPILER_RUNTIME)}
    if Bundler(patchelf, folder, without_runtime).bundle(targets, again=False):
        libraries = without_runtime
    elif not Bundler(patchelf, folder, libraries).bundle(targets, again=True):
        sys.exit("a library is missing:\n" + output_of("ldd", *targets.values()))
    write_licences(package / "licenses", libraries.values(), command.parents[1])


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
