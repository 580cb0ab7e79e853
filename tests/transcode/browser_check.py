"""Plays and seeks a ladder in headless Chromium, from a server on loopback."""

import functools
import http.server
import json
import os
import queue
import shutil
import signal
import subprocess
import threading
from pathlib import Path

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


@pytest.fixture
def play(tmp_path):
    """Gives what player.html found."""
    answers = queue.Queue()

    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_POST(self):
            answers.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    def play_one(path):
        shutil.copy(Path(__file__).with_name("player.html"), tmp_path)
        with http.server.ThreadingHTTPServer(
            ("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)
        ) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            page = f"http://127.0.0.1:{server.server_port}/player.html#{Path(path).relative_to(tmp_path)}"
            flags = [
                "--headless",
                "--no-sandbox",
                "--disable-gpu",
                "--disable-dev-shm-usage",
                "--no-first-run",
                "--mute-audio",
            ]
            flags += ["--autoplay-policy=no-user-gesture-required", f"--user-data-dir={tmp_path / 'profile'}"]
            # It can reach nothing but this server.
            flags += ["--no-proxy-server", "--disable-background-networking", "--disable-component-update"]
            flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
            with subprocess.Popen(
                [CHROMIUM, *flags, page], stderr=subprocess.DEVNULL, start_new_session=True
            ) as browser:
                try:
                    return answers.get(timeout=120)
                finally:
                    os.killpg(browser.pid, signal.SIGKILL)
                    server.shutdown()

    return play_one


@pytest.mark.parametrize("kind", ["hls", "dash"])
def test_a_ladder_plays_and_seeks(batch, ffmpeg, play, tmp_path, kind):
    # The picture's brightness tells the second.
    picture = ("-f", "lavfi", "-i", "color=s=320x180:d=20,geq=lum='30+10*floor(T)':cb=128:cr=128")
    source = ffmpeg.make(tmp_path / "a.mkv", *picture, "-f", "lavfi", "-i", "sine=d=20", "-c:v", "ffv1", "-c:a", "ac3")
    found = play(batch(source, "--format", kind, "--size", "180p", "--size", "90p")[0]["outputs"][0])
    if found.get("error") == "no HLS":
        pytest.skip("this Chromium plays no HLS by itself; version 142 does")
    assert "error" not in found
    assert (found["duration"], found["sound"] > 0) == (pytest.approx(20, abs=0.1), True)
    assert [round((grey * 219 / 255 + 16 - 30) / 10) for grey in found["greys"]] == [15, 3]
