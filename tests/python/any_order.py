"""Checks that any index, in any order, gives the frame that a decode from the start gives."""

import csv
import random

import numpy as np
from videos import VECTORS, md5_of, md5s_in_order, open_video

# Open groups, gradual refresh, long-term references, pictures that are not output, resampling, fields and layers.
SPREAD = {
    "vvc": ("RAP_", "GDR_A", "POUT_A", "LTRP_A", "RPR_A", "FIELD_A", "MNUT_A", "SUFAPS_A", "BUMP_A", "PPS_B", "POC_A"),
    "vvc-layers": ("OLS_A", "SPATSCAL_A"),
    "vvc-broadcast": ("",),
    "hevc": ("",),
    "everyday": ("",),
}


def other_streams(folder):
    table = next(iter((VECTORS / folder).glob("*.tsv")), None)
    rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE) if table else []
    names = [row["file"] for row in rows if row.get("exit", "0") in "05" and row["file"].startswith(SPREAD[folder])]
    return [VECTORS / folder / name for name in names]


def check_any_order(path, requests):
    truth = md5s_in_order(path)
    decoder = open_video(path, pixel_format="yuv", on_damage="conceal", num_ffmpeg_threads=2)
    assert len(decoder) == len(truth) > 0, path
    chance = random.Random(path.name)
    for _ in range(requests):
        first = chance.randrange(len(truth))
        indices = range(first, len(truth), chance.choice((1, 1, 2, 7)))[: chance.choice((1, 1, 4))]
        for index in indices:
            assert md5_of(decoder.get_frame_at(index).planes) == truth[index], (path, index)
    rising = sorted({0, len(truth) - 1, *chance.choices(range(len(truth)), k=6)})
    video, writer = decoder._opened()  # a batch without its arrays, as sizes may differ
    assert [md5_of(writer.frame(picture, 0, 0).planes) for picture in video.pictures(rising)] == [
        truth[index] for index in rising
    ]
    assert np.all(np.diff(decoder._timeline.seconds) > 0)
