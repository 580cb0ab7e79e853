"""Runs `warpdec transcode`, makes its inputs, and looks at its outputs with FFmpeg's own programs."""

import json
import os
import resource
import shutil
import subprocess
from pathlib import Path

import pytest


class FFmpeg:
    def __init__(self):
        path = os.pathsep.join([os.environ.get("WARPDEC_DEPENDENCIES", "") + "/bin", os.environ["PATH"]])
        self.ffmpeg, self.ffprobe = shutil.which("ffmpeg", path=path), shutil.which("ffprobe", path=path)
        if not self.ffmpeg or not self.ffprobe:
            pytest.skip("ffmpeg and ffprobe are not installed")

    def make(self, output, *words):
        subprocess.run([self.ffmpeg, "-nostdin", "-y", "-v", "error", *map(str, words), f"file:{output}"], check=True)
        return output

    def encoders(self):
        return subprocess.check_output([self.ffmpeg, "-v", "error", "-encoders"], text=True).split()

    def read(self, path, *words, strict=True):
        """What it writes to a pipe. If `strict`, any warning fails."""
        command = [self.ffmpeg, "-nostdin", "-v", "warning", "-noautorotate", "-i", f"file:{path}", *words, "-"]
        done = subprocess.run(command, capture_output=True, check=True)
        assert not (strict and done.stderr), done.stderr.decode()
        return done.stdout

    def probe(self, path, *words):
        command = [self.ffprobe, "-v", "error", "-of", "json", *words, f"file:{path}"]
        return json.loads(subprocess.check_output(command))

    def streams(self, path):
        return self.probe(path, "-show_streams")["streams"]

    def times(self, path, stream="v:0"):
        packets = self.probe(path, "-select_streams", stream, "-show_entries", "packet=pts_time")["packets"]
        return sorted(float(packet["pts_time"]) for packet in packets)

    def key_frames(self, path):
        packets = self.probe(path, "-select_streams", "v:0", "-show_entries", "packet=pts,flags")["packets"]
        packets.sort(key=lambda packet: packet["pts"])
        return [index for index, packet in enumerate(packets) if "K" in packet["flags"]]


class Batch:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.errors = ""

    def command(self, *words):
        return [os.environ["WARPDEC"], "transcode", "-o", self.out, *map(str, words)]

    def __call__(self, *words, code=0, **options):
        """Returns the report's rows, in the order of their inputs' names."""
        done = subprocess.run(self.command(*words), cwd=self.folder, capture_output=True, timeout=120, **options)
        self.errors = done.stderr.decode(errors="replace")
        assert done.returncode == code, self.errors
        assert code != 0 or self.errors == ""
        report = self.out / "warpdec-report.jsonl"
        rows = map(json.loads, report.read_bytes().splitlines() if report.exists() else [])
        return sorted(rows, key=lambda row: row["input"])

    def outputs(self):
        files = (path for path in self.out.rglob("*") if path.is_file() and path.name != "warpdec-report.jsonl")
        return {str(path.relative_to(self.out)): path.read_bytes() for path in files}


@pytest.fixture(scope="session")
def clips():
    return Path(__file__).resolve().parent.parent / "clips"


@pytest.fixture(scope="session")
def ffmpeg():
    return FFmpeg()


@pytest.fixture(scope="session")
def long_clip(clips, ffmpeg, tmp_path_factory):
    """Gives so many seconds of HEVC at 25 frames a second, with a key frame every 10."""
    folder = tmp_path_factory.mktemp("long")

    def make(seconds):
        (folder / "all.265").write_bytes((clips / "camera.265").read_bytes() * seconds)
        words = (
            "-i",
            folder / "all.265",
            "-c",
            "copy",
            "-frames:v",
            25 * seconds,
            "-bsf:v",
            "setts=ts=N/25/TB:duration=1/25/TB",
        )
        return ffmpeg.make(folder / f"{seconds}.mp4", *words)

    return make


@pytest.fixture
def without_gpu():
    return {**os.environ, "CUDA_VISIBLE_DEVICES": ""}


@pytest.fixture
def small_files():
    """A preexec_fn, after which writing fails at 3000 bytes."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))


@pytest.fixture
def batch(tmp_path):
    return Batch(tmp_path)


@pytest.fixture
def put(tmp_path, clips):
    """Copies a clip to a name below the batch's working folder."""

    def put_there(name, clip="slow_8bit.266"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        return Path(shutil.copyfile(clips / clip, tmp_path / name))

    return put_there
