"""What each connection of a playlist gets: certificates, redirects and cookies."""

import http.server

import pytest
from certificates import certify, needs_openssl
from containers import CAMERA, DIRECT, OPEN_GOP, assert_loss_is_told, assert_whole, decode, ffmpeg, frames_of


def playlist(parts, base="", first=0, ends=True):
    entries = "".join(f"#EXTINF:0.4,\n{base}part{part}.ts\n" for part in parts)
    return f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:{first}\n{entries}" + "#EXT-X-ENDLIST\n" * ends


@pytest.fixture(autouse=True)
def parts(tmp_path):
    """Of ten frames each."""
    stamps = ("-bsf:v", "setts=ts=N/25/TB")
    ffmpeg("-i", CAMERA, "-c", "copy", *stamps, "-f", "segment", "-segment_frames", "10,20", tmp_path / "part%d.ts")


@needs_openssl
@pytest.mark.parametrize("secure_playlist", [False, True])
def test_segments_are_checked_against_the_certificates_that_the_user_trusts(tmp_path, serve, secure_playlist):
    certificate = tmp_path / "server.pem"
    secure = serve(certify(certificate))
    (tmp_path / "list.m3u8").write_text(playlist(range(3), f"{secure}/"))
    url = f"{secure if secure_playlist else serve()}/list.m3u8"
    assert_whole(decode(url, env=DIRECT | {"SSL_CERT_FILE": str(certificate)}), frames_of(CAMERA))
    stranger = decode(url)
    assert (stranger.code, stranger.frames) == (3, [])


def test_segments_follow_the_playlists_redirect_and_get_their_cookies(tmp_path, serve):
    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_GET(self):
            name = self.path.removeprefix("/moved/")
            cookies = self.headers.get("Cookie", "")
            if self.path == "/list.m3u8":
                self.send_response(302)
                self.send_header("Location", "/moved/list.m3u8")
                self.end_headers()
            elif name == "list.m3u8" or f"after={order[order.index(name) - 1]}" in cookies:
                self.send_response(200)
                self.send_header("Set-Cookie", f"after={name}; path=/")
                self.send_header("Content-Length", (tmp_path / name).stat().st_size)
                self.end_headers()
                self.wfile.write((tmp_path / name).read_bytes())
            else:
                self.send_error(403)

    order = ["list.m3u8", "part0.ts", "part1.ts", "part2.ts"]
    (tmp_path / "list.m3u8").write_text(playlist(range(3)))
    assert_whole(decode(f"{serve(handler=Handler)}/list.m3u8"), frames_of(CAMERA))


def test_a_segment_that_has_left_a_live_playlist(tmp_path, serve):
    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_GET(self):
            super().do_GET()
            if self.path == "/part0.ts":
                (tmp_path / "list.m3u8").write_text(playlist([2], first=2))

    (tmp_path / "list.m3u8").write_text(playlist([0], ends=False))
    decoded = decode(f"{serve(handler=Handler)}/list.m3u8")
    assert_loss_is_told(decoded, frames_of(CAMERA))
    assert len(decoded.frames) == 20


def test_the_largest_variant_is_read_whatever_became_of_the_others(tmp_path, site):
    ffmpeg("-i", OPEN_GOP, "-c", "copy", "-hls_time", 0.7, "-hls_list_size", 0, tmp_path / "small.m3u8")
    (tmp_path / "large.m3u8").write_text(playlist(range(3)))
    variants = "".join(f"#EXT-X-STREAM-INF:BANDWIDTH=1000\n{name}.m3u8\n" for name in ("small", "gone", "large"))
    (tmp_path / "master.m3u8").write_text(f"#EXTM3U\n{variants}")
    assert_whole(decode(f"{site}/master.m3u8"), frames_of(CAMERA))
    assert_whole(decode(f"{site}/master.m3u8", "--stream", 0), frames_of(OPEN_GOP))
