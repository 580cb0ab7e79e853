"""Draws and writes a block's coefficients, H.265 7.3.8.11."""

from functools import cache

from cabac import Cabac
from parameter_sets import Pps

DIAGONAL, HORIZONTAL, VERTICAL = range(3)
CONTEXT_IN_4X4 = (0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8)
LAST_STARTS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24)


@cache
def scan_order(side: int, scan: int) -> list[tuple[int, int]]:
    cells = [(x, y) for y in range(side) for x in range(side)]
    return sorted(cells, key=lambda cell: ((sum(cell), cell[0]), cell[::-1], cell)[scan])


class Residual:
    def __init__(self, cabac: Cabac, pps: Pps, log2_size: int, chroma: bool) -> None:
        self.cabac, self.pps, self.sps, self.random = cabac, pps, pps.sps, cabac.bits.random
        self.log2_size, self.chroma = log2_size, chroma
        self.had_greater1 = False
        # Most blocks are faint, so that pictures stay smooth enough for the loop filters.
        self.density, self.level_bits = self.random.choices(((0.1, 1), (0.4, 3), (0.9, 7)), (30, 4, 1))[0]

    def write(self, mode: int | None, lossless: bool) -> None:
        """`mode` is None in an inter block."""
        cabac, sps = self.cabac, self.sps
        may_skip = self.log2_size <= self.pps.log2_max_skip
        self.untransformed = lossless or (may_skip and cabac.bin("transform_skip", 0.3, self.chroma))
        summed = self.untransformed and sps.implicit_rdpcm and mode in (10, 26)
        if self.untransformed and mode is None and sps.explicit_rdpcm and cabac.bin("rdpcm", 0.5, self.chroma):
            cabac.bin("rdpcm_direction", 0.5, self.chroma)
            summed = True
        self.hides_signs = self.pps.sign_hiding and not lossless and not summed
        self.scan = DIAGONAL
        if mode is not None and self.log2_size <= (2 if self.chroma and sps.shift_x else 3):
            self.scan = VERTICAL if 6 <= mode <= 14 else HORIZONTAL if 22 <= mode <= 30 else DIAGONAL
        self.write_sub_blocks(*self.write_last_position())

    def write_last_position(self) -> tuple[int, int]:
        size = self.log2_size
        offset, shift = (15, size - 2) if self.chroma else (3 * (size - 2) + (size - 1 >> 2), size + 1 >> 2)
        increments = tuple(offset + (index >> shift) for index in range(2 * size - 1))
        most = self.random.choice((0, 1, 3, 3, 2 * size - 1))
        prefixes = [
            self.cabac.unary(self.random.randint(0, most), 2 * size - 1, name, increments)
            for name in ("last_x", "last_y")
        ]
        x, y = (LAST_STARTS[prefix] + self.cabac.bypass(max(0, prefix // 2 - 1)) for prefix in prefixes)
        return (y, x) if self.scan == VERTICAL else (x, y)

    def write_sub_blocks(self, last_x: int, last_y: int) -> None:
        cells, places = scan_order(1 << self.log2_size - 2, self.scan), scan_order(4, self.scan)
        last = cells.index((last_x >> 2, last_y >> 2))
        coded = set()
        for index in range(last, -1, -1):
            x, y = cells[index]
            pattern = ((x + 1, y) in coded) + 2 * ((x, y + 1) in coded)
            has_flag = 0 < index < last
            if has_flag and not self.cabac.bin("coded_sub_block", 0.2, (pattern > 0) + 2 * self.chroma):
                continue
            coded.add((x, y))
            found = [places.index((last_x & 3, last_y & 3))] if index == last else []
            for place in reversed(range(found[0] if found else 16)):
                context = self.significance_context(index, pattern, *places[place])
                if (place == 0 and has_flag and not found) or self.cabac.bin("significant", self.density, context):
                    found.append(place)
            if found:
                self.write_levels(len(found), index, self.hides_signs and found[0] - found[-1] > 3)

    def significance_context(self, sub_block: int, pattern: int, x: int, y: int) -> int:
        if self.untransformed and self.sps.skip_context:
            return 42 + self.chroma
        if self.log2_size == 2 or sub_block + x + y == 0:
            return 27 * self.chroma + CONTEXT_IN_4X4[4 * y + x]
        context = ((x + y == 0) + (x + y < 3), max(2 - y, 0), max(2 - x, 0), 2)[pattern]
        if self.chroma:
            return context + (36 if self.log2_size == 3 else 39)
        return context + 3 * (sub_block > 0) + (21 if self.log2_size > 3 else 9 if self.scan == DIAGONAL else 15)

    def write_levels(self, count: int, sub_block: int, hidden: bool) -> None:
        group = (4 if self.chroma else 2 * (sub_block > 0)) + self.had_greater1
        greater: list[bool] = []
        for index in range(min(count, 8)):
            context = 0 if any(greater) else min(index + 1, 3)
            greater.append(self.cabac.bin("greater1", self.density, 4 * group + context))
        self.had_greater1 = any(greater)
        bases = [2] * sum(greater) + [1] * (count - len(greater))  # of the levels that have a remainder
        if self.had_greater1:
            bases[:1] = [3] if self.cabac.bin("greater2", 0.5, group) else []
        if bases and self.sps.aligned_bypass:
            self.cabac.range = 256
        self.cabac.bypass(count - hidden)
        self.write_remainders(bases)

    def write_remainders(self, bases: list[int]) -> None:
        cabac, sps = self.cabac, self.sps
        key = ("rice", 2 * self.chroma + self.untransformed)
        statistic = cabac.contexts.get(key, (0, 0))[0]
        rice = statistic // 4
        bits = max(15, sps.form.depth[self.chroma] + 6) if sps.extended_precision else 15
        # The standard bounds the residuals that are summed or mixed, and nothing here computes them.
        unbounded = not self.untransformed and not self.pps.cross_component
        for index, base in enumerate(bases):
            huge = unbounded and self.random.random() < 0.01
            value = self.random.randrange((1 << bits) - 3 if huge else 1 << self.level_bits)
            if cabac.unary(min(value >> rice, 4), 4) < 4:
                cabac.bypass(rice, value % (1 << rice))
            else:
                cabac.exp_golomb(value - (4 << rice), rice + 1, 28 - bits if sps.extended_precision else 32, bits)
            if sps.persistent_rice and index == 0:
                step = 1 if value >= 3 << rice else -(2 * value < 1 << rice and statistic > 0)
                cabac.contexts[key] = statistic + step, 0
            rice += base + value > 3 << rice and (sps.persistent_rice or rice < 4)
