"""The SEI messages of a frame."""

from dataclasses import dataclass
from typing import NamedTuple

from warpdec import _native


class SeiMessage(NamedTuple):
    type: int  #: payloadType
    payload: bytes
    suffix: bool


class Timecode(NamedTuple):
    """A part is None where the stream leaves it out, as it is that of the picture decoded before."""

    hours: int | None
    minutes: int | None
    seconds: int | None
    frames: int
    drop_frame: bool


@dataclass(frozen=True)
class Hdr10Plus:
    """SMPTE ST 2094-40, for the whole picture. Light is in cd/m²."""

    target_luminance: int
    max_rgb: tuple[float, ...]
    average_max_rgb: float
    percentiles: dict[int, float]  #: by percentage
    bright_fraction: float
    knee: tuple[float, float] | None  #: None without a curve
    anchors: tuple[float, ...]


@dataclass(frozen=True)
class Sei:
    messages: tuple[SeiMessage, ...] = ()
    captions: bytes = b""  #: ATSC A/53's cc_data: three bytes for each pair of CEA-608 or CTA-708
    timecodes: tuple[Timecode, ...] = ()
    hdr10_plus: Hdr10Plus | None = None


def _stated(part: int) -> int | None:
    return None if part < 0 else part


def read_sei(picture: _native.Picture) -> Sei:
    messages, captions, timecodes, light = _native.sei(picture)
    hdr10_plus = None
    if light:
        hdr10_plus = Hdr10Plus(
            light["target_luminance"],
            tuple(value / 10 for value in light["max_rgb"]),
            light["average_max_rgb"] / 10,
            {percentage: value / 10 for percentage, value in light["percentiles"]},
            light["bright_fraction"] / 1000,
            (light["knee_x"] / 4095, light["knee_y"] / 4095) if light["has_curve"] else None,
            tuple(value / 1023 for value in light["anchors"]),
        )
    codes = tuple(Timecode(_stated(h), _stated(m), _stated(s), frames, drop) for h, m, s, frames, drop in timecodes)
    return Sei(tuple(map(SeiMessage._make, messages)), captions, codes, hdr10_plus)
