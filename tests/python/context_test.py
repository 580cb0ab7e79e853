"""Decoders on a GPU share one context in each process."""

import multiprocessing
import pickle

import numpy as np
from videos import HEVC, open_video

from warpdec import _native


def context_of(decoder):
    return decoder._opened()[0].context


def test_decoders_on_a_gpu_share_a_context_that_outlives_them():
    first = open_video(HEVC, backend="emulate")
    context = context_of(first)
    first.close()
    assert context_of(first) is context
    assert context_of(open_video(HEVC, backend="emulate", num_ffmpeg_threads=0)) is context
    assert context_of(pickle.loads(pickle.dumps(first))) is context


def test_a_number_of_threads_is_the_decoders_own(monkeypatch):
    open_video(HEVC, backend="emulate", num_ffmpeg_threads=2)
    threads, real = [], _native.Context
    monkeypatch.setattr(_native, "Context", lambda *options: threads.append(options[2]) or real(*options))
    for count in (1, 1, 3):
        open_video(HEVC, backend="emulate", num_ffmpeg_threads=count)
    open_video(HEVC)
    open_video(HEVC)
    assert threads == [1, 1, 3, 1, 1]


def test_a_forked_child_opens_its_own():
    decoder = open_video(HEVC, backend="emulate")
    expected, parents = decoder[1], context_of(decoder)

    def in_child():
        assert np.array_equal(decoder[1], expected)
        assert context_of(decoder) is not parents

    child = multiprocessing.get_context("fork").Process(target=in_child, daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0
