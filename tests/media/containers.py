"""Puts the project's own clips into containers, breaks them, and decodes them. WARPDEC names the program."""

import functools
import json
import os
import resource
import shutil
import struct
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

WARPDEC = os.environ["WARPDEC"]
CLIPS = Path(__file__).resolve().parent.parent / "clips"
CAMERA = CLIPS / "camera.265"  # HEVC, 176x144, 30 frames in display order, an IDR picture every 10
OPEN_GOP = CLIPS / "seek" / "open_gop.mp4"  # HEVC, 96x64, 100 frames with B frames, a CRA picture every 20
VVC = CLIPS / "random_access.mkv"  # 176x144, 33 frames
STATED_LENGTHS = CLIPS / "stated_lengths.ts"  # the same, in PES packets that state their lengths
FFMPEG = shutil.which("ffmpeg", path=f"{os.environ.get('WARPDEC_DEPENDENCIES', '')}/bin:{os.environ['PATH']}")
DIRECT = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
PACKET = 188
VIDEO_PID = 0x100


def ffmpeg(*words):
    if not FFMPEG:
        pytest.skip("ffmpeg is not installed")
    return subprocess.check_output([FFMPEG, "-nostdin", "-y", "-v", "error", *map(str, words)])


@functools.cache
def remuxed(clip, extension, *words):
    """The bytes of a file that holds the clip's packets."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, f"clip.{extension}")
        stamps = ["-bsf:v", "setts=ts=N/25/TB:duration=1/25/TB"] if clip == CAMERA and "-bsf:v" not in words else []
        ffmpeg("-i", clip, *words, "-c:v", "copy", *stamps, output)
        return output.read_bytes()


def run(*words, most_memory=None, **options):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))

    options = {"env": DIRECT, "preexec_fn": cap if most_memory else None, **options}
    return subprocess.run([WARPDEC, *words], capture_output=True, timeout=120, check=False, **options)


@dataclass
class Decoded:
    code: int
    frames: list[str]
    damaged: set[int]
    faults: int
    message: str

    @property
    def unflagged(self):
        return [md5 for index, md5 in enumerate(self.frames) if index not in self.damaged]


def decode(source, *words, piped=False, **options):
    """`source` is a file's bytes, or a name."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        if piped:
            source, options["input"] = "-", source
        elif isinstance(source, bytes):
            (path := Path(folder, "input")).write_bytes(source)
            source = path
        done = run("decode", source, "--frame-md5", "--backend=cpu", "--report", report, *map(str, words), **options)
        counts = json.loads(report.read_text()) if report.exists() else {"damaged_ranges": [], "faults": 0}
    damaged = {index for first, last in counts["damaged_ranges"] for index in range(first, last + 1)}
    return Decoded(done.returncode, done.stdout.decode().split()[1::2], damaged, counts["faults"], done.stderr.decode())


@functools.cache
def frames_of(clip):
    return decode(clip).frames


def assert_whole(decoded, frames):
    assert (decoded.code, decoded.message) == (0, "")
    assert decoded.frames == frames


def assert_loss_is_told(decoded, frames):
    assert decoded.code == 5, decoded.message
    assert decoded.unflagged
    assert set(decoded.unflagged) <= set(frames)


def packets_of(stream):
    return [stream[at : at + PACKET] for at in range(0, len(stream), PACKET)]


def pid_of(packet):
    return (packet[1] & 31) << 8 | packet[2]


def picture_starts(packets):
    return [at for at, packet in enumerate(packets) if pid_of(packet) == VIDEO_PID and packet[1] & 0x40]


def without_picture(stream, number):
    """A transport stream less all packets of one PES packet."""
    packets = packets_of(stream)
    starts = [*picture_starts(packets), len(packets)]
    lost = range(starts[number], starts[number + 1])
    return b"".join(packet for at, packet in enumerate(packets) if at not in lost or pid_of(packet) != VIDEO_PID)


def box(kind, *fields):
    body = b"".join(struct.pack(">I", field) if isinstance(field, int) else field for field in fields)
    return struct.pack(">I", len(body) + 8) + kind + body


def with_box_changed(mp4, path, change):
    """`change` takes the whole box at the end of `path`, and gives its replacement. The moov box must come last."""
    at = 0
    while mp4[at + 4 : at + 8] != path[0]:
        at += struct.unpack_from(">I", mp4, at)[0]
    end = at + struct.unpack_from(">I", mp4, at)[0]
    if len(path) == 1:
        return mp4[:at] + change(mp4[at:end]) + mp4[end:]
    first_child = at + (16 if path[0] == b"stsd" else 8)
    children = with_box_changed(mp4[first_child:end], path[1:], change)
    return mp4[:at] + box(path[0], mp4[at + 8 : first_child], children) + mp4[end:]


SAMPLE_TABLE = (b"moov", b"trak", b"mdia", b"minf", b"stbl")


def camera_described_with(*boxes):
    """An MP4 of CAMERA, with more boxes in its sample entry."""
    path = (*SAMPLE_TABLE, b"stsd", b"hev1")
    return with_box_changed(remuxed(CAMERA, "mp4"), path, lambda entry: box(b"hev1", entry[8:], *boxes))


def camera_in_full_range():
    """By its container alone."""
    return camera_described_with(box(b"colr", b"nclx", struct.pack(">HHHB", 1, 1, 1, 0x80)))


def camera_claiming(samples):
    claim = with_box_changed(remuxed(CAMERA, "mp4"), (*SAMPLE_TABLE, b"stsz"), lambda _: box(b"stsz", 0, 1, samples))
    claim = with_box_changed(claim, (*SAMPLE_TABLE, b"stts"), lambda _: box(b"stts", 0, 1, samples, 512))
    return with_box_changed(claim, (*SAMPLE_TABLE, b"stsc"), lambda _: box(b"stsc", 0, 1, 1, samples, 1))


def variable_rate():
    """OPEN_GOP in an MP4, with a pause of 2 s after frame 89 and one of 1 s after frame 29."""
    late = "+gte({0}*TB\\,1.19)/TB+2*gte({0}*TB\\,3.59)/TB"
    return remuxed(OPEN_GOP, "mp4", "-bsf:v", f"setts=pts=PTS{late.format('PTS')}:dts=DTS{late.format('DTS')}")
