"""VideoDecoder's methods, sources and errors."""

import gc
import io
import multiprocessing
import pickle
import signal
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from videos import CLIPS, HEVC, VVC, open_video, run_python

import warpdec
from warpdec.transforms import RandomCrop

FRAMES = open_video(HEVC)[:]


@pytest.fixture
def decoder():
    return open_video(HEVC)


def test_metadata(decoder):
    about = decoder.metadata
    assert (about.codec, about.width, about.height, about.pixel_format) == ("hevc", 96, 64, "yuv420p")
    assert (about.num_frames, about.average_fps, about.begin_stream_seconds, about.duration_seconds) == (100, 25, 0, 4)
    assert (about.time_base, about.rotation, decoder.stream_index) == (Fraction(1, 12800), None, 0)
    hdr = open_video(CLIPS / "cropped_hdr.266", output_dtype="auto")
    assert (hdr.metadata.codec, hdr.metadata.color_transfer_characteristic) == ("vvc", "smpte2084")
    assert hdr[0].dtype == np.float32


def test_indices_and_slices(decoder):
    assert FRAMES.shape == (100, 3, 64, 96)
    assert FRAMES.dtype == np.uint8
    for key in (0, -1, np.int64(57), slice(90, 200), slice(3, 50, 9), slice(None, None, -31), slice(5, 2)):
        assert np.array_equal(decoder[key], FRAMES[key])
    assert np.array_equal(decoder.get_frames_at(np.array([70, 3, -1, 70])).data, FRAMES[[70, 3, -1, 70]])
    assert np.array_equal(decoder.get_frames_in_range(-10, 1000, 4).data, FRAMES[-10::4])
    assert np.array_equal(open_video(HEVC, dimension_order="NHWC")[7:9], FRAMES[7:9].transpose(0, 2, 3, 1))


def test_iterators_do_not_disturb_each_other(decoder):
    for index, (first, second) in enumerate(zip(decoder, decoder, strict=True)):
        assert np.array_equal(first, FRAMES[index])
        assert np.array_equal(second, FRAMES[index])


def test_times(decoder):
    data, pts, duration = decoder.get_frame_played_at(1.019)
    assert (pts, duration) == (1.0, 0.04)
    assert np.array_equal(data, FRAMES[25])
    assert decoder.get_frames_played_at([3.999, 0, 0.04]).pts_seconds.tolist() == [3.96, 0, 0.04]
    assert decoder.get_frames_played_in_range(0.05, 0.16).pts_seconds.tolist() == [0.04, 0.08, 0.12]
    assert len(decoder.get_frames_played_in_range(0.05, 0.05)) == 0
    resampled = decoder.get_all_frames(fps=2)
    assert resampled.pts_seconds.tolist() == [step / 2 for step in range(8)]
    assert np.array_equal(resampled.data, FRAMES[[0, 12, 25, 37, 50, 62, 75, 87]])
    assert [float(frame.duration_seconds) for frame in resampled[:2]] == [0.5, 0.5]


def test_a_computed_time_does_not_miss_its_frame_by_the_last_bit():
    decoder = open_video(CLIPS / "seek/wrapping.ts")
    starts = decoder.get_all_frames().pts_seconds
    computed = starts[0] + np.arange(100) * 0.04
    assert (computed < starts).any()
    assert np.array_equal(decoder.get_frames_played_at(computed).pts_seconds, starts)
    assert len(decoder.get_frames_played_in_range(starts[0], np.nextafter(starts[3], np.inf))) == 3
    assert decoder.get_frame_played_at(starts[3] - 1e-6).pts_seconds == starts[2]


def test_sampling_at_the_videos_own_rate_gives_each_frame_once():
    content = (CLIPS / "seek/open_gop.mkv").read_bytes()
    # With ticks of 0.8334 ms, each frame starts a little after its thirtieth of a second, as where it is rounded up.
    scale = b"\x2a\xd7\xb1\x83"
    decoder = open_video(content.replace(scale + (1_000_000).to_bytes(3, "big"), scale + (833_400).to_bytes(3, "big")))
    assert decoder.get_frame_at(3).pts_seconds == pytest.approx(0.100008)
    assert np.array_equal(decoder.get_frames_played_in_range(0, 2, fps=30).data, decoder[:60])


def test_requests_out_of_range(decoder):
    for request in (
        lambda: decoder[100],
        lambda: decoder[-101],
        lambda: decoder.get_frames_at([0, 10**30]),
        lambda: decoder.get_frame_played_at(4.0),
        lambda: decoder.get_frames_played_at([float("nan")]),
    ):
        with pytest.raises(IndexError, match=r"open_gop\.mp4: .*no frame"):
            request()
    with pytest.raises(ValueError, match="no range"):
        decoder.get_frames_played_in_range(1, 5)
    with pytest.raises(TypeError):
        decoder[1.5]


@pytest.mark.parametrize(
    "option",
    [
        {"dimension_order": "CHW"},
        {"seek_mode": "fast"},
        {"device": "mps"},
        {"backend": "emulate", "device": "cuda"},
        {"output_dtype": "int8"},
        {"pixel_format": "yuv", "output_dtype": "float32"},
        {"on_damage": None},
        {"num_ffmpeg_threads": -1},
        {"stream_index": -1},
    ],
    ids=str,
)
def test_bad_options(option):
    with pytest.raises(ValueError, match=next(iter(option)).replace("num_ffmpeg_", "").replace("_index", "")):
        open_video(HEVC, **option)


def test_errors_are_typed_and_name_their_cause(tmp_path):
    with pytest.raises(warpdec.UnsupportedError, match=r"h264\.mp4: .*H\.264"):
        open_video(CLIPS / "h264.mp4", backend="emulate")
    with pytest.raises(warpdec.UnreadableError, match="No such file"):
        open_video(tmp_path / "missing\udcff.mp4")
    with pytest.raises(warpdec.UnreadableError, match="empty"):
        open_video(b"")
    with pytest.raises(warpdec.UnreadableError, match="no stream 3"):
        open_video(HEVC, stream_index=3)
    with pytest.raises(TypeError, match="source must be"):
        open_video(3)


def test_cuda_without_a_gpu():
    if "cuda " in run_python("-m", "warpdec", "devices"):
        pytest.skip("there is a GPU")
    with pytest.raises(warpdec.DeviceError, match='use device="cpu"'):
        open_video(HEVC, device="cuda")


class Trickle:
    """Has nothing but read and seek, and gives few bytes at a time."""

    def __init__(self, content):
        self.file, self.failure = io.BytesIO(content), None

    def read(self, size):
        if self.failure:
            raise self.failure
        return self.file.read(min(size, 1000))

    def seek(self, offset, whence):
        return self.file.seek(offset, whence)


def test_kinds_of_source():
    content = HEVC.read_bytes()
    with HEVC.open("rb") as file, tempfile.NamedTemporaryFile() as unflushed:
        unflushed.write(content)
        sources = (str(HEVC), content, bytearray(content), np.frombuffer(content, np.uint8), io.BytesIO(content))
        for source in (*sources, Trickle(content), file, unflushed):
            decoder = open_video(source)
            assert np.array_equal(decoder[77], FRAMES[77])
            assert np.array_equal(pickle.loads(pickle.dumps(decoder))[41], FRAMES[41])


def test_a_closed_file_object():
    with HEVC.open("rb") as file:
        decoder = open_video(file)
    for request in (lambda: decoder[0], lambda: open_video(file)):
        with pytest.raises(warpdec.UnreadableError, match="closed"):
            request()


def test_what_a_file_object_raises_comes_through():
    source = Trickle((CLIPS / "seek/wrapping.ts").read_bytes())
    decoder = open_video(source)
    source.failure = ConnectionError("the share is gone")
    with pytest.raises(ConnectionError, match="the share is gone"):
        decoder[50]
    source.failure = None
    assert np.array_equal(decoder[50], FRAMES[50])


def test_on_damage():
    content = (CLIPS / "random_access.266").read_bytes()[:-100]
    flags = open_video(content, on_damage="conceal").get_all_frames().damaged
    assert 0 < flags.sum() < 4
    index = int(flags.argmax())
    strict = open_video(content)
    with pytest.raises(warpdec.DamagedError, match=f"frame {index} is damaged"):
        strict[index]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not strict.get_frame_at(0).damaged
    with pytest.warns(warpdec.DamageWarning) as warned:
        assert open_video(content, on_damage="warn").get_frame_at(index).damaged
    assert warned[0].filename == __file__


def test_frames_outlive_their_decoder():
    with open_video(HEVC) as decoder:
        frame = decoder[5]
    assert np.array_equal(decoder[6], FRAMES[6])
    del decoder
    gc.collect()
    assert np.array_equal(frame, FRAMES[5])


def test_threads_share_a_decoder(decoder):
    indices = [index * 37 % 100 for index in range(60)]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(decoder.__getitem__, indices)), FRAMES[indices])


def send_frames(decoder, pipe):
    pipe.send(decoder[10:30:5])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers(method):
    with VVC.open("rb") as file:
        decoder = open_video(file, transforms=[RandomCrop(32)], num_ffmpeg_threads=2)
        decoder[0], decoder[1]  # it is decoding ahead when the worker starts
        ours, theirs = multiprocessing.Pipe()
        worker = multiprocessing.get_context(method).Process(target=send_frames, args=(decoder, theirs), daemon=True)
        worker.start()
        theirs.close()
        assert ours.poll(120)
        assert np.array_equal(ours.recv(), decoder[10:30:5])
        worker.join(120)
        assert worker.exitcode == 0


def test_a_signal_interrupts_the_library():
    class AlarmError(Exception):
        pass

    def ring(*_):
        raise AlarmError

    reader = warpdec._native.Reader("long")
    reader.open(warpdec._native.Context(2, 0, 1), memoryview((CLIPS / "random_access.266").read_bytes() * 3000), -1, 0)
    before = signal.signal(signal.SIGALRM, ring)
    try:
        finished = []

        def scan():
            signal.setitimer(signal.ITIMER_REAL, 0.01)
            finished.extend(map(type(reader).timeline, [reader]))  # Python checks for signals only after the append

        with pytest.raises(AlarmError):
            scan()
        assert not finished
    finally:
        signal.signal(signal.SIGALRM, before)
    assert reader.seek(40)
    assert reader.next()


def test_the_command():
    assert run_python("-m", "warpdec", "--version").split() == ["warpdec", warpdec.__version__]


@pytest.mark.parametrize(
    ("call", "types"),
    [
        (lambda video: video.get_frames_at([0.3]), (TypeError, RuntimeError)),
        (lambda video: video.get_frames_played_at(["soon"]), (TypeError, ValueError)),
        (lambda video: video.get_frames_played_at([99]), (IndexError, RuntimeError)),
        (lambda video: video.get_all_frames(fps=0), (ValueError, RuntimeError)),
        (lambda _: open_video(HEVC, stream_index=40), (warpdec.UnreadableError, OSError, ValueError)),
        (lambda _: warpdec.AudioDecoder(HEVC, num_channels=0), (ValueError, RuntimeError)),
    ],
)
def test_a_handler_of_torchcodecs_exception_catches_ours(call, types):
    with pytest.raises(types) as caught:
        call(open_video(HEVC))
    assert all(isinstance(caught.value, kind) for kind in types)
