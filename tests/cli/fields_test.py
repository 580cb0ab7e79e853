"""--weave and --deinterlace. WARPDEC names the program.

fields.265 has 13 frames of 128x96, bottom field first. Their top third is a still pattern whose rows alternate, and
below it a bar 16 samples wide moves 4 to the right with each field. It was made by

  ffmpeg -f lavfi -i "color=gray:s=128x96:r=50:d=0.52,format=yuv420p,
    geq=lum='if(lt(Y,32),60+120*mod(Y,2),if(between(X-4*N,0,15),220,40))':cb=128:cr=128"
    -vf interlace=scan=bff:lowpass=0,separatefields -c:v libx265
    -x265-params interlace=bff:crf=8:keyint=8:open-gop=0:info=0:hash=1 fields.265

pulldown.265 has two frames of testsrc2=64x64, from x265 --pic-struct 3 --hrd --crf 40 --vbv-maxrate 100
--vbv-bufsize 100.
"""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
CLIP = ROOT / "tests/clips/fields.265"


def decode(*words, source=CLIP, **more):
    return subprocess.check_output([os.environ["WARPDEC"], "decode", source, *words], **more)


def luma(data, height):
    return np.frombuffer(data, np.uint8).reshape(-1, height * 3 // 2, 128)[:, :height].astype(int)


def test_weaving_interleaves_the_fields_in_their_order():
    fields, frames = luma(decode("-o", "-"), 48), luma(decode("--weave", "-o", "-"), 96)
    assert (len(fields), len(frames)) == (26, 13)
    assert np.array_equal(frames[:, 1::2], fields[0::2])
    assert np.array_equal(frames[:, 0::2], fields[1::2])


@pytest.mark.parametrize(("option", "scan"), [("--weave", b"Ib"), ("--deinterlace", b"Ip")])
def test_y4m_has_the_size_rate_and_order_of_the_frames(option, scan):
    assert decode(option, "-o", "-", "--format", "y4m").split()[1:5] == [b"W128", b"H96", b"F25:1", scan]


@pytest.mark.parametrize(
    ("name", "md5"),
    [
        ("FIELD_A_Panasonic_4", b"4c05faea2d7bbc3f242280a14dc12696"),
        ("FIELD_B_Panasonic_2", b"b2eea065bd3a014bb8045f24d792f40c"),
    ],
)
def test_the_published_md5s(name, md5):
    stream = ROOT.parent / f"shared/vectors/vvc/{name}.bit"
    if not stream.exists():
        pytest.skip("the public streams are not here")
    assert decode("--weave", "--md5", source=stream).split()[0] == md5
    assert len(decode("--weave", "--frame-md5", "--end", "0.1s", source=stream).splitlines()) == (
        3 if "_A" in name else 1
    )


def test_deinterlacing_keeps_what_is_still_and_combs_nothing_that_moves():
    frames = luma(decode("--deinterlace", "-o", "-"), 96)
    rows, columns = np.mgrid[:96, :128]
    for index, frame in enumerate(frames[:-1]):
        bar = np.where((columns - 8 * index >= 0) & (columns - 8 * index <= 15), 220, 40)
        error = np.abs(frame - np.where(rows < 32, 60 + 120 * (rows % 2), bar))
        assert error[:28].max() < 16
        assert error[36:].max() < 16


@pytest.mark.parametrize("option", ["--weave", "--deinterlace"])
def test_every_way_of_reading_gives_the_same_frames(option):
    whole = decode(option, "--frame-md5").splitlines()
    assert decode(option, "--frame-md5", "--start", "5", "--end", "0.4s").splitlines() == whole[5:10]
    assert decode(option, "--frame-md5", "--start", "3", source="-", input=CLIP.read_bytes()).splitlines() == whole[3:]
    assert decode(option, "--frame-md5", "--queue", "2").splitlines() == whole
    for backend in ("reference", "emulate"):
        assert decode(option, "--frame-md5", "--frames", "2", "--backend", backend).splitlines() == whole[:2]


def test_every_counts_woven_frames():
    assert (
        decode("--weave", "--frame-md5", "--every", "0.2s").splitlines()
        == decode("--weave", "--frame-md5").splitlines()[::5]
    )


def test_progressive_video_stays_as_it_is():
    clip = ROOT / "tests/clips/camera.265"
    assert decode("--deinterlace", "--md5", "--start", "7", source=clip) == decode("--md5", "--start", "7", source=clip)


def without_last_picture(stream):
    units = stream.split(b"\0\0\1")
    last_slice = max(place for place, unit in enumerate(units) if place > 0 and unit[0] >> 1 < 32)
    return b"\0\0\1".join(units[: last_slice - 1])  # its timing message comes before it


@pytest.mark.parametrize("order", ["fields frames fields", "frames fields frames", "odd fields odd frames"])
def test_seeking_in_a_stream_that_switches_between_fields_and_frames(tmp_path, order):
    def md5s(*words, **more):
        return [line.split()[1] for line in decode("--weave", "--frame-md5", *words, **more).splitlines()]

    parts = {"fields": CLIP.read_bytes(), "frames": (ROOT / "tests/clips/camera.265").read_bytes()}
    parts["odd"] = without_last_picture(parts["fields"])
    mixed = tmp_path / "mixed.265"
    mixed.write_bytes(b"".join(parts[name] for name in order.split()))
    whole = [md5 for name in order.split() for md5 in md5s(source="-", input=parts[name])]
    assert md5s(source=mixed) == whole
    for start in range(0, len(whole), 3):
        assert md5s("--start", str(start), "--frames", "4", source=mixed) == whole[start : start + 4]
    for step in (2, 3, 4):
        assert md5s("--every", str(step), source=mixed) == whole[::step]


def test_key_fields_of_different_frames_are_not_woven_together():
    fields = luma(decode("--keyframes-only", "-o", "-"), 48)
    frames = luma(decode("--keyframes-only", "--weave", "-o", "-"), 96)
    assert len(fields) == 4
    assert np.array_equal(frames, fields.repeat(2, axis=1))


def test_fields_whose_messages_all_say_bottom_are_still_paired():
    units = CLIP.read_bytes().split(b"\0\0\1")
    timing = [place for place, unit in enumerate(units) if unit[:3] == bytes([39 << 1, 1, 1])]
    assert len(timing) == 26
    for place in timing:
        units[place] = units[timing[0]]
    assert decode("--weave", "--md5", source="-", input=b"\0\0\1".join(units))[:32] == decode("--weave", "--md5")[:32]


def scan_of(stream, *words):
    return decode("-o", "-", "--format", "y4m", "--frames", "1", *words, source="-", input=stream).split()[4]


@pytest.mark.parametrize(
    ("structure", "source_scan", "scan"),
    [(3, 0, b"It"), (4, 0, b"Ib"), (5, 0, b"It"), (6, 0, b"Ib"), (7, 0, b"Ip"), (3, 1, b"Ip"), (4, 2, b"Ip")],
)
def test_an_hevc_picture_with_both_fields_is_interlaced_if_its_source_is(structure, source_scan, scan):
    stream = bytearray(CLIP.with_name("pulldown.265").read_bytes())
    for timing in re.finditer(b"\0\0\1N\1\1.", bytes(stream), re.DOTALL):  # up to the message's first byte
        stream[timing.end()] = structure << 4 | source_scan << 2 | stream[timing.end()] & 3
    assert (scan_of(stream), scan_of(stream, "--weave"), scan_of(stream, "--deinterlace")) == (scan, scan, b"Ip")
    plain, deinterlaced = (decode("--md5", *words, source="-", input=stream) for words in ([], ["--deinterlace"]))
    assert (plain == deinterlaced) == (scan == b"Ip")


@pytest.mark.parametrize(
    ("bits", "scan"),
    [
        ("0 1 1 00000001 00 0 10", b"It"),
        ("0 1 0 00000001 00 0 10", b"Ib"),
        ("0 1 1 00000001 01 0 10", b"Ip"),
        ("0 0 00000000 00 0 100", b"Ip"),
    ],
)
def test_so_is_a_vvc_picture(bits, scan):
    message = bytes([0, 23 << 3 | 1, 168, 2]) + int(bits.replace(" ", ""), 2).to_bytes(2, "big") + b"\x80\0\0\1"
    units = CLIP.with_name("random_access.266").read_bytes().split(b"\0\0\1")[1:]
    assert scan_of(b"".join(b"\0\0\1" + (message if unit[1] >> 3 < 12 else b"") + unit for unit in units)) == scan
