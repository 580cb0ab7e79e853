"""The real gst-launch-1.0, with warpdec's elements."""

import hashlib
import json
import os
import re
import shlex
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

HEVC = CLIPS / "seek/open_gop.mp4"  # 96x64, 100 frames at 25 a second, a CRA picture every 20
VVC = CLIPS / "random_access.mkv"
LEFT_OUT = left_out("gstreamer")


@pytest.fixture(scope="module")
def environment():
    return environment_for("use_gstreamer") | {"G_DEBUG": "fatal-criticals"}


@pytest.fixture
def prefix(environment):
    return Path(shutil.which("gst-launch-1.0", path=environment["PATH"])).parents[1]


@pytest.fixture
def launch(environment):
    def launched(pipeline, flags="-q", code=0, **more):
        return run("gst-launch-1.0", flags, *shlex.split(pipeline), environment=environment | more, code=code, cwd=ROOT)

    return launched


def decoding(path, properties=""):
    number = 266 if codec_of(path) == "vvc" else 265
    is_bare = json.loads(run(WARPDEC, "probe", "--json", path).stdout)["container"] == "annex-b"
    source = f"filesrc location={shlex.quote(str(path))}" + ("" if is_bare else " ! parsebin")
    return f"{source} ! h{number}parse ! warph{number}dec {properties}"


def md5s_of(data, count):
    size = len(data) // count
    return [hashlib.md5(data[start : start + size]).hexdigest() for start in range(0, len(data), size)]


def buffers(done):
    """The lines of a fakesink that is not silent."""
    return re.findall(r"(?m)fakesink0: last-message = chain.*", done.stdout.decode())


def seconds(line):
    hours, minutes, rest = re.search(r"pts:? (\d+):(\d+):([\d.]+)", line).groups()
    return round(3600 * int(hours) + 60 * int(minutes) + float(rest), 3)


def has_own_format(path):
    formats = json.loads(run(WARPDEC, "probe", "--json", path).stdout)["formats"]
    # h265parse drops the SPS of a stream of 16 bits.
    deepest = {"4:0:0": 10, "4:4:4": 16 if codec_of(path) == "vvc" else 12}
    return all(
        one["bit_depth"] == one["chroma_bit_depth"] in (8, 10, 12, 16)
        and one["bit_depth"] <= deepest.get(one["chroma_format"], 12)
        for one in formats
    )


@pytest.mark.parametrize("stream", listed_streams(), ids=lambda stream: stream.name)
def test_streams_give_their_md5(launch, stream):
    if not has_own_format(stream.path):
        pytest.skip("no raw format of GStreamer holds its samples as they are")
    if reason := LEFT_OUT.get(stream.name):
        pytest.skip(reason)
    probe = json.loads(run(WARPDEC, "probe", "--json", stream.path).stdout)
    if probe["views"] > 1 and probe["container"] == "annex-b":
        pytest.skip("h265parse cannot read the second view's SPS, and then drops the base view's too")
    # This sink reads GstVideoMeta, and sums the rows without their padding.
    messages = launch(f"{decoding(stream.path)} ! videocodectestsink", "-m").stdout.decode(errors="replace")
    assert re.findall(r"checksum=\(string\)(\w+)", messages) == [stream.md5]


@pytest.mark.parametrize(("path", "element"), [(VVC, "WarpH266Dec"), (HEVC, "WarpH265Dec")])
def test_playbin_picks_them(launch, path, element):
    assert element in launch(f"playbin uri={path.as_uri()} video-sink=fakesink", "-v").stdout.decode()


def test_a_sink_that_knows_no_strides_gets_the_default_ones(launch):
    assert md5s_of(launch(f"{decoding(VVC)} ! fdsink").stdout, 33) == frame_md5s(VVC)


def test_another_layout_is_negotiated(launch):
    clip = CLIPS / "screen.266"
    assert md5s_of(launch(f"{decoding(clip)} ! video/x-raw,format=P010_10LE ! fdsink").stdout, 5) == two_plane_md5s(
        clip
    )


@pytest.mark.parametrize("name", ["monochrome_12.265", "unequal_depths.265"])
def test_depths_that_have_no_format_are_deepened(launch, name):
    clip = CLIPS / "hevc" / name
    given = run(WARPDEC, "decode", clip, "-o", "-", "--format", "yuv", "--frames", 1).stdout
    deepened = launch(f"{decoding(clip)} ! fdsink").stdout
    ratio = {"monochrome_12.265": 16, "unequal_depths.265": 4}[name]
    assert int.from_bytes(deepened[:2], "little") == ratio * int.from_bytes(given[:2], "little")


def test_caps_follow_the_stream(launch):
    caps = re.findall(
        r"warph266dec0.GstPad:src: caps = (.*)",
        launch(f"{decoding(CLIPS / 'rescaled.266')} ! fakesink", "-v").stdout.decode(),
    )
    assert len({re.search(r"width=\(int\)(\d+)", one)[1] for one in caps}) > 1
    output = launch(f"{decoding(CLIPS / 'cropped_hdr.266')} ! fakesink", "-v").stdout.decode()
    (hdr,) = set(re.findall(r"warph266dec0.GstPad:src: caps = (.*)", output))
    assert all(word in hdr for word in ("bt2100-pq", "mastering-display-info", "content-light-level"))


def test_audio_stays_in_step(launch, tmp_path):
    both = tmp_path / "both.mkv"
    launch(
        f"matroskamux name=mux ! filesink location={both}"
        f" filesrc location={HEVC.relative_to(ROOT)} ! qtdemux ! h265parse"
        " ! queue ! mux. audiotestsrc num-buffers=100 samplesperbuffer=320 ! audio/x-raw,rate=8000 ! queue ! mux."
    )
    done = launch(
        f"filesrc location={both} ! decodebin name=both ! video/x-raw ! queue ! fakesink name=video"
        " both. ! audio/x-raw ! queue ! fakesink name=audio",
        GST_DEBUG="GST_SCHEDULING:5",  # on a busy machine, -v loses and repeats the lines of two sinks
        GST_DEBUG_NO_COLOR="1",
    )
    video, audio = (
        [seconds(line) for line in re.findall(rf"<{name}:sink> calling chainfunction.*", done.stderr.decode())]
        for name in ("video", "audio")
    )
    assert video == audio == [round(index * 0.04, 3) for index in range(100)]


@pytest.mark.parametrize("path", [HEVC, VVC])
def test_flushing_seeks(environment, prefix, tmp_path, path):
    search = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}
    flags = run("pkg-config", "--cflags", "--libs", "gstreamer-1.0", environment=environment | search).stdout.split()
    program, source = tmp_path / "seek", Path(__file__).with_name("seeking_pipeline.c")
    run(os.environ.get("CC", "cc"), source, "-o", program, *map(os.fsdecode, flags), f"-Wl,-rpath,{prefix}/lib")
    wanted = [30, 3, 26, 26, 0, 12]
    pipeline = f"{decoding(path)} ! fakesink name=sink"
    done = run(program, pipeline, *(40 * index + 1 for index in wanted), environment=environment, cwd=ROOT)
    assert done.stdout.decode().split()[1::2] == [frame_md5s(path)[index] for index in wanted]


def test_a_live_source_has_the_latency_of_its_reordering(launch):
    pipeline = decoding(HEVC).replace("! warph265dec", "! clocksync sync=true ! warph265dec")
    done = launch(f"{pipeline} ! fakesink sync=true num-buffers=10", GST_DEBUG="videodecoder:5", GST_DEBUG_NO_COLOR="1")
    assert b"min_latency:0:00:00.120000000" in done.stderr


def test_late_frames_are_not_decoded(launch):
    sink = "identity sleep-time=100000 ! fakesink sync=true qos=true silent=false"
    done = launch(f"{decoding(VVC)} ! {sink}", "-vm")
    times = [seconds(line) for line in buffers(done)]
    assert 0 < len(times) < 33 and times == sorted(set(times))
    assert re.search(rb'element "warph266dec0" \(qos\)', done.stdout)


def test_damage_is_flagged_and_does_not_stop_it(launch, tmp_path):
    clip = damaged_copy(tmp_path)
    assert md5s_of(launch(f"{decoding(clip)} ! fdsink").stdout, 33) == frame_md5s(clip, code=5)
    flagged = ["corrupted" in line for line in buffers(launch(f"{decoding(clip)} ! fakesink silent=false", "-v"))]
    assert any(flagged) and not all(flagged)


@pytest.mark.parametrize("name", ["sei.265", "sei.266"])
def test_captions_and_timecodes_come_once(launch, tmp_path, name):
    lines = buffers(launch(f"{decoding(write_clip(tmp_path / name))} ! fakesink silent=false", "-v"))
    assert lines and {(line.count("CaptionMeta"), line.count("TimeCodeMeta")) for line in lines} == {(1, 1)}


def test_film_grain_is_added_on_request(launch):
    clip = CLIPS / "grain.265"
    expected = frame_md5s(clip, "--film-grain")
    assert md5s_of(launch(f"{decoding(clip, 'film-grain=true')} ! fdsink").stdout, len(expected)) == expected


def test_a_refusal_is_named(launch):
    assert b"output layer set" in launch(f"{decoding(HEVC, 'layer-set=1')} ! fakesink", code=1).stderr


def test_cuda_memory_on_the_emulator(launch, prefix, tmp_path):
    library = next(prefix.glob("lib*/**/libgstcuda-1.0.so.0"), None)
    if not library:
        pytest.skip("this GStreamer has no CUDA library")
    clip, driver = CLIPS / "screen.266", host_driver(tmp_path, library)
    caps = "video/x-raw(memory:CUDAMemory)"
    data = launch(f"{decoding(clip, 'backend=emulate')} ! {caps} ! fdsink", LD_LIBRARY_PATH=driver).stdout
    rows = [data[start : start + 2 * 176] for start in range(0, len(data), 512)]  # the driver's pitch
    assert md5s_of(b"".join(rows), 5) == two_plane_md5s(clip)


def test_the_manuals_examples(tmp_path):
    shutil.copy(VVC, tmp_path / "video.mkv")
    for example in examples_for(__file__):
        run("bash", "-ec", example.code.replace("./run", '"$0"'), ROOT / "run", cwd=tmp_path)
