"""WARPDEC_SIMD limits the instructions, and never changes the frames."""

import csv
import os
import subprocess
from pathlib import Path

import pytest

CLIPS = Path(__file__).resolve().parent.parent / "clips"


def run(limit: str, *words: object) -> "subprocess.CompletedProcess[str]":
    command = [os.environ["WARPDEC"], *map(str, words)]
    environment = {**os.environ, "WARPDEC_SIMD": limit}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)


@pytest.mark.parametrize("limit", ["avx512", "avx2", "baseline"])
def test_every_clip_is_exact(limit: str) -> None:
    with (CLIPS / "expected.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            result = run(limit, "decode", CLIPS / row["file"], "--backend", "cpu", "--md5")
            assert result.stdout[:32] == row["md5"], row["file"]


def test_a_limit_holds() -> None:
    if os.environ.get("WARPDEC_BUILT_SIMD", "all") != "all":
        pytest.skip("this build has a single instruction set")
    assert "AVX" not in run("baseline", "devices").stdout
    assert "AVX-512" not in run("avx2", "devices").stdout


def test_an_unknown_limit_is_a_usage_error() -> None:
    result = run("avx3", "decode", CLIPS / "random_access.266", "--backend", "cpu")
    assert result.returncode == 2
    assert "WARPDEC_SIMD" in result.stderr
