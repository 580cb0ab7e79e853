"""Asks the HM decoder what a stream decodes to."""

import hashlib
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bits import nal_unit
from plan import Picture

SUFFIX_SEI, PICTURE_HASH = 40, 132


@dataclass
class Decoded:
    md5: str
    log: str


def decode(decoder: str, stream: bytes) -> Decoded:
    with tempfile.TemporaryDirectory() as folder:
        coded, pictures = Path(folder, "in.265"), Path(folder, "out.yuv")
        coded.write_bytes(stream)
        command = [decoder, "-b", str(coded), "-o", str(pictures), "-d", "0"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if "Total Time" not in done.stdout or "inserting lost" in done.stdout:
            raise RuntimeError(f"HM gave up: {done.stderr.strip() or done.stdout[-80:].strip()}")
        return Decoded(hashlib.md5(pictures.read_bytes()).hexdigest(), done.stdout)


def with_hashes(decoder: str, units: list[tuple[Picture, bytes]], planes: int) -> bytes:
    """HM prints its own digests beside wrong ones, so it first gets each picture's index in their place."""

    def join(digests: dict[int, bytes]) -> bytes:
        stream = b""
        for index, (picture, unit) in enumerate(units):
            stream += unit
            if index in digests:
                message = bytes((PICTURE_HASH, 1 + 16 * planes, 0)) + digests[index]
                stream += nal_unit(SUFFIX_SEI, message + b"\x80", picture.temporal_id)
        return stream

    log = decode(decoder, join({index: index.to_bytes(16, "big") * planes for index in range(len(units))})).log
    found = re.findall(r"\[MD5:([0-9a-f,]+),\(\*\*\*ERROR\*\*\*\)\] \[rxMD5:([0-9a-f]+)", log)
    return join({int(index, 16): bytes.fromhex(digests.replace(",", "")) for digests, index in found})
