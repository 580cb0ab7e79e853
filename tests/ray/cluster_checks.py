"""warpdec.ray on a cluster of two nodes, and on the Ray that it starts itself. ray_test.py runs this."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import ray
from manual import examples_for
from ray.cluster_utils import Cluster

import warpdec
import warpdec.ray
from warpdec.ray._cluster import private_start

ROOT = Path(__file__).resolve().parents[2]
CLIPS = ROOT / "tests" / "clips"
REPORT = "warpdec-report.jsonl"

if "lo" not in dict(map(reversed, socket.if_nameindex())) or Path("/proc/net/route").read_text().count("\n") > 1:
    pytest.exit("this needs a network namespace of its own; run ray_test.py", 1)


@pytest.fixture
def videos(tmp_path):
    (tmp_path / "videos").mkdir()
    for name in ("random_access.ts", "random_access.mkv", "rotated.mp4", "screen.266"):
        shutil.copy(CLIPS / name, tmp_path / "videos")
    return tmp_path / "videos"


def outputs(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != REPORT}


def report(folder):
    rows = map(json.loads, (folder / REPORT).read_text().splitlines())
    varying = ("seconds", "node", "outputs")
    return {row["input"]: {key: value for key, value in row.items() if key not in varying} for row in rows}


def on_one_machine(videos, *words):
    folder = videos.with_name("alone")
    subprocess.run([os.environ["WARPDEC"], "transcode", videos, "-o", folder, "--threads", "1", *words], check=False)
    return folder


def worker_in_mid_file(folder):
    """A process that has written part of an output in this folder."""
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                drafts = (file for file in process.glob("fd/*") if file.readlink().name != REPORT)
                if any(file.readlink().parent == folder and file.stat().st_size for file in drafts):
                    return int(process.name)
        time.sleep(0.02)
    pytest.fail("no worker wrote anything")


def test_the_manuals_examples_start_a_local_ray(videos):
    blocks = examples_for(__file__)
    assert len(blocks) >= 2
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for *_, language, code in blocks:
        interpreter = sys.executable if language == "python" else "sh"
        subprocess.run([interpreter, "-c", code], cwd=videos.parent, env={**os.environ, "PATH": path}, check=True)
    assert len(outputs(videos.with_name("out"))) == 4


@pytest.fixture(scope="class")
def nodes():
    cluster = Cluster()
    with private_start():
        node = {"num_cpus": 1, "object_store_memory": 100 << 20, "include_dashboard": False}
        started = [cluster.add_node(**node), cluster.add_node(**node, num_gpus=1)]  # a GPU in name only
        ray.init(cluster.address)
    yield [node.node_id for node in started]
    ray.shutdown()
    cluster.shutdown()


@pytest.mark.usefixtures("nodes")
class TestTwoNodes:
    def test_outputs_and_report_are_those_of_one_machine(self, videos, tmp_path):
        shutil.copy(CLIPS / "yuv411.nut", videos / "other.mp4")
        shutil.copy(CLIPS / "slow_8bit.266", videos / os.fsdecode(b"-10:30 %d \xe9"))
        rows = warpdec.ray.transcode(videos, tmp_path / "out", ["--size", "96x"], gpus_per_file=0)
        alone = on_one_machine(videos, "--size", "96x")
        assert sorted(row["status"] for row in rows) == ["done"] * 5 + ["failed"]
        assert (outputs(tmp_path / "out"), report(tmp_path / "out")) == (outputs(alone), report(alone))
        again = warpdec.ray.transcode(videos, alone, ["--size", "96x"], gpus_per_file=0)
        assert sorted(row["status"] for row in again) == ["failed"] + ["skipped"] * 5

    def test_work_goes_to_the_node_with_a_gpu(self, videos, tmp_path, nodes):
        assert {row["node"] for row in warpdec.ray.transcode(videos, tmp_path / "out")} == {nodes[1]}

    def test_a_worker_killed_in_mid_file_is_replaced(self, videos, tmp_path):
        (videos / "long.266").write_bytes((CLIPS / "demo.266").read_bytes() * 30)
        with ThreadPoolExecutor(1) as pool:
            batch = pool.submit(warpdec.ray.transcode, videos, tmp_path / "out", gpus_per_file=0)
            os.kill(worker_in_mid_file(tmp_path / "out"), signal.SIGKILL)
            assert {row["exit_code"] for row in batch.result()} == {0}
        assert outputs(tmp_path / "out") == outputs(on_one_machine(videos))

    def test_a_long_file_is_split_over_the_cluster(self, tmp_path):
        (tmp_path / "videos").mkdir()
        (tmp_path / "videos/long.265").write_bytes((CLIPS / "camera.265").read_bytes() * 40)
        pieces = set()
        with ThreadPoolExecutor(1) as pool:
            batch = pool.submit(warpdec.ray.transcode, tmp_path / "videos", tmp_path / "out", gpus_per_file=0)
            while not batch.done():
                pieces |= set((tmp_path / "out").glob(".*.piece"))
                time.sleep(0.005)
        assert (batch.result()[0]["frames"], len(pieces) >= 3) == (1200, True)
        assert outputs(tmp_path / "out") == outputs(on_one_machine(tmp_path / "videos"))

    def test_a_mistake_raises_before_any_work(self, videos, tmp_path):
        with pytest.raises(warpdec.Error, match="1280x720"):
            warpdec.ray.transcode(videos, tmp_path / "out", ["--size", "big"])
        assert not (tmp_path / "out").exists()

    def test_the_data_source_gives_the_decoders_frames(self):
        paths = [CLIPS / "random_access.ts", CLIPS / "yuv411.nut", CLIPS / "screen.266"]
        resize = [warpdec.transforms.Resize((32, 48))]
        rows = warpdec.ray.read_frames(paths, step=4, frames_per_block=4, on_error="skip", transforms=resize).take_all()
        for path in paths[::2]:
            wanted = warpdec.VideoDecoder(path, transforms=resize, use_torch=False)[::4]
            got = sorted((row for row in rows if row["path"] == str(path)), key=lambda row: row["index"])
            assert np.array_equal([row["frame"] for row in got], wanted)
        on_gpu = warpdec.ray.read_frames(paths[0], gpus_per_file=1, backend="cpu", transforms=resize)
        assert len(on_gpu.take_all()) == 33, "the cluster's GPU is one in name only"
        with pytest.raises(Exception, match="yuv411p"):
            warpdec.ray.read_frames(paths[1]).take_all()
