"""pip builds the package from the repository with nothing prepared, and the wheel works on its own."""

import itertools
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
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
def wheel(tmp_path_factory):
    """From a clone of the last commit, which pip deletes together with the dependencies that it fetched."""
    if "WARPDEC_WHEEL" in os.environ:
        return os.environ["WARPDEC_WHEEL"]
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", f"git+file://{ROOT}", cwd=folder)
    return next(folder.glob("warpdec-*.whl"))


def test_in_a_fresh_environment(wheel, tmp_path):
    run(sys.executable, "-m", "venv", "fresh", cwd=tmp_path)
    run("fresh/bin/pip", "install", wheel, cwd=tmp_path)
    run("fresh/bin/python", "-c", USES["warpdec"], cwd=tmp_path)
    assert run("fresh/bin/warpdec", "decode", VVC, "--md5", cwd=tmp_path).startswith("b64987a3b9f637f874665c56d9059729")
    for binary in tmp_path.glob("fresh/lib/*/site-packages/warpdec/bin/warpdec"):
        found = [line.split()[2] for line in run("ldd", binary, cwd=tmp_path).splitlines() if "=>" in line]
        assert all(path.startswith((str(tmp_path), "/lib", "/usr/lib")) for path in found)


@pytest.mark.skipif(not shutil.which("nvcc"), reason="there is no CUDA toolkit")
def test_it_holds_the_cuda_kernels(wheel, tmp_path):
    zipfile.ZipFile(wheel).extractall(tmp_path)
    assert ".nv_fatbin" in run("readelf", "--sections", *tmp_path.glob("warpdec/lib/libwarpdec*"), cwd=tmp_path)


def test_beside_other_copies_of_ffmpeg(wheel, tmp_path):
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", wheel, cwd=tmp_path)
    names = list(USES)
    libraries = os.environ.get("LD_LIBRARY_PATH", "")  # torchcodec brings no FFmpeg of its own
    for order in (names, names[::-1], names[2:] + names[:2]):
        code = "\n".join(USES[name] for name in itertools.chain(order, order))
        run(sys.executable, "-c", code, cwd=tmp_path, PYTHONPATH="site", LD_LIBRARY_PATH=libraries)
