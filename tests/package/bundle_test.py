"""./run bundle gives a folder that works elsewhere, with no checkout and no environment."""

import json
import re
import shutil
import struct
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BARE = {"PATH": "/usr/bin:/bin"}
SYSTEM_LIBRARIES = re.compile(r"(lib(c|m|mvec|dl|rt|pthread|stdc\+\+|gcc_s)\.so|.*ld-linux)")
BROADCAST = "streams/vvc-broadcast/VVC_UHDTV1_OpenGOP_3840x2160_60fps_HLG10_40frames.ts"

pytestmark = pytest.mark.skipif(not shutil.which("nvcc"), reason="there is no CUDA toolkit")


def run(*command, cwd=None, code=0, **environment):
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=BARE | environment, capture_output=True, text=True)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    subprocess.run([ROOT / "run", "bundle"], check=True)
    return shutil.copytree(ROOT / "build/bundle", tmp_path_factory.mktemp("moved") / "a bundle", symlinks=True)


def binaries(bundle):
    return [path for path in bundle.rglob("*") if path.is_file() and path.read_bytes()[:4] == b"\x7fELF"]


def architectures(binary):
    """Those of the machine code in its fat binaries."""
    data, found = binary.read_bytes(), set()
    for start in (match.start() for match in re.finditer(b"\x50\xed\x55\xba\x01\x00\x10\x00", data)):
        entry, end = start + 16, start + 16 + struct.unpack_from("<Q", data, start + 8)[0]
        while entry < end:
            kind, header, size, architecture = struct.unpack_from("<H2xIQ12xI", data, entry)
            found |= {architecture} if kind == 2 else set()
            entry += header + size
    return found


def test_it_is_small_and_needs_only_the_c_and_cxx_libraries(bundle):
    assert sum(path.lstat().st_size for path in bundle.rglob("*")) <= 55 << 20
    assert not any(path.is_symlink() for path in bundle.rglob("*"))
    names = [path.name.split(".so")[0] for path in binaries(bundle)]
    assert len(names) == len(set(names))
    for binary in binaries(bundle):
        for name, path in re.findall(r"(\S+) => (.*)", run("ldd", binary)):
            assert SYSTEM_LIBRARIES.match(name) or path.startswith(str(bundle)), f"{binary.name} needs {name}"


def test_it_holds_code_for_hopper(bundle):
    assert 90 in architectures(bundle / "bin/kernel_tests")
    assert any(90 in architectures(library) for library in bundle.glob("lib/libwarpdec*"))


def test_its_ffmpeg_is_lgpl_and_knows_nvidia(bundle):
    assert "Lesser General Public" in run(bundle / "bin/ffmpeg", "-L")
    assert "hevc_nvenc" in run(bundle / "bin/ffmpeg", "-encoders")
    assert "devices: cuda" in run(bundle / "bin/ffmpeg", "-h", "decoder=hevc")
    assert "LESSER GENERAL PUBLIC" in (bundle / "licenses/ffmpeg/COPYING.LGPLv3").read_text()


def test_it_lists_the_streams_that_reach_every_kernel():
    source = (ROOT / "tests/device/cuda/streams_test.cc").read_text()
    covering = re.findall(r'\{"(.*)",', source.partition("kCoveringCases[]")[2].partition("};")[0])
    assert covering and set(covering) <= set((ROOT / "tools/gpu/bundled_streams.txt").read_text().splitlines())


def test_the_kernels_decode_a_4k_broadcast(bundle):
    if not (bundle / BROADCAST).exists():
        pytest.skip("the public streams are not there")
    run("./gpu-check", BROADCAST, "--backend", "emulate", "--only", "streams", "--out", "../4k", cwd=bundle)
    (stream,) = json.loads((bundle / "../4k/gpu-check.json").read_text())["streams"]
    assert stream["card"]["exit"] == 0 and stream["card"]["md5"] == stream["cpu"]["md5"]


def test_a_rehearsal(bundle, tmp_path):
    clips = [bundle / "streams/clips" / name for name in ("screen.266", "camera.265")]
    run(bundle / "gpu-check", *clips, "--backend", "emulate", "--frames", 2, "--seconds", 200, "--out", tmp_path)
    report = json.loads((tmp_path / "gpu-check.json").read_text())
    assert [run["program"] for run in report["plugins"]] == ["ffmpeg"]
    assert report["nvdec"][0]["ffmpeg_frames"] == 2 * 9 * 2
    assert "[  PASSED  ] 1 test" in run(
        bundle / "bin/kernel_tests", "--gtest_filter=Sao.BackendsAgree", WARPDEC_TEST_BACKEND="emulate"
    )


def test_the_python_package(bundle, tmp_path):
    python = ROOT / ".deps/python3.12/bin/python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--target", tmp_path, "numpy"], check=True)
    code = "import ssl, warpdec; print(warpdec.VideoDecoder('streams/clips/screen.266', backend='emulate')[0].shape)"
    paths = f"{bundle}/python:{tmp_path}"
    assert run(python, "-B", "-c", code, cwd=bundle, PYTHONPATH=paths) == "(3, 144, 176)\n"
    assert "cpu" in run(python, "-B", "-m", "warpdec", "devices", cwd=tmp_path, PYTHONPATH=paths)


def test_a_changed_kernel_is_rebuilt_with_nvcc_alone(bundle, tmp_path):
    copy = shutil.copytree(bundle, tmp_path / "a copy")
    tools = {"PATH": f"{Path(shutil.which('nvcc')).parent}:{BARE['PATH']}"}
    check = (copy / "gpu-check", copy / "streams/clips/camera.265", "--backend", "emulate", "--only", "streams")
    assert "Nothing" in run(copy / "rebuild-kernels", **tools)

    kernel = copy / "source/kernels/sao/sao.cu"
    text = kernel.read_text()
    kernel.write_text(text + "no C++")
    run(copy / "rebuild-kernels", code=1, **tools)
    run(*check, "--frames", 4, "--out", tmp_path)

    kernel.write_text(re.sub(r"(__global__[^{]*\{)", r"\1 if (blockDim.x != 0) return;", text))
    assert "Compiling kernels/sao/sao.cu\n" in run(copy / "rebuild-kernels", **tools)
    run(*check, "--frames", 4, "--out", tmp_path, code=1)
    run(copy / "bin/kernel_tests", "--gtest_filter=Sao.BackendsAgree", code=1, WARPDEC_TEST_BACKEND="emulate")
    assert any(90 in architectures(library) for library in copy.glob("lib/libwarpdec*"))
