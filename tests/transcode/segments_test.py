"""HLS and DASH."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from media_test import clicks

LADDER = ("--size", "source", "--size", "72p")


@pytest.fixture
def source(ffmpeg, long_clip, tmp_path):
    """Seven seconds in a transport stream, with a click at 4.5."""
    click = ("-f", "lavfi", "-i", "aevalsrc='if(between(t,4.5,4.52),0.8*sin(6000*t),0)':s=48000:d=7")
    return ffmpeg.make(
        tmp_path / 'cam 10:30 %d "é" --.ts',
        "-i",
        long_clip(7),
        *click,
        "-c:v",
        "copy",
        "-c:a",
        "aac",
        "-metadata:s:a",
        "language=fra",
    )


@pytest.mark.parametrize("kind", ["hls", "dash"])
def test_a_ladder_has_all_frames_and_its_sound_in_step(batch, ffmpeg, source, kind):
    (row,) = batch(source, "--format", kind, *LADDER)
    (playlist,) = row["outputs"]
    streams = ffmpeg.streams(playlist)
    assert sorted(stream.get("height", 0) for stream in streams) == [0, 72, 144]
    for stream in ("v:0", "v:1"):
        assert ffmpeg.times(playlist, stream) == pytest.approx([index / 25 for index in range(175)], abs=1e-4)
    ffmpeg.read(playlist, "-map", "0", "-f", "null")
    assert clicks(ffmpeg, playlist) == pytest.approx([4.5], abs=0.004)
    assert batch(source, "--format", kind, *LADDER)[0]["status"] == "skipped"


def test_the_master_playlist_tells_the_truth(batch, source):
    master = Path(batch(source, "--format", "hls", *LADDER)[0]["outputs"][0])
    text = master.read_text()
    assert 'LANGUAGE="fra"' in text
    variants = re.findall(
        r'STREAM-INF:BANDWIDTH=(\d+),.*CODECS="avc1\.\w{6},mp4a\.40\.2",RESOLUTION=(\w+).*\n(.*)', text
    )
    assert [size for _, size, _ in variants] == ["176x144", "88x72"]
    for bandwidth, _, name in variants:
        playlist = master.parent / name
        segments = re.findall(r"#EXTINF:(.*),\n(.*)", playlist.read_text())
        assert [float(seconds) for seconds, _ in segments] == [2, 2, 2, 1]
        assert max(8 * playlist.with_name(file).stat().st_size / float(seconds) for seconds, file in segments) <= int(
            bandwidth
        )


def test_the_manifest_is_xml_whatever_the_notes_say(batch, source):
    manifest = ElementTree.parse(batch(source, "--format", "dash", *LADDER)[0]["outputs"][0])
    sets = manifest.findall(".//{*}AdaptationSet")
    assert [(one.get("contentType"), len(one)) for one in sets] == [("video", 2), ("audio", 1)]


def test_a_new_output_takes_the_place_of_the_old_and_a_failed_one_leaves_it(batch, put, small_files):
    put("in/a.266", "random_access.266")
    batch.out = batch.folder / "in"
    batch("in", "--format", "hls")
    first = batch.outputs()
    batch("in", "--format", "hls", "-x", "b=1M", code=3, preexec_fn=small_files)
    assert batch.outputs() == first
    assert [row["status"] for row in batch("in", "--format", "hls", "--size", "64x")] == ["done"]
    assert (len(batch.outputs()), set(batch.outputs()) & set(first)) == (len(first), {"a.266", "a.m3u8"})


def test_a_stream_is_turned_upright(batch, ffmpeg, clips):
    (stream,) = ffmpeg.streams(batch(clips / "rotated.mp4", "--format", "hls")[0]["outputs"][0])
    assert (stream["width"], stream["height"], "side_data_list" in stream) == (144, 176, False)
