"""Draws and writes parameter sets, H.265 7.3.2."""

from dataclasses import dataclass
from itertools import pairwise
from random import Random

from bits import Bits, nal_unit
from plan import GROUP, MOST_REFERENCES, ShortTermSet, draw_pictures

VPS, SPS, PPS = 32, 33, 34
LEVEL = 123  # 4.1, the highest that allows CTBs of 16


@dataclass(frozen=True)
class Format:
    """What stays the same throughout a stream, so that its output is one plain YUV file."""

    chroma: int  # chroma_format_idc
    depth: tuple[int, int]
    version_1: bool  # Main 10, where the extension flags announce only data to ignore


def write_profile(bits: Bits, form: Format, sub_layers: int) -> None:
    def general() -> None:
        idc = bits.u(8, 2 if form.version_1 else 4)
        bits.u(32, 1 << 31 - idc)
        bits.u(48, 0b1001 << 44)

    general()
    bits.u(8, LEVEL)
    present = [(bits.flag(), bits.flag()) for _ in range(sub_layers - 1)]
    bits.u(2 * (9 - sub_layers) if present else 0, 0)
    for has_profile, has_level in present:
        if has_profile:
            general()
        bits.u(8 * has_level, LEVEL)


def write_ordering(bits: Bits, sub_layers: int) -> None:
    for _ in range(sub_layers if bits.flag() else 1):
        bits.ue(MOST_REFERENCES + GROUP)
        bits.ue(GROUP - 1)
        bits.ue(0)


def write_timing(bits: Bits) -> None:
    bits.u(64, 1 << 32 | 25)
    if bits.flag():
        bits.ue(0, 3)


def write_hrd(bits: Bits, sub_layers: int) -> None:
    models = bits.flag() + bits.flag()
    sub_pictures = models > 0 and bits.flag()
    bits.noise(0 if models == 0 else 46 if sub_pictures else 23)
    for _ in range(sub_layers):
        fixed_rate = bits.flag(0.3) or bits.flag()
        if fixed_rate:
            bits.ue(0, 3)
        buffers = 1 if not fixed_rate and bits.flag() else bits.ue(0, 2) + 1
        for _ in range(models * buffers):
            for _ in range(4 if sub_pictures else 2):
                bits.ue(0, 9999)
            bits.flag()


def write_vui(bits: Bits, sub_layers: int) -> None:
    if bits.flag() and bits.u(8, bits.random.choice((1, 14, 255))) == 255:
        bits.u(32, 5 << 16 | 7)
    bits.noise(bits.flag())  # overscan
    if bits.flag():
        bits.u(3, 5)
        bits.flag()
        bits.u(24 * bits.flag(), 0x091009)
    for _ in range(2 * bits.flag()):
        bits.ue(0, 5)  # chroma locations
    bits.u(3, 0)
    for _ in range(4 * bits.flag()):
        bits.ue(0, 1)  # the default display window
    if bits.flag(0.8):
        write_timing(bits)
        if bits.flag(0.8):
            write_hrd(bits, sub_layers)
    if bits.flag():
        bits.u(3, 0b010)
        for value in (0, 0, 0, 15, 15):
            bits.ue(value)


def write_scaling_lists(bits: Bits) -> None:
    for size in range(4):
        for matrix in range(2 if size == 3 else 6):
            if not bits.flag(0.3):
                bits.ue(0, matrix)
                continue
            value = bits.se(-7, 60) + 8 if size > 1 else 8
            for _ in range(16 if size == 0 else 64):
                wanted = bits.random.randint(1, 255 if bits.random.random() < 0.05 else 32)
                bits.se((wanted - value + 128) % 256 - 128)
                value = wanted


def write_short_term_set(bits: Bits, wanted: ShortTermSet, earlier: list[ShortTermSet], in_slice: bool) -> None:
    """Predicts it from an earlier set wherever that can be done."""
    uses = dict(wanted)
    ways = []
    for back, source in enumerate(reversed(earlier if in_slice else earlier[-1:])):
        places = [delta for delta, _ in source] + [0]
        shifts = sorted({delta - place for delta in uses for place in places} - {0})
        ways += [(back, shift, places) for shift in shifts if all(delta - shift in places for delta in uses)]
    if earlier and bits.flag(bool(ways)):
        back, shift, places = bits.random.choice(ways)
        if in_slice:
            bits.ue(back)
        bits.flag(shift < 0)
        bits.ue(abs(shift) - 1)
        for place in places:
            if not bits.flag(uses.get(place + shift, False)):
                bits.flag(place + shift in uses)
        return
    sides = [[delta for delta in uses if (delta > 0) == after] for after in (False, True)]
    for side in sides:
        bits.ue(len(side))
    for side in sides:
        for previous, delta in pairwise([0, *side]):
            bits.ue(abs(delta - previous) - 1)
            bits.flag(uses[delta])


def write_deblocking(bits: Bits) -> bool:
    """Returns whether the filter is on."""
    if bits.flag(0.25):
        return False
    bits.se(-6, 6)
    bits.se(-6, 6)
    return True


class Sps:
    """With the pictures that use it, as some of their reference picture sets stand in it."""

    def __init__(self, random: Random, form: Format, pictures: int) -> None:
        self.form = form
        self.shift_x, self.shift_y = int(form.chroma in (1, 2)), int(form.chroma == 1)
        self.log2_ctb = random.randint(4, 6)
        self.log2_min_cb = min(random.choice((3, 3, 3, 4, 5)), self.log2_ctb)
        self.width, self.height = (
            random.randint(side // 3, side) + (1 << self.log2_min_cb) >> self.log2_min_cb << self.log2_min_cb
            for side in (40 + (2 << self.log2_ctb), 24 + (2 << self.log2_ctb))
        )
        self.columns, self.rows = ((side - 1 >> self.log2_ctb) + 1 for side in (self.width, self.height))
        self.sub_layers = random.choice((1, 1, 3, 7))
        self.poc_bits = random.choice((4, 4, 5, 10, 16))
        self.long_term = random.random() < 0.6
        stride = random.choice((1, 3, 50)) if self.poc_bits >= 10 else 1
        self.pictures = draw_pictures(random, pictures, stride, self.sub_layers, self.long_term)

        bits = Bits(random)
        vps_id = bits.noise(4)
        bits.u(4, self.sub_layers - 1 << 1 | (self.sub_layers == 1))
        write_profile(bits, form, self.sub_layers)
        self.id = bits.ue(0, 3) if random.random() < 0.7 else bits.ue(15)
        self.write_format(bits)
        write_ordering(bits, self.sub_layers)
        self.write_blocks(bits)
        self.write_references(bits)
        self.temporal_mvp = bits.flag(0.8)
        bits.flag()  # strong_intra_smoothing_enabled_flag
        if bits.flag():
            write_vui(bits, self.sub_layers)
        self.write_extensions(bits)
        self.units = self.draw_vps(Bits(random), vps_id) + nal_unit(SPS, bits.finish())

    def draw_vps(self, bits: Bits, vps_id: int) -> bytes:
        bits.u(12, vps_id << 8 | 0b11 << 6)
        bits.u(20, self.sub_layers - 1 << 17 | (self.sub_layers == 1) << 16 | 0xFFFF)
        write_profile(bits, self.form, self.sub_layers)
        write_ordering(bits, self.sub_layers)
        bits.u(6, 0)
        bits.noise(bits.ue(0, 2))  # layer sets
        if bits.flag():
            write_timing(bits)
            bits.ue(0)
        bits.flag(False)
        return nal_unit(VPS, bits.finish())

    def write_format(self, bits: Bits) -> None:
        if bits.ue(self.form.chroma) == 3:
            bits.flag(False)
        bits.ue(self.width)
        bits.ue(self.height)
        for _ in range(4 * bits.flag()):
            bits.ue(0, 3)  # the conformance window
        for depth in self.form.depth:
            bits.ue(depth - 8)
        bits.ue(self.poc_bits - 4)

    def write_blocks(self, bits: Bits) -> None:
        bits.ue(self.log2_min_cb - 3)
        bits.ue(self.log2_ctb - self.log2_min_cb)
        self.log2_min_tb = 2 + bits.ue(0, self.log2_min_cb - 3)
        room = min(self.log2_ctb, 5) - self.log2_min_tb
        self.log2_max_tb = self.log2_min_tb + bits.ue(max(0, room - bits.random.choice((0, 0, 1))))
        self.depth_inter, self.depth_intra = (bits.ue(0, self.log2_ctb - self.log2_min_tb) for _ in range(2))
        self.scaling_lists = bits.flag(0.4)
        if self.scaling_lists and bits.flag():
            write_scaling_lists(bits)
        self.amp, self.sao = bits.flag(0.7), bits.flag(0.8)
        self.pcm_sizes = range(0)
        if bits.flag():
            self.pcm_depth = [bits.u(4, bits.random.randrange(depth)) + 1 for depth in self.form.depth]
            smallest = bits.ue(self.log2_min_cb - 3) + 3
            self.pcm_sizes = range(smallest, smallest + bits.ue(0, min(self.log2_ctb, 5) - smallest) + 1)
            bits.flag()  # pcm_loop_filter_disabled_flag

    def write_references(self, bits: Bits) -> None:
        share = bits.random.choice((0, 0.5, 0.5, 1))
        self.short_term_sets = [picture.short_term for picture in self.pictures if bits.random.random() < share]
        for index in range(bits.ue(len(self.short_term_sets))):
            write_short_term_set(bits, self.short_term_sets[index], self.short_term_sets[:index], False)
        if bits.flag(self.long_term):
            count = bits.ue(bits.random.choice((0, 1, 5, 32)))
            pocs = [bits.random.choice(self.pictures).poc % (1 << self.poc_bits) for _ in range(count)]
            self.long_term_candidates = [(bits.u(self.poc_bits, poc), bits.flag(0.8)) for poc in pocs]

    def write_extensions(self, bits: Bits) -> None:
        tools = [False] * 9
        if self.form.version_1:
            write_ignored_extension(bits)
        else:
            bits.u(9, 0b1_1000_0000)
            tools = [bits.flag() for _ in tools]
        _, self.skip_context, self.implicit_rdpcm, self.explicit_rdpcm, self.extended_precision = tools[:5]
        _, self.precise_offsets, self.persistent_rice, self.aligned_bypass = tools[5:]


def write_ignored_extension(bits: Bits) -> None:
    if bits.flag():
        bits.u(8, bits.random.randint(1, 15))
        bits.noise(bits.random.randrange(40))


class Pps:
    def __init__(self, random: Random, sps: Sps, pps_id: int) -> None:
        self.sps = sps
        bits = Bits(random)
        self.id = bits.ue(pps_id)
        bits.ue(sps.id)
        self.dependent_segments, self.output_flag = bits.flag(), bits.flag(0.3)
        self.extra_bits = bits.u(3, random.randint(0, 2))
        self.sign_hiding, self.cabac_init = bits.flag(), bits.flag()
        self.default_references = [bits.ue(0, 3) + 1, bits.ue(0, 3) + 1]
        self.qp_offset = 6 * (sps.form.depth[0] - 8)
        self.init_qp = 26 + bits.se(-26 - self.qp_offset, 25)
        bits.flag(0.3)  # constrained_intra_pred_flag
        self.log2_max_skip = 2 * bits.flag(0.7)
        self.log2_qp_group = self.draw_group_size(bits)
        bits.se(-6, 6)
        bits.se(-6, 6)
        self.slice_chroma_offsets = bits.flag(sps.form.chroma > 0 and 0.5)  # HM reads none in 4:0:0
        self.weighted = {1: bits.flag(0.4), 2: bits.flag(0.4)}  # by the number of lists
        may_tile = sps.columns * sps.rows > 1 and not sps.form.version_1  # whose tiles are at least 256 wide
        self.lossless, self.tiles, self.wpp = bits.flag(0.3), bits.flag(may_tile and 0.4), bits.flag()
        self.write_tiles(bits)
        self.filter_across_slices = bits.flag(0.7)
        self.deblocking_override, self.deblocking = (bits.flag(), write_deblocking(bits)) if bits.flag() else (0, True)
        if bits.flag(sps.scaling_lists and 0.3):
            write_scaling_lists(bits)
        self.list_modification = bits.flag()
        bits.ue(0, (sps.log2_ctb - 2) * random.randint(0, 1))  # log2_parallel_merge_level_minus2
        self.header_extension = bits.flag(0.3)
        self.write_extensions(bits)
        self.unit = nal_unit(PPS, bits.finish())

    def draw_group_size(self, bits: Bits) -> int:
        """7, which no block reaches, where the tool is off."""
        return self.sps.log2_ctb - bits.ue(0, self.sps.log2_ctb - self.sps.log2_min_cb) if bits.flag() else 7

    def write_tiles(self, bits: Bits) -> None:
        sides = self.sps.columns, self.sps.rows
        bounds = [[0, side] for side in sides]
        if self.tiles:
            counts = [1, 1]
            while counts == [1, 1]:
                counts = [bits.random.randint(1, min(side, 3)) for side in sides]
            for count in counts:
                bits.ue(count - 1)
            uniform = bits.flag()
            for edges, side, count in zip(bounds, sides, counts, strict=True):
                cuts = sorted(bits.random.sample(range(1, side), count - 1))
                edges[1:1] = [i * side // count for i in range(1, count)] if uniform else cuts
                for start, end in pairwise([] if uniform else edges[:-1]):
                    bits.ue(end - start - 1)
            bits.flag()  # loop_filter_across_tiles_enabled_flag
        self.scan = [
            Ctb(x, y, x == left and y == top, x == left and (self.wpp or y == top), x == left + 1)
            for top, bottom in pairwise(bounds[1])
            for left, right in pairwise(bounds[0])
            for y in range(top, bottom)
            for x in range(left, right)
        ]

    def write_extensions(self, bits: Bits) -> None:
        self.cross_component, self.log2_chroma_qp_group, self.chroma_qp_offsets = False, 7, 0
        form = self.sps.form
        if form.version_1:
            write_ignored_extension(bits)
            return
        bits.u(9, 0b1_1000_0000)
        if self.log2_max_skip:
            self.log2_max_skip += bits.ue(0, self.sps.log2_max_tb - 2)
        self.cross_component = bits.flag(form.chroma == 3 and 0.7)
        self.log2_chroma_qp_group = self.draw_group_size(bits) if form.chroma else 7 + bits.flag(False)
        if self.log2_chroma_qp_group < 7:
            self.chroma_qp_offsets = bits.ue(0, 5) + 1
            for _ in range(2 * self.chroma_qp_offsets):
                bits.se(-12, 12)
        for depth in form.depth:
            bits.ue(0, max(0, depth - 10))  # log2_sao_offset_scale


@dataclass(frozen=True)
class Ctb:
    column: int
    row: int
    starts_tile: bool
    starts_substream: bool
    is_second_of_row: bool
