"""Beside torch, torchvision and torchcodec, and the samples. `./run test --full` installs them."""

import dataclasses
import shutil

import pytest
import torch
import torchcodec
from range_server import RangeServer
from torchvision.transforms import v2
from videos import CLIPS, HEVC, ROOT, VECTORS, VVC, run_python

import warpdec

# torchcodec 1.0 seeks to wrong frames in transport streams, and has no times for bare streams.
COMPARED = [HEVC, CLIPS / "seek/open_gop.mkv", CLIPS / "seek/trimmed.mp4"]
EVERYDAY = ("fragmented.mp4", "PORTRAIT.MOV", "variable_rate.mp4", "hdr10.mp4", "full_range.mp4", "thermal.mp4")
COMPARED += [path for name in EVERYDAY if (path := VECTORS / "everyday" / name).exists()]


def script(library, path):
    """What a user of either library would write."""
    torch.manual_seed(3)
    decoder = library.decoders.VideoDecoder(path)
    about = decoder.metadata
    middle = about.begin_stream_seconds + about.duration_seconds / 2.1
    cropped = library.decoders.VideoDecoder(
        path, dimension_order="NHWC", transforms=[library.transforms.Resize((48, 64)), v2.RandomCrop((32, 32))]
    )
    return about, [
        decoder.get_frame_at(-2),
        decoder.get_frame_played_at(middle),
        decoder.get_frames_at(torch.tensor([40, 3, 3, 21])),
        decoder.get_frames_in_range(5, 45, 6),
        decoder.get_frames_played_at([middle, about.begin_stream_seconds]),
        decoder.get_frames_played_in_range(middle, middle + 0.3),
        decoder.get_frames_played_in_range(middle, middle + 0.53, fps=7.0),
        decoder.get_all_frames(),
        cropped.get_frames_at([1, 30]),
        library.decoders.VideoDecoder(path, output_dtype="auto").get_frame_at(1),
        library.samplers.clips_at_regular_indices(decoder, num_clips=7, num_frames_per_clip=3),
        library.samplers.clips_at_random_indices(decoder, num_clips=3, num_frames_per_clip=2),
        library.samplers.clips_at_regular_timestamps(decoder, seconds_between_clip_starts=0.37, num_frames_per_clip=2),
        library.samplers.clips_at_random_timestamps(decoder, num_clips=3, num_frames_per_clip=2),
    ]


@pytest.mark.parametrize("path", COMPARED, ids=lambda path: path.name)
def test_the_same_script_gives_the_same_results(path):
    (our_metadata, ours), (their_metadata, theirs) = script(warpdec, path), script(torchcodec, path)
    for name, value in dataclasses.asdict(their_metadata).items():
        assert getattr(our_metadata, name) == (pytest.approx(value) if isinstance(value, float) else value), name
    for step, (our, their) in enumerate(zip(ours, theirs, strict=True)):
        assert (our.data.shape, our.data.dtype) == (their.data.shape, their.data.dtype), step
        torch.testing.assert_close(tuple(our)[1:] if our.data.ndim == 3 else our.pts_seconds,
                                   tuple(their)[1:] if our.data.ndim == 3 else their.pts_seconds)  # fmt: skip
        if path.name != "variable_rate.mp4":
            torch.testing.assert_close(our.duration_seconds, their.duration_seconds)
        level = 1 / 255 if our.data.is_floating_point() else 1
        assert (our.data.float() - their.data.float()).abs().mean() < 8 * level, step


@pytest.mark.parametrize("path", COMPARED, ids=lambda path: path.name)
def test_a_frame_lasts_until_the_next_is_shown(path):
    """With B frames at a variable rate, torchcodec gives the step to the next packet instead."""
    ours = warpdec.decoders.VideoDecoder(path).get_all_frames()
    times = torchcodec.decoders.VideoDecoder(path).get_all_frames().pts_seconds
    torch.testing.assert_close(ours.duration_seconds[:-1], times.diff())


def test_transforms_agree_with_torchvision():
    steps = v2.Compose([v2.Resize(100), v2.CenterCrop(64), v2.Normalize([0.4, 0.5, 0.6], [0.5, 0.5, 0.5])])
    fused = warpdec.VideoDecoder(VVC, transforms=steps, output_dtype=torch.float32)[5]
    assert (fused - steps(warpdec.VideoDecoder(VVC, output_dtype=torch.float32)[5])).abs().mean() < 0.02
    with pytest.raises(ValueError, match="interpolation"):
        warpdec.VideoDecoder(VVC, transforms=[v2.Resize(9, v2.InterpolationMode.BICUBIC)])


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_decoder_is_a_data_set(method):
    decoder = warpdec.VideoDecoder(torch.frombuffer(bytearray(VVC.read_bytes()), dtype=torch.uint8))
    expected = decoder[:]
    loader = torch.utils.data.DataLoader(decoder, batch_size=5, num_workers=2, multiprocessing_context=method)
    assert torch.equal(torch.cat(list(loader)), expected)


def test_the_loader_sample(tmp_path):
    for path in (HEVC, VVC):
        shutil.copy(path, tmp_path)
    (tmp_path / "empty.mp4").touch()
    assert "loaded 2 clips from 3 files" in run_python(ROOT / "samples/clip_loader.py", tmp_path)


def test_the_training_sample(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for path in (HEVC, VVC, *(CLIPS / "other" / name for name in ("h264_pyramid.mp4", "vp9_odd.webm", "av1.mp4"))):
        (tmp_path / path.name).symlink_to(path)
    (tmp_path / "broken.mp4").write_bytes(b"no video")
    with RangeServer(tmp_path) as stopped:
        dead = f"{stopped.url}/av1.mp4"
    with RangeServer(tmp_path) as server:
        sources = (tmp_path, f"{server.url}/av1.mp4", dead)
        lines = run_python(ROOT / "samples/train_on_folder.py", *sources, "--steps", "30").splitlines()
    losses = [float(line.split()[-1]) for line in lines[:-3]]
    assert (len(losses), lines[-3]) == (30, "2 files were skipped")
    assert f"{dead}: cannot open it: Connection refused" in lines[-2:]
    assert sum(losses[-10:]) < sum(losses[:10])


def test_torchvisions_random_transforms_are_taken():
    steps = [v2.RandomResizedCrop((64, 96), (1, 1), (1.5, 1.5)), v2.RandomHorizontalFlip(1), v2.RandomVerticalFlip(0)]
    video = warpdec.VideoDecoder(HEVC)
    assert torch.equal(video.get_frame_at(0, transforms=v2.Compose(steps)).data, video[0].flip(2))


def test_the_classifier_sample():
    lines = run_python(ROOT / "samples/classify_frames.py", HEVC).splitlines()
    assert [line.split()[0] for line in lines] == ["0.00", "1.00", "2.00", "3.00"]
