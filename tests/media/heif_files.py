"""Writes HEIF files of any structure, from the key pictures of bare streams."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field


def box(kind: str, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return struct.pack(">I4s", 8 + len(body), kind.encode()) + body


def full_box(kind: str, *parts: bytes, version: int = 0, flags: int = 0) -> bytes:
    return box(kind, struct.pack(">I", version << 24 | flags), *parts)


def ispe(width: int, height: int) -> bytes:
    return full_box("ispe", struct.pack(">II", width, height))


def irot(turns: int) -> bytes:
    return box("irot", bytes([turns]))


def imir(swaps_left_and_right: bool) -> bytes:
    return box("imir", bytes([swaps_left_and_right]))


def clap(left: int, top: int, width: int, height: int, of: Sequence[int]) -> bytes:
    """`of` is the width and height of the picture so far."""
    centre = 2 * left + width - of[0], 2, 2 * top + height - of[1], 2
    return box("clap", struct.pack(">IIIIiIiI", width, 1, height, 1, *centre))


def nclx(primaries: int, transfer: int, matrix: int, full_range: bool) -> bytes:
    return box("colr", b"nclx", struct.pack(">HHHB", primaries, transfer, matrix, full_range << 7))


def icc(colorants: Sequence[Sequence[float]], curve: Sequence[float]) -> bytes:
    """Only the tags that say what the colours are."""

    def fixed(values: Sequence[float]) -> bytes:
        return b"".join(struct.pack(">i", round(value * 65536)) for value in values)

    tags = {f"{name}XYZ": b"XYZ \0\0\0\0" + fixed(xyz) for name, xyz in zip("rgb", colorants, strict=True)}
    tags |= {f"{name}TRC": b"para\0\0\0\0\0\3\0\0" + fixed(curve) for name in "rgb"}
    table, data = struct.pack(">I", len(tags)), b""
    for name, tag in tags.items():
        table += struct.pack(">4sII", name.encode(), 132 + 12 * len(tags) + len(data), len(tag))
        data += tag
    return box("colr", b"prof", bytes(128), table, data)


SRGB_CURVE = 2.4, 0.9479, 0.0521, 0.0774, 0.0404
DISPLAY_P3 = icc([(0.5151, 0.2412, -0.0011), (0.2920, 0.6922, 0.0419), (0.1571, 0.0666, 0.7841)], SRGB_CURVE)
ALPHA = full_box("auxC", b"urn:mpeg:hevc:2015:auxid:1\0")


@dataclass(eq=False)
class Item:
    kind: str
    data: bytes = b""
    properties: list[bytes] = field(default_factory=list)
    references: dict[str, list["Item"]] = field(default_factory=dict)
    size: tuple[int, int] = (0, 0)
    protected: bool = False


def _with_lengths(units: Sequence[bytes], length: str) -> bytes:
    return b"".join(struct.pack(length, len(unit)) + unit for unit in units)


def _record(is_vvc: bool, sets: dict[int, bytes], chroma: int, depth: int) -> bytes:
    arrays = b"".join(bytes([0x80 | kind, 0, 1]) + _with_lengths([unit], ">H") for kind, unit in sorted(sets.items()))
    if is_vvc:
        return full_box("vvcC", bytes([0xFE, len(sets)]), arrays)
    summary = bytes([1, 1, *bytes(10), 30, 0xF0, 0, 0xFC, 0xFC | chroma, 0xF0 + depth, 0xF0 + depth, 0, 0, 0x0F])
    return box("hvcC", summary, bytes([len(sets)]), arrays)


def key_pictures(stream: bytes, is_vvc: bool, size: tuple[int, int], chroma: int = 1, depth: int = 8) -> Iterator[Item]:
    """Each is an item with its slices and its hash."""
    parameter_sets, key_slices = ((14, 15, 16), (7, 8, 9)) if is_vvc else ((32, 33, 34), range(16, 22))
    before_slices, suffix_sei, last_slice = ((17, 19), 24, 11) if is_vvc else ((), 40, 31)
    sets: dict[int, bytes] = {}
    units: list[bytes] = []
    is_key = False
    for unit in [*re.split(b"\0+\0\1", stream)[1:], b"\x46\xa1"]:  # that is a delimiter in both codecs
        kind = unit[1] >> 3 if is_vvc else unit[0] >> 1
        is_further_slice = kind in key_slices and unit[2] < 0x80
        if is_key and kind != suffix_sei and not is_further_slice:
            properties = [_record(is_vvc, sets, chroma, depth), ispe(*size)]
            yield Item("vvc1" if is_vvc else "hvc1", _with_lengths(units, ">I"), properties, size=size)
            units, is_key = [], False
        if kind in parameter_sets:
            sets[kind] = unit
        elif kind in key_slices or kind in before_slices or (kind == suffix_sei and is_key):
            units.append(unit)
            is_key = is_key or kind in key_slices
        elif kind <= last_slice:
            units = []


def grid(rows: Sequence[Sequence[Item]], size: tuple[int, int], *properties: bytes) -> Item:
    sides = struct.pack(">II" if max(size) > 65535 else ">HH", *size)
    data = bytes([0, len(sides) == 8, len(rows) - 1, len(rows[0]) - 1]) + sides
    return Item("grid", data, [ispe(*size), *properties], {"dimg": [tile for row in rows for tile in row]}, size)


def _with_inputs(items: Sequence[Item]) -> list[Item]:
    found = list(dict.fromkeys(items))
    for item in found:  # which grows
        found += [each for each in dict.fromkeys(item.references.get("dimg", [])) if each not in found]
    return sorted(found, key=lambda item: "dimg" in item.references)


def write(primary: Item, *others: Item, roomy: bool = False) -> bytes:
    """The others come first. A `roomy` file has the long forms of all fields, and each coded item in two parts."""
    items = _with_inputs([*others, primary])
    ids = {item: struct.pack(">I" if roomy else ">H", 1 + i + roomy * 70000) for i, item in enumerate(items)}
    count = struct.pack(">I" if roomy else ">H", len(items))
    properties = list(dict.fromkeys(each for item in items for each in item.properties))

    def association(item: Item) -> bytes:
        form, essential = (">H", 0x8000) if roomy else (">B", 0x80)
        numbers = (properties.index(each) + 1 + essential * (each[4:8] != b"ispe") for each in item.properties)
        return ids[item] + bytes([len(item.properties)]) + b"".join(struct.pack(form, each) for each in numbers)

    def entry(item: Item) -> bytes:
        is_tile = any(item in other.references["dimg"] for other in items if other.kind == "grid")
        fields = ids[item], struct.pack(">H", item.protected), item.kind.encode(), b"\0"
        return full_box("infe", *fields, version=2 + roomy, flags=is_tile)

    references = [
        box(kind, ids[item], struct.pack(">H", len(targets)), *(ids[target] for target in targets))
        for item in items
        for kind, targets in item.references.items()
    ]

    def file(data_offset: int) -> tuple[bytes, bytes]:
        locations, idat, mdat = [], b"", b""
        for item in items:
            extents = []
            if item.kind == "grid":
                extents, idat = [(len(idat), len(item.data))], idat + item.data
            elif item.data:
                half = len(item.data) // 2
                for part in (item.data[half:], item.data[:half]) if roomy else (item.data,):
                    extents.insert(0, (data_offset + len(mdat), len(part)))
                    mdat += part
            locations += [ids[item], struct.pack(">HHH", item.kind == "grid", 0, len(extents))]
            locations += [struct.pack(">QQ" if roomy else ">II", *extent) for extent in extents]
        ipma = full_box("ipma", struct.pack(">I", len(items)), *map(association, items), version=roomy, flags=roomy)
        meta = full_box(
            "meta",
            full_box("hdlr", bytes(4), b"pict", bytes(13)),
            full_box("pitm", ids[primary], version=roomy),
            full_box("iinf", count, *map(entry, items), version=roomy),
            full_box("iloc", b"\x88\0" if roomy else b"\x44\0", count, *locations, version=1 + roomy),
            full_box("iref", *references, version=roomy) if references else b"",
            box("iprp", box("ipco", *properties), ipma),
            box("idat", idat) if idat else b"",
        )
        brand = b"vvic" if any(item.kind == "vvc1" for item in items) else b"heic"
        return box("ftyp", brand, bytes(4), b"mif1", brand) + meta, box("mdat", mdat)

    return b"".join(file(len(file(0)[0]) + 8))
