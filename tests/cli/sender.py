"""Sends a clip over loopback, as a camera or a server would: sender.py PROTOCOL PORT FILE [BYTES].

It prints a line once it listens, and one once it has sent the file. With BYTES it sends only so many and then hangs, to
be killed. It ends by itself after a minute.

In the environment, PASSPHRASE encrypts SRT, and CERTIFICATE names the key and certificate of HTTPS.
"""

import ctypes
import ctypes.util
import os
import re
import signal
import socket
import ssl
import struct
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

HOST = "127.0.0.1"
PAYLOAD_BYTES = 7 * 188
RTP_TRANSPORT_STREAM, RTP_DYNAMIC = 33, 96
SRT_PASSPHRASE = 26
SESSION = f"v=0\r\no=- 0 0 IN IP4 {HOST}\r\ns=clip\r\nt=0 0\r\n"
HEVC_MEDIA, TRANSPORT_MEDIA = "m=video 0 RTP/AVP 96\r\na=rtpmap:96 H265/90000\r\n", "m=video 0 RTP/AVP 33\r\n"


def pieces(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def rtp_header(kind: int, sequence: int, timestamp: int) -> bytes:
    return struct.pack(">BBHII", 0x80, kind, sequence, timestamp, 1)


def hevc_payloads(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """Each RTP payload of RFC 7798, after the number of its picture."""
    picture = 0
    for padded in stream.split(b"\0\0\1")[1:]:
        unit = padded.rstrip(b"\0")
        kind = unit[0] >> 1
        picture += kind < 32 and unit[2] >= 0x80
        parts = pieces(unit[2:], 200)
        if len(parts) == 1:
            yield picture, unit
            continue
        for index, part in enumerate(parts):
            yield picture, bytes([49 << 1, unit[1], (index == 0) << 7 | (index == len(parts) - 1) << 6 | kind]) + part


def send_datagrams(port: int, data: bytes, as_rtp: bool) -> None:
    print("ready", flush=True)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as out:
        for index, piece in enumerate(pieces(data, PAYLOAD_BYTES)):
            header = rtp_header(RTP_TRANSPORT_STREAM, index, index * 900) if as_rtp else b""
            out.sendto(header + piece, (HOST, port))
            time.sleep(0.005)


def send_srt(port: int, data: bytes, calls: bool) -> Callable[[], object]:
    """Returns what closes the connection."""
    srt = ctypes.CDLL(ctypes.util.find_library("srt") or ctypes.util.find_library("srt-gnutls"))
    srt.srt_startup()
    peer = srt.srt_create_socket()
    passphrase = os.environ.get("PASSPHRASE", "").encode()
    srt.srt_setsockflag(peer, SRT_PASSPHRASE, passphrase, len(passphrase))
    address = struct.pack("=H", socket.AF_INET) + struct.pack(">H4s8x", port, socket.inet_aton(HOST))
    if not calls:
        assert srt.srt_bind(peer, address, len(address)) == srt.srt_listen(peer, 1) == 0
    print("ready", flush=True)
    if calls:
        assert srt.srt_connect(peer, address, len(address)) == 0
    else:
        peer = srt.srt_accept(peer, None, None)
    for piece in pieces(data, PAYLOAD_BYTES):
        assert srt.srt_send(peer, piece, len(piece)) == len(piece)
        time.sleep(0.005)
    time.sleep(2)  # closing drops what the receiver still holds back for its latency
    return lambda: srt.srt_close(peer)


def read_request(peer: socket.socket) -> str:
    request = b""
    while not request.endswith(b"\r\n\r\n") and (byte := peer.recv(1)):
        request += byte
    return request.decode()


def serve_rtsp(peer: socket.socket, data: bytes) -> None:
    is_transport_stream = data[0] == 0x47
    session = SESSION + (TRANSPORT_MEDIA if is_transport_stream else HEVC_MEDIA)
    answers = {
        "DESCRIBE": f"Content-Type: application/sdp\r\nContent-Length: {len(session)}\r\n\r\n{session}",
        "SETUP": "Session: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n",
    }
    method = ""
    while method != "PLAY":
        request = read_request(peer)
        method, sequence = request.split()[0], re.findall(r"CSeq: \d+", request)[0]
        peer.sendall((f"RTSP/1.0 200 OK\r\n{sequence}\r\n" + answers.get(method, "\r\n")).encode())
    payloads = enumerate(pieces(data, PAYLOAD_BYTES)) if is_transport_stream else hevc_payloads(data)
    for index, (picture, payload) in enumerate(payloads):
        packet = (
            rtp_header(RTP_TRANSPORT_STREAM if is_transport_stream else RTP_DYNAMIC, index, picture * 3600) + payload
        )
        peer.sendall(struct.pack(">cBH", b"$", 0, len(packet)) + packet)


def serve(protocol: str, port: int, data: bytes) -> socket.socket:
    with socket.create_server((HOST, port)) as server:
        print("ready", flush=True)
        peer, _ = server.accept()
    if protocol == "rtsp":
        serve_rtsp(peer, data)
        return peer
    if protocol == "https":
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(os.environ["CERTIFICATE"])
        peer = context.wrap_socket(peer, server_side=True)
    if protocol in ("http", "https"):
        read_request(peer)
        peer.sendall(b"HTTP/1.0 200 OK\r\n\r\n")
    peer.sendall(data)
    return peer


def main(protocol: str, port: str, path: str, limit: str = "") -> None:
    signal.alarm(60)
    data = Path(path).read_bytes()[: int(limit) if limit else None]
    close = None
    if protocol in ("udp", "rtp"):
        send_datagrams(int(port), data, protocol == "rtp")
    elif protocol in ("srt", "srt-caller"):
        close = send_srt(int(port), data, protocol == "srt-caller")
    else:
        close = serve(protocol, int(port), data).close
    print("sent", flush=True)
    if limit:
        signal.pause()
    if close:
        close()


if __name__ == "__main__":
    main(*sys.argv[1:])
