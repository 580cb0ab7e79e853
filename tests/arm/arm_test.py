"""Cross-compiles the core for 64-bit Arm, and decodes the stream sets with it under qemu.

Emulation is slow, so of each stream it takes the first pictures, up to WARPDEC_ARM_SAMPLES luma samples.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "streams"))
from check_streams import CLIPS, VECTORS, streams_in  # noqa: E402

WARPDEC = os.environ["WARPDEC"]
FFMPEG = shutil.which("ffmpeg", path=f"{os.environ['WARPDEC_DEPENDENCIES']}/bin:{os.environ['PATH']}")
HIGHWAY = ROOT / ".deps" / "arm"
BUILD = ROOT / "build-arm"
SAMPLES = int(os.environ.get("WARPDEC_ARM_SAMPLES", "2500000"))
FEWEST_PICTURES = 3  # one intra, one predicted from it, and one from both sides
TOOLS = {"aarch64-linux-gnu-g++": "g++-aarch64-linux-gnu", "qemu-aarch64": "qemu-user"}


@pytest.fixture(scope="module")
def program():
    if not all(map(shutil.which, TOOLS)) and shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(["apt-get", "install", "-y", "-qq", *TOOLS.values()], check=True)
    if not all(map(shutil.which, [*TOOLS, "micromamba"])):
        pytest.skip(f"it needs micromamba, and Debian's {' and '.join(TOOLS.values())}")
    if not (HIGHWAY / "lib" / "libhwy.so").exists():
        source = ["--platform", "linux-aarch64", "--override-channels", "--channel", "conda-forge"]
        subprocess.run(
            ["micromamba", "create", "-yq", "--prefix", HIGHWAY, *source, "libhwy>=1.2,<2"],
            check=True,
            env=os.environ | {"CONDA_OVERRIDE_GLIBC": "2.28"},
        )
    settings = {
        "CMAKE_SYSTEM_NAME": "Linux",
        "CMAKE_SYSTEM_PROCESSOR": "aarch64",
        "CMAKE_CXX_COMPILER": "aarch64-linux-gnu-g++",
        "CMAKE_CXX_FLAGS": "-O2",
        "HIGHWAY_PREFIX": HIGHWAY,
    }
    options = [f"-D{name}={value}" for name, value in settings.items()]
    subprocess.run([os.environ["CMAKE"], "-S", ROOT / "tests" / "arm", "-B", BUILD, "-GNinja", *options], check=True)
    subprocess.run([os.environ["CMAKE"], "--build", BUILD, "--parallel", str(len(os.sched_getaffinity(0)))], check=True)
    return BUILD / "bin" / "decode_streams"


def starts_picture(codec, unit):
    if len(unit) < 3:
        return False
    if codec == "hevc":
        return unit[0] >> 1 <= 31 and unit[2] >= 0x80
    return unit[1] >> 3 == 19 or (unit[1] >> 3 <= 11 and unit[2] >= 0x80)


def write_excerpt(path, stem):
    """As Annex B. None for a file that has no VVC or HEVC to give."""
    probed = subprocess.run([WARPDEC, "probe", "--json", path], capture_output=True, check=False)
    facts = json.loads(probed.stdout) if probed.returncode == 0 else {}
    codec = facts.get("codec")
    if codec not in ("vvc", "hevc") or facts["container"] == "heif":
        return None
    whole = path.read_bytes()
    if facts["container"] != "annex-b":
        copy = ["-map", f"0:{facts['stream']}", "-c", "copy", "-f", codec, "-"]
        whole = subprocess.run([FFMPEG, "-v", "fatal", "-i", path, *copy], stdout=subprocess.PIPE, check=False).stdout
    units = whole.split(b"\0\0\1")
    starts = [index for index, unit in enumerate(units) if starts_picture(codec, unit)]
    pictures = max(FEWEST_PICTURES, SAMPLES // (facts["width"] * facts["height"]))
    excerpt = stem.with_name(stem.name + (".265" if codec == "hevc" else ".266"))
    excerpt.write_bytes(b"\0\0\1".join(units[: starts[pictures]] if len(starts) > pictures else units))
    return excerpt


def test_every_simd_file_becomes_neon_code(program):
    objects = list(BUILD.rglob("*_simd.cc.o"))
    assert len(objects) == len([*ROOT.glob("kernels/*/*_simd.cc"), *ROOT.glob("device/cpu/*_simd.cc")])
    for path in objects:
        code = subprocess.check_output(["aarch64-linux-gnu-objdump", "-dC", path], text=True)
        assert not re.search("N_EMU128|N_SCALAR", code), path.name
        assert re.search(r"\b(v\d+\.(16b|8h|4s|2d)|q\d+)\b", code), path.name


def test_the_stream_sets_give_the_same_frames_and_reach_every_tool(program, tmp_path):
    streams = [stream for folder in filter(Path.is_dir, [CLIPS, VECTORS]) for stream in streams_in(folder)]
    expected = {}
    for index, stream in enumerate(streams):
        if stream.exit_code == 0 and (excerpt := write_excerpt(stream.path, tmp_path / f"{index}-{stream.path.stem}")):
            done = subprocess.run([WARPDEC, "decode", excerpt, "--backend", "cpu", "--md5"], capture_output=True)
            if done.returncode == 0:
                expected[str(excerpt)] = done.stdout[:32].decode()
    assert len(expected) > 0.9 * len(streams)

    emulator = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", "-E", f"LD_LIBRARY_PATH={HIGHWAY / 'lib'}"]
    instruction_set, *lines = subprocess.check_output([*emulator, program, *expected], text=True).splitlines()
    assert instruction_set.startswith("NEON")
    assert {line[34:]: line[:32] for line in lines[: len(expected)]} == expected
    print(f"{len(expected)} streams and {len(lines) - len(expected)} tools")
    if VECTORS.is_dir():
        assert [line for line in lines if line.startswith("unused")] == []
