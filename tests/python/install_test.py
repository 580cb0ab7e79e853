"""pip builds the package from the repository with nothing prepared, and it works on its own."""

import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from manual import examples_for
from videos import HEVC, ROOT, VVC

CLEAN = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "LD_LIBRARY_PATH")}
USES = {
    "warpdec": f"import warpdec; assert len(warpdec.VideoDecoder({str(VVC)!r}, use_torch=False)[30:]) == 3",
    "av": f"import av; assert len(list(av.open({str(HEVC)!r}).decode(video=0))) == 100",
    "cv2": f"import cv2; assert cv2.VideoCapture({str(HEVC)!r}).read()[0]",
    "torchcodec": f"import torchcodec; assert len(torchcodec.decoders.VideoDecoder({str(HEVC)!r})[:3]) == 3",
}


def run(*command, cwd, **environment):
    result = subprocess.run(command, cwd=cwd, env=CLEAN | environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def fresh(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A new environment, filled from a clone of the last commit. The clone is gone, and so is all that it fetched."""
    folder = tmp_path_factory.mktemp("install")
    run(sys.executable, "-m", "venv", "fresh", cwd=folder)
    run("git", "clone", ROOT, "clone", cwd=folder)
    (example,) = examples_for(__file__)
    run("bash", "-ec", example.code, cwd=folder / "clone", PATH=f"{folder}/fresh/bin:{os.environ['PATH']}")
    shutil.rmtree(folder / "clone")
    return folder / "fresh"


@pytest.fixture
def package(fresh: Path) -> Path:
    (found,) = fresh.glob("lib/*/site-packages/warpdec")
    return found


def test_in_a_fresh_environment(fresh, package):
    run("bin/python", "-c", USES["warpdec"], cwd=fresh)
    assert run("bin/warpdec", "decode", VVC, "--md5", cwd=fresh).startswith("b64987a3b9f637f874665c56d9059729")
    found = [line.split()[2] for line in run("ldd", "bin/warpdec", cwd=package).splitlines() if "=>" in line]
    assert all(path.startswith((str(package), "/lib", "/usr/lib")) for path in found)


@pytest.mark.skipif(not shutil.which("nvcc"), reason="there is no CUDA toolkit")
def test_it_holds_the_cuda_kernels(package):
    assert ".nv_fatbin" in run("readelf", "--sections", *package.glob("lib/libwarpdec*"), cwd=package)


def test_beside_other_copies_of_ffmpeg(package, tmp_path):
    shutil.copytree(package, tmp_path / "site" / "warpdec")
    names = list(USES)
    libraries = os.environ.get("LD_LIBRARY_PATH", "")  # torchcodec brings no FFmpeg of its own
    for order in (names, names[::-1], names[2:] + names[:2]):
        code = "\n".join(USES[name] for name in itertools.chain(order, order))
        run(sys.executable, "-c", code, cwd=tmp_path, PYTHONPATH="site", LD_LIBRARY_PATH=libraries)
