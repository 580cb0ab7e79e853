"""Pipes and network input, from senders that run as processes of their own on loopback. WARPDEC names the program."""

import ctypes.util
import functools
import hashlib
import http.server
import json
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from certificates import certify, needs_openssl
from containers import STATED_LENGTHS, without_picture
from manual import examples_for
from sender import hevc_payloads, pieces, rtp_header

WARPDEC = os.environ["WARPDEC"]
HERE = Path(__file__).resolve().parent
CLIPS = HERE.parent / "clips"
CAMERA = CLIPS / "camera.265"  # 30 frames in display order, an IDR picture every 10
VVC_TS = CLIPS / "random_access.ts"
HEVC_TS = CLIPS / "broadcast.ts"
CAMERA_FRAME_BYTES = 176 * 144 * 3 // 2
HOST = "127.0.0.1"
PATIENCE = 60  # seconds; reached only where a test fails
DIRECT = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
FFMPEG = shutil.which("ffmpeg", path=f"{os.environ.get('WARPDEC_DEPENDENCIES', '')}/bin")
HAS_LIBSRT = any(map(ctypes.util.find_library, ("srt", "srt-gnutls")))
needs_libsrt = pytest.mark.skipif(not HAS_LIBSRT, reason="libsrt is not installed")


@pytest.fixture
def start():
    """Starts processes that do not outlive the test."""
    started = []

    def start_process(*words, **environment):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(list(map(str, words)), env=DIRECT | environment, bufsize=0, **pipes))
        return started[-1]

    yield start_process
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def read_line(process):
    assert select.select([process.stdout], [], [], PATIENCE)[0], "no line came"
    return process.stdout.readline().decode().strip()


def read_frames(decoder, count):
    return [read_line(decoder).split()[1] for _ in range(count)]


def finish(decoder):
    """The exit code, the remaining frames' MD5s and the message. Standard input stays open."""
    decoder.wait(PATIENCE)
    return decoder.returncode, decoder.stdout.read().decode().split()[1::2], decoder.stderr.read().decode()


@functools.cache
def frames_of(clip):
    return subprocess.check_output([WARPDEC, "decode", clip, "--frame-md5"], text=True).split()[1::2]


def pictures_of(clip):
    """The access units of an HEVC stream in which each ends with its hash."""
    pictures = [b""]
    for unit in clip.read_bytes().split(b"\0\0\1")[1:]:
        pictures[-1] += b"\0\0\1" + unit
        if unit[0] >> 1 == 40:
            pictures.append(b"")
    return pictures[:-1]


def start_sender(start, *words, **environment):
    sender = start(sys.executable, HERE / "sender.py", *words, **environment)
    assert read_line(sender) == "ready"
    return sender


def wait_for_udp_listener(port):
    deadline = time.monotonic() + PATIENCE
    while f" 0100007F:{port:04X} " not in Path("/proc/net/udp").read_text():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def start_receiver(start, protocol, port, *words):
    decoder = start(WARPDEC, "decode", f"{protocol}://{HOST}:{port}?localaddr={HOST}", "--frame-md5", *words)
    wait_for_udp_listener(port)
    return decoder


@pytest.mark.parametrize(("protocol", "clip"), [("tcp", VVC_TS), ("http", HEVC_TS), ("http", CAMERA), ("rtsp", CAMERA)])
def test_a_connection_gives_every_frame(start, port, protocol, clip):
    start_sender(start, protocol, port, clip)
    decoder = start(WARPDEC, "decode", f"{protocol}://{HOST}:{port}/clip", "--frame-md5")
    assert finish(decoder) == (0, frames_of(clip), "")


def test_a_transport_stream_in_rtsp_misses_no_loss(start, port, tmp_path):
    start_sender(start, "rtsp", port, STATED_LENGTHS)
    assert finish(start(WARPDEC, "decode", f"rtsp://{HOST}:{port}/clip", "--frame-md5")) == (0, frames_of(VVC_TS), "")
    (tmp_path / "lossy.ts").write_bytes(without_picture(STATED_LENGTHS.read_bytes(), 31))
    start_sender(start, "rtsp", port, tmp_path / "lossy.ts")
    code, frames, message = finish(start(WARPDEC, "decode", f"rtsp://{HOST}:{port}/clip", "--frame-md5"))
    assert (code, len(frames)) == (5, 32)
    assert "lost data" in message


def test_the_manuals_camera(start, port):
    (example,) = examples_for(__file__)
    start_sender(start, "rtsp", port, CAMERA)
    assert "//camera.local/" in example.code
    commands = f'warpdec() {{ "$WARPDEC" "$@"; }}; my-detector() {{ head -c {CAMERA_FRAME_BYTES} | md5sum; }}\n'
    pipeline = start("bash", "-c", commands + example.code.replace("camera.local", f"{HOST}:{port}"))
    assert read_line(pipeline).split()[0] in frames_of(CAMERA)
    assert pipeline.wait(PATIENCE) == 0


def test_silence_times_out_after_the_last_frame(start, port, tmp_path):
    decoder = start_receiver(start, "udp", port, "--timeout", 3, "-o", tmp_path / "out.yuv")
    start_sender(start, "udp", port, VVC_TS)
    code, frames, message = finish(decoder)
    assert (code, frames) == (3, frames_of(VVC_TS))
    assert "nothing came for 3 s" in message
    assert (tmp_path / "out.yuv").stat().st_size == len(frames) * 2 * CAMERA_FRAME_BYTES


def test_rtp(start, port):
    decoder = start_receiver(start, "rtp", port, "--frames", 20)
    start_sender(start, "rtp", port, HEVC_TS)
    assert finish(decoder) == (0, frames_of(HEVC_TS)[:20], "")


@pytest.mark.skipif(not FFMPEG, reason="the ffmpeg program is not installed beside its libraries")
@pytest.mark.parametrize("described", [False, True], ids=["rtp", "sdp"])
def test_only_the_senders_goodbye_ends_a_session(start, port, tmp_path, described):
    if described:
        media = f"m=audio {port + 2} RTP/AVP 0\nm=video {port} RTP/AVP 96\na=rtpmap:96 H265/90000\n"
        (tmp_path / "camera.sdp").write_text(f"v=0\nc=IN IP4 {HOST}\n{media}")
        decoder = start(WARPDEC, "decode", tmp_path / "camera.sdp", "--follow-links", "--frame-md5")
        wait_for_udp_listener(port)
        datagrams = [
            rtp_header(96, n + 1, picture * 3600) + part
            for n, (picture, part) in enumerate(hevc_payloads(CAMERA.read_bytes()))
        ]
    else:
        decoder = start_receiver(start, "rtp", port)
        datagrams = [rtp_header(33, n, 0) + part for n, part in enumerate(pieces(HEVC_TS.read_bytes(), 7 * 188))]
    others, senders = (bytes([0x81, 203, 0, 1, 0, 0, 0, source]) for source in (2, 1))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as out:
        for datagram in [*datagrams[:5], others, others, *datagrams[5:], senders]:
            out.sendto(datagram, (HOST, port))
            time.sleep(0.002)
    assert finish(decoder) == (0, frames_of(CAMERA if described else HEVC_TS), "")


def test_ffmpeg_as_the_sender_of_rtp(start, port):
    decoder = start_receiver(start, "rtp", port, "--frames", 20)
    target = f"rtp://{HOST}:{port}?localaddr={HOST}"
    start(FFMPEG, "-v", "error", "-readrate", 4, "-i", HEVC_TS, "-c", "copy", "-f", "rtp_mpegts", target)
    assert finish(decoder) == (0, frames_of(HEVC_TS)[:20], "")


@pytest.mark.skipif(not FFMPEG, reason="the ffmpeg program is not installed beside its libraries")
def test_ffmpeg_as_the_sender(start, port):
    decoder = start_receiver(start, "udp", port, "--low-delay", "--frames", 20)
    target = f"udp://{HOST}:{port}?pkt_size=1316&localaddr={HOST}"
    start(FFMPEG, "-v", "error", "-readrate", 4, "-i", HEVC_TS, "-c", "copy", "-f", "mpegts", target)
    assert finish(decoder) == (0, frames_of(HEVC_TS)[:20], "")


@pytest.mark.parametrize("protocol", ["http", "rtsp", pytest.param("srt", marks=needs_libsrt)])
def test_a_sender_is_killed_and_restarted(start, port, tmp_path, protocol):
    true = frames_of(CAMERA)
    first = start_sender(start, protocol, port, CAMERA, sum(map(len, pictures_of(CAMERA)[:15])) + 50)
    options = ["--reconnect", PATIENCE, "--low-delay", "--frames", 46, "--report", tmp_path / "report.json"]
    decoder = start(WARPDEC, "decode", f"{protocol}://{HOST}:{port}/clip", "--frame-md5", *options)
    assert read_frames(decoder, 14) == true[:14]
    first.kill()
    first.wait()
    start_sender(start, protocol, port, CAMERA)
    code, frames, _ = finish(decoder)
    assert (code, frames[0], frames[2:]) == (5, true[14], true)
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["damaged_ranges"] == [[15, 15]]
    assert report["lost_connections"] >= 1


def test_a_udp_sender_is_killed_and_restarted(start, port):
    decoder = start_receiver(start, "udp", port, "--timeout", 3)
    first = start_sender(start, "udp", port, HEVC_TS, 70 * 188)
    assert read_line(first) == "sent"
    first.kill()
    start_sender(start, "udp", port, HEVC_TS)
    assert finish(decoder)[1][-30:] == frames_of(HEVC_TS)


def test_reconnecting_gives_up(start):
    with socket.socket() as deaf:
        deaf.bind((HOST, 0))
        url = f"tcp://{HOST}:{deaf.getsockname()[1]}"
        code, _, message = finish(start(WARPDEC, "decode", url, "--reconnect", 0.3))
    assert code == 3
    assert "no connection after trying for 0.3 s" in message


def test_a_server_that_never_answers_times_out(start):
    with socket.create_server((HOST, 0)) as mute:
        url = f"http://{HOST}:{mute.getsockname()[1]}/clip"
        code, _, message = finish(start(WARPDEC, "decode", url, "--timeout", 0.3))
    assert code == 3
    assert "nothing came for 0.3 s" in message


def test_low_delay_gives_a_frame_once_the_next_picture_begins(start):
    decoder = start(WARPDEC, "decode", "-", "--frame-md5", "--low-delay")
    pictures = pictures_of(CAMERA)[:10]
    decoder.stdin.write(pictures[0])
    for picture, md5 in zip(pictures[1:], frames_of(CAMERA), strict=False):
        decoder.stdin.write(picture[:8])
        assert read_frames(decoder, 1) == [md5]
        decoder.stdin.write(picture[8:])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("clip", [CAMERA, VVC_TS])
def test_ctrl_c_finishes_the_output_with_exact_frames(start, tmp_path, clip, number):
    decoder = start(WARPDEC, "decode", "-", "--frame-md5", "-o", tmp_path / "out.yuv")
    decoder.stdin.write(clip.read_bytes()[:14_000])
    first = read_frames(decoder, 1)
    decoder.send_signal(number)
    code, rest, message = finish(decoder)
    assert (code, first + rest, message) == (0, frames_of(clip)[: 1 + len(rest)], "")
    written = (tmp_path / "out.yuv").read_bytes()
    last_frame = written[-len(written) // (1 + len(rest)) :]
    assert hashlib.md5(last_frame).hexdigest() == frames_of(clip)[len(rest)]


def test_ctrl_c_on_a_file_says_that_frames_are_missing(start, tmp_path):
    (tmp_path / "long.265").write_bytes(CAMERA.read_bytes() * 100)
    decoder = start(WARPDEC, "decode", tmp_path / "long.265", "-o", "-")
    first = decoder.stdout.read(1)
    decoder.send_signal(signal.SIGINT)
    rest, message = decoder.communicate(timeout=PATIENCE)
    assert (decoder.returncode, len(first + rest) % CAMERA_FRAME_BYTES) == (130, 0)
    assert b"interrupted after" in message


def test_joining_midway(start):
    decoder = start(WARPDEC, "decode", "-", "--frame-md5")
    decoder.stdin.write(CAMERA.read_bytes()[3000:])
    decoder.stdin.close()
    assert finish(decoder) == (0, frames_of(CAMERA)[10:], "")


def test_following_a_change_of_size_depth_and_parameter_sets(start):
    clips = [CLIPS / name for name in ("slow_8bit.266", "demo.266", "monochrome.266", "cropped_hdr.266")]
    decoder = start(WARPDEC, "decode", "-", "--frame-md5", "--low-delay")
    decoder.stdin.write(b"".join(clip.read_bytes() for clip in clips))
    decoder.stdin.close()
    assert finish(decoder) == (0, [md5 for clip in clips for md5 in frames_of(clip)], "")


def test_bench_in_real_time(start):
    began = time.monotonic()
    output, _ = start(WARPDEC, "bench", "--realtime", "--json", "--frames", 12, CAMERA).communicate(timeout=PATIENCE)
    result = json.loads(output)
    assert time.monotonic() - began > 11 / 25
    assert result["frames"] == 12 > result["late_frames"]
    assert 0 < result["delay_ms"]["p50"] <= result["delay_ms"]["p99"]


@needs_libsrt
class TestSrt:
    def test_calling(self, start, port):
        start_sender(start, "srt", port, VVC_TS, PASSPHRASE="a long secret")
        url = f"srt://{HOST}:{port}?passphrase=a%20long%20secret&latency=80000&streamid=camera"
        assert finish(start(WARPDEC, "decode", url, "--frame-md5")) == (0, frames_of(VVC_TS), "")

    def test_listening(self, start, port):
        decoder = start(WARPDEC, "decode", f"srt://{HOST}:{port}?mode=listener", "--frame-md5", "--timeout", PATIENCE)
        wait_for_udp_listener(port)
        start_sender(start, "srt-caller", port, HEVC_TS)
        assert finish(decoder) == (0, frames_of(HEVC_TS), "")

    def test_a_wrong_passphrase_is_one_line(self, start, port):
        start_sender(start, "srt", port, VVC_TS, PASSPHRASE="a long secret")
        code, _, message = finish(start(WARPDEC, "decode", f"srt://{HOST}:{port}?passphrase=another-secret"))
        assert (code, message.count("\n")) == (3, 1)

    def test_waiting_for_a_caller_times_out(self, start, port):
        code, _, message = finish(start(WARPDEC, "decode", f"srt://{HOST}:{port}?mode=listener", "--timeout", 0.3))
        assert code == 3
        assert "nothing came for 0.3 s" in message


@needs_openssl
class TestHttps:
    @pytest.fixture
    def certificate(self, start, port, tmp_path):
        """Of a server that has been started."""
        path = tmp_path / "server.pem"
        certify(path)
        start_sender(start, "https", port, HEVC_TS, CERTIFICATE=path)
        return path

    def test_a_trusted_server(self, start, port, certificate):
        decoder = start(WARPDEC, "decode", f"https://{HOST}:{port}/clip", "--frame-md5", SSL_CERT_FILE=certificate)
        assert finish(decoder) == (0, frames_of(HEVC_TS), "")

    @pytest.mark.usefixtures("certificate")
    def test_a_stranger_is_refused(self, start, port):
        assert finish(start(WARPDEC, "decode", f"https://{HOST}:{port}/clip", "--frame-md5"))[:2] == (3, [])


class TestAFileOnAServer:
    @pytest.fixture
    def serve(self):
        """Serves a clip, with ranges. Half way through the first answer it does `mishap`: "close", "stall" or "die"."""
        over = threading.Event()
        starts = []

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                data, mishap = self.server.data, self.server.mishap
                starts.append(int(re.findall(r"\d+", self.headers.get("Range", "0"))[0]))
                if mishap == "die" and len(starts) > 1:
                    return
                self.send_response(206)
                self.send_header("Content-Range", f"bytes {starts[-1]}-{len(data) - 1}/{len(data)}")
                self.send_header("Content-Length", len(data) - starts[-1])
                self.end_headers()
                breaks = mishap and len(starts) == 1
                self.wfile.write(data[starts[-1] : len(data) // 2 if breaks else None])
                if breaks and mishap == "stall":
                    over.wait(PATIENCE)

            def log_message(self, *_):
                pass

        with http.server.ThreadingHTTPServer((HOST, 0), Handler) as server:

            def serve_clip(clip, mishap=None):
                server.data, server.mishap = clip.read_bytes(), mishap
                return f"http://{HOST}:{server.server_port}/clip", starts

            threading.Thread(target=server.serve_forever, args=(0.02,)).start()
            yield serve_clip
            over.set()
            server.shutdown()

    @pytest.mark.parametrize("clip", [CLIPS / "rotated.mp4", CLIPS / "random_access.mkv", CLIPS / "random_access.266"])
    def test_any_format(self, start, serve, clip):
        assert finish(start(WARPDEC, "decode", serve(clip)[0], "--frame-md5")) == (0, frames_of(clip), "")

    @pytest.mark.parametrize("mishap", ["close", "stall"])
    def test_it_resumes_where_it_broke_off(self, start, serve, mishap):
        url, starts = serve(HEVC_TS, mishap)
        decoder = start(WARPDEC, "decode", url, "--frame-md5", "--timeout", 2, "--reconnect", PATIENCE)
        assert finish(decoder) == (0, frames_of(HEVC_TS), "")
        assert starts[:2] == [0, HEVC_TS.stat().st_size // 2]

    def test_without_reconnecting_it_is_cut_short(self, start, serve):
        code, frames, _ = finish(start(WARPDEC, "decode", serve(HEVC_TS, "close")[0], "--frame-md5"))
        assert (code, frames[:5]) == (5, frames_of(HEVC_TS)[:5])

    def test_resuming_gives_up(self, start, serve):
        url, _ = serve(HEVC_TS, "die")
        code, frames, _ = finish(start(WARPDEC, "decode", url, "--frame-md5", "--timeout", 1, "--reconnect", 1))
        assert (code, frames[:5]) == (3, frames_of(HEVC_TS)[:5])


class TestLinks:
    @pytest.fixture
    def site(self, tmp_path):
        """Serves a folder that holds clip.ts, and lists what was asked for."""
        shutil.copy(HEVC_TS, tmp_path / "clip.ts")
        asked = []

        class Handler(http.server.SimpleHTTPRequestHandler):
            def log_message(self, *_):
                asked.append(self.path)

        with http.server.ThreadingHTTPServer((HOST, 0), functools.partial(Handler, directory=tmp_path)) as server:
            threading.Thread(target=server.serve_forever, args=(0.02,)).start()
            yield f"http://{HOST}:{server.server_port}", asked
            server.shutdown()

    @staticmethod
    def playlist(path, entry):
        path.write_text(f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:1.2,\n{entry}\n#EXT-X-ENDLIST\n")
        return path

    @pytest.mark.parametrize("remote", [False, True])
    def test_a_local_playlist_is_followed_only_when_allowed(self, start, tmp_path, site, remote):
        url, asked = site
        playlist = self.playlist(tmp_path / "list.m3u8", f"{url}/clip.ts" if remote else "clip.ts")
        code, frames, message = finish(start(WARPDEC, "decode", playlist, "--frame-md5"))
        assert (code, frames, asked) == (3, [], [])
        assert "--follow-links" in message
        allowed = start(WARPDEC, "decode", playlist, "--frame-md5", "--follow-links")
        assert finish(allowed) == (0, frames_of(HEVC_TS), "")

    def test_a_playlist_that_stops_growing_keeps_its_frames(self, start, tmp_path):
        playlist = self.playlist(tmp_path / "list.m3u8", HEVC_TS)
        playlist.write_text(playlist.read_text().replace("#EXT-X-ENDLIST\n", ""))
        decoder = start(WARPDEC, "decode", playlist, "--follow-links", "--timeout", 1, "-o", tmp_path / "out.yuv")
        assert finish(decoder)[0] == 3
        assert (tmp_path / "out.yuv").stat().st_size == 30 * 2 * CAMERA_FRAME_BYTES

    def test_a_remote_playlist_reaches_its_server_and_no_local_file(self, start, tmp_path, site):
        url, _ = site
        self.playlist(tmp_path / "good.m3u8", "clip.ts")
        self.playlist(tmp_path / "bad.m3u8", f"file://{tmp_path}/clip.ts")
        good = start(WARPDEC, "decode", f"{url}/good.m3u8", "--frame-md5", "--reconnect", PATIENCE)
        assert finish(good) == (0, frames_of(HEVC_TS), "")
        assert finish(start(WARPDEC, "decode", f"{url}/bad.m3u8", "--frame-md5", "--follow-links"))[:2] == (3, [])

    def test_a_session_description_opens_no_socket_unless_allowed(self, start, tmp_path, port):
        session = tmp_path / "camera.sdp"
        session.write_text(f"v=0\nc=IN IP4 {HOST}\nm=video {port} RTP/AVP 96\na=rtpmap:96 H265/90000\n")
        code, _, message = finish(start(WARPDEC, "decode", session))
        assert code == 3
        assert "--follow-links" in message
