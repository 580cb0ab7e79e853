"""Live in and live out, on loopback."""

import ctypes.util
import json
import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest
from media_test import clicks

WARPDEC = os.environ["WARPDEC"]
HOST = "127.0.0.1"
PATIENCE = 60  # seconds; reached only where a test fails
DIRECT = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}


@pytest.fixture
def start(tmp_path):
    """Starts processes that do not outlive the test."""
    started = []

    def start_process(*words):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(list(map(str, words)), cwd=tmp_path, env=DIRECT, bufsize=0, **pipes))
        return started[-1]

    yield start_process
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def server():
    with socket.create_server((HOST, 0)) as listener:
        listener.settimeout(PATIENCE)
        yield listener


@pytest.fixture
def port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def broadcast(ffmpeg, long_clip, tmp_path):
    """Makes a transport stream with a click at half past each second."""

    def make(seconds, codec="mp2", channels=1):
        sound = (
            "-f",
            "lavfi",
            "-i",
            f"aevalsrc='if(between(mod(t,1),0.5,0.52),0.8*sin(6000*t),0)':s=48000:d={seconds}",
        )
        words = ("-i", long_clip(seconds), *sound, "-c:v", "copy", "-c:a", codec, "-ac", channels)
        return ffmpeg.make(tmp_path / f"{codec}{seconds}.ts", *words).read_bytes()

    return make


@pytest.fixture
def two_languages(ffmpeg, long_clip, tmp_path):
    """Three seconds of a transport stream, with a click at 0.5 in English and at 1.5 in French."""
    click = "aevalsrc='if(between(t-{},0,0.02),0.8*sin(6000*t),0)':s=48000:d=3"
    words = ("-i", long_clip(3), "-f", "lavfi", "-i", click.format(0.5), "-f", "lavfi", "-i", click.format(1.5))
    words += ("-map", 0, "-map", 1, "-map", 2, "-c:v", "copy", "-c:a:0", "mp2", "-c:a:1", "ac3")
    words += ("-metadata:s:a:0", "language=eng", "-metadata:s:a:1", "language=fra")
    return ffmpeg.make(tmp_path / "two.ts", *words).read_bytes()


def finish(process):
    errors = process.communicate(timeout=PATIENCE)[1].decode()
    return process.returncode, errors


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def received(peer):
    with peer:
        return b"".join(iter(lambda: peer.recv(1 << 16), b""))


@pytest.mark.parametrize("codec", ["mp2", "aac"])
def test_a_pipe_becomes_hls_with_its_sound_in_step(batch, ffmpeg, broadcast, codec):
    (row,) = batch("-", input=broadcast(5, codec))
    assert (row["frames"], row["outputs"]) == (125, [str(batch.out / "live.m3u8")])
    wanted = [second + 0.5 for second in range(5)]
    assert clicks(ffmpeg, row["outputs"][0]) == pytest.approx(wanted, abs=0.004)


@pytest.mark.parametrize("kind", ["hls", "mkv"])
def test_each_audio_track_of_a_feed_is_kept(batch, ffmpeg, two_languages, kind):
    (output,) = batch("-", "--format", kind, input=two_languages)[0]["outputs"]
    sounds = [stream for stream in ffmpeg.streams(output) if stream["codec_type"] == "audio"]
    assert [stream["tags"]["language"] for stream in sounds] == ["eng", "fra"]
    if kind == "hls":
        assert re.findall(r"DEFAULT=(\w+)", Path(output).read_text()) == ["YES", "NO"]
    for track, click in enumerate((0.5, 1.5)):
        assert clicks(ffmpeg, output, track=track) == pytest.approx([click], abs=0.03)


def test_a_track_that_a_new_sender_lacks_goes_on_as_silence(start, ffmpeg, broadcast, two_languages, server, tmp_path):
    second = broadcast(4)
    address = f"tcp://{HOST}:{server.getsockname()[1]}"
    process = start(WARPDEC, "transcode", address, "--reconnect", "30", "--end", "6s", "--output-file", "tv.mp4")
    for data in (two_languages, second):
        with server.accept()[0] as peer:
            peer.sendall(data)
    assert finish(process)[0] == 5
    output = tmp_path / "tv.mp4"
    assert clicks(ffmpeg, output) == pytest.approx([0.5, 3.5, 4.5, 5.5], abs=0.045)
    assert clicks(ffmpeg, output, track=1) == pytest.approx([1.5], abs=0.045)
    assert [float(stream["duration"]) for stream in ffmpeg.streams(output)] == pytest.approx([6] * 3, abs=0.1)


def test_a_feed_is_refused_as_dash(batch):
    batch("-", "--format", "dash", code=2, input=b"")
    assert "--format dash" in batch.errors and "hls" in batch.errors


def test_a_live_playlist_keeps_a_window_and_ends_at_a_signal(start, broadcast, tmp_path):
    process = start(
        WARPDEC, "transcode", "-", "--output-file", "tv.m3u8", "--window", "6", "--size", "32x", "--progress", "lines"
    )
    process.stdin.write(broadcast(25))
    wait_for(lambda: any(line["frames"] > 610 for line in lines_of(tmp_path / "lines")))
    playlist = tmp_path / (tmp_path / "tv.m3u8").read_text().split("\n#warpdec")[0].split()[-1]
    assert re.findall(r"video0-(\d+)", playlist.read_text()) == ["9", "10", "11"]
    assert "ENDLIST" not in playlist.read_text()
    assert len(list(playlist.parent.glob("video0-*.m4s"))) == 7
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    assert playlist.read_text().endswith("#EXT-X-ENDLIST\n")
    assert any(line["delay"] is not None for line in lines_of(tmp_path / "lines"))


def test_loss_and_a_new_sender_leave_one_unbroken_stream(start, ffmpeg, broadcast, server, tmp_path):
    first, second = broadcast(6), broadcast(4, "ac3", 2)
    address = f"tcp://{HOST}:{server.getsockname()[1]}"
    process = start(
        WARPDEC, "transcode", address, "--reconnect", "30", "--output-file", "tv.m3u8", "--progress", "lines"
    )
    third = len(first) // 188 // 3 * 188
    with server.accept()[0] as peer:
        peer.sendall(first[:third] + first[2 * third :])
    with server.accept()[0] as peer:
        peer.sendall(second)
        wait_for(
            lambda: any(line["lost_connections"] and line["frames"] > 175 for line in lines_of(tmp_path / "lines"))
        )
        process.terminate()
        code, errors = finish(process)
    assert (code, "frames are damaged so far" in errors) == (5, True)
    times = ffmpeg.times(tmp_path / "tv.m3u8")
    assert times == pytest.approx([index / 25 for index in range(len(times))], abs=0.002)
    wanted = [0.5, 1.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5]
    assert clicks(ffmpeg, tmp_path / "tv.m3u8") == pytest.approx(wanted, abs=0.045)


def test_a_silent_feed_ends_with_its_output_whole(start, ffmpeg, broadcast, tmp_path):
    data = broadcast(2)
    process = start(WARPDEC, "transcode", "-", "--timeout", "1", "--output-file", "tv.mp4")
    process.stdin.write(data)
    assert process.wait(PATIENCE) == 3
    assert len(ffmpeg.times(tmp_path / "tv.mp4")) == 50


def check_received(ffmpeg, path, frames):
    assert [stream["codec_name"] for stream in ffmpeg.streams(path)] == ["h264", "aac"]
    assert len(ffmpeg.times(path)) == frames


def test_udp_in_and_out(start, ffmpeg, broadcast, port, tmp_path):
    data = broadcast(3)
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, socket.socket(type=socket.SOCK_DGRAM) as sender:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        receiver.bind((HOST, 0))
        receiver.settimeout(0.5)
        words = (
            f"udp://{HOST}:{port}?localaddr={HOST}",
            "--end",
            "2s",
            "--size",
            "32x",
            "-o",
            f"udp://{HOST}:{receiver.getsockname()[1]}",
        )
        process = start(WARPDEC, "transcode", *words)
        wait_for(lambda: f":{port:04X} " in Path("/proc/net/udp").read_text())
        for at in range(0, len(data), 1316):
            sender.sendto(data[at : at + 1316], (HOST, port))
            time.sleep(0.002)
        datagrams, deadline = [], time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            try:
                datagrams.append(receiver.recv(1 << 16))
            except TimeoutError:
                if process.poll() is not None:
                    break
    assert finish(process) == (0, "")
    assert {len(datagram) for datagram in datagrams} <= set(range(188, 1317, 188))
    (tmp_path / "got.ts").write_bytes(b"".join(datagrams))
    check_received(ffmpeg, tmp_path / "got.ts", 50)


def test_rtmp_out_has_the_first_audio_track(start, ffmpeg, two_languages, port, tmp_path):
    address = f"rtmp://{HOST}:{port}/live/key"
    receiver = start(ffmpeg.ffmpeg, "-nostdin", "-v", "error", "-listen", 1, "-i", address, "-c", "copy", "got.flv")
    wait_for(lambda: f":{port:04X} 00000000:0000 0A" in Path("/proc/net/tcp").read_text())
    process = start(WARPDEC, "transcode", "-", "-o", address)
    process.stdin.write(two_languages)
    assert finish(process) == (0, "")
    finish(receiver)
    check_received(ffmpeg, tmp_path / "got.flv", 75)


@pytest.mark.skipif(not any(map(ctypes.util.find_library, ("srt", "srt-gnutls"))), reason="libsrt is not installed")
def test_a_file_goes_out_by_srt_at_its_own_pace(start, ffmpeg, broadcast, port, tmp_path):
    broadcast(2)
    receiver = start(
        WARPDEC, "transcode", f"srt://{HOST}:{port}?mode=listener&latency=1000000", "--output-file", "got.mkv"
    )
    begun = time.monotonic()
    assert finish(start(WARPDEC, "transcode", "mp22.ts", "-o", f"srt://{HOST}:{port}")) == (0, "")
    assert time.monotonic() - begun > 1.9
    assert finish(receiver) == (0, "")
    check_received(ffmpeg, tmp_path / "got.mkv", 50)


def test_an_output_that_breaks_starts_again_at_a_key_frame(start, ffmpeg, broadcast, server, tmp_path):
    data = broadcast(6)
    process = start(
        WARPDEC, "transcode", "-", "--reconnect", "30", "--size", "32x", "-o", f"tcp://{HOST}:{server.getsockname()[1]}"
    )
    process.stdin.write(data[: len(data) // 4])
    server.accept()[0].close()
    process.stdin.write(data[len(data) // 4 :])
    assert finish(process)[0] == 0
    (tmp_path / "got.ts").write_bytes(received(server.accept()[0]))
    assert ffmpeg.key_frames(tmp_path / "got.ts") in ([0, 50], [0])
    ffmpeg.read(tmp_path / "got.ts", "-f", "null")


def test_an_address_that_nobody_has_is_an_error(start, clips, port):
    code, errors = finish(start(WARPDEC, "transcode", clips / "camera.265", "-o", f"tcp://{HOST}:{port}"))
    assert (code, "cannot connect" in errors, errors.count("\n")) == (3, True, 1)


def test_probe_answers_and_decode_shows_damage_while_the_feed_goes_on(start, broadcast):
    data = broadcast(2)
    probe = start(WARPDEC, "probe", "-", "--json")
    decode = start(WARPDEC, "decode", "-", "--progress", "-")
    probe.stdin.write(data)
    decode.stdin.write(data[: 188 * 50] + data[188 * 60 :])
    assert b"damaged so far" in decode.stderr.readline()
    assert json.loads(decode.stdout.readline())["faults"] > 0
    assert probe.wait(PATIENCE) == 0
    answer = json.loads(probe.stdout.read())
    assert (answer["live"], answer["width"], answer["frame_rate"]) == (True, 176, [25, 1])
