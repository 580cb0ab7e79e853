"""Draws and writes what the segments of a slice share, H.265 7.3.6."""

from random import Random

from bits import Bits
from parameter_sets import Pps, write_deblocking, write_short_term_set
from plan import Picture


class PictureHeader:
    """The elements that are the same in all the slices of a picture."""

    def __init__(self, random: Random, pps: Pps, picture: Picture) -> None:
        self.pps, self.picture = pps, picture
        self.bits = Bits(random)
        self.usable = sum(used for _, used in picture.short_term + picture.long_term)
        self.collocated: int | None = None  # a place in RefPicListTemp0
        self.temporal_mvp = False
        if pps.output_flag:
            self.bits.flag(0.8)
        if not picture.is_idr:
            self.write_reference_sets(self.bits)
            self.temporal_mvp = pps.sps.temporal_mvp and self.bits.flag(0.8)

    def write_reference_sets(self, bits: Bits) -> None:
        sps, wanted = self.pps.sps, self.picture.short_term
        bits.u(sps.poc_bits, self.picture.poc % (1 << sps.poc_bits))
        if bits.flag(wanted in sps.short_term_sets and 0.8):
            bits.index(len(sps.short_term_sets), sps.short_term_sets.index(wanted))
        else:
            write_short_term_set(bits, wanted, sps.short_term_sets, True)
        if sps.long_term:
            self.write_long_term(bits)

    def write_long_term(self, bits: Bits) -> None:
        sps = self.pps.sps
        period, candidates = 1 << sps.poc_bits, sps.long_term_candidates
        listed = [(poc, used) for poc, used in self.picture.long_term if (poc % period, used) in candidates]
        listed = listed[: len(candidates)]
        others = [entry for entry in self.picture.long_term if entry not in listed]
        if candidates:
            bits.ue(len(listed))
        bits.ue(len(others))
        earlier = sps.pictures[: sps.pictures.index(self.picture) + 1]
        for entries in (listed, others):
            cycles = 0
            for poc, used in entries:
                if entries is listed:
                    bits.index(len(candidates), candidates.index((poc % period, used)))
                else:
                    bits.u(sps.poc_bits + 1, poc % period << 1 | used)
                if bits.flag(sum((other.poc - poc) % period == 0 for other in earlier) > 1 or 0.4):
                    cycles += bits.ue(self.picture.poc // period - poc // period - cycles)


class SliceHeader:
    def __init__(self, random: Random, shared: PictureHeader) -> None:
        self.pps = pps = shared.pps
        self.bits = bits = Bits(random)
        bits.noise(pps.extra_bits)
        lists = random.choice((0, 1, 1, 2, 2, 2, 2, 2)) if shared.usable else 0
        bits.ue(2 - lists)  # slice_type
        bits.digits += shared.bits.digits
        self.sao = [pps.sps.sao and bits.flag(0.8), pps.sps.sao and pps.sps.form.chroma > 0 and bits.flag(0.8)]
        self.list_sizes: list[int] = []
        self.init_type = 0
        if lists:
            self.write_inter_fields(shared, lists)
        self.qp = random.randint(-pps.qp_offset, 51) if random.random() < 0.3 else random.randint(20, 40)
        bits.se(self.qp - pps.init_qp)
        for _ in range(2 * pps.slice_chroma_offsets):
            bits.se(-6, 6)
        self.chroma_qp_offsets = pps.chroma_qp_offsets > 0 and bits.flag(0.8)
        deblocking = write_deblocking(bits) if pps.deblocking_override and bits.flag() else pps.deblocking
        if pps.filter_across_slices and (deblocking or any(self.sao)):
            bits.flag()

    def draw_lists(self, shared: PictureHeader, count: int) -> tuple[Bits, list[list[int]]]:
        """Each entry is a place in RefPicListTemp0."""
        bits, usable = Bits(self.bits.random), shared.usable
        sizes = self.pps.default_references[:count]
        if bits.flag():
            sizes = [bits.ue(0, bits.random.choice((1, 4, 14))) + 1 for _ in sizes]
        before, after = (
            sum(used and sign * delta > 0 for delta, used in shared.picture.short_term) for sign in (-1, 1)
        )
        orders = [range(usable), [*range(before, before + after), *range(before), *range(before + after, usable)]]
        lists = []
        for size, order in zip(sizes, orders, strict=False):
            modified = self.pps.list_modification and usable > 1 and bits.flag()
            places = [bits.index(usable, bits.random.randrange(usable)) if modified else i for i in range(size)]
            lists.append([order[place % usable] for place in places])
        return bits, lists

    def write_inter_fields(self, shared: PictureHeader, count: int) -> None:
        bits = self.bits
        choices: list[tuple[int, int]] = []
        while not choices:  # until the lists hold the picture's collocated one
            drawn, lists = self.draw_lists(shared, count)
            places = [(side, index) for side in range(count) for index in range(len(lists[side]))]
            choices = [(side, index) for side, index in places if shared.collocated in (None, lists[side][index])]
        bits.digits += drawn.digits
        self.list_sizes = [len(entries) for entries in lists]
        self.mvd_l1_zero = count == 2 and bits.flag(0.3)
        self.init_type = 3 - count if self.pps.cabac_init and bits.flag() else count
        if shared.temporal_mvp:
            side, index = bits.random.choice(choices)
            shared.collocated = lists[side][index]
            bits.u(count - 1, 1 - side)
            if len(lists[side]) > 1:
                bits.ue(index)
        if self.pps.weighted[count]:
            self.write_weights()
        self.merge_candidates = 5 - bits.ue(0, bits.random.choice((0, 4)))

    def write_weights(self) -> None:
        bits, sps = self.bits, self.pps.sps
        luma = bits.ue(0, 7)
        denominators = [luma, luma + bits.se(-luma, 7 - luma)] if sps.form.chroma else [luma]
        for size in self.list_sizes:
            allowed = bits.random.sample(range(size), min(size, 4))  # a slice has at most 24 weights
            flags = [[bits.flag(index in allowed and 0.7) for index in range(size)] for _ in denominators]
            for index in range(size):
                for channel, denominator in enumerate(denominators):
                    half = 1 << (sps.form.depth[channel] - 1 if sps.precise_offsets else 7)
                    for _ in range(flags[channel][index] << channel):
                        extreme = bits.random.random() < 0.2
                        weight, offset = (128, half << 2 * channel) if extreme else (1 << denominator >> 2, half // 8)
                        bits.se(-weight, max(weight - 1, 0))
                        bits.se(-offset, offset - 1)
