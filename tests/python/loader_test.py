"""ClipLoader."""

import json
import shutil
import tarfile
import threading
from functools import partial

import numpy as np
import pytest
from videos import CLIPS, HEVC, VVC, open_video

from warpdec import ClipLoader, DamagedError, UnreadableError
from warpdec.samplers import clips_at_random_indices, clips_at_regular_timestamps
from warpdec.transforms import RandomHorizontalFlip, RandomResizedCrop, Resize

SIZE = [Resize((24, 32))]
AUGMENT = [RandomResizedCrop(16), RandomHorizontalFlip()]
SAMPLER = partial(clips_at_random_indices, num_clips=2, num_frames_per_clip=3, num_indices_between_frames=2)


def load(sources, sampler=SAMPLER, **options):
    return ClipLoader(sources, sampler, **{"transforms": SIZE, "use_torch": False, "batch_size": 2, **options})


def contents(batches):
    return [(batch.names, batch.frame_indices.tolist(), batch.data.tobytes()) for batch in batches]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data" / "deeper").mkdir(parents=True)
    for number in range(7):
        source = (HEVC, VVC)[number % 2]
        shutil.copy(source, tmp_path / "data" / ("deeper" if number > 4 else "") / f"{number}{source.suffix}")
    (tmp_path / "data" / "labels.csv").write_text("no video")
    return tmp_path / "data"


@pytest.mark.parametrize("backend", ["cpu", "emulate"])
def test_batches_hold_the_frames_that_a_decoder_gives(folder, backend):
    sampler = SAMPLER if backend == "cpu" else lambda video: [[0, 0, 0], [0, 0, 0]]
    loader = load(folder, sampler, batch_size=3, backend=backend)
    batches = list(loader)
    assert [batch.data.shape for batch in batches] == [(count, 3, 3, 24, 32) for count in (6, 6, 2)]
    assert (len(loader), loader.skipped) == (3, {})
    assert np.concatenate([batch.videos for batch in batches]).tolist() == [number // 2 for number in range(14)]
    for batch in batches:
        for clip, name in enumerate(batch.names):
            wanted = open_video(name, transforms=SIZE).get_frames_at(batch.frame_indices[clip])
            assert name == loader.names[batch.videos[clip]]
            assert np.array_equal(batch.data[clip], wanted.data)
            assert np.array_equal(batch.pts_seconds[clip], wanted.pts_seconds)


def test_every_kind_of_sampler():
    def indices(sampler):
        return next(iter(load([HEVC], sampler))).frame_indices.tolist()

    assert indices(lambda video: [3, -1]) == [[3, 99]]
    assert indices(lambda video: video.key_frame_indices[:4].reshape(2, 2)) == [[0, 20], [40, 60]]
    assert indices(lambda video: video.get_frames_played_in_range(0, 1, fps=2)) == [[0, 12]]
    assert indices(partial(clips_at_regular_timestamps, seconds_between_clip_starts=2)) == [[0], [50]]
    with pytest.raises(ZeroDivisionError):
        indices(lambda video: 1 / 0)


def test_the_seed_and_the_epoch_decide_everything(folder):
    make = partial(load, folder, transforms=AUGMENT, shuffle=True)
    loader = make(seed=3, threads=1, prefetch=1)
    first, second = contents(loader), contents(loader)
    assert contents(make(seed=3, threads=8, prefetch=200)) == first
    other = make(seed=3)
    other.set_epoch(1)
    assert contents(other) == second != first != contents(make(seed=4))
    assert {name for names, *_ in second for name in names} == set(loader.names)


def test_each_clip_has_its_own_crop():
    batch = next(iter(load([HEVC, HEVC], lambda video: [[5, 5], [5, 5]], transforms=AUGMENT)))
    assert np.array_equal(batch.data[:, 0], batch.data[:, 1])
    assert len({clip.tobytes() for clip in batch.data}) == 4


@pytest.mark.parametrize(("drop_last", "each", "in_all"), [(False, 3, 7), (True, 2, 6)])
def test_ranks_take_equal_shares(folder, drop_last, each, in_all):
    ranks = [
        load(folder, lambda _: [0], shuffle=True, rank=rank, world_size=3, drop_last=drop_last) for rank in range(3)
    ]
    shares = [[name for batch in loader for name in batch.names] for loader in ranks]
    assert [len(share) for share in shares] == [each] * 3
    assert len({name for share in shares for name in share}) == in_all


def test_it_resumes_after_any_batch(folder):
    make = partial(load, folder, transforms=AUGMENT, shuffle=True)
    loader = make()
    loader.set_epoch(5)
    states, whole = [], []
    for batch in loader:
        states.append(json.loads(json.dumps(loader.state_dict())))
        whole += contents([batch])
    for done, state in enumerate(states, 1):
        later = make()
        later.load_state_dict(state)
        later.set_epoch(5)
        assert contents(later) == whole[done:]
    assert contents(later) == contents(loader)
    with pytest.raises(ValueError, match="batch_size 2, not 3"):
        make(batch_size=3).load_state_dict(states[0])
    with pytest.raises(ValueError, match="later version"):
        make().load_state_dict({**states[0], "version": 2})


def test_shards_give_what_their_files_do(folder, tmp_path):
    with tarfile.open(tmp_path / "shard.tar", "w") as shard:
        shard.add(folder, "clips")
    loader = load([tmp_path / "shard.tar"])
    assert loader.names[0] == f"{tmp_path}/shard.tar/clips/0.mp4"
    assert [data for *_, data in contents(loader)] == [data for *_, data in contents(load(folder))]

    with tarfile.open(tmp_path / "shard.tar") as shard:
        third = shard.getmember("clips/2.mp4").offset
    (tmp_path / "cut.tar").write_bytes((tmp_path / "shard.tar").read_bytes()[: third + 100])
    with tarfile.open(tmp_path / "packed.tar.gz", "w:gz") as shard:
        shard.add(HEVC, "0.mp4")
    with pytest.warns(UserWarning, match="skipped"):
        loader = load([tmp_path / name for name in ("cut.tar", "packed.tar.gz", "absent.tar")])
    assert (len(loader.names), len(loader.skipped)) == (2, 3)


def test_bad_files_are_skipped_and_listed(folder):
    stream = (CLIPS / "random_access.266").read_bytes()
    (folder / "1a.266").write_bytes(stream[:1500] + bytes(range(1, 101)) + stream[1600:])
    (folder / "2a.mp4").write_bytes(b"")
    (folder / "3a.mp4").write_bytes(HEVC.read_bytes())
    sampler = lambda video: [0, 1]  # noqa: E731
    loader = load(folder, sampler, batch_size=4)
    (folder / "3a.mp4").unlink()
    with pytest.warns(UserWarning, match="skipped") as caught:
        batches = list(loader)
    assert sorted(loader.skipped) == [str(folder / name) for name in ("1a.266", "2a.mp4", "3a.mp4")]
    assert "damaged" in loader.skipped[str(folder / "1a.266")] and len(caught) >= 3
    assert [len(batch) for batch in batches] == [3, 2, 2]
    for batch in batches:
        assert np.array_equal(batch.data, [open_video(name, transforms=SIZE)[:2] for name in batch.names])

    with pytest.raises(DamagedError):
        list(load(folder / "1a.266", sampler, on_error="raise"))
    assert next(iter(load(folder / "1a.266", sampler, on_damage="conceal"))).damaged.all()
    with pytest.warns(UserWarning, match="no frame 500"), pytest.raises(UnreadableError, match="no video gave a clip"):
        list(load(HEVC, lambda video: [500]))


def test_mistakes_are_told(folder, tmp_path):
    with pytest.raises(ValueError, match="make no batch"):
        list(load(folder, transforms=None))
    with pytest.raises(ValueError, match="rank"):
        load(folder, rank=2, world_size=2)
    (tmp_path / "empty").mkdir()
    with pytest.raises(UnreadableError, match="no video"):
        load(tmp_path / "empty")


def test_it_reads_only_so_far_ahead_and_leaves_no_thread_behind():
    opened = []
    threads = threading.active_count()
    batches = iter(load([HEVC] * 1000, lambda video: opened.append(video) or [0], prefetch=3))
    next(batches)
    batches.close()
    assert 2 <= len(opened) <= 2 * (1 + 3)
    assert threading.active_count() == threads
