"""Codecs that libavcodec decodes give FFmpeg's frames, also after a seek, and flag what damage reaches."""

import csv
import functools
import json
import random
import re
import tempfile
from pathlib import Path

import pytest
from containers import CAMERA, CLIPS, assert_loss_is_told, assert_whole, decode, ffmpeg, remuxed, run, without_picture

OTHER = CLIPS / "other"
PYRAMID, OPEN_GOP = OTHER / "h264_pyramid.mp4", OTHER / "h264_open_gop.mp4"
LISTED = list(csv.DictReader((OTHER / "expected.tsv").read_text().splitlines(), delimiter="\t"))


@functools.cache
def ffmpegs_frames(video, *words):
    with tempfile.NamedTemporaryFile() as file:
        file.write(video)
        file.flush()
        lines = ffmpeg("-i", file.name, *words, "-fps_mode", "passthrough", "-f", "framemd5", "-").decode().splitlines()
    return [line.split()[-1] for line in lines if not line.startswith("#")]


def encoded(extension, words):
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, f"clip.{extension}")
        ffmpeg("-f", "lavfi", "-i", "testsrc2=128x96", "-frames:v", 30, *words.split(), output)
        return output.read_bytes()


def check_whole_and_sought(video, frames):
    assert_whole(decode(video, "--threads", 3), frames)
    assert_whole(decode(video, "--threads", 1, "--start", len(frames) * 2 // 3), frames[len(frames) * 2 // 3 :])


@pytest.mark.parametrize("row", LISTED, ids=lambda row: row["file"])
def test_the_listed_clips(row):
    path = OTHER / row["file"]
    assert run("decode", path, "--md5", "--backend=cpu").stdout.decode().split()[0] == row["md5"]
    about = json.loads(run("probe", "--json", path).stdout)
    assert (about["frames"], about["codec"]) == (int(row["frames"]), re.match("[a-z0-9]+", row["file"])[0])
    assert about["decoder"] == f"libavcodec {about['codec'].replace('av1', 'libdav1d')}"
    check_whole_and_sought(path, ffmpegs_frames(path.read_bytes()))


@pytest.mark.parametrize("extension", ["mkv", "ts", "flv", "avi", "h264"])
def test_h264_in_any_container_and_through_a_pipe(extension):
    frames, video = ffmpegs_frames(OPEN_GOP.read_bytes()), remuxed(OPEN_GOP, extension)
    check_whole_and_sought(video, frames)
    assert_whole(decode(video, "--low-delay", piped=True), frames)


@pytest.mark.parametrize(
    ("extension", "words", "planes"),
    [
        ("ts", "-c:v mpeg2video -bf 2 -g 9", None),
        ("mpg", "-c:v mpeg2video -bf 2 -g 9 -q:v 2", None),
        ("avi", "-c:v mpeg4 -bf 2 -g 9", None),
        ("mkv", "-c:v ffv1 -g 7", None),
        ("avi", "-c:v mjpeg", None),
        ("mov", "-c:v prores", None),
        ("y4m", "-pix_fmt gray", None),
        ("mov", "-c:v png -pix_fmt rgb24", "gbrp"),
        ("gif", "-pix_fmt rgb8", "gbrp"),
        ("nut", "-c:v rawvideo -pix_fmt yuyv422", "yuv422p"),
    ],
)
def test_older_and_lossless_codecs(extension, words, planes):
    video = encoded(extension, words)
    check_whole_and_sought(video, ffmpegs_frames(video, *(("-pix_fmt", planes) if planes else ())))


def field_pairs(frames):
    """H.264 of 16x32 samples, whose top fields are PCM and whose bottom fields repeat an earlier field."""

    def ue(value):
        return f"{value + 1:b}".zfill(2 * (value + 1).bit_length() - 1)

    def unit(header, bits):
        bits += "1" + "0" * (-(len(bits) + 1) % 8)
        return bytes([0, 0, 0, 1, header]) + int(bits, 2).to_bytes(len(bits) // 8, "big")

    # Main profile; frame_num and the order count have 4 and 8 bits; two references; frame_mbs_only_flag is 0.
    stream = unit(0x67, f"{77:08b}{0:08b}{30:08b}{ue(0)}{ue(0)}{ue(0)}{ue(4)}{ue(2)}0{ue(0)}{ue(0)}00100")
    stream += unit(0x68, f"{ue(0)}{ue(0)}00{ue(0)}{ue(0)}{ue(0)}000111000")
    for frame in range(frames):
        number, is_idr = frame % 5, frame % 5 == 0
        top = f"{ue(0)}{ue(2)}{ue(0)}{number:04b}10{ue(frame) if is_idr else ''}{2 * number:08b}"
        top += ("00" if is_idr else "0") + "1" + ue(25)
        stream += unit(0x65 if is_idr else 0x61, top + "0" * (-len(top) % 8) + f"{20 + 10 * frame:08b}" * 384)
        stream += unit(0x61, f"{ue(0)}{ue(0)}{ue(0)}{number:04b}11{2 * number + 1:08b}0001{ue(1)}")
    return stream


def test_two_fields_of_h264_are_one_frame():
    video = field_pairs(15)
    assert len(set(ffmpegs_frames(video))) == 15
    check_whole_and_sought(video, ffmpegs_frames(video))


def test_a_stream_that_is_joined_midway_begins_at_its_next_key_frame():
    stream = remuxed(OPEN_GOP, "ts", "-bsf", "h264_mp4toannexb,dump_extra")
    for _ in range(3):
        stream = without_picture(stream, 0)
    assert_whole(decode(stream), ffmpegs_frames(OPEN_GOP.read_bytes())[18:])


def test_an_edit_list_hides_frames(tmp_path):
    ffmpeg("-ss", 0.3, "-i", PYRAMID, "-c", "copy", tmp_path / "cut.mp4")
    check_whole_and_sought(tmp_path / "cut.mp4", ffmpegs_frames(PYRAMID.read_bytes())[8:])


@pytest.mark.parametrize(("clip", "step"), [(PYRAMID, 25), (OPEN_GOP, 18), (OTHER / "av1.mp4", 33)])
def test_key_frames_only(clip, step):
    assert_whole(decode(clip, "--keyframes-only"), ffmpegs_frames(clip.read_bytes())[::step])


@pytest.mark.parametrize("lost", [5, 30, 39])
def test_a_lost_picture_flags_what_it_reaches_and_a_key_frame_heals(lost):
    frames = ffmpegs_frames(OPEN_GOP.read_bytes())
    damaged = without_picture(remuxed(OPEN_GOP, "ts"), lost)
    decoded = decode(damaged)
    assert_loss_is_told(decoded, frames)
    assert decoded.unflagged[-26:] == frames[-26:]
    strict = decode(damaged, "--strict")
    assert (strict.code, strict.frames) == (5, frames[: len(strict.frames)])


@pytest.mark.parametrize("threads", [1, 3])
def test_damage_that_libavcodec_finds_flags_the_frames_shown_before_it_too(threads):
    frames = ffmpegs_frames(PYRAMID.read_bytes())
    units = remuxed(PYRAMID, "h264").split(b"\0\0\1")
    second_p_picture = [at for at, unit in enumerate(units) if unit[:1] == b"\x41" and unit[1] > 127][2]
    units[second_p_picture] = units[second_p_picture][:12]
    decoded = decode(b"\0\0\1".join(units), "--threads", threads)
    assert_loss_is_told(decoded, frames)
    assert (len(decoded.frames), decoded.damaged) == (100, set(range(5, 25)))


@pytest.mark.parametrize("row", LISTED, ids=lambda row: row["file"])
def test_random_damage_is_no_crash(row):
    chance = random.Random(row["file"])
    for _ in range(3):
        video = bytearray((OTHER / row["file"]).read_bytes())
        for _ in range(12):
            video[chance.randrange(len(video))] = chance.randrange(256)
        assert decode(bytes(video), "--start", chance.randrange(10)).code in (0, 2, 3, 4, 5)


def test_hevc_stays_the_default_beside_a_larger_video(tmp_path):
    (tmp_path / "hevc.mp4").write_bytes(remuxed(CAMERA, "mp4"))
    ffmpeg("-i", PYRAMID, "-i", tmp_path / "hevc.mp4", "-map", 0, "-map", 1, "-c", "copy", tmp_path / "both.mkv")
    about = json.loads(run("probe", "--json", tmp_path / "both.mkv").stdout)
    assert (about["codec"], about["decoder"]) == ("hevc", "warpdec")
    report = json.loads(run("decode", tmp_path / "both.mkv", "--stream=0", "--backend=cpu", "--report=-").stdout)
    assert (report["decoder"], report["frames"]) == ("libavcodec h264", 100)


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (("inspect",), "H.264, and inspection"),
        (("decode", "--backend=emulate"), "H.264, and the emulate back end"),
        (("decode", "--max-picture-samples=1000"), "180x140"),
        (("bench", "--realtime"), "h264"),
    ],
)
def test_refusals_name_their_cause(words, says):
    done = run(*words, PYRAMID)
    assert (done.returncode, says in done.stderr.decode()) == (4, True), done.stderr


def test_a_photo_is_no_video():
    decoded = decode(encoded("jpg", "-update 1"))
    assert (decoded.code, "still image" in decoded.message) == (4, True)


def test_a_pixel_format_that_no_frame_holds_is_named():
    decoded = decode(CLIPS / "yuv411.nut")
    assert (decoded.code, "yuv411p" in decoded.message) == (4, True)
