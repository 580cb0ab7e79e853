import numpy as np
import pytest
from videos import HEVC, open_video

from warpdec import samplers

DECODER = open_video(HEVC)


def indices_of(clips):
    indices = np.rint(clips.pts_seconds * 25).astype(int)
    assert np.array_equal(clips.data, DECODER[:][indices])
    return indices.tolist()


def test_regular_indices():
    clips = samplers.clips_at_regular_indices(DECODER, num_clips=3, num_frames_per_clip=2, num_indices_between_frames=5)
    assert indices_of(clips) == [[0, 5], [47, 52], [94, 99]]


def test_regular_timestamps():
    clips = samplers.clips_at_regular_timestamps(
        DECODER, seconds_between_clip_starts=1.5, num_frames_per_clip=2, seconds_between_frames=0.25
    )
    assert indices_of(clips) == [[0, 6], [37, 43], [75, 81]]


def test_random_clips_stay_in_their_range():
    by_index = samplers.clips_at_random_indices(DECODER, num_clips=80, sampling_range_start=-5, num_frames_per_clip=4)
    assert {tuple(clip) for clip in indices_of(by_index)} == {(95, 96, 97, 98), (96, 97, 98, 99)}
    by_time = samplers.clips_at_random_timestamps(
        DECODER, num_clips=80, sampling_range_start=1, sampling_range_end=1.08
    )
    assert {tuple(clip) for clip in indices_of(by_time)} == {(25,), (26,)}


def test_policies():
    late = {"sampling_range_start": 97, "sampling_range_end": 98, "num_frames_per_clip": 5}
    assert indices_of(samplers.clips_at_regular_indices(DECODER, **late)) == [[97, 98, 99, 99, 99]]
    assert indices_of(samplers.clips_at_regular_indices(DECODER, **late, policy="wrap")) == [[97, 98, 99, 97, 98]]
    with pytest.raises(ValueError, match="past the video's end"):
        samplers.clips_at_regular_indices(DECODER, **late, policy="error")


@pytest.mark.parametrize(
    "option", [{"num_clips": 0}, {"num_frames_per_clip": 0}, {"sampling_range_start": 100}, {"policy": "pad"}], ids=str
)
@pytest.mark.parametrize("sampler", [samplers.clips_at_random_indices, samplers.clips_at_random_timestamps])
def test_bad_arguments(sampler, option):
    with pytest.raises(ValueError, match=r"must be|no clip can start"):
        sampler(DECODER, **option)
