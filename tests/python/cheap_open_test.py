"""An MP4's index stands in for the scan while the stream agrees with it, also for a file on a server."""

import functools
import io
import os
import pickle
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from certificates import certify, needs_openssl
from range_server import RangeServer
from videos import CLIPS, HEVC, VVC, md5_of, md5s_in_order, open_video, pictures_decoded

import warpdec

OTHER = CLIPS / "other"
H264 = OTHER / "h264_pyramid.mp4"
FFMPEG = shutil.which("ffmpeg", path=f"{os.environ.get('WARPDEC_DEPENDENCIES', '')}/bin:{os.environ['PATH']}")


@functools.cache
def looped(clip, times):
    """An MP4 with its index at the end."""
    if not FFMPEG:
        pytest.skip("ffmpeg is not installed")
    with tempfile.TemporaryDirectory() as folder:
        words = ("-v", "error", "-stream_loop", str(times - 1), "-i", clip, "-c", "copy", f"{folder}/long.mp4")
        subprocess.run([FFMPEG, "-nostdin", *words], check=True)
        return Path(folder, "long.mp4").read_bytes()


def planes_of(decoder, index):
    return md5_of(decoder.get_frame_at(index).planes)


def open_planes(source, **options):
    return open_video(source, pixel_format="yuv", **options)


def trusts(decoder):
    return decoder._timeline.from_container


class Counted(io.BytesIO):
    count = 0

    def read(self, size=-1):
        data = super().read(size)
        self.count += len(data)
        return data


@pytest.fixture
def server(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with RangeServer(tmp_path) as running:
        yield running


@pytest.mark.parametrize(
    "path", [HEVC, CLIPS / "seek/trimmed.mp4", *sorted(OTHER.glob("*.mp4"))], ids=lambda path: path.name
)
def test_the_containers_index_says_what_a_scan_finds(path):
    trusting, scanned = open_planes(path), open_planes(path, verify_index=True)
    assert trusting.metadata == scanned.metadata
    assert np.array_equal(trusting.key_frame_indices, scanned.key_frame_indices)
    for index in range(len(scanned) - 1, 0, -7):
        ours, theirs = trusting.get_frame_at(index), scanned.get_frame_at(index)
        assert (md5_of(ours.planes), ours.pts_seconds, ours.duration_seconds) == (
            md5_of(theirs.planes),
            theirs.pts_seconds,
            theirs.duration_seconds,
        )
    assert [md5_of([frame]) for frame in trusting] == [md5_of([frame]) for frame in scanned]
    assert (trusts(trusting), trusts(scanned)) == (True, False)


@pytest.mark.parametrize("clip", [HEVC, H264, CLIPS / "rotated.mp4"], ids=lambda path: path.name)
def test_eight_frames_of_a_long_file_read_a_small_part_of_it(clip):
    truth = md5s_in_order(clip)
    file = Counted(looped(clip, 1000))
    decoder = open_planes(file)
    index_bytes = len(file.getvalue()) - file.getvalue().rindex(b"moov")  # a tenth, of so small frames
    indices = [len(decoder) * part // 8 + 11 for part in range(8)]
    assert [planes_of(decoder, index) for index in indices] == [truth[index % len(truth)] for index in indices]
    assert file.count < 2 * index_bytes + 0.2 * len(file.getvalue())


def with_a_sample_blanked(video, number):
    """Its picture becomes filler data, which is no fault of the container's."""
    at = video.rindex(b"stsz") + 16
    sizes = struct.unpack_from(f">{number + 1}I", video, at)
    start = struct.unpack_from(">I", video, video.rindex(b"stco") + 12)[0] + sum(sizes[:-1])
    filler = struct.pack(">I", sizes[-1] - 4) + b"\x0c" + b"\xff" * (sizes[-1] - 6) + b"\x80"
    return video[:start] + filler + video[start + sizes[-1] :]


def test_a_packet_without_a_picture_leads_to_a_scan():
    video = with_a_sample_blanked(H264.read_bytes(), 53)  # frame 51, which nothing refers to
    truth = [md5 for index, md5 in enumerate(md5s_in_order(H264)) if index != 51]
    assert len(open_planes(video, verify_index=True)) == 99

    decoder = open_planes(video)
    assert (len(decoder), planes_of(decoder, 30)) == (100, truth[30])
    assert md5_of(decoder.get_frame_played_at(60.5 / 25).planes) == truth[59]
    assert (len(decoder), decoder.metadata.num_frames, planes_of(decoder, 98)) == (99, 99, truth[98])
    assert len(list(open_planes(video))) == len(open_planes(video).get_all_frames().data) == 99

    for closes in (False, True):
        decoder = open_planes(video)
        assert planes_of(decoder, 80) == truth[79]  # what an unread group of pictures can hide
        if closes:
            decoder.close()
        with pytest.raises(warpdec.DamagedError, match="wrong indices"):
            decoder[60]
        assert planes_of(decoder, 80) == truth[80]


def test_a_key_frame_that_is_none_leads_to_a_scan():
    video = bytearray(H264.read_bytes())
    struct.pack_into(">I", video, video.rindex(b"stss") + 20, 56)  # the third, which is sample 51
    decoder = open_planes(video)
    assert trusts(decoder)
    assert (planes_of(decoder, 62), trusts(decoder)) == (md5s_in_order(H264)[62], False)


def test_what_is_not_whole_or_disagrees_at_the_start_is_scanned():
    video = H264.read_bytes()
    in_decoding_order = video.replace(b"ctts", b"free")
    for doubtful in (in_decoding_order, with_a_sample_blanked(video, 3), video + video):
        assert not trusts(open_video(doubtful, on_damage="conceal"))


@pytest.mark.parametrize("verify", [False, True])
def test_an_index_is_saved_and_given_back(verify, tmp_path):
    video = looped(H264, 100)
    index = open_video(video, verify_index=verify).index
    file = Counted(video)
    decoder = open_planes(file, index=index, verify_index=verify)
    assert (planes_of(decoder, 9017), trusts(decoder)) == (md5s_in_order(H264)[17], not verify)
    assert file.count < 0.8 * len(video)
    assert not trusts(open_video(video, index=index, verify_index=True))
    with pytest.raises(warpdec.UnreadableError, match="changed"):
        open_video(OTHER / "h264_open_gop.mp4", index=index)[0]
    with pytest.raises(ValueError, match="not a saved index"):
        open_video(video, index=index[:-1])
    with pytest.raises(warpdec.UnsupportedError, match="later version"):
        open_video(video, index=index.replace(b"index\2", b"index\x20", 1))


def test_a_file_that_is_replaced_gives_an_error_and_no_other_frame(tmp_path):
    path = tmp_path / "video.mp4"
    path.write_bytes(looped(H264, 20))
    decoder = open_video(path)
    copy = pickle.dumps(decoder)
    path.write_bytes(looped(OTHER / "h264_open_gop.mp4", 40))
    for changed in (decoder, pickle.loads(copy)):
        with pytest.raises(warpdec.UnreadableError, match="changed"):
            changed[1500]


@pytest.mark.parametrize(("name", "most"), [("h264_pyramid.mp4", 17), ("av1.mp4", 26)])
def test_pictures_that_nothing_refers_to_are_skipped(name, most):
    decoder = open_video(OTHER / name)
    decoder[int(decoder.key_frame_indices[1]) - 2]
    assert pictures_decoded(decoder) <= most


@needs_openssl
@pytest.mark.usefixtures("server")  # for its environment
def test_https_is_read_by_ranges_from_a_server_that_is_trusted(tmp_path, monkeypatch):
    video, truth = looped(H264, 1000), md5s_in_order(H264)
    (tmp_path / "long.mp4").write_bytes(video)
    with RangeServer(tmp_path, certify(certificate := tmp_path / "server.pem")) as secure:
        with pytest.raises(warpdec.UnreadableError, match="cannot open it"):
            open_planes(f"{secure.url}/long.mp4")
        assert secure.requests == 0
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        decoder = open_planes(f"{secure.url}/long.mp4")
        assert [planes_of(decoder, index) for index in (55_040, 7)] == [truth[40], truth[7]]
        assert secure.bytes_sent < 0.3 * len(video)


def test_a_remote_file_takes_few_requests_and_few_bytes(server, tmp_path):
    video, truth = looped(H264, 1000), md5s_in_order(H264)
    (tmp_path / "long.mp4").write_bytes(video)
    decoder = open_planes(f"{server.url}/long.mp4")
    indices = [12_500 * part + 5040 for part in range(8)]
    assert [planes_of(decoder, index) for index in indices] == [truth[40]] * 8
    assert server.requests <= 16
    assert server.bytes_sent < 0.3 * len(video)
    assert planes_of(pickle.loads(pickle.dumps(decoder)), 7) == truth[7]

    server.bytes_sent = 0
    command = [Path(warpdec.__file__).with_name("bin") / "warpdec", "decode", f"{server.url}/long.mp4", "--frame-md5"]
    assert subprocess.check_output([*command, "--start=2001.99s", "--frames=1"], text=True).split() == [
        "50050",
        truth[50],
    ]
    assert server.bytes_sent < 0.3 * len(video)


@pytest.mark.parametrize("name", ["long.mp4", "long.mkv"])
def test_a_dropped_connection_is_taken_up(name, server, tmp_path):
    (tmp_path / "in.mp4").write_bytes(looped(H264, 12))
    subprocess.run([FFMPEG, "-v", "error", "-i", tmp_path / "in.mp4", "-c", "copy", tmp_path / name], check=True)
    server.drops_after = 70_000
    assert planes_of(open_planes(f"{server.url}/{name}"), 1117) == md5s_in_order(H264)[17]
    assert server.requests > 2


def test_a_server_that_fails_gives_a_clear_error(server, tmp_path):
    url = f"{server.url}/long.mp4"
    with pytest.raises(warpdec.UnreadableError, match=r"long\.mp4: .*404"):
        open_video(url)
    assert server.requests == 1
    (tmp_path / "long.mp4").write_bytes(looped(H264, 100))
    decoder = open_planes(url)
    server.drops_after = 10
    with pytest.raises(warpdec.UnreadableError, match="cannot read it at byte"):
        decoder[5017]
    server.drops_after = None
    assert planes_of(decoder, 5017) == md5s_in_order(H264)[17]
    (tmp_path / "long.mp4").write_bytes(looped(H264, 1000))
    with pytest.raises(warpdec.UnreadableError, match="changed"):
        decoder[7517]
    server.has_ranges = False
    shutil.copy(OTHER / "vp8.webm", tmp_path)
    with pytest.raises(ValueError, match="ranges"):
        open_video(f"{server.url}/vp8.webm")


def test_the_loader_goes_on_past_a_broken_file_a_dead_server_and_a_file_that_changes(server, tmp_path):
    good = [VVC, HEVC, H264, OTHER / "vp9_odd.webm", OTHER / "av1.mp4", f"{server.url}/remote.mp4"]
    shutil.copy(H264, tmp_path / "remote.mp4")
    (tmp_path / "broken.mp4").write_bytes(H264.read_bytes()[:3000])
    (tmp_path / "changing.mp4").write_bytes(looped(H264, 20))
    with RangeServer(tmp_path) as dead:
        bad = [tmp_path / "broken.mp4", f"{dead.url}/remote.mp4", tmp_path / "changing.mp4"]

    def sampler(video):
        if len(video) == 2000:
            (tmp_path / "changing.mp4").write_bytes(looped(HEVC, 40))
        return [len(video) - 9, len(video) - 1]

    resize = [warpdec.transforms.Resize((32, 32))]
    loader = warpdec.ClipLoader([*bad, *good], sampler, batch_size=4, transforms=resize, use_torch=False, threads=2)
    with pytest.warns(UserWarning, match="skipped"):
        batches = list(loader)
    assert [name for batch in batches for name in batch.names] == list(map(str, good))
    for name, cause in zip(bad, ("index", "refused", "changed"), strict=True):
        assert cause in loader.skipped[str(name)]
    last = open_video(H264, transforms=resize).get_frames_at([91, 99])
    assert np.array_equal(batches[-1].data[-1], last.data)
