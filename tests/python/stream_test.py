"""VideoStream, fed through a loopback socket."""

import math
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from videos import CLIPS, md5_of, md5s_in_order, open_video

import warpdec

CAMERA = CLIPS / "camera.265"
BROADCAST = CLIPS / "broadcast.ts"


@pytest.fixture
def connect():
    """Opens a stream that has been sent some bytes, and gives the sender's socket with it."""
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as pool:
        server.settimeout(60)

        def accept(data):
            peer, _ = server.accept()
            peer.sendall(data)
            return peer

        def open_stream(data, **options):
            peer = pool.submit(accept, data)
            url = f"tcp://127.0.0.1:{server.getsockname()[1]}"
            return warpdec.VideoStream(url, use_torch=False, **options), peer.result()

        yield open_stream


def test_it_gives_what_the_file_decoder_does(connect):
    stream, sender = connect(BROADCAST.read_bytes())
    sender.close()
    frames, expected = list(stream.frames()), open_video(BROADCAST).get_all_frames()
    assert np.array_equal([frame.data for frame in frames], expected.data)
    assert np.allclose(np.diff([frame.pts_seconds for frame in frames]), 0.04)


def test_silence_is_an_error_after_the_last_frame(connect):
    stream, sender = connect(CAMERA.read_bytes(), timeout=1, pixel_format="yuv")
    frames = []
    with sender, pytest.raises(warpdec.UnreadableError, match="nothing came for 1 s"):
        frames.extend(stream.frames())
    assert [md5_of(frame.planes) for frame in frames] == md5s_in_order(CAMERA)
    assert math.isnan(frames[0].pts_seconds)


def test_a_signal_interrupts_the_wait_and_another_thread_stops_it(connect):
    stream, sender = connect(CAMERA.read_bytes()[:9000], timeout=60)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    with sender, stream:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            list(stream)
        signal.signal(signal.SIGALRM, previous)
        threading.Timer(0.1, stream.stop).start()
        assert not any(frame.damaged for frame in stream.frames())
    assert list(stream) == []


def test_a_slow_consumer_gets_the_newest_frames():
    stream = warpdec.VideoStream(CAMERA, queue=2, drop_oldest=True, pixel_format="yuv", use_torch=False)
    while stream.dropped_frames < 28:
        time.sleep(0.01)
    assert [md5_of(frame.planes) for frame in stream.frames()] == md5s_in_order(CAMERA)[-2:]


def test_a_run_of_damaged_frames_warns_once(tmp_path):
    data = CAMERA.read_bytes()
    (tmp_path / "lossy.265").write_bytes(data[:1500] + data[1600:])
    with pytest.warns(warpdec.DamageWarning) as warnings:
        flags = [frame.damaged for frame in warpdec.VideoStream(tmp_path / "lossy.265", use_torch=False).frames()]
    assert (flags, len(warnings)) == ([True] * 10 + [False] * 20, 1)


def test_the_memory_budget_may_be_a_float():
    assert len(list(warpdec.VideoStream(CAMERA, max_memory=1e9, use_torch=False))) == 30


@pytest.mark.parametrize("options", [{"timeout": 0}, {"reconnect": math.nan}, {"queue": -1}, {"drop_oldest": True}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=r"must be|needs a queue"):
        warpdec.VideoStream(CAMERA, use_torch=False, **options)
