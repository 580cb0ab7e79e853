"""Film grain through the command and Python. tools/make_grain_clips.py made the two clips."""

import hashlib
import os
import pickle
import random
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from sei_clip import packed, sei_unit
from videos import CLIPS, md5_of, open_video

import warpdec

FFMPEG = shutil.which("ffmpeg", path=f"{os.environ.get('WARPDEC_DEPENDENCIES', '')}/bin:{os.environ['PATH']}")
WARPDEC = Path(warpdec.__file__).with_name("bin") / "warpdec"
HEVC, VVC = CLIPS / "grain.265", CLIPS / "grain.266"
STEREO = CLIPS / "layers/stereo.265"
# Of FFmpeg 9.0's output, with grain and without.
MD5S = {
    HEVC: ("79b90caeff688d49293608f44f33927c", "d15f34d3a66eb4b789cb5e04587d795d"),
    VVC: ("6ef2f84aa8998f5e65173d103c097ab4", "dc178af3777a77d70cf6e87bf6b6169e"),
}
FILM_GRAIN = 19
CANCEL = packed((1, 1), (1, 1))
EVEN = ([(0, 255, 60, 8, 8)],) * 3


def signed(value):
    """se(v), as a field for `packed`."""
    code = 2 * value if value > 0 else 1 - 2 * value
    return 2 * code.bit_length() - 1, code


def message(planes=EVEN, persists=True, scale=3, model=0, blending=0, depth=None):
    """An interval is its two bounds and then its model values."""
    fields = [(1, 0), (2, model), (1, int(depth is not None))]
    if depth is not None:
        fields += [(3, depth - 8), (3, depth - 8), (1, 0), (8, 2), (8, 2), (8, 2)]
    fields += [(2, blending), (4, scale), *((1, int(bool(intervals))) for intervals in planes)]
    for intervals in filter(None, planes):
        fields += [(8, len(intervals) - 1), (3, len(intervals[0]) - 3)]
        for lower, upper, *values in intervals:
            fields += [(8, lower), (8, upper), *map(signed, values)]
    fields.append((1, int(persists)))
    return packed(*fields, *[(1, 1)] * (sum(count for count, _ in fields) % 8 != 0))


def with_messages(folder, source, messages):
    """The clip with these in the place of its own, by the picture's index in decoding order."""
    is_vvc = source.suffix == ".266"
    units, pictures = [], 0
    for unit in source.read_bytes().split(b"\0\0\1")[1:]:
        kind = unit[1] >> 3 if is_vvc else unit[0] >> 1
        if kind < (12 if is_vvc else 32) and unit[2] & 0x80:
            if pictures in messages:
                units.append(sei_unit(unit, is_vvc, [(FILM_GRAIN, messages[pictures])]))
            pictures += 1
        if (kind, unit[2]) != (23 if is_vvc else 39, FILM_GRAIN):
            units.append(unit.rstrip(b"\0"))
    path = folder / f"changed{source.suffix}"
    path.write_bytes(b"".join(b"\0\0\0\1" + unit for unit in units))
    return path


def run(*words):
    return subprocess.run([WARPDEC, *words], capture_output=True, text=True)


def frame_md5s(path, *words):
    result = run("decode", path, "--frame-md5", *words)
    assert result.returncode == 0, result.stderr
    return [line.split()[1] for line in result.stdout.splitlines()]


def grainy_frames(path):
    """A letter for each frame: whether grain changes it."""
    pairs = zip(frame_md5s(path), frame_md5s(path, "--film-grain"), strict=True)
    return "".join(".G"[clean != grainy] for clean, grainy in pairs)


@pytest.mark.parametrize("backend", ["reference", "cpu", "emulate"])
@pytest.mark.parametrize("clip", [HEVC, VVC])
def test_an_encoder_s_grain_is_ffmpeg_s_and_the_references_stay_clean(clip, backend):
    result = run("decode", clip, "--film-grain", "--md5", "--verify-hash", "--backend", backend)
    assert (result.returncode, result.stdout.split()[0], result.stderr) == (0, MD5S[clip][0], "")


@pytest.mark.parametrize("clip", [HEVC, VVC])
def test_by_default_it_is_left_out_and_probe_says_so(clip):
    assert run("decode", clip, "--md5").stdout.split()[0] == MD5S[clip][1]
    assert "left out    film grain" in run("probe", clip).stdout
    assert "film grain" not in run("probe", CLIPS / "camera.265").stdout


@pytest.mark.parametrize("source", [HEVC, VVC, CLIPS / "camera.265", CLIPS / "slow_8bit.266"])
def test_random_models_equal_ffmpeg_s(source, tmp_path):
    def draw_intervals():
        bounds = sorted(chance.sample(range(256), 2 * chance.randrange(5)))
        values = lambda: (chance.randrange(256), chance.randrange(16), chance.randrange(16))  # noqa: E731
        return [(lower, upper, *values()) for lower, upper in zip(bounds[::2], bounds[1::2], strict=True)]

    def by_ffmpeg(path):
        output = subprocess.check_output([FFMPEG, "-v", "error", "-i", path, "-f", "rawvideo", "-"])
        return hashlib.md5(output).hexdigest()

    chance = random.Random(source.name)
    models = {i: message([draw_intervals() for _ in "YUV"], scale=chance.randint(2, 7)) for i in range(80)}
    path = with_messages(tmp_path, source, models)
    if source.suffix == ".266" and by_ffmpeg(VVC) == MD5S[VVC][1]:
        pytest.skip("this FFmpeg adds no grain to VVC")
    assert run("decode", path, "--film-grain", "--md5").stdout.split()[0] == by_ffmpeg(path)


def test_a_message_lasts_as_it_says_and_not_beyond_its_sequence(tmp_path):
    # These pictures are not reordered, and every tenth is an IDR picture.
    ignored = message(model=2)
    messages = {1: message(persists=False), 4: message(), 6: ignored, 12: message(), 15: CANCEL, 20: message()}
    messages |= {23: message(persists=False), 27: message(), 29: message([[], [], []])}
    assert grainy_frames(with_messages(tmp_path, CLIPS / "camera.265", messages)) == ".G..GGGGGG..GGG.....GGGG...GG."


def test_values_that_are_left_out_are_inferred(tmp_path):
    def md5s(*values):
        path = with_messages(tmp_path, VVC, {0: message([[(0, 255, *values)], [], []])})
        return frame_md5s(path, "--film-grain")

    assert md5s(50) == md5s(50, 8, 8) != md5s(50, 5) == md5s(50, 5, 5) == md5s(50, 5, 5, 0, 0, 0)


def test_deep_video_gets_the_same_grain_scaled_up(tmp_path):
    def luma_grain(source):
        path = with_messages(tmp_path, source, {0: message()})
        clean, grainy = (open_video(path, pixel_format="yuv", film_grain=on)[3].astype(int) for on in (False, True))
        return grainy - clean, (grainy > 0) & (grainy != 255) & (grainy != 1023)

    shallow, unclipped = luma_grain(CLIPS / "slow_8bit.266")
    deep, also_unclipped = luma_grain(CLIPS / "random_access.266")
    compared = unclipped & also_unclipped
    assert compared.mean() > 0.9 and shallow.std() > 2
    assert np.array_equal(deep[compared], 4 * shallow[compared])


@pytest.mark.parametrize("container", [None, "mp4", "mkv"])
@pytest.mark.parametrize("source", [HEVC, CLIPS / "random_access.266"])
def test_a_seek_gives_the_same_grain(source, container, tmp_path):
    """The messages last across entry points, and HEVC's order counts start anew at each."""
    other = message([[(0, 255, 90, 4, 12)], [], []])
    path = with_messages(tmp_path, source, {0: message(), 5: other, 30: CANCEL, 40: message(), 64: other})
    if container:
        path, bare = path.with_suffix(f".{container}"), path
        stamps = "setts=ts=N*3600:time_base=1/90000"
        subprocess.run([FFMPEG, "-v", "error", "-i", bare, "-c", "copy", "-bsf", stamps, path], check=True)
    expected = frame_md5s(path, "--film-grain")
    decoder = open_video(path, pixel_format="yuv", film_grain=True)
    again = open_video(path, pixel_format="yuv", film_grain=True, index=decoder.index)
    for video in (decoder, again, pickle.loads(pickle.dumps(decoder))):
        for index in random.Random(0).sample(range(len(expected)), len(expected)):
            assert md5_of(video.get_frame_at(index).planes) == expected[index], index
    assert frame_md5s(path, "--film-grain", "--start", "26") == expected[26:]


@pytest.mark.parametrize(
    ("payload", "name"),
    [
        (message([[(0, 255, 9, -3)], [], []], model=1), "the auto-regression model"),
        (message(blending=1), "multiplicative blending"),
        (message([[(0, 255, 9, 8, 8, 2)], [], []]), "low cut-off frequencies"),
        (message([[], [(0, 255, 9, 8, 8, 0, 0, 30)], []]), "a correlation between colours"),
        (message([[(0, 255, 5000)], [], []]), "a standard deviation above 4095"),
        (message(depth=10), "another bit depth or colour space"),
    ],
)
def test_another_model_is_refused_by_name_after_the_frames_before_it(payload, name, tmp_path):
    path = with_messages(tmp_path, CLIPS / "camera.265", {0: message(depth=8), 3: payload})
    result = run("decode", path, "--film-grain", "--frame-md5")
    assert (result.returncode, len(result.stdout.splitlines())) == (4, 3)
    assert f"film grain with {name}" in result.stderr
    assert len(frame_md5s(path)) == 30
    decoder = open_video(path, film_grain=True)
    with pytest.raises(warpdec.UnsupportedError, match=name):
        decoder[3]
    assert decoder[12].shape == decoder[2].shape


def test_a_message_that_is_cut_short_flags_its_frame_alone(tmp_path):
    whole = message()
    for length in range(len(whole) - 1):
        path = with_messages(tmp_path, CLIPS / "camera.265", {2: whole[:length]})
        decoder = open_video(path, film_grain=True, on_damage="conceal")
        assert list(decoder.get_frames_in_range(0, 5).damaged) == [False, False, True, False, False]
    result = run("decode", path, "--film-grain")
    assert (result.returncode, "a film grain message is damaged" in result.stderr) == (5, True)
    assert run("decode", path).returncode == 0


def test_flipped_bits_in_messages_never_harm_the_pictures(tmp_path):
    chance = random.Random(1)
    outcomes = set()
    for _ in range(60):
        payload = bytearray(message())
        payload[chance.randrange(len(payload))] ^= 1 << chance.randrange(8)
        path = with_messages(tmp_path, CLIPS / "camera.265", {0: bytes(payload)})
        result = run("decode", path, "--film-grain", "--verify-hash", "--frames", "2", "--backend", "cpu")
        assert result.returncode == 0 or "film grain" in result.stderr
        outcomes.add(result.returncode)
    assert outcomes == {0, 4, 5}


def test_a_stream_and_a_loader_take_it_too():
    expected = open_video(HEVC, film_grain=True)[:4]
    assert not np.array_equal(expected, open_video(HEVC)[:4])
    with warpdec.VideoStream(HEVC, film_grain=True, use_torch=False) as stream:
        assert np.array_equal(next(iter(stream)), expected[0])
    (batch,) = warpdec.ClipLoader([HEVC], lambda _: range(4), film_grain=True, use_torch=False)
    assert np.array_equal(batch.data[0], expected)


def test_transcode_encodes_it_or_notes_that_it_is_left_out(tmp_path):
    words = ["transcode", HEVC, "--codec", "ffv1", "-o", tmp_path, "--format", "mkv", "--report", "-"]
    output = tmp_path / "grain.mkv"
    assert "not decoded: film grain" in run(*words).stdout
    assert frame_md5s(output) == frame_md5s(HEVC)
    assert "film grain" not in run(*words, "--film-grain").stdout
    assert frame_md5s(output) == frame_md5s(HEVC, "--film-grain")


def test_each_view_has_its_own_layer_s_grain(tmp_path):
    path = with_messages(tmp_path, STEREO, {1: message()})  # the second picture is the second view's first
    clean, grainy = (open_video(path, view="all", film_grain=on)[2] for on in (False, True))
    assert np.array_equal(grainy[0], clean[0]) and not np.array_equal(grainy[1], clean[1])
    assert np.array_equal(open_video(path, view=1, film_grain=True)[2], grainy[1])
