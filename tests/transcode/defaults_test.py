"""What an output is like with no options, and the options that choose a part of an input."""

import hashlib
import json
import re
import subprocess

import numpy as np
import pytest
from media_test import CLICK, clicks, video
from sei_clip import captions, messages, write_clip

NOISE = ("-f", "lavfi", "-i", "color=gray:s=192x128:r=25:d=4,noise=alls=12:allf=t", "-c:v", "ffv1")


def rate_of(ffmpeg, path):
    return int(ffmpeg.streams(path)[0]["bit_rate"])


def test_key_frames_come_every_two_seconds_in_each_size(batch, ffmpeg, long_clip):
    (row,) = batch(long_clip(7), "--size", "source", "--size", "72p")
    for path in row["outputs"]:
        assert ffmpeg.key_frames(path) == [0, 50, 100, 150]


def test_each_size_has_its_own_cap_and_its_share_of_a_rate(batch, ffmpeg, tmp_path):
    source = ffmpeg.make(tmp_path / "a.mkv", *NOISE)
    (row,) = batch(source, "--size", "source@150k", "--size", "192x@600k")
    assert sorted(batch.outputs()) == ["a.192x.mp4", "a.source.mp4"]
    low, high = (rate_of(ffmpeg, path) for path in row["outputs"])
    assert low < 1.25 * 150e3 < high < 1.25 * 600e3

    (row,) = batch(source, "--size", "source", "--size", "x64", "-x", "b=200k")
    large, small = (rate_of(ffmpeg, path) for path in row["outputs"])
    assert large == pytest.approx(200e3, rel=0.3)
    assert small < 0.55 * large


def test_a_still_picture_stays_far_below_the_cap(batch, ffmpeg, tmp_path):
    source = ffmpeg.make(tmp_path / "a.mkv", "-f", "lavfi", "-i", "smptebars=s=192x128:d=4", "-c:v", "ffv1")
    assert rate_of(ffmpeg, batch(source, "--size", "source@1M")[0]["outputs"][0]) < 50e3


@pytest.mark.parametrize(
    ("words", "is_mapped"),
    [((), True), (("--tone-map=off",), False), (("--codec", "ffv1"), False), (("--codec", "ffv1", "--tone-map"), True)],
)
def test_hdr_is_mapped_where_the_output_has_8_bits(batch, ffmpeg, clips, words, is_mapped):
    (row,) = batch(*words, clips / "cropped_hdr.266", "--format", "mkv")
    (stream,) = ffmpeg.streams(row["outputs"][0])
    wanted = ["bt709"] * 3 if is_mapped else ["bt2020", "smpte2084", "bt2020nc"]
    assert [stream[key] for key in ("color_primaries", "color_transfer", "color_space")] == wanted
    assert ("PQ is tone-mapped to BT.709" in row["notes"], "side_data_list" in stream) == (is_mapped, not is_mapped)


def test_a_picture_that_one_encoder_refuses_goes_to_the_next(batch, ffmpeg, tmp_path):
    source = ffmpeg.make(tmp_path / "a.mkv", "-f", "lavfi", "-i", "color=s=5312x2988:d=0.04", "-c:v", "ffv1")
    (row,) = batch(source)
    (stream,) = ffmpeg.streams(row["outputs"][0])
    assert (stream["width"], stream["height"]) == (5312, 2988)
    assert any("no H.264 encoder" in note for note in row["notes"]) == (stream["codec_name"] != "h264")


def test_a_key_of_one_encoder_chooses_it(batch, ffmpeg, clips):
    if "libopenh264" not in ffmpeg.encoders():
        pytest.skip("this FFmpeg has no OpenH264")
    assert batch(clips / "slow_8bit.266", "-x", "rc_mode=bitrate")[0]["encoders"] == ["libopenh264"]


def test_a_format_picks_an_encoder_that_works_or_says_how_to_get_one(batch, ffmpeg, clips, without_gpu):
    has_one = "libx265" in ffmpeg.encoders()
    rows = batch(clips / "slow_8bit.266", "--codec", "hevc", code=0 if has_one else 4, env=without_gpu)
    assert rows[0]["encoders"] == ["libx265"] if has_one else "WARPDEC_GPL" in batch.errors


@pytest.mark.parametrize(
    ("layout", "codec", "container", "wanted"),
    [("quad", "flac", "mp4", "quad"), ("quad", "pcm_s16le", "webm", "quad"), ("5.1(side)", "ac3", "mp4", "5.1")],
)
def test_each_channel_keeps_its_place(batch, ffmpeg, clips, tmp_path, layout, codec, container, wanted):
    count = 4 if layout == "quad" else 6
    tones = "|".join("0.5*sin(3000*t)" if channel == count - 1 else "0" for channel in range(count))
    sound = ("-f", "lavfi", "-i", f"aevalsrc='{tones}':c={layout}:s=48000:d=1")
    source = ffmpeg.make(
        tmp_path / ("a.mov" if "pcm" in codec else "a.mkv"), *video(clips), *sound, "-c:v", "copy", "-c:a", codec
    )
    (row,) = batch(source, "--format", container, "--end", "9")
    assert ffmpeg.streams(row["outputs"][0])[1]["channel_layout"] == wanted
    levels = (
        np.frombuffer(ffmpeg.read(row["outputs"][0], "-vn", "-f", "f32le"), np.float32).reshape(-1, count).std(axis=0)
    )
    assert levels == pytest.approx([0] * (count - 1) + [0.35], abs=0.04)


@pytest.mark.parametrize("words", [(), ("--audio-codec", "copy")])
def test_a_lost_audio_packet_is_a_note(batch, ffmpeg, clips, tmp_path, words):
    hum = ("-f", "lavfi", "-i", "aevalsrc='if(between(t,1.1,1.12),0.8*sin(6000*t),0.05*sin(900*t))':s=48000:d=1.3")
    source = ffmpeg.make(tmp_path / "a.ts", *video(clips), *hum, "-c:v", "copy", "-c:a", "aac")
    packets = re.findall(b".{188}", source.read_bytes(), re.DOTALL)
    audio = [index for index, packet in enumerate(packets) if (packet[1] & 31, packet[2]) == (1, 1)]
    del packets[audio[len(audio) // 3]]
    source.write_bytes(b"".join(packets))
    (row,) = batch(source, *words)
    assert row["frames"] == 33
    assert any("has lost packets" in note for note in row["notes"])
    assert clicks(ffmpeg, row["outputs"][0], strict=False) == pytest.approx([1.1], abs=0.045)


def test_fields_become_progressive_frames(batch, ffmpeg, clips):
    (row,) = batch(clips / "fields.265")
    (stream,) = ffmpeg.streams(row["outputs"][0])
    assert (stream["height"], stream["nb_frames"], stream["r_frame_rate"]) == (96, "13", "25/1")
    assert "interlaced video is deinterlaced" in row["notes"]
    (row,) = batch(clips / "fields.265", "--codec", "mpeg2video", "-x", "flags=+ildct+ilme")
    frames = ffmpeg.probe(row["outputs"][0], "-show_frames")["frames"]
    assert {(frame["interlaced_frame"], frame["top_field_first"]) for frame in frames} == {(1, 0)}


@pytest.mark.parametrize("words", [(), ("--fps", "10")])
def test_captions_are_kept_in_their_order(batch, ffmpeg, tmp_path, words):
    (row,) = batch(write_clip(tmp_path / "a.265", lambda index: messages(index)[:1]), *words)
    stream = ffmpeg.read(row["outputs"][0], "-c", "copy", "-f", "h264")
    found = [
        stream[match.end() :][: 3 * (match[1][0] & 31)] for match in re.finditer(b"GA94\x03(.).", stream, re.DOTALL)
    ]
    pairs = sorted(re.findall(b".{6}", b"".join(found), re.DOTALL))
    assert pairs == [captions(index) for index in range(len(pairs))]
    assert len(pairs) >= (27 if words else 30)
    frames = ffmpeg.probe(row["outputs"][0], "-show_frames")["frames"]
    assert all("A53" in json.dumps(frame["side_data_list"]) for frame in frames)


def test_what_the_video_loses_is_noted(batch, tmp_path):
    (row,) = batch(write_clip(tmp_path / "a.265"), "--codec", "ffv1")
    assert all(any(word in note for note in row["notes"]) for word in ("captions", "HDR10+", "timecodes"))


@pytest.mark.parametrize("container", ["mp4", "mov", "mkv"])
def test_a_phones_date_and_place_are_kept(batch, ffmpeg, clips, tmp_path, container):
    tags = {"com.apple.quicktime.location.iso6709": "+48.85+002.29/", "creation_time": "2024-05-01T08:00:00.000000Z"}
    stated = [word for pair in tags.items() for word in ("-metadata", "=".join(pair))]
    source = ffmpeg.make(tmp_path / "a.mkv", *video(clips), "-c", "copy", *stated)
    found = ffmpeg.probe(batch(source, "--format", container)[0]["outputs"][0], "-show_format")["format"]["tags"]
    assert tags.items() <= {key.lower(): value for key, value in found.items()}.items()


@pytest.mark.parametrize("coding", [("libopenh264",), ("libvpx-vp9", "-cpu-used", 8), ("png",)])
def test_any_codec_comes_in(batch, ffmpeg, tmp_path, coding):
    if coding[0] not in ffmpeg.encoders():
        pytest.skip("this FFmpeg cannot make the input")
    source = ffmpeg.make(
        tmp_path / "a.mkv",
        "-f",
        "lavfi",
        "-i",
        "color=0x3080c0:s=130x98:d=0.4,format=rgb24",
        "-pix_fmt",
        "rgb24" if coding == ("png",) else "yuv420p",
        "-c:v",
        *coding,
    )
    (row,) = batch(source)
    assert (row["frames"], row["decoder"].split()[0]) == (10, "libavcodec")
    colours = np.frombuffer(ffmpeg.read(row["outputs"][0], "-pix_fmt", "rgb24", "-f", "rawvideo"), np.uint8).reshape(
        -1, 3
    )
    assert colours.mean(axis=0) == pytest.approx([0x30, 0x80, 0xC0], abs=4)


@pytest.mark.parametrize(("name", "copies", "start"), [("a.mp4", 1, "0.4s"), ("a.ts", 1, "10"), ("a.ts", 2, "43")])
def test_a_cut_has_its_frames_and_their_sound(batch, ffmpeg, clips, tmp_path, name, copies, start):
    source = ffmpeg.make(tmp_path / name, *video(clips), *CLICK, "-c:v", "copy", "-c:a", "aac")
    source.write_bytes(source.read_bytes() * copies)
    (row,) = batch(source, "--start", start, "--end", "58" if copies == 2 else "00:00:01")
    picture, sound = ffmpeg.streams(row["outputs"][0])
    assert (picture["nb_frames"], float(picture["start_time"])) == ("15", 0)
    assert float(sound["duration"]) == pytest.approx(0.6, abs=0.05)
    assert clicks(ffmpeg, row["outputs"][0]) == pytest.approx([0.2], abs=0.004)


@pytest.mark.parametrize(("rate", "taken"), [("12.5", range(0, 33, 2)), ("50", [index // 2 for index in range(66)])])
def test_a_rate_drops_or_repeats_frames(batch, ffmpeg, clips, rate, taken):
    def hashes(*words):
        (row,) = batch(clips / "random_access.mkv", "--codec", "ffv1", *words)
        lines = ffmpeg.read(row["outputs"][0], "-fps_mode", "passthrough", "-f", "framemd5").splitlines()
        return [line.split()[-1] for line in lines if not line.startswith(b"#")], ffmpeg.times(row["outputs"][0])

    (whole, _), (chosen, times) = hashes(), hashes("--fps", rate)
    assert chosen == [whole[index] for index in taken]
    assert np.diff(times) == pytest.approx(1 / float(rate), abs=1e-4)


def test_photos_in_a_folder_are_no_videos(batch, ffmpeg, put, tmp_path):
    put("in/a.266")
    for name in ("b.jpg", "c.png"):
        ffmpeg.make(tmp_path / "in" / name, "-f", "lavfi", "-i", "color=s=64x64", "-frames:v", 1)
    assert [row["status"] for row in batch("in")] == ["done", "ignored", "ignored"]


def test_no_audio(batch, ffmpeg, clips, tmp_path):
    source = ffmpeg.make(tmp_path / "a.mp4", *video(clips), *CLICK, "-c:v", "copy")
    assert [stream["codec_type"] for stream in ffmpeg.streams(batch(source, "--no-audio")[0]["outputs"][0])] == [
        "video"
    ]


def test_one_file_by_its_name(batch, ffmpeg, put, tmp_path):
    put("a.mp4", "rotated.mp4")

    def run(*words):
        return subprocess.run(
            [*batch.command()[:2], "a.mp4", *words], cwd=tmp_path, capture_output=True, text=True, check=False
        )

    hinted = run("-o", "folder.mp4")
    assert (
        hinted.returncode,
        "--output-file folder.mp4" in hinted.stderr,
        (tmp_path / "folder.mp4/a.mp4").exists(),
    ) == (0, True, True)
    (tmp_path / "one.mkv").write_text("to be replaced")
    assert run("--output-file", "one.mkv").stdout.startswith("one.mkv: 33 frames\n")
    assert ffmpeg.probe(tmp_path / "one.mkv", "-show_format")["format"]["format_name"].startswith("matroska")
    assert "up to date" in run("--output-file", "one.mkv").stdout
    for words in (
        ("a.mp4",),
        ("one.xyz",),
        ("one.mkv", "--size", "64x", "--size", "32x"),
        ("one.mkv", "-o", "b"),
        ("b.mkv", "--report", "b.mkv"),
    ):
        assert run("--output-file", *words).returncode == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.mp4", "folder.mp4", "one.mkv"]


@pytest.mark.parametrize("encoder", ["libopenh264", "libx264"])
def test_an_output_of_release_0_1_is_up_to_date(batch, put, encoder):
    source = put("a.266")
    content, status = source.read_bytes(), source.stat()
    seconds, nanoseconds = divmod(status.st_mtime_ns, 10**9)
    state = hashlib.md5(f"{len(content)} {seconds} {nanoseconds} ".encode() + 2 * content).hexdigest()
    earlier = hashlib.md5(f"{state}{encoder}\nmp4\n\nyuv420p\n64\n0\n-1\n-1\nb=90k\n".encode()).hexdigest()
    words = ("a.266", "--size", "64x", "-x", "b=90k")
    batch(*words)
    output = batch.out / "a.mp4"
    output.write_bytes(re.sub(b'(?<="fingerprint":").{32}', earlier.encode(), output.read_bytes()))
    assert batch(*words)[0]["status"] == "skipped"
    assert batch(*words, "--no-audio")[0]["status"] == "done"
    assert list(batch.outputs()) == ["a.mp4"]


@pytest.mark.parametrize(
    "words", [(), ("--format", "hls", "--size", "64x", "--size", "source"), ("--fps", "10", "--start", "7")]
)
def test_a_long_file_is_the_same_whoever_encodes_its_pieces(batch, ffmpeg, long_clip, put, tmp_path, words):
    source = ffmpeg.make(
        tmp_path / "long.mkv",
        "-i",
        long_clip(30),
        "-f",
        "lavfi",
        "-i",
        "anullsrc=d=30:r=8000",
        "-c:v",
        "copy",
        "-c:a",
        "aac",
    )
    short = [put(f"{name}.266") for name in "ab"]
    outputs = []
    for jobs in (1, 3):
        batch.out = tmp_path / str(jobs)
        row = batch(source, *short, "--jobs", jobs, "--threads", jobs, *words)[-1]
        outputs.append(batch.outputs())
    assert outputs[0] == outputs[1]
    step, count = (20, 297) if "--fps" in words else (50, 750)
    assert ffmpeg.key_frames(row["outputs"][0]) == list(range(0, count, step))
    assert np.diff(ffmpeg.times(row["outputs"][0])) == pytest.approx([2 / step] * (count - 1), abs=1e-4)
    ffmpeg.read(row["outputs"][0], "-f", "null")
