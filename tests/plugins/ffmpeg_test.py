"""The real ffmpeg, with warpdec's decoders."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from manual import examples_for
from plugin_cases import (
    CLIPS,
    ROOT,
    WARPDEC,
    codec_of,
    damaged_copy,
    environment_for,
    frame_md5s,
    host_driver,
    left_out,
    listed_streams,
    run,
    two_plane_md5s,
)
from sei_clip import write_clip

AS_DECODED = ("-an", "-noautoscale", "-fps_mode", "passthrough")
HEVC = CLIPS / "seek/open_gop.mp4"  # 100 frames, a CRA picture every 20
VVC = CLIPS / "random_access.mkv"
LEFT_OUT = left_out("ffmpeg")


@pytest.fixture(scope="module")
def environment():
    return environment_for("use_ffmpeg")


@pytest.fixture
def ffmpeg(environment):
    return lambda *words, **more: run("ffmpeg", "-nostdin", "-v", "warning", *words, environment=environment, **more)


def ours(path):
    return ("-c:v", f"libwarpdec_{codec_of(path)}", "-i", path)


def rows(done):
    """Of the framemd5 muxer: stream, dts, pts, duration, size, MD5."""
    return [line.replace(" ", "").split(",") for line in done.stdout.decode().splitlines() if not line.startswith("#")]


def frames(ffmpeg, *words):
    return rows(ffmpeg(*words, *AS_DECODED, "-f", "framemd5", "-"))


def described(ffmpeg, decoder, path):
    """For each frame, what showinfo says of its colours and side data."""
    words = (
        "-v",
        "info",
        "-nostats",
        "-noautorotate",
        "-c:v",
        decoder,
        "-i",
        path,
        "-vf",
        "showinfo",
        "-f",
        "null",
        "-",
    )
    text = "\n".join(re.findall(r"(?m)^\[Parsed_showinfo.*?\] (.*)", ffmpeg(*words).stderr.decode()))
    # FFmpeg's own decoder keeps the encoder's note on other frames than the stream has it, knows picture types,
    # and doubts a mastering display that no real one has.
    return [
        sorted(re.sub(r"type:.|has_\w+:.|.*User Data.*|UUID=.*", "", frame).split("\n"))
        for frame in re.split(r"(?m)^n: ", text)[1:]
    ]


def has_own_pixel_format(path):
    formats = json.loads(run(WARPDEC, "probe", "--json", path).stdout)["formats"]
    kinds = {(one["chroma_format"], one["bit_depth"], one["chroma_bit_depth"]) for one in formats}
    return len(kinds) == 1 and all(luma == chroma and luma not in (11, 13, 15) for _, luma, chroma in kinds)


@pytest.mark.parametrize("stream", listed_streams(), ids=lambda stream: stream.name)
def test_streams_give_their_md5(ffmpeg, stream):
    if not has_own_pixel_format(stream.path):
        pytest.skip("no one pixel format of FFmpeg holds its samples as they are")
    if reason := LEFT_OUT.get(stream.name):
        pytest.skip(reason)
    # Otherwise ffmpeg converts the frames where the range changes in mid-stream.
    done = ffmpeg("-noautorotate", "-reinit_filter", 0, *ours(stream.path), *AS_DECODED, "-f", "md5", "-")
    assert done.stdout.decode().strip() == f"MD5={stream.md5}"


def test_unequal_depths_become_the_deeper(ffmpeg):
    import numpy as np

    clip = CLIPS / "hevc/unequal_depths.265"
    given = np.frombuffer(run(WARPDEC, "decode", clip, "-o", "-", "--format", "yuv", "--frames", 1).stdout, "<u2")
    deepened = np.frombuffer(ffmpeg(*ours(clip), "-frames:v", 1, "-f", "rawvideo", "-").stdout, "<u2")
    luma = len(given) * 2 // 3
    assert (deepened[:luma] == 4 * given[:luma]).all() and (deepened[luma:] == given[luma:]).all()


@pytest.mark.parametrize(
    ("path", "options"),
    [
        *[(path, ()) for path in (HEVC, VVC, CLIPS / "rotated.mp4", CLIPS / "hevc/main10.265")],
        (HEVC, ("-ss", "1.5")),
        (HEVC, ("-stream_loop", 2)),
        (HEVC, ("-skip_frame", "nokey")),
        (HEVC, ("-skip_frame", "noref")),
        (HEVC, ("-flags", "low_delay")),
    ],
)
def test_frames_and_times_are_those_of_ffmpegs_own_decoder(ffmpeg, path, options):
    expected = frames(ffmpeg, *options, "-i", path)
    assert expected and frames(ffmpeg, *options, *ours(path)) == expected


def test_skipping_frames_of_vvc(ffmpeg):
    every = {row[5] for row in frames(ffmpeg, *ours(VVC))}
    keys, references = (
        {row[5] for row in frames(ffmpeg, "-skip_frame", kind, *ours(VVC))} for kind in ("nokey", "noref")
    )
    assert keys and keys < references < every


def test_audio_stays_in_step(ffmpeg, tmp_path):
    both = tmp_path / "both.ts"
    ffmpeg("-itsoffset", "0.3", "-i", HEVC, "-f", "lavfi", "-i", "sine=d=4", "-c:v", "copy", both)
    expected, actual = (rows(ffmpeg(*words, "-f", "framemd5", "-")) for words in (("-i", both), ours(both)))
    assert {row[0] for row in actual} == {"0", "1"} and sorted(actual) == sorted(expected)


def test_times_where_the_container_has_only_those_of_decoding(ffmpeg, tmp_path):
    ffmpeg("-i", HEVC, "-c", "copy", "-bsf:v", "hevc_mp4toannexb", "-tag:v", "HEVC", tmp_path / "a.avi")
    times = [int(row[2]) for row in frames(ffmpeg, *ours(tmp_path / "a.avi"))]
    assert len(times) == 100 and times == sorted(set(times))


@pytest.mark.parametrize("name", ["sei.265", "main10.265"])
def test_colours_and_side_data_are_those_of_ffmpegs_own_decoder(ffmpeg, tmp_path, name):
    clip = write_clip(tmp_path / name) if name == "sei.265" else CLIPS / "hevc" / name
    expected, actual = (
        [list(filter(None, lines)) for lines in described(ffmpeg, name, clip)] for name in ("hevc", "libwarpdec_hevc")
    )
    assert sum("side data" in line for line in expected[0]) >= 2 and actual == expected


def test_captions_and_hdr_of_vvc(ffmpeg, tmp_path):
    shown = described(ffmpeg, "libwarpdec_vvc", write_clip(tmp_path / "sei.266"))
    assert len(shown) == 33
    assert all(word in " ".join(lines) for lines in shown for word in ("Closed Captions", "HDR10+", "01:02:03"))


def test_seeking_in_vvc(ffmpeg):
    clip = CLIPS / "rotated.mp4"
    assert [row[5] for row in frames(ffmpeg, "-noautorotate", "-ss", "0.32", *ours(clip))] == frame_md5s(clip)[8:]


def test_damage_is_flagged_and_does_not_stop_it(ffmpeg, tmp_path):
    clip = damaged_copy(tmp_path)
    done = ffmpeg(*ours(clip), *AS_DECODED, "-f", "framemd5", "-")
    assert [row[5] for row in rows(done)] == frame_md5s(clip, code=5)
    assert b"corrupt decoded frame" in done.stderr


def test_film_grain_is_added_on_request(ffmpeg):
    clip = CLIPS / "grain.265"
    for option, words in ((0, ()), (1, ("--film-grain",))):
        assert [row[5] for row in frames(ffmpeg, "-film_grain", option, *ours(clip))] == frame_md5s(clip, *words)


def test_a_refusal_is_named(ffmpeg):
    assert b"output layer set" in ffmpeg("-layer_set", 1, *ours(HEVC), "-f", "null", "-", code=176).stderr


@pytest.mark.parametrize(
    "device", [("-hwaccel", "cuda"), ("-init_hw_device", "cuda=c:0,primary_ctx=1", "-hwaccel", "cuda")]
)
def test_cuda_frames_on_the_emulator(environment, tmp_path, device):
    libavutil = Path(shutil.which("ffmpeg", path=environment["PATH"])).parents[1] / "lib/libavutil.so"
    folders = os.pathsep.join([host_driver(tmp_path, libavutil), environment["LD_LIBRARY_PATH"]])
    clip = CLIPS / "screen.266"
    done = run(
        *("ffmpeg", *device, "-hwaccel_output_format", "cuda", "-backend", "emulate", *ours(clip)),
        *("-vf", "hwdownload,format=p010", *AS_DECODED, "-f", "framemd5", "-"),
        environment=environment | {"LD_LIBRARY_PATH": folders},
    )
    assert [row[5] for row in rows(done)] == two_plane_md5s(clip)


def test_the_script_changes_a_tree_once_or_not_at_all(tmp_path):
    script, source = ROOT / "plugins/ffmpeg/add-to-ffmpeg.sh", ROOT / ".deps/ffmpeg/source"
    files = ("RELEASE", "configure", "libavcodec/Makefile", "libavcodec/allcodecs.c")
    files += ("libavformat/matroska.c", "libavformat/matroskadec.c")
    for name in files:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        lines = (source / name).read_text().splitlines(keepends=True)
        (tmp_path / name).write_text("".join(line for line in lines if "warpdec" not in line.lower()))
    for _ in range(2):
        run(script, tmp_path)
        assert all((tmp_path / name).read_text() == (source / name).read_text() for name in files)
    (tmp_path / "configure").write_text((source / "configure").read_text().replace("warpdec", "other"))
    (tmp_path / "libavcodec/allcodecs.c").write_text("")
    run(script, tmp_path, code=1)
    assert "warpdec" not in (tmp_path / "configure").read_text()


def test_the_manuals_examples(tmp_path):
    shutil.copy(VVC, tmp_path / "video.mkv")
    for example in examples_for(__file__):
        run("bash", "-ec", example.code.replace("./run", '"$0"'), ROOT / "run", cwd=tmp_path)
