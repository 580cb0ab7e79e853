"""Choosing layers and sublayers. The MD5s are those of the reference decoder, VTM 23.13, with -p and -t."""

import pytest
from cli_test import CLIP, CLIPS, run

LAYERED = CLIPS.parents[2] / "shared" / "vectors" / "vvc-layers"
needs_streams = pytest.mark.skipif(not LAYERED.is_dir(), reason="the multi-layer conformance streams are not there")

# The start of each set's MD5, by the layer that it shows.
SETS = {
    "OLS_C_Tencent_6.bit": {0: "00ea3a1c", 1: "8219c658", 2: "d7db971f"},
    "SPATSCAL_A_Qualcomm_4.bit": {0: "761a4331", 30: "bce443d9", 50: "33b01f4c"},
    "VPS_B_ERICSSON_2.bit": {0: "8c4c856e", 1: "1d79accf", 2: "d2481361"},
}


def md5(*words, **options):
    done = run("decode", "--md5", "--verify-hash", *words, **options)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout[:8].decode()


def test_sublayers():
    assert [md5(CLIP, "--max-temporal-id", highest) for highest in (0, 2)] == ["d639c5b7", "9c5dcaf3"]


def test_a_set_that_the_stream_lacks_is_refused():
    done = run("decode", CLIP, "--layer-set", 1)
    assert done.returncode == 4
    assert b"no output layer set 1" in done.stderr


@needs_streams
@pytest.mark.parametrize("name", SETS)
def test_a_set_is_chosen_by_number_or_by_stripping_the_stream(name):
    units = (LAYERED / name).read_bytes().split(b"\0\0\1")[1:]
    for number, (layer, expected) in enumerate(SETS[name].items()):
        assert md5(LAYERED / name, "--layer-set", number) == expected
        assert md5("-", input=b"".join(b"\0\0\1" + unit for unit in units if unit[0] <= layer)) == expected
