"""For any remux, join, cut or loss, in any order of access, each frame is right or flagged, and a shortfall is told."""

import os
import pickle
import random
import warnings

import numpy as np
import pytest
from containers import (
    CAMERA,
    OPEN_GOP,
    PACKET,
    VVC,
    camera_claiming,
    camera_in_full_range,
    decode,
    frames_of,
    packets_of,
    pid_of,
    remuxed,
    variable_rate,
)
from videos import md5_of, open_video

import warpdec

CASES = int(os.environ.get("WARPDEC_CONTAINER_CASES", "120"))
STATED_LENGTHS = ("-omit_video_pes_length", "0")
FORMS = [
    ("ts",),
    ("ts", *STATED_LENGTHS),
    ("ts", "-mpegts_start_pid", "0x123", "-output_ts_offset", "700"),
    ("m2ts",),
    ("mkv", "-cluster_time_limit", "150"),
    ("mkv", "-live", "1", "-cluster_time_limit", "150"),
    ("mp4", "-movflags", "faststart"),
    ("mp4", "-movflags", "frag_keyframe+empty_moov"),
]


class Case:
    """A file, and the frames that went into it."""

    def __init__(self, chance):
        self.chance = chance
        self.form = chance.choice(FORMS)
        clips = [chance.choice((CAMERA, OPEN_GOP, VVC))]
        self.content = remuxed(clips[0], *self.form)
        while self.form[0] == "ts" and chance.random() < 0.4:
            clips.append(VVC if clips[0] == VVC else chance.choice((CAMERA, OPEN_GOP)))
            self.content += remuxed(clips[-1], *chance.choice(FORMS[:3]))
        self.truth = [md5 for clip in clips for md5 in frames_of(clip)]
        harms = [None, self.cut, self.blank_the_tail]
        harms += {"ts": [self.repeat, self.lose, self.lose], "mkv": [self.break_a_cluster] * 2}.get(self.form[0], [])
        self.harm = chance.choice(harms)
        if self.harm:
            self.harm()

    @property
    def is_valid(self):
        return self.harm in (None, self.repeat)

    def place(self):
        """Inside a transport packet: a stream that ends between two pictures is a whole one."""
        at = self.chance.randrange(len(self.content) // 3, len(self.content) - 1)
        return at + (at % PACKET == 0 or at % 192 in (0, 1, 2, 3, 4)) * 5

    def cut(self):
        self.content = self.content[: self.place()]

    def blank_the_tail(self):
        self.content = self.content[: self.place()].ljust(len(self.content) + 4096, b"\0")

    def repeat(self):
        self.content = b"".join(packet * self.chance.choice((1, 1, 2)) for packet in packets_of(self.content))

    def lose(self):
        """Fewer packets of the video than its counter can tell, and neither a recording's first nor its last."""
        packets = packets_of(self.content)
        count = self.chance.choice((1, 1, 2, 7, 14))
        starts = [at for at, packet in enumerate(packets) if pid_of(packet) == 0 and packet[3] & 15 == 0]
        places = [at for at in range(len(packets) - 20) if all(not -20 < start - at < 20 for start in starts)]
        at = self.chance.choice(places)
        self.content = b"".join(packets[:at] + packets[at + count :])

    def break_a_cluster(self):
        at = self.content.rindex(
            b"\x1f\x43\xb6\x75", 0, self.chance.randrange(len(self.content) // 2, len(self.content))
        )
        self.content = self.content[:at] + bytes(8) + self.content[at + 8 :]


def is_in_order_among(some, whole):
    rest = iter(whole)
    return all(item in rest for item in some)


@pytest.mark.parametrize("seed", range(CASES))
def test_any_container(seed):
    chance = random.Random(seed)
    case = Case(chance)
    in_order = decode(case.content, "--threads", chance.choice((1, 3)), piped=chance.random() < 0.3)
    assert in_order.code in ((0,) if case.is_valid else (0, 5)), in_order.message
    assert is_in_order_among(in_order.unflagged, case.truth)
    assert in_order.code == 5 or in_order.frames == case.truth
    if not in_order.frames:
        return

    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        decoder = open_video(case.content, pixel_format="yuv", on_damage="warn")
        assert len(decoder) == len(in_order.frames)
        assert bool(told) if len(decoder) < len(case.truth) else not (told and case.is_valid)
        for _ in range(3):
            for index in chance.choices(range(len(decoder)), k=8):
                frame = decoder.get_frame_at(index)
                if index in in_order.damaged:
                    assert frame.damaged or md5_of(frame.planes) in case.truth
                else:
                    assert (md5_of(frame.planes), frame.damaged) == (in_order.frames[index], False)
            decoder = pickle.loads(pickle.dumps(decoder))


@pytest.mark.parametrize("form", ["splice", "variable rate", "avi"])
def test_a_plain_reader_has_the_times_of_the_index(tmp_path, form):
    makers = {
        "splice": lambda: remuxed(OPEN_GOP, "ts", "-output_ts_offset", "1000") + remuxed(OPEN_GOP, "ts"),
        "variable rate": variable_rate,
        "avi": lambda: remuxed(OPEN_GOP, "avi", "-tag:v", "H265", "-bsf:v", "hevc_mp4toannexb,setts=ts=N/25/TB"),
    }
    (path := tmp_path / "video").write_bytes(makers[form]())
    decoder = open_video(path)
    indexed = decoder.get_all_frames()
    assert decoder.metadata.duration_seconds == pytest.approx({"splice": 8, "variable rate": 7, "avi": 4}[form])
    assert np.diff(indexed.pts_seconds) == pytest.approx(indexed.duration_seconds[:-1])
    plain = [
        (frame.pts_seconds, frame.duration_seconds) for frame in warpdec.VideoStream(path, use_torch=False).frames()
    ]
    assert plain == list(zip(indexed.pts_seconds, indexed.duration_seconds, strict=True))


def test_missing_frames_are_told(tmp_path):
    content = remuxed(CAMERA, "mkv")
    (path := tmp_path / "cut.mkv").write_bytes(content[: content.rindex(b"\x1f\x43\xb6\x75")])
    with pytest.warns(warpdec.DamageWarning, match="cut short"):
        decoder = open_video(path)
    assert not decoder.get_frame_at(-1).damaged
    stream = warpdec.VideoStream(path, use_torch=False, on_damage="raise")
    for read_all in (
        decoder.get_all_frames,
        lambda: list(decoder),
        lambda: list(stream),
        lambda: list(warpdec.inspect(path)),
    ):
        with pytest.raises(warpdec.DamagedError, match="frames may be missing"):
            read_all()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(open_video(path, on_damage="conceal").get_all_frames()) == len(decoder) < 30


def test_only_rgb_warns_of_its_colours():
    with pytest.warns(UserWarning, match="range full against limited"):
        open_video(camera_in_full_range())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        open_video(camera_in_full_range(), pixel_format="yuv")


def test_more_samples_than_the_file_can_hold():
    with pytest.raises(warpdec.UnreadableError, match="cannot hold"):
        open_video(camera_claiming(2_000_000))
