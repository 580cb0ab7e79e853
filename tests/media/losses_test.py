"""Never a missing frame with exit 0, and never a false alarm."""

import http.server
import re
from pathlib import Path

import pytest
from containers import (
    CAMERA,
    OPEN_GOP,
    PACKET,
    STATED_LENGTHS,
    VIDEO_PID,
    VVC,
    assert_loss_is_told,
    assert_whole,
    decode,
    ffmpeg,
    frames_of,
    packets_of,
    picture_starts,
    pid_of,
    remuxed,
    without_picture,
)

CLUSTER = b"\x1f\x43\xb6\x75"
FRAGMENTS = ("-movflags", "frag_keyframe+empty_moov+skip_trailer")
SOUND_FIRST = ("-f", "lavfi", "-i", "sine=d=1.2", "-map", "1", "-map", "0", "-c:a", "mp2")
STREAMABLE = {
    "mkv": ("mkv",),
    "live mkv": ("mkv", "-live", "1"),
    "mp4": ("mp4", "-movflags", "faststart"),
    "fragments": ("mp4", *FRAGMENTS),
    "flv": ("flv",),
    "avi": ("avi", "-tag:v", "H265"),
    "ts": ("ts",),
    "m2ts": ("m2ts",),
}
both_ways = pytest.mark.parametrize("piped", [False, True], ids=["file", "pipe"])


def start_of_picture(content, number):
    """Where a picture of CAMERA, or its container's header for it, is still to come."""
    slices = [unit for unit in CAMERA.read_bytes().split(b"\0\0\1")[1:] if unit[0] >> 1 < 32]
    return content.index(slices[number][:12]) - 6


@both_ways
@pytest.mark.parametrize("kind", STREAMABLE)
class TestEachContainer:
    def test_whole(self, kind, piped):
        assert_whole(decode(remuxed(CAMERA, *STREAMABLE[kind]), piped=piped), frames_of(CAMERA))

    def test_cut_short_between_two_pictures(self, kind, piped):
        content = remuxed(CAMERA, *STREAMABLE[kind])
        assert_loss_is_told(decode(content[: start_of_picture(content, 25)], piped=piped), frames_of(CAMERA))

    def test_a_tail_of_zeros(self, kind, piped):
        content = remuxed(CAMERA, *STREAMABLE[kind])
        blanked = content[: start_of_picture(content, 25)].ljust(len(content), b"\0")
        assert_loss_is_told(decode(blanked, piped=piped), frames_of(CAMERA))


@both_ways
@pytest.mark.parametrize("cluster", [1, -1])
@pytest.mark.parametrize("harm", [b"\0\0\0\0", b"\x1f\x43\xb6\x76"], ids=["invalid", "unknown"])
def test_a_broken_cluster(piped, cluster, harm):
    content = remuxed(CAMERA, "mkv", "-cluster_time_limit", "200")
    at = [match.start() for match in re.finditer(re.escape(CLUSTER), content)][cluster]
    decoded = decode(content[:at] + harm + content[at + 4 :], piped=piped)
    assert_loss_is_told(decoded, frames_of(CAMERA))
    assert len(decoded.frames) < 30


def test_a_lost_end_is_told_after_a_seek_too():
    content = remuxed(CAMERA, "mkv")
    assert decode(content[: content.rindex(CLUSTER)], "--start", 12).code == 5


def test_a_broken_fragment():
    content = remuxed(CAMERA, "mp4", *FRAGMENTS)
    at = content.rindex(b"moof")
    assert_loss_is_told(decode(content[:at] + b"moog" + content[at + 4 :]), frames_of(CAMERA))


def test_mp4_files_that_were_joined_give_only_the_first():
    assert_loss_is_told(decode(remuxed(CAMERA, "mp4") * 2), frames_of(CAMERA))


@both_ways
def test_any_transport_packet_may_come_twice(piped):
    doubled = b"".join(packet * 2 for packet in packets_of(remuxed(OPEN_GOP, "ts")))
    assert_whole(decode(doubled, piped=piped), frames_of(OPEN_GOP))


@both_ways
@pytest.mark.parametrize(
    "second",
    [
        (),
        ("-output_ts_offset", "3"),
        ("-output_ts_offset", "5000"),
        ("-mpegts_start_pid", "0x200"),
        ("-mpegts_start_pid", "0x200", "-mpegts_pmt_start_pid", "0x300", "-mpegts_service_id", "7"),
        SOUND_FIRST,
    ],
    ids=["same clock", "a pause", "later clock", "another PID", "another program", "sound takes the PID"],
)
def test_joined_recordings(piped, second):
    joined = remuxed(OPEN_GOP, "ts") + remuxed(CAMERA, "ts", *second) + remuxed(OPEN_GOP, "ts")
    frames = frames_of(OPEN_GOP) + frames_of(CAMERA) + frames_of(OPEN_GOP)
    assert_whole(decode(joined, piped=piped), frames)
    assert_whole(decode(joined, "--start", 115, piped=piped), frames[115:])


def test_a_join_where_the_counters_were_never_reset():
    def counted_from(stream, first):
        return b"".join(p[:3] + bytes([p[3] & 0xF0 | (p[3] + first) & 15]) + p[4:] for p in packets_of(stream))

    stream = remuxed(CAMERA, "ts")
    assert_whole(decode(counted_from(stream, 3) + counted_from(stream, 9)), frames_of(CAMERA) * 2)


def test_the_stream_that_a_video_moves_to_can_still_be_chosen():
    joined = remuxed(OPEN_GOP, "ts") + remuxed(CAMERA, "ts", "-mpegts_start_pid", "0x200")
    assert_whole(decode(joined, "--stream", 1), frames_of(CAMERA))


@pytest.mark.parametrize("pid", ["0x100", "0x200"])
def test_a_recording_in_another_codec_is_not_left_out_in_silence(pid):
    decoded = decode(remuxed(CAMERA, "ts") + remuxed(VVC, "ts", "-mpegts_start_pid", pid))
    assert (decoded.code, decoded.frames) == (5, frames_of(CAMERA))
    assert "another codec" in decoded.message


def test_a_loss_that_ends_where_a_recording_could_begin():
    packets = packets_of(remuxed(CAMERA, "ts"))
    starts = picture_starts(packets)
    tables = max(at for at in range(starts[20]) if pid_of(packets[at]) == 0)
    for lost_from in (starts[5], starts[19], tables - 2):
        decoded = decode(b"".join(packets[:lost_from] + packets[tables:]))
        assert decoded.code == 5 or decoded.frames == frames_of(CAMERA)
        assert set(decoded.unflagged) <= set(frames_of(CAMERA))


def test_a_recording_that_ends_inside_a_packet_before_the_next():
    stream = remuxed(CAMERA, "ts")
    decoded = decode(stream[: -PACKET - 50] + stream)
    assert_loss_is_told(decoded, frames_of(CAMERA))
    assert decoded.unflagged[-30:] == frames_of(CAMERA)


@pytest.mark.parametrize("picture", [7, 31])
def test_a_whole_pes_packet_of_stated_length_is_missed_once(picture):
    decoded = decode(without_picture(STATED_LENGTHS.read_bytes(), picture))
    assert_loss_is_told(decoded, frames_of(VVC))
    assert "the container lost data" in decoded.message


def test_pictures_do_not_take_an_earlier_sequence_for_their_own():
    """Exactly ten are lost, so the next one finds references with the very order counts that it names."""
    packets = packets_of(remuxed(CAMERA, "ts", "-omit_video_pes_length", "0"))
    starts = picture_starts(packets)
    assert_loss_is_told(decode(b"".join(packets[: starts[5]] + packets[starts[15] :])), frames_of(CAMERA))


def test_a_loss_in_the_sound_is_none_of_the_video():
    packets = packets_of(remuxed(CAMERA, "ts", *SOUND_FIRST))
    del packets[[at for at, packet in enumerate(packets) if pid_of(packet) == VIDEO_PID][20]]
    assert_whole(decode(b"".join(packets)), frames_of(CAMERA))


HLS = {
    "segment": ("-f", "segment", "-segment_time", "0.7", "-segment_list", "{}/list.m3u8", "{}/part%d.ts"),
    "reset clock": (
        "-f",
        "segment",
        "-segment_time",
        "0.7",
        "-reset_timestamps",
        "1",
        "-segment_list",
        "{}/list.m3u8",
        "{}/part%d.ts",
    ),
    "hls": ("-hls_time", "0.7", "-hls_list_size", "0", "-hls_segment_filename", "{}/part%d.ts", "{}/list.m3u8"),
    "fmp4": (
        "-hls_time",
        "0.7",
        "-hls_list_size",
        "0",
        "-hls_segment_type",
        "fmp4",
        "-hls_segment_filename",
        "{}/part%d.m4s",
        "{}/list.m3u8",
    ),
}


def make_playlist(folder, words):
    ffmpeg("-i", OPEN_GOP, "-c", "copy", *(word.format(folder) for word in words))
    return sorted(folder.glob("part*"))


@pytest.mark.parametrize("kind", HLS)
class TestHls:
    def test_whole(self, tmp_path, site, kind):
        assert len(make_playlist(tmp_path, HLS[kind])) >= 4
        assert_whole(decode(f"{site}/list.m3u8"), frames_of(OPEN_GOP))
        assert_whole(decode(tmp_path / "list.m3u8", "--follow-links"), frames_of(OPEN_GOP))

    @pytest.mark.parametrize("part", [0, 2, -1])
    def test_a_segment_is_not_found(self, tmp_path, site, kind, part):
        make_playlist(tmp_path, HLS[kind])[part].unlink()
        decoded = decode(f"{site}/list.m3u8")
        assert_loss_is_told(decoded, frames_of(OPEN_GOP))
        assert "404" in decoded.message

    @pytest.mark.parametrize("content", [b"", b"<html>Not here</html>"])
    def test_a_segment_holds_no_video(self, tmp_path, site, kind, content):
        make_playlist(tmp_path, HLS[kind])[-1].write_bytes(content)
        assert_loss_is_told(decode(f"{site}/list.m3u8"), frames_of(OPEN_GOP))


class RangeHandler(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        content = Path(self.translate_path(self.path)).read_bytes()
        first, last = self.headers.get("Range", "0-").removeprefix("bytes=").split("-")
        part = content[int(first) : int(last or len(content)) + 1]
        self.send_response(206)
        self.send_header("Content-Range", f"bytes {first}-{int(first) + len(part) - 1}/{len(content)}")
        self.send_header("Content-Length", len(part))
        self.end_headers()
        self.wfile.write(part)


@pytest.mark.parametrize("segments", ["mpegts", "fmp4"])
def test_hls_in_ranges_of_one_file(tmp_path, serve, segments):
    make_playlist(
        tmp_path, ("-hls_flags", "single_file", "-hls_segment_type", segments, *HLS["hls"][:4], "{}/list.m3u8")
    )
    assert_whole(decode(tmp_path / "list.m3u8", "--follow-links"), frames_of(OPEN_GOP))
    assert_whole(decode(f"{serve(handler=RangeHandler)}/list.m3u8"), frames_of(OPEN_GOP))


def test_hls_with_a_key(tmp_path, site):
    (tmp_path / "key.ts").write_bytes(b"\0\0\x10\0moovdeadbeef")
    (tmp_path / "keys").write_text(f"key.ts\n{tmp_path}/key.ts\n")
    make_playlist(tmp_path, ("-hls_key_info_file", "{}/keys", *HLS["hls"]))
    assert_whole(decode(f"{site}/list.m3u8"), frames_of(OPEN_GOP))


def test_hls_misses_no_pes_packet_of_stated_length(tmp_path, site):
    (tmp_path / "part.ts").write_bytes(without_picture(STATED_LENGTHS.read_bytes(), 31))
    (tmp_path / "list.m3u8").write_text("#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:1.3,\npart.ts\n#EXT-X-ENDLIST\n")
    assert_loss_is_told(decode(f"{site}/list.m3u8"), frames_of(VVC))
