"""Any index, in any order, gives the frame that a decode from the start gives."""

import random
import shutil

import numpy as np
import pytest
from any_order import check_any_order, other_streams
from videos import CLIPS, HEVC, VECTORS, open_video, pictures_decoded

import warpdec

OWN = sorted(path for path in CLIPS.rglob("*") if path.suffix in {".265", ".266", ".mkv", ".mp4", ".ts", ".webm"})
LARGEST_BYTES = 200_000


@pytest.mark.parametrize("path", OWN, ids=lambda path: path.name)
def test_own_clips(path):
    check_any_order(path, 30)


@pytest.mark.skipif(not VECTORS.is_dir(), reason="there is no ../shared/vectors")
@pytest.mark.parametrize("folder", ["everyday", "hevc"])
def test_small_files_of_other_encoders(folder):
    small = [path for path in other_streams(folder) if path.stat().st_size < LARGEST_BYTES]
    assert small
    for path in small:
        check_any_order(path, 4)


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


def test_damage_is_flagged_after_a_seek_as_in_order():
    whole = (CLIPS / "seek/wrapping.ts").read_bytes()
    for lost in range(30, len(whole) // 188, 17):
        content = whole[: 188 * lost] + whole[188 * (lost + 1) :]
        in_order = open_video(content, on_damage="conceal").get_all_frames()
        decoder = open_video(content, on_damage="conceal")
        for index in reversed(range(len(decoder))):
            frame = decoder.get_frame_at(index)
            assert frame.damaged == in_order.damaged[index], (lost, index)
            assert frame.damaged or np.array_equal(frame.data, in_order.data[index]), (lost, index)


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
