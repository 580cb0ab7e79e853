"""decode --size, --every and JPEG; and what people type. WARPDEC names the program."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

CLIPS = Path(__file__).resolve().parents[1] / "clips"
LONG = CLIPS / "seek/wrapping.ts"  # 100 frames, 25 a second
FFMPEG = shutil.which("ffmpeg", path=f"{os.environ.get('WARPDEC_DEPENDENCIES', '')}/bin:{os.environ['PATH']}")


def warpdec(*words, code=0, **more):
    done = subprocess.run([os.environ["WARPDEC"], *map(str, words)], capture_output=True, check=False, **more)
    assert done.returncode == code, done.stderr
    return done


def pixels(path):
    if not FFMPEG:
        pytest.skip("ffmpeg is not installed")
    data = subprocess.check_output(
        [FFMPEG, "-v", "error", "-i", path, "-pix_fmt", "rgb24", "-c:v", "ppm", "-f", "rawvideo", "-"]
    )
    _, size, _, samples = data.split(b"\n", 3)
    width, height = map(int, size.split())
    return np.frombuffer(samples, np.uint8).reshape(height, width, 3).astype(int)


@pytest.mark.parametrize(
    ("words", "frames"),
    [
        (("--every", "1s"), slice(0, None, 25)),
        (("--every", "0:01.2", "--start", "10"), slice(10, None, 30)),
        (("--every", "40"), slice(0, None, 40)),
    ],
)
def test_every_takes_the_same_frames_from_a_file_and_a_pipe(words, frames):
    wanted = warpdec("decode", LONG, "--frame-md5").stdout.splitlines()[frames]
    assert warpdec("decode", LONG, "--frame-md5", *words).stdout.splitlines() == wanted
    assert warpdec("decode", "-", "--frame-md5", *words, input=LONG.read_bytes()).stdout.splitlines() == wanted


@pytest.mark.parametrize(
    ("clip", "shape"),
    [("random_access.ts", (72, 88, 3)), ("rotated.mp4", (88, 72, 3)), ("monochrome.266", (72, 88, 3))],
)
def test_a_jpeg_looks_like_the_png_of_its_size(tmp_path, clip, shape):
    for name in ("%d.jpg", "%d.png"):
        warpdec("decode", CLIPS / clip, "--every", "10s", "--size", "72p", "-o", tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["0.jpg", "0.png"]
    jpeg, png = pixels(tmp_path / "0.jpg"), pixels(tmp_path / "0.png")
    assert jpeg.shape == png.shape == shape
    assert np.abs((jpeg - png).mean(axis=(0, 1))).max() < 2.5
    assert np.abs(jpeg - png).mean() < 10


def test_hdr_as_a_jpeg_warns_unless_it_is_mapped(tmp_path):
    words = ("decode", CLIPS / "cropped_hdr.266", "-o")
    assert b"--tone-map" in warpdec(*words, tmp_path / "off.jpg").stderr
    for choice in ("--tone-map", "--tone-map=auto"):
        assert warpdec(words[0], choice, *words[1:], tmp_path / "on.jpg").stderr == b""
        assert (tmp_path / "on.jpg").read_bytes() != (tmp_path / "off.jpg").read_bytes()


def test_a_size_keeps_the_shape_in_y4m():
    header, frames = warpdec(
        "decode", CLIPS / "slow_8bit.266", "--size", "64x64", "-o", "-", "--format", "y4m"
    ).stdout.split(b"\n", 1)
    assert {b"W64", b"H64", b"A11:9"} <= set(header.split())
    assert len(frames) == 9 * (6 + 64 * 64 * 3 // 2)


@pytest.mark.parametrize(
    "words", [("--every", "0"), ("--every", "soon"), ("--size", "big"), ("--start", "1:60"), ("--tone-map=yes",)]
)
def test_a_misspelt_value_is_a_usage_error(words):
    assert warpdec("decode", LONG, *words, code=2).stderr.count(b"\n") == 1


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (("decode", "-i", "a.mp4"), b"without it"),
        (("decode", "a.mp4", "-ss", "10"), b"--start"),
        (("transcode", "a.mp4", "-o", "b", "-c:v", "libx264"), b"--codec"),
    ],
)
def test_an_option_of_ffmpeg_is_answered_with_ours(words, advice):
    assert advice in warpdec(*words, code=2).stderr


@pytest.mark.parametrize("command", ["", "decode", "probe", "inspect", "bench", "transcode", "devices"])
def test_help_has_examples_and_nothing_of_the_parser(command):
    text = warpdec(*command.split(), "--help").stdout.decode()
    assert f"Examples:\n  warpdec {command}" in text
    assert not re.search(r"[{}]|REQUIRED|Needs:|Excludes:|TEXT|\bINT\b", text)
