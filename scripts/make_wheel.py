"""Packs what build-portable/ holds, for machines that have only glibc 2.28.

Usage: make_wheel.py wheel|archive BUILD DIST, with a Python that has patchelf, wheel and auditwheel.
"""

import platform
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import tomllib
from bundle_libraries import Bundler, Naming, needed_libraries
from elftools.elf.elffile import ELFFile
from licences import Component, write_licences

ROOT = Path(__file__).resolve().parents[1]
PLATFORM = f"manylinux_2_28_{platform.machine()}"
# It has a module each for Python 3.10 and 3.11, and one on the stable ABI, which nanobind can use from 3.12 on.
TAG = f"cp310-abi3-{PLATFORM}"
PATCHELF = Path(sys.executable).with_name("patchelf")
MOST_BYTES = 30 << 20


def version() -> str:
    return str(re.findall(r"project\(warpdec VERSION ([0-9.]+)", (ROOT / "CMakeLists.txt").read_text())[0])


def drop_half_floats(library: Path) -> None:
    """conda-forge's Highway needs GCC 12's libgcc only to print half floats for debugging, which warpdec never does."""
    with tempfile.NamedTemporaryFile("w") as names:
        print("__extendhfdf2 abort", file=names, flush=True)
        subprocess.run([PATCHELF, "--clear-symbol-version", "__extendhfdf2", library], check=True)
        subprocess.run([PATCHELF, "--rename-dynamic-symbols", names.name, library], check=True)
    with open(library, "r+b") as file:
        section = ELFFile(file).get_section_by_name(".gnu.version_r")
        place, entries = section["sh_offset"], {}
        for need, versions in section.iter_versions():
            entry = place + need["vn_aux"]
            for one in versions:
                entries[one.name] = entry, one
                entry += one["vna_next"]
            place += need["vn_next"]
        if "GCC_12.0.0" in entries:  # its entry comes to repeat an older one: the hash at 0, and the name at 8
            for offset, field in ((0, "vna_hash"), (8, "vna_name")):
                file.seek(entries["GCC_12.0.0"][0] + offset)
                file.write(entries["GCC_3.4"][1][field].to_bytes(4, sys.byteorder))


def place_binaries(build: Path, folder: Path, modules: list[Path], naming: Naming) -> list[Path]:
    """Fills bin/ and lib/, and returns the libraries that it took."""
    targets = {build / "bin/warpdec": folder / "bin/warpdec"} | {module: folder / module.name for module in modules}
    libraries = needed_libraries(list(targets))
    if not Bundler(PATCHELF, folder / "lib", libraries, naming).bundle(targets, again=True):
        sys.exit("a library is missing")
    for library in folder.glob("lib/libhwy*"):
        drop_half_floats(library)
    return list(libraries.values())


def metadata(components: list[Component], licence_files: list[Path]) -> str:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    licences = sorted({"MIT", *(f"({one.licence})" if " " in one.licence else one.licence for one in components)})
    lines = [
        "Metadata-Version: 2.4",
        f"Name: {project['name']}",
        f"Version: {version()}",
        f"Summary: {project['description']}",
        f"Requires-Python: {project['requires-python']}",
        f"License-Expression: {' AND '.join(licences)}",
        *(f"License-File: {file}" for file in licence_files),
        *(f"Requires-Dist: {need}" for need in project["dependencies"]),
    ]
    for extra, needs in project["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}", *(f'Requires-Dist: {need}; extra == "{extra}"' for need in needs)]
    return "\n".join([*lines, "Description-Content-Type: text/markdown", "", (ROOT / "README.md").read_text()])


def make_wheel(build: Path, dist: Path, draft: Path) -> Path:
    package, record = draft / "tree/warpdec", draft / f"tree/warpdec-{version()}.dist-info"
    shutil.copytree(ROOT / "python/warpdec", package, ignore=shutil.ignore_patterns("__pycache__"))
    libraries = place_binaries(build, package, sorted(build.glob("lib/_native*.so")), Naming.PRIVATE)
    components = write_licences(record / "licenses", libraries, build)
    texts = sorted(file.relative_to(record / "licenses") for file in record.glob("licenses/**/*") if file.is_file())
    (record / "METADATA").write_text(metadata(components, texts))
    (record / "WHEEL").write_text(f"Wheel-Version: 1.0\nGenerator: warpdec\nRoot-Is-Purelib: false\nTag: {TAG}\n")
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    entries = "".join(f"{name} = {function}\n" for name, function in scripts.items())
    (record / "entry_points.txt").write_text(f"[console_scripts]\n{entries}")

    subprocess.run([sys.executable, "-m", "wheel", "pack", package.parent, "-d", draft], check=True)
    (wheel,) = draft.glob("*.whl")
    audit = subprocess.run(
        [sys.executable, "-m", "auditwheel", "show", wheel], check=True, capture_output=True, text=True
    )
    needed = re.search(r'following platform tag: "manylinux_2_(\d+)_', " ".join(audit.stdout.split()))
    if not needed or int(needed[1]) > 28:
        sys.exit(f"auditwheel does not confirm {PLATFORM}:\n{audit.stdout}")
    if wheel.stat().st_size > MOST_BYTES:
        print(f"The wheel takes more than the {MOST_BYTES >> 20} MiB that it should", file=sys.stderr)
    for older in dist.glob("warpdec-*.whl"):
        older.unlink()
    return wheel


def make_archive(build: Path, _: Path, draft: Path) -> Path:
    folder = draft / f"warpdec-{version()}-linux-{platform.machine()}"
    write_licences(folder / "licenses", place_binaries(build, folder, [], Naming.OURS_PUBLIC), build)
    shutil.copytree(ROOT / "include", folder / "include")
    for library in folder.glob("lib/libwarpdec*.so.*"):
        library.with_suffix("").symlink_to(library.name)
    return Path(shutil.make_archive(str(folder), "gztar", draft, folder.name))


def main(kind: str, build: str, dist: str) -> None:
    Path(dist).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=Path(dist).parent) as draft:
        made = {"wheel": make_wheel, "archive": make_archive}[kind](Path(build).resolve(), Path(dist), Path(draft))
        target = made.replace(Path(dist) / made.name)
    print(f"Wrote {target}, {target.stat().st_size / 2**20:.1f} MiB", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
