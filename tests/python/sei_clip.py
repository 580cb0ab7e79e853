"""Puts SEI messages of known content before each picture of a clip."""

import re
from pathlib import Path

CLIPS = Path(__file__).resolve().parents[1] / "clips"
UUID = bytes(range(16))


def packed(*fields):
    """From (bits, value) pairs, with zeros up to a byte's end."""
    bits = "".join(format(value, f"0{count}b") for count, value in fields)
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes((len(bits) + 7) // 8, "big")


def captions(index):
    return bytes([0xFC, 0x80, 0x80, 0xFF, 0x02, index])


def messages(index):
    """Those of the picture that has this index in decoding order, as (payloadType, payload)."""
    timecode = packed((2, 1), (1, 1), (1, 0), (5, 0), (1, 1), (2, 0), (9, index % 25), (6, 3), (6, 2), (5, 1), (5, 0))
    hdr10_plus = packed(
        *((8, 1), (2, 1), (27, 400), (1, 0)),
        *((17, 1000 + index), (17, 2000), (17, 3000), (17, 500), (4, 2), (7, 50), (17, 100), (7, 99), (17, 900)),
        *((10, 7), (1, 0), (1, 1), (12, 17), (12, 64), (4, 2), (10, 256), (10, 768), (1, 0)),
    )
    return [
        (4, b"\xb5\x00\x31GA94\x03\x42\xff" + captions(index) + b"\xff"),
        (4, b"\xb5\x00\x3c\x00\x01\x04" + hdr10_plus),
        (136, timecode),
        (5, UUID + b"\x00\x00\x01" + bytes([index])),
    ]


def sei_unit(slice_unit, is_vvc, given):
    """A prefix unit of the slice's sublayer."""
    header = bytes([0, 23 << 3 | slice_unit[1] & 7] if is_vvc else [39 << 1, slice_unit[1]])
    payload = b"".join(
        bytes([kind]) + b"\xff" * (len(data) // 255) + bytes([len(data) % 255]) + data for kind, data in given
    )
    return header + re.sub(b"\x00\x00(?=[\x00-\x03])", b"\x00\x00\x03", payload + b"\x80")


def write_clip(path, messages_of=messages):
    """30 pictures of HEVC that are not reordered if the suffix is .265; else 33 of VVC that are."""
    is_vvc = path.suffix == ".266"
    units, pictures = [], 0
    for unit in (CLIPS / ("random_access.266" if is_vvc else "camera.265")).read_bytes().split(b"\x00\x00\x01")[1:]:
        is_slice = unit[1] >> 3 < 12 if is_vvc else unit[0] >> 1 < 32
        if is_slice and unit[2] & 0x80:
            units.append(sei_unit(unit, is_vvc, messages_of(pictures)))
            pictures += 1
        units.append(unit.rstrip(b"\x00"))
    path.write_bytes(b"".join(b"\x00\x00\x00\x01" + unit for unit in units))
    return path
