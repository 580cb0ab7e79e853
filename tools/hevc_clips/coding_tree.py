"""Draws and writes coding tree units, H.265 7.3.8.2 to 7.3.8.10."""

from dataclasses import dataclass
from itertools import product

from cabac import Cabac
from residual import Residual
from slice_header import SliceHeader

PLANAR, DC = 0, 1
# fmt: off
MODE_AT_422 = (0, 1, 2, 2, 2, 2, 3, 5, 7, 8, 10, 12, 13, 15, 17, 18, 19, 20, 21, 22, 23, 23, 24, 24, 25, 25, 26, 27, 27,
               28, 28, 29, 29, 30, 31)
# fmt: on

# The coded block flags of Cb and of Cr; each has two in a 4:2:2 leaf.
ChromaFlags = list[list[bool]]


@dataclass
class Block:
    """A coding unit, or a partition of an intra one."""

    log2_cu_size: int
    skipped: bool
    luma_mode: int | None = None
    chroma_mode: int | None = None
    chroma_follows_luma: bool = True


def quarters(x: int, y: int, log2_size: int) -> list[tuple[int, int]]:
    return [(x + (i % 2 << log2_size - 1), y + (i // 2 << log2_size - 1)) for i in range(4)]


class CodingTrees:
    """Those of one slice."""

    def __init__(self, cabac: Cabac, header: SliceHeader) -> None:
        self.cabac, self.random = cabac, cabac.bits.random
        self.header, self.pps, self.sps = header, header.pps, header.pps.sps
        self.chroma = self.sps.form.chroma
        self.blocks: dict[tuple[int, int], Block] = {}  # the available ones, by the corner of each 4x4 cell
        self.awaits_qp_delta = self.awaits_chroma_offset = False
        self.split_chance = self.random.choice((0.3, 0.6, 0.8))
        self.coded_chance = self.random.choice((0.1, 0.3, 0.6))

    def has_ctb(self, column: int, row: int) -> bool:
        return (column << self.sps.log2_ctb, row << self.sps.log2_ctb) in self.blocks

    def write(self, column: int, row: int) -> None:
        neighbours = self.has_ctb(column - 1, row) + self.has_ctb(column, row - 1)
        if any(self.header.sao) and not any(self.cabac.bin("sao_merge", 0.3) for _ in range(neighbours)):
            for channel in range(2):
                if self.header.sao[channel] and self.cabac.bin("sao_type", 0.8):
                    self.write_sao(channel, bool(self.cabac.bypass(1)))
        self.write_quadtree(column << self.sps.log2_ctb, row << self.sps.log2_ctb, self.sps.log2_ctb)

    def write_sao(self, channel: int, edge: bool) -> None:
        most = (1 << min(self.sps.form.depth[channel], 10) - 5) - 1
        for plane in range(1 + channel):
            offsets = [self.cabac.unary(self.random.choice((0, 1, 2, 5, most)), most) for _ in range(4)]
            self.cabac.bypass(2 * (plane == 0) if edge else sum(map(bool, offsets)) + 5)

    def store(self, x: int, y: int, log2_size: int, block: Block) -> Block:
        for dx, dy in product(range(0, 1 << log2_size, 4), repeat=2):
            self.blocks[x + dx, y + dy] = block
        return block

    def neighbours(self, x: int, y: int) -> list[Block]:
        return [self.blocks[place] for place in ((x - 4, y), (x, y - 4)) if place in self.blocks]

    def write_quadtree(self, x: int, y: int, log2_size: int) -> None:
        sps = self.sps
        split = log2_size > sps.log2_min_cb
        if split and x + (1 << log2_size) <= sps.width and y + (1 << log2_size) <= sps.height:
            smaller = sum(block.log2_cu_size < log2_size for block in self.neighbours(x, y))
            split = self.cabac.bin("split_cu", self.split_chance, smaller)
        self.awaits_qp_delta |= log2_size >= self.pps.log2_qp_group
        self.awaits_chroma_offset |= self.header.chroma_qp_offsets and log2_size >= self.pps.log2_chroma_qp_group
        if not split:
            self.write_unit(x, y, log2_size)
        for left, top in quarters(x, y, log2_size) if split else []:
            if left < sps.width and top < sps.height:
                self.write_quadtree(left, top, log2_size - 1)

    def write_unit(self, x: int, y: int, log2_size: int) -> None:
        cabac, inter_slice = self.cabac, bool(self.header.list_sizes)
        self.lossless = self.pps.lossless and cabac.bin("lossless", 0.2)
        skipped = inter_slice and cabac.bin("skip", 0.3, sum(block.skipped for block in self.neighbours(x, y)))
        self.store(x, y, log2_size, Block(log2_size, skipped))
        if skipped:
            self.write_merge_index()
        elif not inter_slice or cabac.bin("pred_mode", 0.2):
            self.write_intra_unit(x, y, log2_size)
        else:
            parts = self.write_partition(log2_size)
            merged = [self.write_prediction(log2_size, parts == 2 and log2_size == 3) for _ in range(parts)]
            if merged == [True] or cabac.bin("root_cbf"):
                self.max_depth, self.splits_root = self.sps.depth_inter, self.sps.depth_inter == 0 and parts > 1
                self.write_transform_tree(x, y, log2_size, 0, [[True], [True]])

    def write_intra_unit(self, x: int, y: int, log2_size: int) -> None:
        cabac = self.cabac
        split = log2_size == self.sps.log2_min_cb and not cabac.bin("part_mode")
        if (
            not split
            and log2_size in self.sps.pcm_sizes
            and cabac.terminate(self.random.random() < 0.4 / log2_size**1.5)
        ):
            samples = 1 << 2 * log2_size
            chroma_samples = 2 * samples >> self.sps.shift_x + self.sps.shift_y if self.chroma else 0
            cabac.bits.noise(samples * self.sps.pcm_depth[0] + chroma_samples * self.sps.pcm_depth[1])
            return
        places = quarters(x, y, log2_size) if split else [(x, y)]
        from_list = [cabac.bin("prev_intra_luma_pred") for _ in places]
        parts = [
            self.store(*place, log2_size - split, Block(log2_size, False, self.write_luma_mode(*place, listed)))
            for place, listed in zip(places, from_list, strict=True)
        ]
        for block in parts[: (0, 1, 1, 4)[self.chroma]]:
            mode = block.luma_mode or PLANAR
            if cabac.bin("chroma_mode"):
                fixed = (PLANAR, 26, 10, DC)[cabac.bypass(2)]
                mode, block.chroma_follows_luma = 34 if fixed == mode else fixed, False
            for sharer in [block] if self.chroma == 3 else parts:
                sharer.chroma_mode = MODE_AT_422[mode] if self.chroma == 2 else mode
        self.max_depth, self.splits_root = self.sps.depth_intra + split, split
        self.write_transform_tree(x, y, log2_size, 0, [[True], [True]])

    def write_luma_mode(self, x: int, y: int, from_list: bool) -> int:
        blocks = self.blocks.get((x - 4, y)), self.blocks[x, y - 4] if y % (1 << self.sps.log2_ctb) else None
        left, above = (DC if block is None or block.luma_mode is None else block.luma_mode for block in blocks)
        if left != above:
            probable = [left, above, next(mode for mode in (PLANAR, DC, 26) if mode not in (left, above))]
        else:
            probable = [PLANAR, DC, 26] if left <= DC else [left, 2 + (left + 29) % 32, 2 + (left - 1) % 32]
        if from_list:
            return probable[self.cabac.unary(self.random.randint(0, 2), 2)]
        return [mode for mode in range(35) if mode not in probable][self.cabac.bypass(5)]

    def write_partition(self, log2_size: int) -> int:
        """Returns the number of partitions."""
        cabac = self.cabac
        if cabac.bin("part_mode", 0.4):
            return 1
        in_rows = cabac.bin("part_mode", 0.5, 1)
        if log2_size == self.sps.log2_min_cb:
            return 2 if in_rows or log2_size == 3 or cabac.bin("part_mode", 0.5, 2) else 4
        if self.sps.amp and not cabac.bin("part_mode", 0.4, 3):
            cabac.bypass(1)
        return 2

    def write_merge_index(self) -> None:
        count = self.header.merge_candidates
        self.cabac.unary(self.random.randrange(count), count - 1, "merge_idx", (0,))

    def write_prediction(self, log2_cu_size: int, is_small: bool) -> bool:
        """Returns merge_flag."""
        cabac, sizes = self.cabac, self.header.list_sizes
        if cabac.bin("merge"):
            self.write_merge_index()
            return True
        both = len(sizes) == 2 and not is_small and cabac.bin("inter_pred_idc", 0.5, self.sps.log2_ctb - log2_cu_size)
        for side in [0, 1] if both else [len(sizes) == 2 and cabac.bin("inter_pred_idc", 0.5, 4)]:
            cabac.unary(self.random.randrange(sizes[side]), sizes[side] - 1, "ref_idx", (0, 1))
            if not (both and side == 1 and self.header.mvd_l1_zero):
                self.write_motion_difference()
            cabac.bin("mvp")
        return False

    def write_motion_difference(self) -> None:
        components = self.cabac.bin("mvd_greater0") + self.cabac.bin("mvd_greater0")
        for large in [self.cabac.bin("mvd_greater1") for _ in range(components)]:
            if large:
                self.cabac.exp_golomb(self.random.randrange(self.random.choices((8, 400, 32766), (60, 6, 1))[0]), 1)
            self.cabac.bypass(1)

    def write_transform_tree(self, x: int, y: int, log2_size: int, depth: int, flags: ChromaFlags) -> None:
        cabac, block = self.cabac, self.blocks[x, y]
        split = log2_size > self.sps.log2_max_tb or (depth == 0 and self.splits_root)
        if not split and log2_size > self.sps.log2_min_tb and depth < self.max_depth:
            split = cabac.bin("split_transform", 0.4, 5 - log2_size)
        owns_chroma = log2_size > 2 or self.chroma == 3
        if owns_chroma:
            count = 0 if self.chroma == 0 else 2 if self.chroma == 2 and (not split or log2_size == 3) else 1
            chance = self.coded_chance + 0.3 * split
            flags = [[any(plane) and cabac.bin("cbf_chroma", chance, depth) for _ in range(count)] for plane in flags]
        if split:
            for left, top in quarters(x, y, log2_size):
                self.write_transform_tree(left, top, log2_size - 1, depth + 1, flags)
            return
        has_chroma = any(map(any, flags))
        inferred = block.luma_mode is None and depth == 0 and not has_chroma
        has_luma = inferred or cabac.bin("cbf_luma", self.coded_chance, depth == 0)
        self.write_quantiser(has_luma or has_chroma, has_chroma)
        if has_luma:
            Residual(cabac, self.pps, log2_size, False).write(block.luma_mode, self.lossless)
        for plane in range(2 if owns_chroma or x & y & 4 else 0):
            if self.pps.cross_component and has_luma and block.chroma_follows_luma:
                increments = tuple(range(4 * plane, 4 * plane + 4))
                if cabac.unary(self.random.randint(0, 4), 4, "res_scale", increments):
                    cabac.bin("res_scale_sign", 0.5, plane)
            for _ in range(sum(flags[plane])):
                residual = Residual(cabac, self.pps, max(2, log2_size - self.sps.shift_x), True)
                residual.write(block.chroma_mode, self.lossless)

    def write_quantiser(self, has_residual: bool, has_chroma: bool) -> None:
        cabac = self.cabac
        if self.awaits_qp_delta and has_residual:
            self.awaits_qp_delta = False
            delta = self.random.randint(0, 25 + self.pps.qp_offset // 2 if self.random.random() < 0.1 else 2)
            if cabac.unary(min(delta, 5), 5, "qp_delta", (0, 1, 1, 1, 1)) == 5:
                cabac.exp_golomb(delta - 5, 0)
            cabac.bypass(delta > 0)
        if self.awaits_chroma_offset and has_chroma and not self.lossless:
            self.awaits_chroma_offset = False
            if cabac.bin("chroma_qp_offset"):
                count = self.pps.chroma_qp_offsets
                cabac.unary(self.random.randrange(count), count - 1, "chroma_qp_offset_idx", (0,) * 5)
