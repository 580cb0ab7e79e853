"""Sends a transport stream at its own pace, again and again, through `warpdec transcode` by UDP on loopback.

It prints the time from a picture's first byte going in to its first byte coming out, and the memory as the run goes on.
"""

import argparse
import re
import socket
import statistics
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HOST = "127.0.0.1"
PACKET = 188
CLOCK = 90_000


def stamps_of(packet: bytes) -> tuple[int, int] | None:
    """The PTS and DTS, where a picture starts in this transport packet."""
    payload = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
    if not packet[1] & 0x40 or payload[:3] != b"\0\0\1" or payload[3] >> 4 != 0xE or payload[7] < 0x80:
        return None

    def stamp(at: int) -> int:
        bits = int.from_bytes(payload[at : at + 5], "big")
        return (bits >> 33 & 7) << 30 | (bits >> 17 & 0x7FFF) << 15 | bits >> 1 & 0x7FFF

    return stamp(9), stamp(14 if payload[7] >= 0xC0 else 9)


def pictures_of(data: bytes) -> list[tuple[int, int, bytes]]:
    """In decoding order: the PTS, the DTS, and the bytes up to the next picture."""
    found = [
        (at, stamps) for at in range(0, len(data) - PACKET + 1, PACKET) if (stamps := stamps_of(data[at : at + PACKET]))
    ]
    edges = [0, *(at for at, _ in found[1:]), len(data)]
    return [(*stamps, data[edges[index] : edges[index + 1]]) for index, (_, stamps) in enumerate(found)]


def receive(receiver: socket.socket, arrivals: list[float]) -> None:
    with suppress(TimeoutError):
        while datagram := receiver.recv(1 << 16):
            now = time.monotonic()
            arrivals.extend(now for at in range(0, len(datagram), PACKET) if stamps_of(datagram[at : at + PACKET]))


def resident_mib(process: int) -> float:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0]) / 1024


def send(clip: Path, port: int, seconds: float, process: int) -> tuple[list[float], list[float]]:
    """Gives when each frame was sent, in the order of showing, and the memory after each round."""
    pictures = pictures_of(clip.read_bytes())
    first = pictures[0][1]
    length = (pictures[-1][1] - first) / CLOCK * len(pictures) / (len(pictures) - 1)
    sent: list[float] = []
    memory = []
    start = time.monotonic()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for round_number in range(max(round(seconds / length), 1)):
            times = {}
            for pts, dts, data in pictures:
                time.sleep(max(start + round_number * length + (dts - first) / CLOCK - time.monotonic(), 0))
                times[pts] = time.monotonic()
                for at in range(0, len(data), 7 * PACKET):
                    sender.sendto(data[at : at + 7 * PACKET], (HOST, port))
            sent += [times[pts] for pts in sorted(times)]
            memory.append(resident_mib(process))
    return sent, memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to warpdec transcode.")
    parser.add_argument("clip", type=Path, help="a transport stream with one picture in each PES packet")
    parser.add_argument("--warpdec", default=str(ROOT / "build/bin/warpdec"))
    parser.add_argument("--seconds", type=float, default=60)
    options, others = parser.parse_known_args()
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind((HOST, 0))
        port = probe.getsockname()[1]
    arrivals: list[float] = []
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind((HOST, 0))
        receiver.settimeout(5)
        listening = threading.Thread(target=receive, args=(receiver, arrivals))
        listening.start()
        addresses = [f"udp://{HOST}:{port}?localaddr={HOST}", "-o", f"udp://{HOST}:{receiver.getsockname()[1]}"]
        with subprocess.Popen([options.warpdec, "transcode", *addresses, *others]) as process:
            time.sleep(1)
            sent, memory = send(options.clip, port, options.seconds, process.pid)
            process.terminate()
        listening.join()

    # The first tenth holds the start, and the last frames come only with the end.
    delays = [1000 * (out - into) for into, out in zip(sent, arrivals, strict=False)][len(sent) // 10 : -50]
    cuts = statistics.quantiles(delays, n=100)
    print(f"frames  {len(sent)} in, {len(arrivals)} out")
    print(f"delay   {cuts[49]:.0f} ms at the median, {cuts[98]:.0f} ms at the 99th percentile")
    quarters = (memory[len(memory) * quarter // 4 - 1] for quarter in (1, 2, 3, 4))
    print(f"memory  {', '.join(f'{mib:.1f}' for mib in quarters)} MiB after each quarter")


if __name__ == "__main__":
    main()
