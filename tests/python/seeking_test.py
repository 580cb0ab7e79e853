"""Any index, in any order, gives the frame that a decode from the start gives."""

import csv
import random
import shutil

import numpy as np
import pytest
import warpdec
from videos import CLIPS, HEVC, VECTORS, md5_of, md5s_in_order, open_video, pictures_decoded

OWN = sorted(path for path in CLIPS.rglob("*") if path.suffix in {".265", ".266", ".mkv", ".mp4", ".ts"})
OWN.remove(CLIPS / "h264.mp4")
# Open groups, gradual refresh, long-term references, pictures that are not output, resampling, fields and layers.
SPREAD = {
    "vvc": ("RAP_", "GDR_A", "POUT_A", "LTRP_A", "RPR_A", "FIELD_A", "MNUT_A", "SUFAPS_A", "BUMP_A", "PPS_B", "POC_A"),
    "vvc-layers": ("OLS_A", "SPATSCAL_A"),
    "vvc-broadcast": ("",),
    "hevc": ("",),
    "everyday": ("",),
}
MOST_SAMPLES = 40_000_000  # in all frames of a stream that the quick run takes


def listed(folder):
    table = next(iter((VECTORS / folder).glob("*.tsv")), None)
    rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE) if table else []
    names = [row["file"] for row in rows if row.get("exit", "0") in "05" and row["file"].startswith(SPREAD[folder])]
    return [VECTORS / folder / name for name in names]


def check_any_order(path, requests):
    truth = md5s_in_order(path)
    decoder = open_video(path, pixel_format="yuv", on_damage="conceal", num_ffmpeg_threads=2)
    assert len(decoder) == len(truth) > 0
    chance = random.Random(path.name)
    for _ in range(requests):
        first = chance.randrange(len(truth))
        indices = range(first, len(truth), chance.choice((1, 1, 2, 7)))[: chance.choice((1, 1, 4))]
        for index in indices:
            assert md5_of(decoder.get_frame_at(index).planes) == truth[index], index
    rising = sorted({0, len(truth) - 1, *chance.choices(range(len(truth)), k=6)})
    video, writer = decoder._opened()  # a batch without its arrays, as sizes may differ
    assert [md5_of(writer.frame(picture, 0, 0).planes) for picture in video.pictures(rising)] == [
        truth[index] for index in rising
    ]
    assert np.all(np.diff(decoder._timeline.seconds) > 0)


@pytest.mark.parametrize("path", OWN, ids=lambda path: path.name)
def test_own_clips(path):
    check_any_order(path, 30)


@pytest.mark.skipif(not VECTORS.is_dir(), reason="there is no ../shared/vectors")
@pytest.mark.parametrize("path", [path for folder in SPREAD for path in listed(folder)], ids=lambda path: path.name)
def test_other_streams(path, request):
    about = open_video(path).metadata
    if about.width * about.height * about.num_frames > MOST_SAMPLES and not request.config.getoption("--large"):
        pytest.skip("it is large; ./run test --full takes it")
    check_any_order(path, 6)


def test_only_what_a_frame_depends_on_is_decoded():
    for index, pictures in ((60, 1), (64, 2), (62, 3), (61, 4), (72, 6)):
        decoder = open_video(HEVC)
        decoder[index]
        assert pictures_decoded(decoder) == pictures, index


@pytest.mark.parametrize("path", [HEVC, CLIPS / "seek/wrapping.ts", CLIPS / "random_access.266"], ids=lambda p: p.name)
def test_no_picture_is_decoded_twice(path):
    in_a_batch, in_order, in_pieces = (open_video(path) for _ in range(3))
    count = len(in_order)
    in_a_batch.get_frames_at(random.Random(1).sample([*range(count)] * 2, 2 * count))
    list(in_order)
    for start in range(0, count, 7):
        in_pieces[start : start + 7]
    assert [pictures_decoded(decoder) for decoder in (in_a_batch, in_order, in_pieces)] == [count] * 3


def test_a_stride_carries_on_from_frame_to_frame():
    one_by_one, batched = open_video(HEVC), open_video(HEVC)
    for index in range(0, 100, 3):
        one_by_one[index]
    batched[::3]
    assert pictures_decoded(one_by_one) == pictures_decoded(batched) < 100


def test_times_run_on_across_a_wrap_and_a_splice(tmp_path):
    spliced = tmp_path / "twice.ts"
    spliced.write_bytes((CLIPS / "seek/wrapping.ts").read_bytes() * 2)
    times = open_video(spliced, on_damage="conceal").get_all_frames().pts_seconds
    assert np.diff(times) == pytest.approx([0.04] * 199)
    check_any_order(spliced, 30)


def test_an_edit_list_hides_frames():
    trimmed = open_video(CLIPS / "seek/trimmed.mp4")
    assert len(trimmed) == 92
    assert np.array_equal(trimmed[0], open_video(HEVC)[8])


def test_a_file_that_changes_is_noticed(tmp_path):
    path = shutil.copy(CLIPS / "seek/wrapping.ts", tmp_path)
    decoder = open_video(path)
    with open(path, "r+b") as file:
        file.truncate(15_000)
    with pytest.raises(warpdec.UnreadableError, match="has changed"):
        decoder[90]
