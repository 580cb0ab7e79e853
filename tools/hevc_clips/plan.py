"""Draws the order, types and reference picture sets of a sequence's pictures."""

from dataclasses import dataclass, field
from random import Random

TRAIL_N, TRAIL_R, RADL_R, RASL_R = 0, 1, 7, 9
BLA_W_LP, BLA_W_RADL, BLA_N_LP, IDR_W_RADL, IDR_N_LP, CRA = range(16, 22)
GROUP = 4  # pictures, at most, from one of temporal layer 0 to the next
MOST_REFERENCES = 7

# (difference in order count, whether the picture uses it): those before it, then those after it, nearest first.
ShortTermSet = list[tuple[int, bool]]


@dataclass
class Picture:
    poc: int
    kind: int  # nal_unit_type
    temporal_id: int = 0
    follows_end: bool = False  # of a sequence
    short_term: ShortTermSet = field(default_factory=list)
    long_term: list[tuple[int, bool]] = field(default_factory=list)  # (order count, used), falling

    @property
    def is_irap(self) -> bool:
        return self.kind >= BLA_W_LP

    @property
    def is_idr(self) -> bool:
        return self.kind in (IDR_W_RADL, IDR_N_LP)


def in_set_order(entries: ShortTermSet) -> ShortTermSet:
    return sorted(entries, key=lambda entry: (entry[0] > 0, abs(entry[0])))


def draw_group(random: Random, anchor: Picture, stride: int, sub_layers: int) -> list[Picture]:
    """The anchor, then the pictures that come just before it in output order."""
    size = 1 if anchor.kind in (IDR_N_LP, BLA_N_LP) else random.randint(1, GROUP)
    decodable = random.randint(0, size) if anchor.kind in (CRA, BLA_W_LP) else size
    others = []
    for back in range(1, size):
        kind = TRAIL_R if not anchor.is_irap else RADL_R if back <= decodable else RASL_R
        others.append(Picture(anchor.poc - back * stride, kind - (random.random() < 0.3), random.randrange(sub_layers)))
    random.shuffle(others)
    return [anchor, *others]


def draw_references(random: Random, pictures: list[Picture], long_term: bool) -> None:
    kept: list[Picture] = []
    marked: set[int] = set()
    irap = pictures[0]
    for picture in pictures:
        kept = [other for other in kept if other is irap or random.random() < 0.9]
        if picture.kind <= TRAIL_R or picture.is_irap:
            kept = [other for other in kept if other.poc >= irap.poc]
        irap = picture if picture.is_irap else irap
        while len(kept) > MOST_REFERENCES:
            kept.pop(random.randrange(len(kept)))
        for other in sorted(kept, key=lambda other: -other.poc):
            decodable = other is irap or (other.kind == RADL_R and pictures.index(other) > pictures.index(irap))
            usable = not picture.is_irap and other.temporal_id <= picture.temporal_id
            used = usable and (decodable or picture.kind | 1 != RADL_R) and random.random() < 0.85
            if long_term and other.poc < min(later.poc for later in pictures[pictures.index(picture) :]):
                marked |= {other.poc} if random.random() < 0.2 else set()
            if other.poc in marked:
                picture.long_term.append((other.poc, used))
            else:
                picture.short_term.append((other.poc - picture.poc, used))
        picture.short_term = in_set_order(picture.short_term)
        if picture.is_irap or picture.kind % 2 == 1:
            kept.append(picture)


def draw_pictures(random: Random, count: int, stride: int, sub_layers: int, long_term: bool) -> list[Picture]:
    """From an IDR picture to the next."""
    pictures = draw_group(random, Picture(0, random.choice((IDR_W_RADL, IDR_N_LP))), stride, sub_layers)
    poc = 0
    while len(pictures) < count:
        poc += GROUP * stride
        kind = random.choice((CRA, CRA, CRA, BLA_W_LP, BLA_W_RADL, BLA_N_LP)) if random.random() < 0.25 else TRAIL_R
        pictures += draw_group(random, Picture(poc, kind), stride, sub_layers)
    draw_references(random, pictures, long_term)
    return pictures
