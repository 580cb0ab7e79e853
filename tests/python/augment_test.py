"""Flips, random crops, and transforms for each call."""

import pickle
import random

import numpy as np
import pytest
from videos import HEVC, VVC, open_video

from warpdec import _chance
from warpdec._geometry import Geometry, Size
from warpdec.samplers import clips_at_regular_indices
from warpdec.transforms import CenterCrop, RandomCrop, RandomResizedCrop, Resize
from warpdec.transforms import RandomHorizontalFlip as Across
from warpdec.transforms import RandomVerticalFlip as Down


@pytest.mark.parametrize("backend", ["cpu", "emulate"])
@pytest.mark.parametrize("order", ["NCHW", "NHWC"])
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_flips_mirror_the_plain_frames(backend, order, dtype):
    video = open_video(HEVC, backend=backend, dimension_order=order, output_dtype=dtype, transforms=[Resize((37, 51))])
    plain = video[:2]
    y, x = (2, 3) if order == "NCHW" else (1, 2)
    for flips, axes in (
        ([Across(1)], x),
        ([Down(1)], y),
        ([Down(1), Across(1)], (x, y)),
        ([Across(1)] * 2 + [Down(0)], ()),
    ):
        assert np.array_equal(video.get_frames_at([0, 1], transforms=flips).data, np.flip(plain, axes))
    assert np.array_equal(video[:2], plain), "a call's transforms are that call's alone"


def test_a_crop_after_a_flip_is_of_the_flipped_frame():
    video = open_video(HEVC)
    flipped = video[3][:, ::-1, ::-1]
    got = video.get_frame_at(3, transforms=[Across(1), Down(1), CenterCrop((31, 41))]).data
    assert np.array_equal(got, flipped[:, 16:47, 28:69])


def test_a_calls_transforms_follow_the_decoders():
    both = open_video(VVC, transforms=[Resize(80), CenterCrop(64)])
    video = open_video(VVC, transforms=[Resize(80)])
    crop = [CenterCrop(64)]
    assert np.array_equal(video.get_frames_in_range(2, 5, transforms=crop).data, both[2:5])
    assert np.array_equal(video.get_all_frames(fps=5, transforms=crop).data, both.get_all_frames(fps=5).data)
    assert np.array_equal(video.get_frame_played_at(0.1, transforms=crop).data, both.get_frame_played_at(0.1).data)
    assert video.get_frames_at([], transforms=crop).data.shape == (0, 3, 64, 64)


def test_a_sampler_draws_for_each_clip_and_a_constructor_once():
    random.seed(1)
    steps = [RandomCrop(32), Across()]
    same_frame = {"num_clips": 6, "num_frames_per_clip": 2, "sampling_range_start": 99, "sampling_range_end": 100}
    clips = clips_at_regular_indices(open_video(HEVC), **same_frame, transforms=steps).data
    assert np.array_equal(clips[:, 0], clips[:, 1])
    assert len({clip.tobytes() for clip in clips}) == 6
    video = open_video(HEVC, transforms=steps)
    clips = clips_at_regular_indices(pickle.loads(pickle.dumps(video)), **same_frame).data
    assert all(np.array_equal(clip[0], video[99]) for clip in clips)


@pytest.mark.parametrize("size", [Size(1920, 1080), Size(64, 200), Size(5, 4)])
def test_a_resized_crop_keeps_to_its_bounds(size):
    with _chance.seeded("1"):
        crops = [Geometry.plan(size, [RandomResizedCrop((20, 30), (0.1, 0.2), (0.5, 2))]) for _ in range(300)]
    for geometry in crops:
        left, top, width, height = geometry.crop
        assert geometry.window == (0, 0, 30, 20)
        assert 0 <= left < left + width <= size.width and 0 <= top < top + height <= size.height
        if size.width > 10:
            assert 0.095 < width * height / (size.width * size.height) < 0.21 and 0.48 < width / height < 2.1
    assert len({geometry.crop for geometry in crops}) > 20
    assert Geometry.plan(Size(400, 10), [RandomResizedCrop(8, (0.9, 1), (1, 2))]).crop == (190, 0, 20, 10)


def test_bad_transforms_are_refused():
    for make in (lambda: Across(2), lambda: RandomResizedCrop(8, (0, 1)), lambda: RandomResizedCrop(8, ratio=(2, 1))):
        with pytest.raises(ValueError, match="must be"):
            make()
    with pytest.raises(ValueError, match="needs RGB"):
        open_video(HEVC, pixel_format="nv12").get_frame_at(0, transforms=[Across(0)])


def test_key_frames_whole_floats_and_tiny_ranges():
    video = open_video(HEVC)
    assert video.key_frame_indices.tolist() == [0, 20, 40, 60, 80]
    assert video.key_frame_seconds == pytest.approx([0, 0.8, 1.6, 2.4, 3.2])
    assert np.array_equal(video.get_frames_at(np.linspace(0, 8, 3)).data, video[0:9:4])
    with pytest.raises(TypeError):
        video.get_frames_at([0.3])
    assert video.get_frames_played_in_range(0.4, 0.4 + 1e-12).pts_seconds.tolist() == [0.4]
