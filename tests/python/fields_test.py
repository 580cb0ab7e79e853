"""weave and deinterlace, against the command's."""

import os
import pickle
import subprocess

import numpy as np
import pytest
from videos import CLIPS

import warpdec

CLIP = CLIPS / "fields.265"
PLANES = {"pixel_format": "yuv", "use_torch": False}


def luma_by_command(option):
    data = subprocess.check_output([os.environ["WARPDEC"], "decode", CLIP, option, "-o", "-"])
    return np.frombuffer(data, np.uint8).reshape(13, 1, 144, 128)[:, :, :96]


def test_a_decoder_counts_and_seeks_woven_frames():
    wanted = luma_by_command("--weave")
    decoder = warpdec.VideoDecoder(CLIP, weave=True, **PLANES)
    assert (len(decoder), decoder.metadata.height, decoder.metadata.average_fps) == (13, 96, pytest.approx(25))
    assert np.array_equal(decoder.get_frames_at([12, 0, 5, 5]).data, wanted[[12, 0, 5, 5]])
    assert np.array_equal(decoder.get_frame_played_at(0.3).data, wanted[7])
    assert np.array_equal(list(decoder), wanted)
    assert np.array_equal(pickle.loads(pickle.dumps(decoder))[9], wanted[9])
    assert np.array_equal(warpdec.VideoDecoder(CLIP, weave=True, index=decoder.index, **PLANES)[3], wanted[3])
    assert len(warpdec.VideoDecoder(CLIP, index=decoder.index)) == 26


@pytest.mark.parametrize("option", ["weave", "deinterlace"])
def test_a_stream_gives_the_commands_frames(option):
    with warpdec.VideoStream(CLIP, **{option: True}, **PLANES) as stream:
        assert np.array_equal(list(stream), luma_by_command(f"--{option}"))


def test_a_loader_weaves():
    (batch,) = warpdec.ClipLoader([CLIP], lambda video: [len(video) - 1], weave=True, use_torch=False)
    assert np.array_equal(batch.data[0, 0], warpdec.VideoDecoder(CLIP, weave=True, use_torch=False)[12])


def test_progressive_video_stays_as_it_is():
    clip = CLIPS / "seek/open_gop.mp4"
    woven, plain = (warpdec.VideoDecoder(clip, weave=weave, **PLANES) for weave in (True, False))
    assert len(woven) == len(plain)
    assert np.array_equal(woven[70:73], plain[70:73])


def test_an_index_knows_where_frames_turn_into_fields():
    frames = CLIP.with_name("camera.265").read_bytes()
    before = len(warpdec.VideoDecoder(frames))
    mixed = frames + CLIP.read_bytes()
    index = warpdec.VideoDecoder(mixed).index
    decoder = warpdec.VideoDecoder(mixed, weave=True, index=index, **PLANES)
    assert len(decoder) == before + 13
    assert np.array_equal(decoder[before + 9], warpdec.VideoDecoder(CLIP, weave=True, **PLANES)[9])
