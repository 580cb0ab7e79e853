"""Decoders that are collected and not yet used hold no reader, and give the same frames."""

import io
import os
import pickle

import pytest
from containers import OPEN_GOP, frames_of, remuxed
from videos import HEVC, md5_of, open_video

import warpdec


def held(kind):
    return set(os.listdir(f"/proc/self/{kind}"))


def is_right(decoder, index):
    return md5_of(decoder.get_frame_at(index).planes) == frames_of(OPEN_GOP)[index]


@pytest.mark.parametrize("source", [HEVC, HEVC.read_bytes()], ids=["path", "bytes"])
def test_unused_decoders_hold_no_thread_and_one_descriptor(source):
    threads, descriptors = held("task"), len(held("fd"))
    decoders = [open_video(source) for _ in range(20)]
    assert all(decoder.index for decoder in decoders)
    assert len(held("task") - threads) <= 3  # the last one's, and those that are just ending
    assert len(held("fd")) <= descriptors + 21
    for decoder in decoders:
        decoder[0]
    assert len(held("fd")) <= descriptors + 20
    for decoder in [*decoders, open_video(source), open_video(source)]:
        decoder.close()
    assert len(held("fd")) <= descriptors


@pytest.mark.parametrize("in_memory", [False, True])
def test_unused_decoders_of_local_file_objects_hold_no_thread(tmp_path, in_memory):
    (path := tmp_path / "video").write_bytes(remuxed(OPEN_GOP, "mp4"))
    threads = held("task")
    with io.BytesIO(path.read_bytes()) if in_memory else path.open("rb") as file:
        decoders = [open_video(file, pixel_format="yuv") for _ in range(20)]
        assert len(held("task") - threads) <= 3
        assert is_right(decoders[0], 50)
    with pytest.raises(warpdec.UnreadableError, match="closed"):
        decoders[1][0]


@pytest.mark.parametrize("extension", ["mp4", "mkv", "hevc"])
@pytest.mark.parametrize("replaced", [False, True])
def test_an_unused_decoder_keeps_a_file_that_loses_its_name(tmp_path, extension, replaced):
    (path := tmp_path / "video").write_bytes(remuxed(OPEN_GOP, extension))
    decoder = open_video(path, pixel_format="yuv")
    path.unlink()
    if replaced:
        path.write_bytes(b"another file")
    open_video(HEVC)
    assert is_right(decoder, 50)
    assert is_right(decoder, 3)


def test_an_unused_decoder_is_pickled_and_notices_a_change(tmp_path):
    (path := tmp_path / "video").write_bytes(remuxed(OPEN_GOP, "mp4"))
    decoder = open_video(path, pixel_format="yuv")
    open_video(HEVC)
    assert is_right(pickle.loads(pickle.dumps(decoder)), 50)
    path.write_bytes(b"another file")
    with pytest.raises(warpdec.UnreadableError, match=str(path)):
        decoder[50]


def test_a_decoder_in_use_keeps_its_reader():
    decoder = open_video(HEVC)
    decoder[0]
    video, _ = decoder._opened()
    open_video(HEVC)
    assert decoder._opened()[0] is video
