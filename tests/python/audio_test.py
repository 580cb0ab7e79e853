"""AudioDecoder, against the sound that went into a file, and against the ffmpeg command."""

import functools
import io
import os
import pickle
import random
import tempfile
from pathlib import Path

import numpy as np
import pytest
from containers import OPEN_GOP, ffmpeg, packets_of, pid_of
from manual import examples_for
from range_server import RangeServer
from videos import open_video, run_python

import warpdec

RATE = 48000
# Two sweeps, so that no stretch is like another.
SOUND = f"aevalsrc=0.4*sin(2*PI*(200+60*t)*t)|0.3*sin(2*PI*(900-50*t)*t):s={RATE}:d=6"
AAC = ("aac", "-aac_pns", "0", "-aac_coder", "fast")  # substituted noise depends on where decoding began
FORMS = [
    ("mp4", *AAC),
    ("mp4", *AAC, "-movflags", "frag_keyframe+delay_moov"),
    ("mkv", *AAC),
    ("ts", *AAC),
    ("flv", *AAC),
    ("aac", *AAC),
    ("mkv", "libopus"),
    ("ogg", "libopus"),
    ("mkv", "flac"),
    ("flac", "flac"),
    ("mov", "pcm_s16le"),
    ("wav", "pcm_s24le"),
    ("ts", "mp2"),
    ("mp3", "libmp3lame"),
]
every_form = pytest.mark.parametrize("form", FORMS, ids=" ".join)


@functools.cache
def made(extension, *words, sound=SOUND):
    has_video = extension in ("mp4", "mov", "mkv", "ts", "flv")
    video = ("-i", OPEN_GOP, "-c:v", "copy") if has_video else ()
    with tempfile.TemporaryDirectory() as folder:
        ffmpeg("-f", "lavfi", "-i", sound, *video, "-c:a", *words, path := Path(folder, f"sound.{extension}"))
        return path.read_bytes()


@functools.cache
def original():
    return np.frombuffer(ffmpeg("-f", "lavfi", "-i", SOUND, "-f", "f32le", "-"), np.float32).reshape(-1, 2).T


def open_audio(source, **options):
    return warpdec.AudioDecoder(source, use_torch=False, **options)


@every_form
def test_all_samples_are_ffmpegs(form, tmp_path):
    (path := tmp_path / f"sound.{form[0]}").write_bytes(made(*form))
    theirs = np.frombuffer(ffmpeg("-i", path, "-vn", "-f", "f32le", "-"), np.float32).reshape(-1, 2).T
    decoder = open_audio(path)
    data, _, seconds, rate = decoder.get_all_samples()
    assert (data.dtype, rate, seconds) == (np.float32, RATE, theirs.shape[1] / RATE)
    assert np.array_equal(data, theirs)
    assert (decoder.metadata.num_channels, decoder.metadata.sample_rate) == (2, RATE)


@every_form
@pytest.mark.parametrize("rate", [RATE, 16000, 44101])
def test_a_range_is_a_slice_of_the_whole_in_any_order(form, rate):
    whole = open_audio(made(*form), sample_rate=rate).get_all_samples()
    decoder, chance, end = open_audio(io.BytesIO(made(*form)), sample_rate=rate), random.Random(1), 0
    for _ in range(12):
        first = (
            end if 0 < end < whole.data.shape[1] and chance.random() < 0.3 else chance.randrange(whole.data.shape[1])
        )
        end = first + chance.choice((1, 1000, rate))
        part = decoder.get_samples_played_in_range(whole.pts_seconds + first / rate, whole.pts_seconds + end / rate)
        np.testing.assert_allclose(part.data, whole.data[:, first:end], rtol=0, atol=4e-5, err_msg=str(first))


@pytest.mark.parametrize(
    "form",
    [
        *FORMS[:2],
        ("mp4", *AAC, "-movflags", "frag_keyframe+empty_moov"),
        ("mkv", "flac"),
        ("mov", "pcm_s16le"),
        ("ts", *AAC, "-output_ts_offset", "700"),
    ],
    ids=str,
)
def test_a_frames_time_gives_its_sound(form):
    audio, video = open_audio(made(*form)), open_video(made(*form))
    for index in (75, 10, 99):
        frame = video.get_frame_at(index)
        got = audio.get_samples_played_in_range(frame.pts_seconds, frame.pts_seconds + 0.04).data
        first = index * RATE // 25
        errors = [np.abs(got - original()[:, first + shift :][:, :1920]).mean() for shift in range(-50, 51)]
        assert np.argmin(errors) == 50 and min(errors) < 0.01


def test_the_manuals_example(tmp_path):
    (tmp_path / "talk.mp4").write_bytes(made("mp4", *AAC))
    (example,) = examples_for(__file__)
    run_python("-c", example.code, cwd=tmp_path)


def test_resampling_and_mixing_are_ffmpegs(tmp_path):
    (path := tmp_path / "sound.wav").write_bytes(made("wav", "pcm_f32le"))
    theirs = np.frombuffer(ffmpeg("-i", path, "-ar", 16000, "-ac", 1, "-f", "f32le", "-"), np.float32)
    ours = open_audio(path, sample_rate=16000, num_channels=1).get_all_samples().data
    np.testing.assert_allclose(ours, theirs[None], rtol=0, atol=1e-5)


def test_a_gap_is_silent_and_keeps_the_rest_in_step():
    content = made("mkv", "pcm_f32le", "-af", "aselect='not(between(n,100,149))'")
    expected = original().copy()
    expected[:, 100 * 1024 : 150 * 1024] = 0
    assert np.array_equal(open_audio(content).get_all_samples().data, expected)
    assert np.array_equal(open_audio(content).get_samples_played_in_range(5, 5.5).data, expected[:, 240000:264000])


def test_a_lost_packet_keeps_the_rest_in_step():
    content = made("ts", *AAC)
    packets = packets_of(content)
    of_audio = [at for at, packet in enumerate(packets) if pid_of(packet) == 0x101]
    harmed = b"".join(packet for at, packet in enumerate(packets) if at not in of_audio[100:140])
    got = open_audio(harmed, on_damage="conceal").get_samples_played_in_range(6, 7).data
    np.testing.assert_allclose(got, open_audio(content).get_samples_played_in_range(6, 7).data, rtol=0, atol=1e-5)


def test_recordings_that_were_joined_follow_one_another():
    stereo, mono = made("ts", "mp2"), made("ts", "mp2", "-ac", "1")
    first = open_audio(stereo).get_all_samples().data
    joined = open_audio(stereo + mono).get_all_samples().data
    assert joined.shape == (2, 2 * first.shape[1]) and np.array_equal(joined[:, : first.shape[1]], first)
    with pytest.raises(warpdec.UnsupportedError, match="from 48000 to 32000"):
        open_audio(stereo + made("ts", "mp2", "-ar", "32000")).get_all_samples()


def test_times_cannot_claim_endless_silence():
    decoder = open_audio(made("mka", "pcm_s16le", "-bsf:a", "setts=ts='TS+gt(N,100)*1e6/TB'"))
    with pytest.raises(warpdec.DamagedError, match="more than an hour"):
        decoder.get_all_samples()
    assert decoder.get_samples_played_in_range(0, 1).data.shape == (2, RATE)


def test_damage_is_told_where_it_is():
    content = bytearray(made("m4a", *AAC))
    content[len(content) // 2 : len(content) // 2 + 2000] = b"\x12" * 2000
    whole = open_audio(made("m4a", *AAC)).get_all_samples().data
    with pytest.raises(warpdec.DamagedError, match=r"the packet at [23]\."):
        open_audio(content).get_all_samples()
    assert np.array_equal(open_audio(content).get_samples_played_in_range(0, 1).data, whole[:, :RATE])
    with pytest.warns(warpdec.DamageWarning):
        concealed = open_audio(content, on_damage="warn").get_all_samples().data
    assert np.array_equal(concealed[:, 5 * RATE :], whole[:, 5 * RATE :])


@pytest.mark.parametrize("form", [("mp4", "pcm_s16le", "-movflags", "faststart"), ("mkv", "flac")], ids=str)
def test_a_file_that_is_cut_short_says_so(form):
    decoder = open_audio(made(*form)[: len(made(*form)) // 2])
    assert decoder.get_samples_played_in_range(0, 0.5).data.shape == (2, RATE // 2)
    with pytest.raises(warpdec.DamagedError):
        decoder.get_all_samples()


@every_form
def test_any_damage_gives_samples_or_an_error(form):
    chance = random.Random(2)
    for _ in range(6):
        content = bytearray(made(*form))
        for _ in range(20):
            content[chance.randrange(chance.choice((2000, len(content))))] = chance.randrange(256)
        try:
            decoder = open_audio(content, on_damage="conceal", sample_rate=8000)
            begin = decoder.metadata.begin_stream_seconds
            for start in (begin + 4, begin + 1):
                assert decoder.get_samples_played_in_range(start, start + 1).data.shape[1] <= 8001
        except warpdec.Error as error:
            assert str(error).startswith("the video in memory: ")


def test_ranges_at_the_edges():
    decoder = open_audio(made("wav", "pcm_s24le"))
    assert decoder.get_samples_played_in_range(3, 3).data.shape == (2, 0)
    assert decoder.get_samples_played_in_range(-5, 1e300).data.shape == (2, 6 * RATE)
    for start, stop in ((6, None), (1e300, None), (-2, -1)):
        with pytest.raises(warpdec.OutOfRangeError):
            decoder.get_samples_played_in_range(start, stop)
    for start, stop in ((2, 1), (float("nan"), 1)):
        with pytest.raises(ValueError, match="no range"):
            decoder.get_samples_played_in_range(start, stop)


def test_what_has_no_audio_is_refused(tmp_path):
    (playlist := tmp_path / "list.txt").write_text("ffconcat version 1.0\nfile sound.wav\n")
    (tmp_path / "sound.wav").write_bytes(made("wav", "pcm_s24le"))
    os.mkfifo(pipe := tmp_path / "pipe")
    cases = {OPEN_GOP: "no audio", b"": "empty", playlist: "not a file of", pipe: "pipe", tmp_path / "no": "No such"}
    for source, words in cases.items():
        with pytest.raises(warpdec.UnreadableError, match=words):
            open_audio(source)
    with pytest.raises(warpdec.UnreadableError, match="no audio in stream 0"):
        open_audio(made("mp4", *AAC), stream_index=0)
    with pytest.raises(warpdec.UnsupportedError, match="mixed to 15"):
        open_audio(tmp_path / "sound.wav", num_channels=15)


def test_a_pickle_opens_the_same_file_or_none(tmp_path):
    (path := tmp_path / "sound").write_bytes(made("flac", "flac"))
    with open_audio(path, num_channels=1) as decoder:
        expected = decoder.get_samples_played_in_range(4, 5).data
    assert np.array_equal(pickle.loads(pickle.dumps(decoder)).get_samples_played_in_range(4, 5).data, expected)
    path.write_bytes(made("wav", "pcm_s24le"))
    with pytest.raises(warpdec.UnreadableError, match="changed"):
        decoder.get_all_samples()


def test_little_of_a_long_mp4_is_read_and_a_failed_read_can_be_repeated():
    class Counting(io.BytesIO):
        count, fails = 0, False

        def read(self, size):
            if self.fails:
                raise ConnectionError
            self.count += size
            return super().read(size)

    file = Counting(made("mp4", "ac3", "-b:a", "640k", sound="sine=r=48000:d=100"))
    decoder = open_audio(file)
    expected = decoder.get_samples_played_in_range(90, 91).data
    assert file.count < len(file.getvalue()) / 10
    file.fails = True
    with pytest.raises(ConnectionError):
        decoder.get_samples_played_in_range(50, 51)
    file.fails = False
    np.testing.assert_allclose(decoder.get_samples_played_in_range(90, 91).data, expected, rtol=0, atol=1e-3)


def test_a_server_must_give_ranges(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "sound").write_bytes(made("flac", "flac"))
    with RangeServer(tmp_path) as server:
        got = open_audio(f"{server.url}/sound").get_samples_played_in_range(4, 5).data
        assert np.array_equal(got, open_audio(tmp_path / "sound").get_samples_played_in_range(4, 5).data)
        server.has_ranges = False
        with pytest.raises(warpdec.UnreadableError, match="no ranges"):
            open_audio(f"{server.url}/sound")
