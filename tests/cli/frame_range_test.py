"""decode --start and --end. WARPDEC names the program."""

import os
import subprocess
from pathlib import Path

import pytest

CLIP = Path(__file__).resolve().parents[1] / "clips" / "seek" / "wrapping.ts"  # 100 frames, 25 a second


def decode(*options, source=CLIP, **more):
    command = [os.environ["WARPDEC"], "decode", source, "--frame-md5", *options]
    return subprocess.run(command, capture_output=True, check=False, **more)


@pytest.mark.parametrize(
    ("options", "frames"),
    [
        ("--start 57", slice(57, None)),
        ("--end 3", slice(3)),
        ("--start 39 --end 41", slice(39, 41)),
        ("--start 1.5s --end 2s", slice(38, 50)),
        ("--start 98 --end 99s", slice(98, None)),
        ("--start 20 --end 90 --frames 2", slice(20, 22)),
    ],
)
def test_a_range_is_a_part_of_the_whole(options, frames):
    part = decode(*options.split())
    assert (part.returncode, part.stdout.splitlines()) == (0, decode().stdout.splitlines()[frames])


def test_a_pipe_goes_forward_by_index_only():
    assert decode("--start", "97", source="-", input=CLIP.read_bytes()).stdout == decode("--start", "97").stdout
    by_time = decode("--start", "1s", source="-", input=CLIP.read_bytes())
    assert by_time.returncode == 2
    assert b"pipe" in by_time.stderr


@pytest.mark.parametrize("options", ["--start 100", "--start 4s", "--start 1.5", "--start nans", "--start 5 --end 5"])
def test_a_range_that_is_wrong_or_empty_is_a_usage_error(options):
    done = decode(*options.split())
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (2, b"", 1)
