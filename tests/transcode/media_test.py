"""What an output keeps of its input."""

import array
import hashlib
import os
import subprocess
from itertools import pairwise

import pytest

# Silence, but for a click at 0.6 s.
CLICK = ("-f", "lavfi", "-i", "aevalsrc='if(between(t,0.6,0.62),0.8*sin(6000*t),0)':s=48000:d=1.3")
CUES = "1\n00:00:00,200 --> 00:00:00,600\nGrüße\n\n2\n00:00:00,800 --> 00:00:01,200\nsecond\n"


def video(clips):
    return "-display_rotation", 0, "-i", clips / "rotated.mp4"


def decoded(path, *words):
    return subprocess.check_output([os.environ["WARPDEC"], "decode", path, "-o", "-", *words])


def clicks(ffmpeg, path, strict=True, track=0):
    """When each sounds, from the first frame."""
    strict = strict and not str(path).endswith(".m3u8")  # FFmpeg warns when it breaks off reading the video
    shape = "aresample=8000:async=1:min_hard_comp=0.001:first_pts=0"
    words = ("-copyts", "-map", f"0:a:{track}", "-af", shape, "-ac", "1", "-f", "s16le")
    samples = array.array("h", ffmpeg.read(path, *words, strict=strict))
    loud = [index / 8000 for index, value in enumerate(samples) if abs(value) > 8000]
    start = ffmpeg.times(path)[0]
    return [time - start for before, time in pairwise([-1, *loud]) if time - before > 0.1]


@pytest.mark.parametrize("clip", ["random_access.mkv", "slow_8bit.266", "monochrome.266", "cropped_hdr.266"])
def test_a_lossless_encoder_gives_our_own_samples(batch, ffmpeg, clips, clip):
    (row,) = batch(clips / clip, "--codec", "ffv1", "--format", "mkv")
    samples = ffmpeg.read(row["outputs"][0], "-f", "rawvideo")
    assert hashlib.md5(samples).digest() == hashlib.md5(decoded(clips / clip)).digest()


def test_the_default_is_an_mp4_for_browsers_that_looks_like_its_input(batch, ffmpeg, clips):
    (row,) = batch(clips / "slow_8bit.266")
    (stream,) = ffmpeg.streams(row["outputs"][0])
    assert (stream["codec_name"], stream["pix_fmt"], stream["nb_frames"]) == ("h264", "yuv420p", "9")
    assert float(stream["duration"]) == pytest.approx(9 / 25)
    content = batch.outputs()["slow_8bit.mp4"]
    assert content.index(b"moov") < content.index(b"mdat")
    pairs = list(zip(ffmpeg.read(row["outputs"][0], "-f", "rawvideo"), decoded(clips / "slow_8bit.266"), strict=True))
    assert sum(abs(got - wanted) for got, wanted in pairs) / len(pairs) < 4


@pytest.mark.parametrize("container", ["mp4", "mkv", "mov"])
def test_colour_light_aspect_and_rotation_are_kept(batch, ffmpeg, clips, container):
    hdr, rotated = batch(clips / "cropped_hdr.266", clips / "rotated.mp4", "--format", container, "--tone-map=off")
    (stream,) = ffmpeg.streams(hdr["outputs"][0])
    keys = ("color_primaries", "color_transfer", "color_space", "color_range", "sample_aspect_ratio")
    assert [stream[key] for key in keys] == ["bt2020", "smpte2084", "bt2020nc", "tv", "4:3"]
    side = {key: value for entry in stream["side_data_list"] for key, value in entry.items()}
    numerator, denominator = map(int, side["red_x"].split("/"))
    assert (side["max_content"], numerator / denominator) == (1000, pytest.approx(0.68))
    assert hdr["notes"] == ["yuv420p10le is encoded as yuv420p"]
    assert ffmpeg.streams(rotated["outputs"][0])[0]["side_data_list"][0]["rotation"] == 90


def test_a_mirror_is_kept(batch, ffmpeg, clips, tmp_path):
    turn = ("-display_rotation", 90, "-display_hflip")
    source = ffmpeg.make(tmp_path / "a.mp4", *turn, "-i", clips / "rotated.mp4", "-c", "copy")
    (row,) = batch(source)
    matrices = [ffmpeg.streams(path)[0]["side_data_list"][0]["displaymatrix"] for path in (source, row["outputs"][0])]
    assert matrices[0] == matrices[1]


def test_a_variable_rate_and_a_late_start_are_kept(batch, ffmpeg, clips, tmp_path):
    stretch = "setts=pts=PTS+PTS*PTS*TB*2+0.25/TB:dts=N*0.005/TB"
    source = ffmpeg.make(tmp_path / "a.mkv", *video(clips), "-c", "copy", "-bsf:v", stretch)
    times = ffmpeg.times(source)
    assert times[0] > 0.2
    assert times[-1] - times[-2] > 2 * (times[1] - times[0])
    assert ffmpeg.times(batch(source)[0]["outputs"][0]) == pytest.approx(times, abs=1e-4)


def test_timestamps_in_decoding_order_are_sorted(batch, ffmpeg, clips, tmp_path):
    restamp = ("-bsf:v", "setts=ts=(N*0.04+N*N*0.001)/TB")
    source = ffmpeg.make(tmp_path / "a.mkv", *video(clips), "-c", "copy", *restamp)
    assert ffmpeg.times(batch(source)[0]["outputs"][0]) == pytest.approx(ffmpeg.times(source), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "codec", "words", "result"),
    [
        ("a.mp4", "aac", (), "aac"),
        ("a.ts", "aac", (), "aac"),
        ("a.ts", "aac", ("--format", "mkv"), "aac"),
        ("a.ts", "ac3", (), "aac"),
        ("a.ts", "ac3", ("--audio-codec", "copy"), "ac3"),
        ("a.ts", "ac3", ("--codec", "h264", "--pixel-format", "yuv420p"), "ac3"),
        ("a.ts", "ac3", ("--audio-codec", "aac"), "aac"),
        ("a.ts", "mp2", (), "aac"),
        ("a.mkv", "pcm_s24le", (), "aac"),
        ("a.mkv", "flac", ("--format", "mov"), "aac"),
        ("a.mkv", "flac", ("--format", "webm", "--codec", "libvpx-vp9", "-x", "cpu-used=8"), "opus"),
    ],
)
def test_audio_stays_in_step(batch, ffmpeg, clips, tmp_path, name, codec, words, result):
    inputs = (*CLICK, *video(clips), "-map", 0, "-map", 1)
    source = ffmpeg.make(tmp_path / name, *inputs, "-c:v", "copy", "-c:a", codec, "-metadata:s:a", "language=fra")
    (row,) = batch(source, *words)
    picture, audio = ffmpeg.streams(row["outputs"][0])
    assert (picture["codec_type"], audio["codec_name"], audio["tags"]["language"]) == ("video", result, "fra")
    assert any(f"is encoded as {result}" in note for note in row["notes"]) == (result != codec)
    assert clicks(ffmpeg, row["outputs"][0]) == pytest.approx([0.6], abs=0.004)
    assert ffmpeg.times(row["outputs"][0])[0] < 0.05
    ffmpeg.read(row["outputs"][0], "-f", "null")


@pytest.mark.parametrize("codec", ["aac", "mp2"])
def test_joined_recordings_play_on_in_step(batch, ffmpeg, clips, tmp_path, codec):
    part = ffmpeg.make(tmp_path / "a.ts", *video(clips), *CLICK, "-c:v", "copy", "-c:a", codec)
    part.write_bytes(part.read_bytes() * 2)
    (row,) = batch(part)
    times = ffmpeg.times(row["outputs"][0])
    assert len(times) == 66
    assert times[-1] == pytest.approx(65 / 25, abs=0.1)
    assert clicks(ffmpeg, row["outputs"][0]) == pytest.approx([0.6, times[33] - times[0] + 0.6], abs=0.045)


def test_subtitles_tags_and_chapters_are_kept_and_the_rest_reported(batch, ffmpeg, clips, tmp_path):
    (tmp_path / "a.srt").write_text(CUES, encoding="utf-8")
    (tmp_path / "tags").write_text(";FFMETADATA1\ntitle=Tide\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=12\ntitle=One\n")
    inputs = (*video(clips), "-i", tmp_path / "a.srt", "-i", tmp_path / "tags", "-map_metadata", 2)
    font = ("-attach", tmp_path / "tags", "-metadata:s:t", "mimetype=application/x-truetype-font")
    source = ffmpeg.make(tmp_path / "a.mkv", *inputs, "-c", "copy", *font)

    for container, codecs in {"mp4": ["h264", "mov_text"], "mkv": ["h264", "subrip", "ttf"]}.items():
        (row,) = batch(source, "--format", container)
        found = ffmpeg.probe(row["outputs"][0], "-show_streams", "-show_format", "-show_chapters")
        assert [stream["codec_name"] for stream in found["streams"] if stream["codec_type"] != "data"] == codecs
        assert (found["format"]["tags"]["title"], found["chapters"][0]["tags"]["title"]) == ("Tide", "One")
        assert ffmpeg.read(row["outputs"][0], "-f", "srt").decode().split() == CUES.split()
        assert ("stream 2 (ttf attachment) is left out" in row["notes"]) == (container == "mp4")


def test_several_sizes_keep_the_shape_of_the_picture(batch, ffmpeg, clips):
    plain, rotated = batch(clips / "random_access.ts", clips / "rotated.mp4", "--size", "64x64", "--size", "x72")
    assert sorted(batch.outputs()) == [f"{a}.{b}.mp4" for a in ("random_access", "rotated") for b in ("64x64", "x72")]
    streams = [ffmpeg.streams(path)[0] for path in plain["outputs"] + rotated["outputs"]]
    assert [(stream["width"], stream["height"]) for stream in streams] == [(64, 64), (88, 72), (64, 64), (72, 58)]
    assert {(stream["display_aspect_ratio"], stream["nb_frames"]) for stream in streams} == {("11:9", "33")}


def test_a_change_of_size_is_scaled_and_noted(batch, ffmpeg, clips, tmp_path):
    (tmp_path / "a").write_bytes((clips / "slow_8bit.266").read_bytes() + (clips / "cropped_hdr.266").read_bytes())
    (row,) = batch("a")
    assert len(ffmpeg.read(row["outputs"][0], "-f", "rawvideo")) == 18 * 176 * 144 * 3 // 2
    assert "changes" in row["notes"][0]


def test_options_reach_the_encoder(batch, ffmpeg, clips):
    (row,) = batch(clips / "random_access.mkv", "-x", "g=8")
    packets = ffmpeg.probe(row["outputs"][0], "-show_entries", "packet=flags")["packets"]
    assert [index for index, packet in enumerate(packets) if "K" in packet["flags"]] == [0, 8, 16, 24, 32]


def test_the_kernels_give_the_same_samples(batch, ffmpeg, clips):
    outputs = []
    for backend in ("cpu", "emulate"):
        batch.out = batch.folder / backend
        (row,) = batch(clips / "screen.266", "--backend", backend, "--size", "96x", "--size", "source")
        assert row["backend"] == backend
        outputs.append(batch.outputs())
    assert outputs[0] == outputs[1]
