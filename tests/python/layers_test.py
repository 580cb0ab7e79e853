"""Views and alpha as arrays. tests/cli/stereo_alpha_test.py holds the samples to those of other programs."""

import csv
import pickle

import numpy as np
import pytest
from videos import CLIPS, HEVC, md5_of, open_video

import warpdec
from warpdec.samplers import clips_at_regular_indices
from warpdec.transforms import CenterCrop, Normalize, RandomHorizontalFlip, Resize

LAYERS = CLIPS / "layers"
STEREO, ALPHA = LAYERS / "stereo.mp4", LAYERS / "alpha.265"
with (LAYERS / "expected.tsv").open() as table:
    ROWS = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}


def test_both_views_are_exact():
    video = open_video(STEREO, view="all", pixel_format="yuv")
    assert (video.metadata.num_views, video.metadata.left_view, video.metadata.alpha) == (2, 0, None)
    frames = list(video.get_all_frames())
    for view, column in enumerate(("md5", "md5_with_option")):
        assert md5_of(plane[view] for frame in frames for plane in frame.planes) == ROWS[STEREO.name][column]


@pytest.mark.parametrize("order", ["NCHW", "NHWC"])
def test_all_views_are_stacked_in_each_frame(order):
    indices = [69, 3, 40, 3]
    left, right, both = (open_video(STEREO, view=view, dimension_order=order) for view in (0, 1, "all"))
    expected = np.stack([video.get_frames_at(indices).data for video in (left, right)], 1)
    assert not np.array_equal(expected[:, 0], expected[:, 1])
    assert np.array_equal(both.get_frames_at(indices).data, expected)
    assert np.array_equal(both[40], expected[2])
    assert np.array_equal(pickle.loads(pickle.dumps(both))[69], expected[0])
    assert clips_at_regular_indices(both, num_clips=3, num_frames_per_clip=4).data.shape == (3, 4, *expected.shape[1:])


def test_three_views_are_stacked_too():
    path = LAYERS / "three_views.265"
    assert np.array_equal(open_video(path, view="all")[:], np.stack([open_video(path, view=n)[:] for n in range(3)], 1))


def test_an_index_serves_each_view():
    assert np.array_equal(
        open_video(STEREO, view=1, index=open_video(STEREO).index)[50], open_video(STEREO, view=1)[50]
    )


def test_one_view_is_a_stack_of_one():
    assert np.array_equal(open_video(HEVC, view="all")[5], open_video(HEVC)[5][None])


@pytest.mark.parametrize("backend", ["cpu", "reference", "emulate"])
def test_rgba_is_rgb_and_the_alpha_plane(backend):
    video = open_video(ALPHA, pixel_format="rgba", backend=backend)
    assert video.metadata.alpha == "straight"
    rgba = video[:]
    assert np.array_equal(rgba[:, :3], open_video(ALPHA)[:])
    frames = zip(open_video(ALPHA, pixel_format="yuv").get_all_frames(), rgba[:, 3], strict=True)
    assert (
        md5_of(plane for frame, alpha in frames for plane in (*frame.planes, alpha))
        == ROWS[ALPHA.name]["md5_with_option"]
    )


def test_alpha_moves_with_the_colours_and_is_not_normalised():
    whole = open_video(ALPHA, pixel_format="rgba")[20]
    steps = [CenterCrop((40, 60)), RandomHorizontalFlip(1.0), Normalize([0.5] * 3, [0.25] * 3)]
    options = {"transforms": steps, "output_dtype": "float32", "dimension_order": "NHWC"}
    rgba = open_video(ALPHA, pixel_format="rgba", **options)[20]
    assert np.array_equal(rgba[..., :3], open_video(ALPHA, **options)[20])
    assert np.allclose(rgba[..., 3], whole[3, 14:54, 20:80][:, ::-1] / 255, atol=1e-4)
    half = open_video(ALPHA, pixel_format="rgba", transforms=[Resize((34, 50))])[20]
    assert np.abs(half[3] - whole[3].reshape(34, 2, 50, 2).mean((1, 3))).mean() < 2


def test_a_stream_gives_the_same():
    for path, options in ((STEREO, {"view": "all"}), (STEREO, {"view": 1}), (ALPHA, {"pixel_format": "rgba"})):
        frames = np.stack(list(warpdec.VideoStream(path, use_torch=False, **options)))
        assert np.array_equal(frames, open_video(path, **options)[:])


@pytest.mark.parametrize("opener", [warpdec.VideoDecoder, warpdec.VideoStream])
def test_what_is_not_there_is_refused_at_once(opener):
    with pytest.raises(warpdec.UnsupportedError, match="no view 2"):
        opener(STEREO, view=2)
    with pytest.raises(warpdec.UnsupportedError, match="no alpha"):
        opener(STEREO, pixel_format="rgba")
    for view in ("left", -1, 1.0, True, None, 1 << 40):
        with pytest.raises(ValueError, match="view must be"):
            opener(STEREO, view=view)
