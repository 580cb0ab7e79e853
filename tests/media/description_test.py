"""True times and shape, and a quick, true refusal."""

import json
import re
import struct

import pytest
from containers import (
    CAMERA,
    CLIPS,
    OPEN_GOP,
    SAMPLE_TABLE,
    VIDEO_PID,
    VVC,
    assert_whole,
    box,
    camera_claiming,
    camera_described_with,
    camera_in_full_range,
    decode,
    ffmpeg,
    frames_of,
    packets_of,
    pid_of,
    remuxed,
    run,
    variable_rate,
    with_box_changed,
)

MEMORY_CAP = 1 << 30


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "input").write_bytes(content)
        return tmp_path / "input"

    return write


def probe(path):
    done = run("probe", path, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def y4m_header(source, **options):
    return run("decode", source, "--format", "y4m", "-o", "-", **options).stdout.partition(b"\n")[0].decode().split()


@pytest.mark.parametrize("clip", [OPEN_GOP, CAMERA])
def test_avi(file, clip):
    path = file(remuxed(clip, "avi", "-tag:v", "H265", "-r", "600", "-bsf:v", "hevc_mp4toannexb,setts=ts=N/25/TB"))
    assert "F25:1" in y4m_header(path)
    assert_whole(decode(path, "--start", "0.4s"), frames_of(clip)[10:])
    assert probe(path)["seconds"] == pytest.approx(len(frames_of(clip)) / 25, abs=0.04)


@pytest.mark.parametrize("offsets", [(1000, 0), (0, 0), (0, 1000), (95_440, 50)])
def test_a_splice(file, offsets):
    path = file(b"".join(remuxed(OPEN_GOP, "ts", "-output_ts_offset", str(offset)) for offset in offsets))
    assert probe(path)["seconds"] == pytest.approx(8)
    assert_whole(decode(path, "--start", "6s"), frames_of(OPEN_GOP)[50:])


@pytest.mark.parametrize(("rate", "header"), [("50", "F50:1"), ("25/2", "F25:2"), ("30000/1001", "F30000:1001")])
def test_the_timestamps_show_the_rate(file, rate, header):
    content = remuxed(CAMERA, "ts", "-bsf:v", f"setts=ts=N/({rate})/TB")
    assert header in y4m_header(file(content))
    assert header in y4m_header("-", input=content)


def test_what_an_edit_list_hides_does_not_change_the_rate(file):
    def slow_end(table):
        step = struct.unpack_from(">I", table, 20)[0]
        return box(b"stts", 0, 2, 28, step, 2, 20 * step)

    content = with_box_changed(remuxed(CAMERA, "mp4"), (*SAMPLE_TABLE, b"stts"), slow_end)
    ticks = struct.unpack_from(">I", content, content.index(b"mvhd") + 16)[0]
    content = with_box_changed(
        content, (b"moov", b"trak", b"edts", b"elst"), lambda _: box(b"elst", 0, 1, 28 * ticks // 25, 0, 1 << 16)
    )
    described = probe(file(content))
    assert (described["frame_rate"], described["frames"]) == ([25, 1], 28)


def test_a_variable_rate_keeps_its_length_and_its_average(file):
    described = probe(file(variable_rate()))
    assert described["seconds"] == pytest.approx(7)
    assert described["frame_rate"][0] / described["frame_rate"][1] == pytest.approx(100 / 7, rel=0.02)


@pytest.mark.parametrize("extension", ["mp4", "mkv"])
def test_the_containers_crop(file, tmp_path, extension):
    # The clean aperture: its size, then its centre's offset, as fractions.
    path = file(camera_described_with(box(b"clap", 128, 1, 96, 1, 8, 1, 4, 1)))
    if extension == "mkv":
        ffmpeg("-i", path, "-c", "copy", path := tmp_path / "cropped.mkv")
    assert (probe(path)["width"], probe(path)["height"]) == (128, 96)
    assert y4m_header(path)[1:3] == ["W128", "H96"]
    wanted = ffmpeg("-i", CAMERA, "-vf", "crop=128:96:32:28", "-f", "rawvideo", "-")
    assert run("decode", path, "-o", "-").stdout == wanted
    assert run("decode", path, "--start", "29", "-o", "-").stdout == wanted[-128 * 96 * 3 // 2 :]


@pytest.mark.parametrize(
    ("extension", "marks", "chosen"),
    [
        ("mp4", ("-disposition:0", "default", "-disposition:1", "default"), 1),
        ("mkv", ("-disposition:0", "0", "-disposition:1", "0"), 1),
        ("mkv", ("-disposition:0", "default", "-disposition:1", "0"), 0),
        ("ts", (), 1),
        ("ts", ("-program", "st=0", "-program", "st=1"), 1),
    ],
)
def test_the_default_stream_is_ffmpegs(file, extension, marks, chosen):
    path = file(remuxed(OPEN_GOP, extension, "-i", CLIPS / "broadcast.ts", "-map", "0", "-map", "1", *marks))
    width = re.search(rb"W(\d+)", ffmpeg("-i", path, "-frames", "1", "-strict", "-1", "-f", "yuv4mpegpipe", "-"))[1]
    assert (probe(path)["stream"], probe(path)["width"]) == (chosen, int(width))
    assert_whole(decode(path, "--start", 3), frames_of((OPEN_GOP, CLIPS / "broadcast.ts")[chosen])[3:])


def png_warning(path):
    done = run("decode", path, "-o", path.with_name("out.png"))
    assert done.returncode == 0
    assert run("decode", path, "--md5").stderr == b""
    return done.stderr.decode()


def test_the_containers_colours_win_with_a_warning(file):
    path = file(camera_in_full_range())
    assert probe(path)["full_range"]
    assert "range full against limited" in png_warning(path)

    tagged = "hevc_metadata=matrix_coefficients=6:video_full_range_flag=1"
    for matrix, code, warning in (
        ("bt709", 1, "range limited against full, matrix bt709"),
        ("bt470bg", 5, "against full\n"),
    ):
        path = file(remuxed(OPEN_GOP, "mkv", "-bsf:v", tagged, "-colorspace", matrix, "-color_range", "tv"))
        assert (probe(path)["matrix"], probe(path)["full_range"]) == (code, False)
        assert warning in png_warning(path)
    assert png_warning(file(remuxed(CLIPS / "cropped_hdr.266", "mp4"))) == ""


def from_bits(bits):
    return int(bits + "1".ljust(-len(bits) % 8 or 8, "0"), 2).to_bytes(len(bits) // 8 + 1, "big")


@pytest.mark.parametrize("profile", [5, 8])
def test_dolby_vision_5_is_named(file, profile):
    rpu_profile, full_range = ("0000", "1") if profile == 5 else ("0001", "0")
    header = f"00011001 000010 00000010010 {rpu_profile} 0000 1 0 00 000011000 01 {full_range}".replace(" ", "")
    delimiter = b"\0\0\1\x50\x01"  # each picture's hash
    bare = CAMERA.read_bytes().replace(delimiter, b"\0\0\1\x7c\x01" + from_bits(header) + delimiter)
    record = box(b"dvcC", bytes([1, 0, profile << 1, 0b1101, 0 if profile == 5 else 0x10]).ljust(24, b"\0"))
    for content in (bare, camera_described_with(record)):
        assert ("Dolby Vision profile 5" in png_warning(file(content))) == (profile == 5)


def assert_refused(done, code, cause):
    assert (done.returncode, done.stdout) == (code, b""), done.stderr
    assert cause in done.stderr.decode()


def scrambled(stream):
    return b"".join(p[:3] + bytes([p[3] | 0x80 * (pid_of(p) == VIDEO_PID)]) + p[4:] for p in packets_of(stream))


@pytest.mark.parametrize("command", ["decode", "probe"])
def test_encrypted_video(file, command):
    keys = ("-encryption_scheme", "cenc-aes-ctr", "-encryption_key", "12" * 16, "-encryption_kid", "34" * 16)
    assert_refused(run(command, file(remuxed(OPEN_GOP, "mp4", *keys))), 4, "encrypted")
    assert_refused(run(command, file(scrambled(remuxed(VVC, "ts")))), 4, "encrypted")


def golomb(number):
    return f"{number + 1:b}".zfill(2 * (number + 1).bit_length() - 1)


@pytest.mark.parametrize("width", [25_344, 100_001, 5_000_000, 4_000_000_000])
def test_an_absurd_size(file, width):
    units = CAMERA.read_bytes().split(b"\0\0\1")
    for at, unit in enumerate(units):
        if unit[:1] == b"\x42":
            bits = "".join(f"{byte:08b}" for byte in unit.replace(b"\0\0\3", b"\0\0")).rstrip("0")[:-1]
            changed = from_bits(bits.replace(golomb(176) + golomb(144), golomb(width) + golomb(16)))
            units[at] = re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", changed)
    assert_refused(run("decode", file(b"\0\0\1".join(units))), 4, f"{width}x16")


def test_a_spent_memory_budget(file):
    assert_refused(run("decode", file(camera_claiming(150_000)), "--max-memory", "1", "--threads", "1"), 4, "memory")
    assert_refused(run("decode", file(remuxed(VVC, "mp4")), "--max-memory", "1"), 4, "memory budget")


@pytest.mark.parametrize("command", ["decode", "probe"])
def test_more_samples_than_the_file_can_hold(file, site, command):
    claim = camera_claiming(80_000_000)
    fragments = remuxed(CAMERA, "mp4", "-movflags", "frag_keyframe+empty_moov")
    at = fragments.index(b"trun") + 4
    long_run = fragments[:at] + struct.pack(">II", 1, 80_000_000) + fragments[at + 8 :]
    for content in (claim, long_run):
        path = file(content)
        for source, options in ((path, {}), ("-", {"input": content}), (f"{site}/{path.name}", {})):
            done = run(command, source, most_memory=MEMORY_CAP, **options)
            assert_refused(done, 3, "claims 80000000 samples")


def test_a_long_track_of_raw_sound_in_a_file_that_is_cut_short_is_no_such_claim():
    sound = ("-f", "lavfi", "-i", "anullsrc=d=8:cl=mono", "-c:a", "pcm_s16le", "-movflags", "faststart")
    assert_whole(decode(remuxed(CAMERA, "mov", *sound)[:300_000]), frames_of(CAMERA))
