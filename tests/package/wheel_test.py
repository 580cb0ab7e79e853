"""The wheel and the archive work on their own."""

import email
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from manual import examples_for

ROOT = Path(__file__).resolve().parents[2]
CLIP = ROOT / "tests/clips/random_access.mkv"
MD5 = "b64987a3b9f637f874665c56d9059729"
HEVC = ROOT / "tests/clips/seek/open_gop.mp4"
CLEAN = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "LD_LIBRARY_PATH")}
USE = f"import warpdec; assert warpdec.VideoDecoder({str(CLIP)!r}, use_torch=False).get_frame_at(30).sei.messages"


def run(*command, cwd=ROOT, **environment):
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=CLEAN | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel():
    (example,) = examples_for(__file__)
    run("bash", "-ec", example.code, WARPDEC_CUDA_ARCHITECTURES="")  # the size is that with all cards' kernels
    (found,) = ROOT.glob("build/dist/*.whl")
    return found


@pytest.fixture(scope="module")
def site(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder, wheel)
    return folder


def test_its_tag_size_and_licences(wheel):
    assert "-cp310-abi3-manylinux_2_28_" in wheel.name and wheel.stat().st_size <= 30 << 20
    with zipfile.ZipFile(wheel) as archive:
        (record,) = {name.split("/")[0] for name in archive.namelist() if ".dist-info" in name}
        metadata = email.message_from_bytes(archive.read(f"{record}/METADATA"))
        texts = {name: archive.read(f"{record}/licenses/{name}") for name in metadata.get_all("License-File")}
    assert "LGPL-3.0-or-later" in metadata["License-Expression"]
    parts = re.findall(r"(?m)^(\S+) .*\n  licence: .+\n  source: .+", texts["README.txt"].decode())
    assert {"ffmpeg", "openssl", "openh264", "svt-av1", "libvpx", "libopus", "libhwy", "nanobind"} <= set(parts)
    assert not [part for part in parts if not any(name.startswith(f"{part}/") for name in texts)]


@pytest.mark.parametrize("version", ["3.10", "3.11", "3.12"])
def test_it_installs_for_each_python(wheel, tmp_path, version):
    run(ROOT / f".deps/python{version}/bin/python", "-m", "venv", tmp_path)
    run("bin/pip", "install", wheel, cwd=tmp_path)
    run("bin/python", "-c", USE, cwd=tmp_path)
    assert run("bin/warpdec", "decode", CLIP, "--md5", cwd=tmp_path).startswith(MD5)


def test_it_needs_only_the_c_and_cxx_libraries(site):
    for binary in (site / "warpdec/bin/warpdec", *site.glob("warpdec/_native*.so")):
        for name, path in re.findall(r"(\S+) => (.*)", run("ldd", binary)):
            assert path.startswith(str(site)) or re.match(r"lib(c|m|mvec|dl|rt|pthread|gcc_s|stdc\+\+)\.so", name), name


@pytest.mark.parametrize("codec", ["libopenh264", "libsvtav1", "libvpx-vp9", "ffv1"])
def test_it_has_the_encoders(site, tmp_path, codec):
    run(site / "warpdec/bin/warpdec", "transcode", CLIP, "--codec", codec, "-o", tmp_path)
    assert any(file.stat().st_size > 1000 for file in tmp_path.glob("random_access.*"))


@pytest.mark.parametrize("other", ["av", "cv2", "torchcodec"])
def test_beside_other_copies_of_ffmpeg(site, other):
    if subprocess.run(
        [sys.executable, "-m", "pip", "show", "-q", other.replace("cv2", "opencv-python-headless")]
    ).returncode:
        pytest.skip(f"{other} is not installed")
    theirs = {
        "av": f"import av; assert len(list(av.open({str(HEVC)!r}).decode(video=0))) == 100",
        "cv2": f"import cv2; assert cv2.VideoCapture({str(HEVC)!r}).read()[0]",
        "torchcodec": f"import torchcodec; assert len(torchcodec.decoders.VideoDecoder({str(HEVC)!r})[:3]) == 3",
    }[other]
    libraries = f"{os.environ['WARPDEC_DEPENDENCIES']}/lib"  # torchcodec brings no FFmpeg of its own
    for order in ((USE, theirs, USE), (theirs, USE, theirs)):
        run(sys.executable, "-c", "\n".join(order), PYTHONPATH=str(site), LD_LIBRARY_PATH=libraries)


def test_a_c_program_links_the_archive(wheel, tmp_path):
    shutil.unpack_archive(max(wheel.parent.glob("*.tar.gz"), key=os.path.getmtime), tmp_path)
    (folder,) = tmp_path.iterdir()
    assert run(folder / "bin/warpdec", "decode", CLIP, "--md5").startswith(MD5)
    linking = (f"-I{folder}/include", f"-L{folder}/lib", "-lwarpdec", f"-Wl,-rpath,{folder}/lib")
    run(os.environ.get("CC", "cc"), ROOT / "samples/decode_file.c", *linking, "-o", tmp_path / "program")
    run(tmp_path / "program", CLIP)
