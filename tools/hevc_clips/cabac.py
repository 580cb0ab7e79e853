"""The arithmetic encoder of H.265 9.3.5, and the contexts of 9.3.2.2."""

from bits import Bits

# fmt: off
LPS_RANGE = (
    (128, 128, 128, 123, 116, 111, 105, 100, 95, 90, 85, 81, 77, 73, 69, 66, 62, 59, 56, 53, 51, 48, 46, 43, 41, 39, 37,
     35, 33, 32, 30, 29, 27, 26, 24, 23, 22, 21, 20, 19, 18, 17, 16, 15, 14, 14, 13, 12, 12, 11, 11, 10, 10, 9, 9, 8, 8,
     7, 7, 7, 6, 6, 6),
    (176, 167, 158, 150, 142, 135, 128, 122, 116, 110, 104, 99, 94, 89, 85, 80, 76, 72, 69, 65, 62, 59, 56, 53, 50, 48,
     45, 43, 41, 39, 37, 35, 33, 31, 30, 28, 27, 26, 24, 23, 22, 21, 20, 19, 18, 17, 16, 15, 14, 14, 13, 12, 12, 11, 11,
     10, 9, 9, 9, 8, 8, 7, 7),
    (208, 197, 187, 178, 169, 160, 152, 144, 137, 130, 123, 117, 111, 105, 100, 95, 90, 86, 81, 77, 73, 69, 66, 63, 59,
     56, 54, 51, 48, 46, 43, 41, 39, 37, 35, 33, 32, 30, 29, 27, 26, 25, 23, 22, 21, 20, 19, 18, 17, 16, 15, 15, 14, 13,
     12, 12, 11, 11, 10, 10, 9, 9, 8),
    (240, 227, 216, 205, 195, 185, 175, 166, 158, 150, 142, 135, 128, 122, 116, 110, 104, 99, 94, 89, 85, 80, 76, 72,
     69, 65, 62, 59, 56, 53, 50, 48, 45, 43, 41, 39, 37, 35, 33, 31, 30, 28, 27, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16,
     15, 14, 14, 13, 12, 12, 11, 11, 10, 9),
)
STATE_AFTER_LPS = (
    0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24,
    24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37,
    38, 38,
)
LAST_PREFIX = (
    110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63,
    125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108,
    125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93,
)
# initValue, for initType 0, then 1, then 2. It is 154 for the elements that are not here.
INIT_VALUES = {
    "sao_merge": (153,) * 3,
    "sao_type": (200, 185, 160),
    "split_cu": (139, 141, 157, 107, 139, 126, 107, 139, 126),
    "skip": (197, 185, 201) * 3,
    "pred_mode": (0, 149, 134),
    "part_mode": (184, 0, 0, 0, 154, 139, 154, 154, 154, 139, 154, 154),
    "prev_intra_luma_pred": (184, 154, 183),
    "chroma_mode": (63, 152, 152),
    "root_cbf": (79,) * 3,
    "merge": (0, 110, 154),
    "merge_idx": (0, 122, 137),
    "inter_pred_idc": (95, 79, 63, 31, 31) * 3,
    "ref_idx": (153,) * 6,
    "mvp": (168,) * 3,
    "mvd_greater0": (0, 140, 169),
    "mvd_greater1": (198,) * 3,
    "split_transform": (153, 138, 138, 124, 138, 94, 224, 167, 122),
    "cbf_luma": (111, 141, 153, 111, 153, 111),
    "cbf_chroma": (94, 138, 182, 154, 154, 149, 107, 167, 154, 154, 149, 92, 167, 154, 154),
    "transform_skip": (139,) * 6,
    "rdpcm": (139,) * 6,
    "rdpcm_direction": (139,) * 6,
    "last_x": LAST_PREFIX,
    "last_y": LAST_PREFIX,
    "coded_sub_block": (91, 171, 134, 141, 121, 140, 61, 154, 121, 140, 61, 154),
    "significant": (
        111, 111, 125, 110, 110, 94, 124, 108, 124, *(107, 125, 141, 179, 153, 125) * 3,
        140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111, 141, 111,
        155, 154, 139, 153, 139, 123, 123, 63, 153, *(166, 183, 140, 136, 153, 154) * 3,
        170, 153, 123, 123, 107, 121, 107, 121, 167, 151, 183, 140, 151, 183, 140, 140, 140,
        170, 154, 139, 153, 139, 123, 123, 63, 124, *(166, 183, 140, 136, 153, 154) * 3,
        170, 153, 138, 138, 122, 121, 122, 121, 167, 151, 183, 140, 151, 183, 140, 140, 140,
    ),
    "greater1": (
        140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152,
        140, 179, 166, 182, 140, 227, 122, 197,
        154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 137,
        169, 194, 166, 167, 154, 167, 137, 182,
        154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 122,
        169, 208, 166, 167, 154, 152, 167, 182,
    ),
    "greater2": (138, 153, 136, 167, 152, 152, 107, 167, 91, 122, 107, 167, 107, 167, 91, 107, 107, 167),
}
# fmt: on


class Cabac:
    def __init__(self, bits: Bits, init_type: int, qp: int) -> None:
        self.bits = bits
        self.init_type = init_type
        self.qp = min(max(qp, 0), 51)
        # (pStateIdx, valMps) of the contexts that have been used, and StatCoeff under the name "rice".
        self.contexts: dict[tuple[str, int], tuple[int, int]] = {}
        # The whole code so far is one number, so carries need no care.
        self.low, self.range, self.length = 0, 510, 9

    def initial_state(self, name: str, increment: int) -> tuple[int, int]:
        values = INIT_VALUES.get(name)
        value = values[len(values) // 3 * self.init_type + increment] if values else 154
        state = min(max((((value >> 4) * 5 - 45) * self.qp >> 4) + ((value & 15) << 3) - 16, 1), 126)
        return (63 - state, 0) if state <= 63 else (state - 64, 1)

    def bin(self, name: str, chance: float = 0.5, increment: int = 0) -> bool:
        """Draws a bin and writes it. True and False are chances too."""
        value = self.bits.random.random() < chance
        state, probable = self.contexts.get((name, increment)) or self.initial_state(name, increment)
        lps_range = LPS_RANGE[self.range >> 6 & 3][state]
        self.range -= lps_range
        if value == probable:
            self.contexts[name, increment] = min(state + 1, 62), probable
        else:
            self.contexts[name, increment] = STATE_AFTER_LPS[state], probable ^ (state == 0)
            self.low, self.range = self.low + self.range, lps_range
        self.renormalise()
        return value

    def renormalise(self) -> None:
        shift = 9 - self.range.bit_length()
        self.low, self.range, self.length = self.low << shift, self.range << shift, self.length + shift

    def bypass(self, count: int, value: int | None = None) -> int:
        value = self.bits.random.getrandbits(count) if value is None else value
        self.low = (self.low << count) + value * self.range
        self.length += count
        return value

    def unary(self, value: int, most: int, name: str = "", increments: tuple[int, ...] = ()) -> int:
        """Truncated unary. The bins beyond `increments` bypass the contexts."""
        for index in range(min(value + 1, most)):
            if index < len(increments):
                self.bin(name, index < value, increments[index])
            else:
                self.bypass(1, index < value)
        return value

    def exp_golomb(self, value: int, order: int, longest: int = 32, escape_bits: int = 0) -> None:
        ones = self.unary(min(((value >> order) + 1).bit_length() - 1, longest), longest)
        self.bypass(escape_bits if ones == longest else order + ones, value - ((1 << ones) - 1 << order))

    def terminate(self, value: bool) -> bool:
        """A one ends the arithmetic code at a byte; another code may follow."""
        self.range -= 2
        if value:
            self.bits.u(self.length - 1, self.low + self.range >> 1)
            self.bits.align()
            self.low, self.range, self.length = 0, 510, 9
        self.renormalise()
        return value
