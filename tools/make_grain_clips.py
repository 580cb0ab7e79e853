"""Makes tests/clips/grain.265 and grain.266, with the film grain messages of two real encoders.

Usage: make_grain_clips.py VVENCFFAPP

It needs NumPy, a PyAV whose x265 is 4.0 or later, and VVenC 1.13 or later.
"""

import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
CLIPS = ROOT / "tests" / "clips"
# For each plane, its intervals: lower and upper bound, deviation, and the two cut-offs. Luma's leave a gap.
MODEL = (
    ((0, 69, 40, 6, 6), (70, 139, 70, 9, 8), (160, 255, 55, 12, 12)),
    ((0, 255, 36, 4, 4),),
    ((90, 200, 44, 5, 3),),
)


def draw(width: int, height: int, frames: int) -> NDArray[np.uint8]:
    command = [sys.executable, str(ROOT / "scripts" / "draw_pictures.py"), str(width), str(height), str(frames)]
    return np.frombuffer(subprocess.check_output(command), np.uint8).reshape(frames, height * 3 // 2, width)


def x265_model() -> bytes:
    """One picture's entry in the file that x265's `film-grain` names."""
    entry = bytes([0, 1, 0, 0]) + bytes([0, 3, 1, 1, 1])  # it persists; log2_scale_factor is 3; all planes have grain
    for intervals in MODEL:
        entry += bytes([len(intervals) - 1, 3]) + b"".join(struct.pack("=2B3i", *interval) for interval in intervals)
    return entry


def make_hevc(folder: Path) -> None:
    """Open groups of 12 pictures, and order counts so short that they wrap. So a seek changes those."""
    pictures = draw(96, 64, 80)
    (folder / "model").write_bytes(x265_model() * len(pictures))
    options = "crf=36:keyint=12:min-keyint=12:scenecut=0:bframes=2:b-adapt=0:log2-max-poc-lsb=5:info=0:hash=1"
    with av.open(CLIPS / "grain.265", "w", format="hevc") as output:
        stream = output.add_stream("libx265", 25, {"x265-params": f"{options}:film-grain={folder / 'model'}"})
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height = 96, 64
        for picture in pictures:
            output.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="yuv420p")))
        output.mux(stream.encode(None))


def make_vvc(folder: Path, encoder: str) -> None:
    """VVenC estimates the model itself, from noise on a ramp of grey. It finds one for chroma only."""
    width, height, frames = 512, 256, 9
    pictures = np.full((frames, height * 3 // 2, width), 128.0)
    pictures[:, :height] = np.linspace(30, 225, width)
    pictures += np.random.default_rng(0).normal(0, 3, pictures.shape)
    pictures.round().astype(np.uint8).tofile(folder / "noisy.yuv")
    options = f"--preset faster --Size {width}x{height} --FrameRate 25 --InputBitDepth 8 --InternalBitDepth 8 --QP 36"
    options += " --fga 1 --SEIDecodedPictureHash 1"
    files = ["--InputFile", str(folder / "noisy.yuv"), "--BitstreamFile", str(CLIPS / "grain.266")]
    subprocess.run([encoder, *options.split(), *files], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        make_hevc(Path(name))
        make_vvc(Path(name), sys.argv[1])
