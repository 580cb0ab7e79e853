"""HDR to SDR, in Python and in `decode`. tests/kernels/output_test.cc holds the arithmetic to its equations."""

import pickle
import subprocess
from pathlib import Path

import numpy as np
import pytest
from videos import CLIPS, HEVC, open_video

import warpdec

HDR = CLIPS / "cropped_hdr.266"  # PQ


def decode(*words):
    command = [Path(warpdec.__file__).with_name("bin") / "warpdec", "decode", "--backend", "cpu", *words]
    return subprocess.run(command, capture_output=True, timeout=120)


def test_colours_below_the_knee_keep_their_light():
    hdr = open_video(HDR, output_dtype="float32")[:].astype(float)
    root = hdr ** (32 / 2523)
    nits = 10000 * (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)
    luminance = np.tensordot([0.2627, 0.6780, 0.0593], nits, (0, 1))
    sdr = open_video(HDR, output_dtype="float32", tone_map=True)[:]
    chosen = (sdr.min(1) > 0.05) & (sdr.max(1) < 0.6)  # neither clipped to BT.709 nor rolled off
    assert chosen.sum() > 20
    shown = 203 * np.tensordot([0.2126, 0.7152, 0.0722], sdr**2.4, (0, 1))
    assert np.allclose(shown[chosen], luminance[chosen], rtol=0.01)


def test_every_way_in_gives_the_same_frame():
    decoder = open_video(HDR, tone_map=True, output_dtype="auto")
    expected = decoder[0]
    assert expected.dtype == np.uint8 and not np.array_equal(expected, open_video(HDR)[0])
    loader = warpdec.ClipLoader([HDR], lambda _: [0], tone_map=True, use_torch=False)
    assert np.array_equal(next(iter(loader)).data.reshape(expected.shape), expected)
    assert np.array_equal(next(warpdec.VideoStream(HDR, tone_map=True, use_torch=False)), expected)
    assert np.array_equal(pickle.loads(pickle.dumps(decoder))[0], expected)
    assert np.array_equal(open_video(HDR, tone_map=True, backend="reference")[0], expected)


def test_sdr_stays_as_it_is():
    assert np.array_equal(open_video(HEVC, tone_map=True)[3], open_video(HEVC)[3])
    for kind in ("png", "y4m"):
        words = (HEVC, "--frames", "1", "-o", "-", "--format", kind)
        assert decode(*words, "--tone-map").stdout == decode(*words).stdout != b""


def test_y4m_holds_what_python_gives():
    header, _, samples = decode(HDR, "--frames", "1", "--tone-map", "-o", "-", "--format", "y4m").stdout.split(b"\n", 2)
    assert header.endswith(b"C420p10 XCOLORRANGE=LIMITED")
    luma, chroma = open_video(HDR, tone_map=True, pixel_format="p010").get_frame_at(0).planes
    assert samples == b"".join((plane >> 6).tobytes() for plane in (luma, chroma[..., 0], chroma[..., 1]))


def test_a_png_is_tagged_as_sdr():
    words = (HDR, "--frames", "1", "-o", "-", "--format", "png")
    assert b"cICP\x09\x10" in decode(*words).stdout
    mapped = decode(*words, "--tone-map").stdout
    assert b"cICP\x01\x01" in mapped and b"mDC" not in mapped.partition(b"IDAT")[0]


def test_what_cannot_be_mapped_is_refused():
    refused = decode(HDR, "--tone-map", "--md5")
    assert refused.returncode == 2 and b"or Y4M output" in refused.stderr
    with pytest.raises(ValueError, match="untouched"):
        open_video(HDR, tone_map=True, pixel_format="yuv")
    with pytest.raises(ValueError, match="True or False"):
        open_video(HDR, tone_map="off")
