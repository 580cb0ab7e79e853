"""warpdec.inspect. The MD5s are of what the reference decoders, VTM 23.13 and HM 18.0, hold for each cell."""

import hashlib

import numpy as np
import pytest
from videos import CLIPS, open_video

import warpdec

VVC = CLIPS / "slow_8bit.266"
HEVC = CLIPS / "hevc" / "weighted_b.265"

# How those of motion in 1/16 samples, reference distances and QP start. The first two leave out GPM, which we give by
# partition and VTM by list.
MD5S = {
    "slow_8bit.266": ["84629a9f", "791beb34", "cc86e72c"],
    "random_access.266": ["78d80627", "2f177c8b", "61286efe"],
    "screen.266": ["9ce09583", "85de1cda", "9359d9a8"],
    "hevc/main.265": ["cc30de8f", "e3f9f6bc", "8d52248a"],
    "hevc/quantisation.265": ["5399108f", "badaeada", "0af06d81"],
}


@pytest.mark.parametrize("clip", MD5S)
def test_arrays(clip):
    digests = [hashlib.md5() for _ in range(3)]
    for frame in warpdec.inspect(CLIPS / clip):
        kept = ~frame.uses("gpm")
        arrays = (frame.motion[kept] * 16).astype("<i4"), frame.reference_distances[kept].astype("<i4"), frame.qp
        for digest, array in zip(digests, arrays, strict=True):
            digest.update(array.tobytes())
        for mode in range(7):
            assert np.array_equal(frame.modes == mode, frame.uses(warpdec.TOOLS[mode]))
    assert [digest.hexdigest()[:8] for digest in digests] == MD5S[clip]


def test_a_frame_describes_itself_after_the_video_is_gone():
    frame = list(warpdec.inspect(VVC.read_bytes()))[2]
    assert (frame.index, frame.poc, frame.type, frame.nal_type, frame.slice_qp) == (2, 2, "B", "RADL", 42)
    assert frame.references == ([1, 3], [3, 7])
    assert frame.motion.shape == (36, 44, 2, 2)
    assert np.array_equal(frame.rgb, open_video(VVC, dimension_order="NHWC")[2])


def test_every_cell_of_a_partition_has_a_reference():
    cells = np.concatenate([frame.reference_distances[frame.uses("gpm")] for frame in warpdec.inspect(VVC)])
    assert set(map(tuple, (cells != 0).tolist())) == {(True, False), (False, True), (True, True)}


def test_parsing_alone_changes_only_the_motion_of_vvc():
    for clip in (VVC, HEVC):
        pairs = list(zip(warpdec.inspect(clip), warpdec.inspect(clip, parse_only=True), strict=True))
        assert all(np.array_equal(a.qp, b.qp) and np.array_equal(a.modes, b.modes) for a, b in pairs)
        assert all(np.array_equal(a.motion, b.motion) for a, b in pairs) == (clip == HEVC)
    with pytest.raises(ValueError, match="parse_only"):
        _ = pairs[0][1].rgb


def test_the_gpu_refines_motion_as_the_cpu_does():
    try:
        emulated = list(warpdec.inspect(CLIPS / "screen.266", backend="emulate"))
    except warpdec.UnsupportedError:
        pytest.skip("this build has no emulator")
    for ours, theirs in zip(warpdec.inspect(CLIPS / "screen.266"), emulated, strict=True):
        assert np.array_equal(ours.motion, theirs.motion)


def test_errors():
    with pytest.raises(warpdec.UnreadableError):
        warpdec.inspect(CLIPS / "absent.266")
    with pytest.raises(ValueError, match="tool"):
        next(warpdec.inspect(VVC)).uses("magic")
    data = VVC.read_bytes()
    damaged = data[:1500] + b"\x55" * 100 + data[1600:]
    with pytest.raises(warpdec.DamagedError):
        list(warpdec.inspect(damaged))
    assert all(frame.damaged and frame.modes.max() < 7 for frame in warpdec.inspect(damaged, on_damage="conceal"))
