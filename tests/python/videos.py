"""The clips of the Python tests, and what is true of them."""

import functools
import hashlib
import subprocess
import sys
from pathlib import Path

import numpy as np

import warpdec

ROOT = Path(__file__).resolve().parents[2]
CLIPS = ROOT / "tests" / "clips"
VECTORS = ROOT.parent / "shared" / "vectors"
HEVC = CLIPS / "seek" / "open_gop.mp4"  # 96x64, 100 frames at 25 a second, a CRA picture every 20
VVC = CLIPS / "random_access.mkv"  # 176x144, 33 frames


def open_video(source, **options):
    return warpdec.VideoDecoder(source, use_torch=False, **options)


def md5_of(planes):
    return hashlib.md5(b"".join(np.asarray(plane).tobytes() for plane in planes)).hexdigest()


@functools.cache
def md5s_in_order(path):
    """From the command, which decodes from the start without an index."""
    command = [Path(warpdec.__file__).with_name("bin") / "warpdec", "decode", path, "--frame-md5", "--backend", "cpu"]
    return [line.split()[1] for line in subprocess.run(command, capture_output=True, text=True).stdout.splitlines()]


def pictures_decoded(decoder):
    return decoder._opened()[0].reader.statistics().pictures_decoded


def run_python(*arguments, **options):
    result = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=500, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout
