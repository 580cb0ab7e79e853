"""Writes HEVC streams whose syntax elements are drawn at random. They reach what no encoder would choose."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from bits import Bits, escape, nal_unit
from cabac import Cabac
from coding_tree import CodingTrees
from parameter_sets import Ctb, Format, Pps, Sps
from plan import Picture
from slice_header import PictureHeader, SliceHeader

DELIMITER, END_OF_SEQUENCE, FILLER = 35, 36, 38
RESERVED_KINDS = (41, 44, 48, 55)  # those that may start an access unit

PICTURES = 12  # at least, from one IDR picture to the next

Segment = list[Ctb]


@dataclass(frozen=True)
class Recipe:
    seed: int
    form: Format
    sequences: int  # each has parameter sets and a picture size of its own
    end_chance: float = 0  # of an end of sequence before a CRA or BLA picture


def draw_slices(random: Random, pps: Pps) -> list[list[Segment]]:
    """What starts inside a tile or a wavefront row also ends in it, and what spans tiles holds them whole (6.3.1)."""
    chance = random.choice((0, 0.1, 0.4))
    slices = [[pps.scan[:1]]]

    def must_end(first: Ctb, ctb: Ctb) -> bool:
        return (ctb.starts_tile and not first.starts_tile) or (ctb.starts_substream and not first.starts_substream)

    def ends(ctbs: list[Ctb], ctb: Ctb) -> bool:
        may_end = ctb.starts_tile or not any(other.starts_tile for other in ctbs[1:])
        return must_end(ctbs[0], ctb) or (may_end and random.random() < chance)

    for ctb in pps.scan[1:]:
        if ends([other for segment in slices[-1] for other in segment], ctb):
            slices.append([[ctb]])
        elif pps.dependent_segments and ends(slices[-1][-1], ctb):
            slices[-1].append([ctb])
        else:
            slices[-1][-1].append(ctb)
    return slices


class SliceWriter:
    def __init__(self, random: Random, shared: PictureHeader) -> None:
        self.random, self.pps, self.picture = random, shared.pps, shared.picture
        self.header = SliceHeader(random, shared)
        self.cabac = Cabac(Bits(random), self.header.init_type, self.header.qp)
        self.trees = CodingTrees(self.cabac, self.header)
        self.after_second_ctb = dict(self.cabac.contexts)

    def substreams(self, segment: Segment) -> Iterator[bytes]:
        cabac = self.cabac
        for ctb, following in zip(segment, [*segment[1:], None], strict=True):
            if ctb.starts_tile:
                self.trees.blocks.clear()
            if ctb.starts_substream:
                cabac.contexts = dict(self.after_second_ctb) if self.trees.has_ctb(ctb.column + 1, ctb.row - 1) else {}
            self.trees.write(ctb.column, ctb.row)
            if ctb.is_second_of_row:
                self.after_second_ctb = dict(cabac.contexts)
            if cabac.terminate(following is None) or (
                following and following.starts_substream and cabac.terminate(True)
            ):
                yield cabac.bits.to_bytes()
                cabac.bits = Bits(self.random)

    def write(self, segment: Segment, dependent: bool, drops_prior: bool) -> bytes:
        pps, sps, bits = self.pps, self.pps.sps, Bits(self.random)
        first = bits.flag(segment[0] == pps.scan[0])
        bits.u(self.picture.is_irap, drops_prior)
        bits.ue(pps.id)
        if not first:
            bits.u(pps.dependent_segments, dependent)
            bits.index(sps.columns * sps.rows, segment[0].row * sps.columns + segment[0].column)
        bits.digits += [] if dependent else self.header.bits.digits
        substreams = list(self.substreams(segment))
        lengths = [len(escape(substream)) for substream in substreams[:-1]]
        if (pps.tiles or pps.wpp) and bits.ue(len(lengths)):
            width = bits.ue(max(lengths).bit_length() - 1, 31) + 1
            for length in lengths:
                bits.u(width, length - 1)
        if pps.header_extension:
            bits.noise(8 * bits.ue(0, 5))
        zero_words = b"\0\0" * self.random.choice((0, 0, 0, 3))
        return nal_unit(self.picture.kind, bits.finish() + b"".join(substreams) + zero_words, self.picture.temporal_id)


def write_picture(random: Random, pps: Pps, picture: Picture) -> bytes:
    shared, drops_prior = PictureHeader(random, pps, picture), random.random() < 0.3
    units = []
    for segments in draw_slices(random, pps):
        writer = SliceWriter(random, shared)
        units += [writer.write(segment, index > 0, drops_prior) for index, segment in enumerate(segments)]
        if random.random() < 0.1:
            units.append(nal_unit(FILLER, b"\xff\xff\x80", picture.temporal_id))
    return b"".join(units)


def write_sequence(random: Random, sps: Sps) -> Iterator[tuple[Picture, bytes]]:
    sets: dict[int, Pps] = {}
    for picture in sps.pictures:
        units = []
        for _ in range(not sets or random.choice((0, 0, 1, 2))):
            pps = Pps(random, sps, random.choice((0, 1, 63)))
            sets[pps.id] = pps
            units.append(pps.unit)
        if picture is sps.pictures[0]:
            units.insert(random.randint(0, 1), sps.units)  # a PPS may come before its SPS
        if random.random() < 0.1:
            units.append(nal_unit(random.choice(RESERVED_KINDS), b"\x12\x80", picture.temporal_id))
        if random.random() < 0.3:
            units.insert(0, nal_unit(DELIMITER, b"\x50", picture.temporal_id))
        if picture.follows_end:
            units.insert(0, nal_unit(END_OF_SEQUENCE))
        yield picture, b"".join(units) + write_picture(random, random.choice(list(sets.values())), picture)


def access_units(recipe: Recipe) -> list[tuple[Picture, bytes]]:
    """In decoding order, without picture hashes."""
    random = Random(recipe.seed)
    units: list[tuple[Picture, bytes]] = []
    for _ in range(recipe.sequences):
        sps = Sps(random, recipe.form, PICTURES)
        for picture in sps.pictures[1:]:
            picture.follows_end = picture.is_irap and random.random() < recipe.end_chance
        units += write_sequence(random, sps)
    return units
