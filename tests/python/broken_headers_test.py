"""Whatever a flipped bit does to the first headers, Python gives frames or one of warpdec's own errors."""

import contextlib
import random

import pytest
from videos import CLIPS, open_video

import warpdec


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("layers/three_views.265", {"view": "all"}),
        ("layers/alpha.265", {"pixel_format": "rgba"}),
        ("layers/alpha.266", {"pixel_format": "rgba"}),
        ("grain.265", {"film_grain": True}),
        ("grain.266", {"film_grain": True}),
    ],
)
def test_seeded_flips(name, options):
    clip, chance = (CLIPS / name).read_bytes(), random.Random(1)
    starts = [at + 3 for at in range(len(clip)) if clip.startswith(b"\0\0\1", at)][:16]
    gave_frames = False
    for _ in range(100):
        harmed = bytearray(clip)
        harmed[chance.choice(starts) + chance.randrange(24)] ^= 1 << chance.randrange(8)
        with contextlib.suppress(warpdec.Error):
            decoder = open_video(harmed, on_damage="conceal", **options)
            assert len(decoder[:4]) == min(len(decoder), 4)
            gave_frames = True
    assert gave_frames


@pytest.mark.filterwarnings("ignore")
def test_a_stream_without_a_frame_is_empty_and_damaged():
    units = (CLIPS / "layers/alpha.266").read_bytes().split(b"\0\0\1")
    first_sps = next(unit for unit in units[1:] if unit[1] >> 3 == 15)
    decoder = open_video(b"\0\0\1".join(unit for unit in units if unit[:2] != first_sps[:2]))
    assert len(decoder) == 0
    with pytest.raises(warpdec.DamagedError, match="SPS 0 is missing"):
        list(decoder)
