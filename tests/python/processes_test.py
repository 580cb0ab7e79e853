"""Forks, pickles, files that change, and the end of the interpreter: never a wrong frame, a hang or an abort."""

import io
import multiprocessing
import os
import pickle
import random
import tarfile

import pytest
from containers import OPEN_GOP, frames_of, remuxed
from videos import HEVC, md5_of, open_video, run_python

import warpdec

FORK = multiprocessing.get_context("fork")


def in_children(count, function):
    results = FORK.SimpleQueue()
    children = [FORK.Process(target=lambda seed=seed: results.put(function(seed))) for seed in range(count)]
    for child in children:
        child.start()
    for child in children:
        child.join(60)
        child.kill()
    assert [child.exitcode for child in children] == [0] * count
    return [results.get() for _ in children]


def outcome(decoder, index):
    try:
        return "right" if md5_of(decoder.get_frame_at(index).planes) == frames_of(OPEN_GOP)[index] else "wrong"
    except warpdec.UnreadableError:
        return "error"


def test_a_tar_member_in_forked_workers_never_uses_their_shared_position(tmp_path):
    with tarfile.open(tmp_path / "shard.tar", "w") as archive:
        archive.add(HEVC, "first.mp4")
        archive.add(OPEN_GOP, "second.mp4")
    with tarfile.open(tmp_path / "shard.tar") as archive:
        decoder = open_video(archive.extractfile("second.mp4"), pixel_format="yuv")
        position = os.lseek(archive.fileobj.fileno(), 0, os.SEEK_CUR)
        frames_of(OPEN_GOP)
        seen = in_children(2, lambda seed: {outcome(decoder, i) for i in random.Random(seed).sample(range(100), 40)})
        assert seen == [{"right"}] * 2
        assert os.lseek(archive.fileobj.fileno(), 0, os.SEEK_CUR) == position


class Contested(io.BytesIO):
    """As where another process moves the position between a seek and its read."""

    chance, rate = None, 0

    def read(self, size):
        if self.rate and self.chance.random() < self.rate:
            self.seek(self.chance.randrange(len(self.getvalue())))
        return super().read(min(size, 4096))


@pytest.mark.parametrize("form", [("mp4",), ("mkv",), ("ts",), ("hevc",)])
def test_a_position_that_others_move_gives_an_error_at_worst(form):
    file = Contested(remuxed(OPEN_GOP, *form))
    decoder = open_video(file, pixel_format="yuv", on_damage="conceal")
    file.chance = chance = random.Random(1)
    seen = set()
    for _ in range(150):
        decoder.close()
        file.rate = chance.choice([0.01, 0.1, 0.5])
        try:
            seen.add(outcome(decoder, chance.randrange(100)))
        except warpdec.Error:
            seen.add("error")
    assert seen == {"right", "error"}


@pytest.mark.parametrize("extension", ["mkv", "ts", "hevc"])
@pytest.mark.parametrize("change", ["truncated", "one byte", "beheaded"])
def test_a_file_that_changes_after_close_or_a_pickle(tmp_path, extension, change):
    content = remuxed(OPEN_GOP, extension)
    (path := tmp_path / "video").write_bytes(content)
    decoder = open_video(path, pixel_format="yuv", on_damage="conceal")
    pickled = pickle.dumps(decoder)
    decoder.close()
    at = content.index(remuxed(OPEN_GOP, "hevc").split(b"\0\0\1\x2a")[2][20:28])  # inside the second CRA picture
    flipped = content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]
    path.write_bytes({"truncated": content[:at], "one byte": flipped, "beheaded": content[188 * 20 :]}[change])
    for reopened in (decoder, pickle.loads(pickled)):
        assert outcome(reopened, 50) == "error"
        assert outcome(reopened, 0) != "wrong"


def test_a_pickle_of_the_first_release_has_no_index_and_still_opens(tmp_path):
    (path := tmp_path / "video").write_bytes(content := remuxed(OPEN_GOP, "hevc"))
    state = open_video(path, pixel_format="yuv").__getstate__()[1]
    del state["_index"], state["_timeline"].first_fault

    def unpickled():
        decoder = object.__new__(warpdec.VideoDecoder)
        decoder.__setstate__((1, state))
        return decoder

    assert outcome(unpickled(), 50) == "right"
    assert len(list(unpickled())) == 100
    path.write_bytes(content[: len(content) // 3])
    assert outcome(unpickled(), 50) == "error"


@pytest.mark.parametrize("queue", [0, 2])
def test_an_inherited_stream_is_an_error(queue):
    def read_on(_seed):
        with stream, pytest.raises(warpdec.Error, match="another process"):
            next(stream)
        return stream.dropped_frames

    with warpdec.VideoStream(HEVC, use_torch=False, queue=queue) as stream:
        next(stream)
        assert in_children(1, read_on) == [0]
        assert len(list(stream)) == 99


@pytest.mark.parametrize(
    "work",
    [
        "warpdec.VideoDecoder(path, use_torch=False).get_all_frames()",
        "warpdec.VideoDecoder(SlowFile(open(path, 'rb').read()), use_torch=False)[50]",
        "list(warpdec.VideoStream(path, use_torch=False, queue=2))",
        "warpdec.VideoStream(f'/dev/fd/{os.pipe()[0]}', use_torch=False)",
    ],
    ids=["file", "file object", "stream", "silent pipe"],
)
def test_python_exits_while_daemon_threads_decode(work):
    script = f"""if True:
        import io, os, sys, threading, time, warpdec
        class SlowFile(io.BytesIO):
            def read(self, size):
                time.sleep(0.01)
                return super().read(size)
        class SlowEnd:
            def __del__(self, sleep=time.sleep):
                sleep(0.2)
        def work(path=sys.argv[1]):
            while True:
                {work}
        for _ in range(3):
            threading.Thread(target=work, daemon=True).start()
        time.sleep(0.2)
        sys.modules["slow"] = SlowEnd()"""
    run_python("-c", script, HEVC)
