"""Writes other video parameter sets for the clips of layered_clips.py, by H.265 F.7.3.2.1."""

from dataclasses import dataclass
from random import Random

from bits import Bits


@dataclass
class Layout:
    is_alpha: bool = False  #: layer 1 is, and else it is view 1
    is_long: bool = False  #: with three layers more, which have no pictures, and every optional part
    is_chain: bool = False  #: view 1 is independent, and view 2 predicts from it
    is_cut: bool = False  #: it ends after the layers' dependencies
    crop_right: int = 2  #: of layer 1, in chroma samples


def _fields(bits: Bits, *fields: tuple[int, int]) -> None:
    for count, value in fields:
        bits.u(count, value)


def _profile(bits: Bits, idc: int) -> None:
    _fields(bits, (8, idc), (32, 1 << 31 - idc), (4, 0b1001), (44, 0), (8, 30))


def _first_part(bits: Bits, layout: Layout) -> None:
    coded = 3 if layout.is_chain else 2
    layers = 5 if layout.is_long else coded
    _fields(bits, (4, 0), (2, 3), (6, layers - 1), (3, 0), (1, 1), (16, 0xFFFF))
    _profile(bits, 1)
    bits.flag(True)
    for value in (4, 0, 0):  # the buffer's size, reordering, latency
        bits.ue(value)
    bits.u(6, 9 if layout.is_long else coded - 1)  # vps_max_layer_id
    bits.ue(1)
    bits.u(coded, (1 << coded) - 1)  # layer set 1 has the layers with pictures
    bits.u(8 if layout.is_long else 0, 0)
    if bits.flag(layout.is_long):
        _fields(bits, (32, 1), (32, 25), (1, 0))
        for layer_set in range(bits.ue(2)):
            bits.ue(layer_set)
            if layer_set == 0:
                _fields(bits, (3, 0b100), (23, 0))  # a NAL model, without sub-pictures
            else:
                bits.flag(False)  # cprms_present_flag
            bits.flag(True)  # a fixed rate
            for value in (0, 0, 999, 999):  # its duration, one buffer, and that one's rate and size
                bits.ue(value)
            bits.flag(False)
    bits.flag(True)
    while len(bits.digits) % 8:
        bits.flag(True)
    bits.u(8, 30)  # the base layer's level


def _format(bits: Bits, has_depths: bool, crop_right: int) -> None:
    _fields(bits, (16, 104), (16, 72))
    if bits.flag(has_depths):
        _fields(bits, (2, 1), (4, 0), (4, 0))
    bits.flag(True)
    for offset in (0, crop_right, 0, 2):
        bits.ue(offset)


def _buffer_sizes(bits: Bits, necessary_layers: int) -> None:
    bits.flag(False)
    for value in (*[4] * necessary_layers, 0, 0):
        bits.ue(value)


def _short_extension(bits: Bits, layout: Layout) -> None:
    _fields(bits, (1, 0), (16, 1 << 15 - (3 if layout.is_alpha else 1)), (3, 0), (1, 0), (1, 1))
    _fields(bits, (4, 0), (1, not layout.is_alpha))  # no view ids; direct_dependency_flag
    if layout.is_cut:
        return
    _fields(bits, (2, 0), (1, 1))  # default_ref_layers_active_flag is the last
    bits.ue(1)  # two profiles
    bits.ue(0)
    _fields(bits, (2, 0), (1, 1), (1, 1))  # both layers are output; their profiles
    bits.ue(0)
    _format(bits, True, layout.crop_right)
    bits.u(2, 0b10)
    _buffer_sizes(bits, 2)
    bits.ue(0)
    _fields(bits, (1, 1), (2, 2))  # samples and motion are predicted
    bits.ue(0)
    bits.u(2, 0)


def _chain_extension(bits: Bits) -> None:
    _fields(bits, (1, 0), (16, 1 << 14), (3, 1), (1, 0), (2, 1), (2, 2))
    _fields(bits, (4, 2), (2, 0), (2, 2), (2, 1))  # by its id, view 2 lies between the others
    _fields(bits, (1, 0b0), (2, 0b01))
    bits.ue(0)
    _fields(bits, (2, 0), (1, 1))
    bits.ue(1)
    bits.ue(0)
    _fields(bits, (2, 0), (3, 0b111))
    bits.ue(0)
    _format(bits, True, 2)
    bits.u(3, 0b101)  # poc_lsb_not_present_flag of layer 1 is the last
    _buffer_sizes(bits, 3)
    bits.ue(0)
    _fields(bits, (1, 1), (2, 2))
    bits.ue(0)
    bits.u(2, 0)


def _long_extension(bits: Bits) -> None:
    """A layer's id is its view plus four times its AuxId. Layer 2 predicts from 0 and 1, and layer 9 from 8."""
    _fields(bits, (1, 1), (16, 0b0101 << 12), (3, 1), (1, 1), (6, 1), (6, 2), (6, 8), (6, 9))
    _fields(bits, (4, 3), (3, 5), (3, 2), (3, 7))  # the three views' ids
    _fields(bits, (1, 0b1), (2, 0b11), (3, 0b000), (4, 0b0001))
    bits.ue(1)
    bits.u(2, 2)  # layer set 2 has layers 8 and 9
    _fields(bits, (1, 1), (15, 0), (1, 1), (12, 0o1777), (1, 1))  # sub-layers, also of the four dependencies
    bits.ue(3)
    bits.flag(True)
    _profile(bits, 6)
    _fields(bits, (1, 0), (8, 30))
    bits.ue(1)
    bits.u(2, 1)  # by default, the highest layer alone is output
    _fields(bits, (2, 1), (2, 2), (1, 0))  # output layer set 1: profiles, alt_output_layer_flag
    _fields(bits, (2, 0b10), (2, 3))  # 2 outputs layer 8 alone
    _fields(bits, (1, 0), (2, 0b11), (2, 1), (2, 2))  # 3 is of layer set 1, and outputs both
    bits.ue(2)
    _format(bits, True, 0)
    _format(bits, False, 4)
    _format(bits, False, 2)
    _fields(bits, (1, 1), (2, 2), (2, 2), (2, 0), (2, 0))  # the layers' formats
    _fields(bits, (2, 0), (1, 1))  # poc_lsb_not_present_flag of layer 8 is the last
    for necessary_layers in (2, 1, 2):
        _buffer_sizes(bits, necessary_layers)
    bits.ue(1)
    _fields(bits, (1, 0), (12, 0o2222))  # the four dependencies' types
    bits.ue(1)
    _fields(bits, (8, 0xA5), (1, 0), (1, 1), (5, 0b10110))  # extension data of both kinds


def write_vps(layout: Layout) -> bytes:
    bits = Bits(Random(0))
    _first_part(bits, layout)
    if layout.is_long:
        _long_extension(bits)
    elif layout.is_chain:
        _chain_extension(bits)
    else:
        _short_extension(bits, layout)
    return bits.finish()
