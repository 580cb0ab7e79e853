"""Collects the licences of all that a package holds: their texts, the versions, and where the source is."""

import importlib.metadata
import json
import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Header libraries, by their names in conda-forge and in Debian.
HEADER_PACKAGES = {"cli11": "libcli11-dev", "nlohmann_json": "nlohmann-json3-dev", "ffnvcodec-headers": ""}
# Below a toolkit from NVIDIA's installer, and one from its wheels.
CUDA_LICENCES = ("EULA.txt", "dist-info/nvidia_cuda_runtime-*/licenses/*", "dist-info/nvidia_cuda_cccl-*/licenses/*")
PATENT_NOTE = (
    "No patent licence comes with warpdec or with the codecs in these libraries. H.266, H.265, H.264, AAC and others\n"
    "are covered by patents in many countries. Cisco pays the royalties only of OpenH264 binaries that come from\n"
    "Cisco, and none here does.\n"
)


@dataclass(frozen=True)
class Component:
    name: str
    version: str
    licence: str  #: an SPDX expression
    source: str
    texts: tuple[Path, ...]


def files_below(folder: Path) -> tuple[Path, ...]:
    return tuple(sorted(filter(Path.is_file, folder.rglob("*"))))


def ffmpeg_licence(libavutil: Path) -> str:
    """The library knows it better than its package's label, as its options decide it."""
    found = re.search(rb"libavutil license: (L?GPL) version ([\d.]+) or later", libavutil.read_bytes())
    return f"{found[1].decode()}-{float(found[2])}-or-later" if found else "LicenseRef-ffmpeg"


def conda_components(libraries: set[Path], prefixes: set[Path]) -> Iterator[Component]:
    for record in (record for prefix in sorted(prefixes) for record in prefix.glob("conda-meta/*.json")):
        package = json.loads(record.read_text())
        used = libraries.intersection(record.parent.parent / file for file in package["files"])
        if not used and not package["name"].startswith((*HEADER_PACKAGES, "libstdcxx-devel")):
            continue
        info = Path(package.get("extracted_package_dir") or package["link"]["source"]) / "info"
        about = json.loads((info / "about.json").read_text()) if (info / "about.json").exists() else {}
        is_runtime = package["name"].startswith("libstdcxx-devel")  # its text comes with another package
        libavutil = next((library for library in used if library.name.startswith("libavutil")), None)
        yield Component(
            package["name"],
            package["version"],
            ffmpeg_licence(libavutil) if libavutil else package.get("license", f"LicenseRef-{package['name']}"),
            f"{about.get('dev_url') or about.get('home') or 'its makers'}; built by conda-forge as {package['build']}",
            files_below(record.parents[1] / "share/licenses/libstdc++" if is_runtime else info / "licenses"),
        )


def own_ffmpeg(libraries: set[Path]) -> Iterator[Component]:
    """One that scripts/ffmpeg.sh built, whose source lies beside its prefix."""
    for library in libraries:
        source = library.parents[2] / "source"
        if library.name.startswith("libavutil") and (source / "origin").exists():
            version = (source / "RELEASE").read_text().strip()
            yield Component(
                "ffmpeg",
                version,
                ffmpeg_licence(library),
                f"https://ffmpeg.org/releases/ffmpeg-{version}.tar.xz, with plugins/ffmpeg/ of warpdec added",
                tuple(source / name for name in ("LICENSE.md", "COPYING.LGPLv3", "COPYING.GPLv3")),
            )


def compiled_in(found: set[str], toolkit: Path | None) -> Iterator[Component]:
    for name, debian_name in HEADER_PACKAGES.items():
        text = Path("/usr/share/doc", debian_name, "copyright")
        if name not in found and text.exists():
            yield Component(name, "of the build system", f"LicenseRef-{name}", f"the package {debian_name}", (text,))
    nanobind = importlib.metadata.distribution("nanobind")
    texts = tuple(Path(str(file.locate())) for file in nanobind.files or () if file.name.startswith("LICENSE"))
    yield Component("nanobind", nanobind.version, "BSD-3-Clause", "https://github.com/wjakob/nanobind", texts)
    if toolkit:
        header = (toolkit / "include/cuda_runtime_api.h").read_text(errors="replace")
        number = int(re.findall(r"#define CUDART_VERSION\s+(\d+)", header)[0])
        yield Component(
            "cuda-runtime",
            f"{number // 1000}.{number % 1000 // 10}",
            "LicenseRef-NVIDIA-CUDA-EULA AND Apache-2.0",
            "not published, and under https://docs.nvidia.com/cuda/eula; but for Thrust, https://github.com/NVIDIA/cccl",
            tuple(sorted(text for pattern in CUDA_LICENCES for text in toolkit.glob(pattern))),
        )


def cuda_toolkit(build: Path) -> Path | None:
    found = re.search(r"(?m)^CMAKE_CUDA_COMPILER:\w+=(/.*)", (build / "CMakeCache.txt").read_text())
    toolkit = Path(found[1]).resolve().parents[1] if found else None
    folders = (toolkit, *toolkit.glob("targets/*")) if toolkit else ()
    return next((folder for folder in folders if (folder / "include/cuda_runtime_api.h").exists()), None)


def write_licences(folder: Path, libraries: Iterable[Path], build: Path) -> list[Component]:
    """Fills the folder with README.txt, warpdec's own licence, and a folder of texts for each component."""
    paths = set(libraries)
    found = [*own_ffmpeg(paths), *conda_components(paths, {path.parent.parent for path in paths})]
    found += compiled_in({component.name for component in found}, cuda_toolkit(build))
    components = sorted({component.name: component for component in found}.values(), key=lambda one: one.name)

    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    shutil.copyfile(ROOT / "LICENSE", folder / "LICENSE")
    lines = [
        "warpdec's own licence is in LICENSE. It comes with these, whose texts are in the folders of their names.\n"
    ]
    for component in components:
        lines.append(
            f"{component.name} {component.version}\n  licence: {component.licence}\n  source: {component.source}\n"
        )
        for index, text in enumerate(component.texts):
            (folder / component.name).mkdir(exist_ok=True)
            target = folder / component.name / text.name
            shutil.copyfile(text, target.with_name(f"{index}-{text.name}") if target.exists() else target)
    lines.append("FFmpeg's libraries are separate files, which may be replaced by others of the same names.\n")
    (folder / "README.txt").write_text("\n".join([*lines, PATENT_NOTE]))
    return components
