"""Each frame has the SEI messages of its own picture, in whatever order the frames are asked for."""

import pickle
import random

import pytest
from sei_clip import UUID, captions, messages, write_clip
from videos import CLIPS, open_video

import warpdec


def picture_of(frame):
    (marker,) = [one.payload for one in frame.sei.messages if one.payload.startswith(UUID)]
    return marker[-1]


@pytest.mark.parametrize("name", ["clip.265", "clip.266"])
def test_messages_follow_their_pictures(tmp_path, name):
    clip = write_clip(tmp_path / name)
    frames = list(warpdec.VideoStream(clip, use_torch=False).frames())
    order = [picture_of(frame) for frame in frames]
    assert sorted(order) == list(range(len(frames))) and (order == sorted(order)) == (name == "clip.265")
    for frame, index in zip(frames, order, strict=True):
        assert [(one.type, one.payload) for one in frame.sei.messages if not one.suffix][-4:] == messages(index)
        assert frame.sei.captions == captions(index)
        assert frame.sei.timecodes == (warpdec.Timecode(1, 2, 3, index % 25, False),)
        assert frame.sei.hdr10_plus == warpdec.Hdr10Plus(
            400,
            ((1000 + index) / 10, 200, 300),
            50,
            {50: 10, 99: 90},
            0.007,
            (17 / 4095, 64 / 4095),
            (256 / 1023, 768 / 1023),
        )
    decoder = open_video(clip)
    for place in random.Random(1).sample(range(len(frames)), 8):
        assert pickle.loads(pickle.dumps(decoder.get_frame_at(place))).sei == frames[place].sei


def test_a_suffix_message_is_kept():
    hashes = open_video(CLIPS / "screen.266").get_frame_at(2).sei.messages
    assert (132, True) in [(one.type, one.suffix) for one in hashes]


def test_a_message_that_is_cut_short_stays_raw(tmp_path):
    cut = [(kind, payload[:length]) for kind, payload in messages(0)[:3] for length in range(1, len(payload) - 2)]
    frame = open_video(write_clip(tmp_path / "clip.265", lambda _: cut)).get_frame_at(1)
    assert [(one.type, one.payload) for one in frame.sei.messages if not one.suffix] == cut
    assert (frame.sei.captions, frame.sei.timecodes, frame.sei.hdr10_plus, frame.damaged) == (b"", (), None, False)


def test_filler_and_floods_are_left_out(tmp_path):
    flood = [(3, b"\xff" * 1000), (5, UUID + b"\x01" * 300_000), *messages(1), *[(200, b"\x01" * 1000)] * 400]
    clip = write_clip(tmp_path / "clip.265", lambda index: flood if index == 1 else messages(index))
    sei = open_video(clip).get_frame_at(1).sei
    assert sei.captions == captions(1) and 3 not in {one.type for one in sei.messages}
    assert 200_000 < sum(len(one.payload) for one in sei.messages) <= 256 << 10
