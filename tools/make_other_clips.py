"""Makes tests/clips/other from FFmpeg's test pattern.

Usage: make_other_clips.py FFMPEG, which has libvpx, SVT-AV1 and dav1d. x264 comes from PyAV.
"""

import hashlib
import subprocess
import sys
import tempfile
from pathlib import Path

import av

FOLDER = Path(__file__).resolve().parents[1] / "tests/clips/other"
# NVDEC takes no VP9 or AV1 below 128x128.
X264 = {
    "h264_pyramid.mp4": ("180x140", 100, "yuv420p", "keyint=25:bframes=3:b-adapt=0"),
    "h264_open_gop.mp4": ("176x144", 80, "yuv420p", "keyint=18:bframes=3:b-adapt=0:open-gop=1:tff=1:slices=2"),
    "h264_422_10.mkv": ("176x144", 12, "yuv422p10le", "keyint=6"),
}
OTHERS = {
    "vp8.webm": ("176x144", 50, "-c:v libvpx -b:v 30k -g 25 -auto-alt-ref 1 -lag-in-frames 16"),
    "vp9_odd.webm": ("175x143", 50, "-c:v libvpx-vp9 -b:v 20k -g 25 -auto-alt-ref 1"),
    "vp9_10.mp4": ("176x144", 70, "-c:v libvpx-vp9 -b:v 20k -g 25 -auto-alt-ref 1 -pix_fmt yuv420p10le"),
    "av1.mp4": ("176x144", 70, "-c:v libsvtav1 -crf 60 -g 33 -svtav1-params film-grain=8:lp=1"),
}


def pattern(size: str, frames: int) -> list[str]:
    return ["-f", "lavfi", "-i", f"testsrc2=176x144,scale={size},setsar=1", "-frames:v", str(frames)]


def main(program: str) -> None:
    def ffmpeg(*words: object) -> bytes:
        return subprocess.check_output([program, "-nostdin", "-y", "-v", "error", *map(str, words)])

    with tempfile.TemporaryDirectory() as scratch:
        for name, (size, frames, pixel_format, settings) in X264.items():
            ffmpeg(*pattern(size, frames), f"{scratch}/source.y4m")
            with av.open(f"{scratch}/source.y4m") as source, av.open(str(FOLDER / name), "w") as output:
                stream = output.add_stream("libx264", 25, {"crf": "42", "x264-params": f"scenecut=0:{settings}"})
                stream.width, stream.height = map(int, size.split("x"))
                stream.pix_fmt = pixel_format
                for frame in source.decode(video=0):
                    frame.pict_type = av.video.frame.PictureType.NONE
                    output.mux(stream.encode(frame))
                output.mux(stream.encode(None))
        for name, (size, frames, settings) in OTHERS.items():
            words = [*pattern(size, frames), *settings.split(), "-passlogfile", f"{scratch}/log"]
            if "libvpx" in settings:  # it makes hidden frames only in a second pass
                ffmpeg(*words, "-pass", 1, "-f", "null", "-")
                words += ["-pass", "2"]
            ffmpeg(*words, FOLDER / name)

    rows = ["file\tmd5\tframes"]
    for name, clip in (*X264.items(), *OTHERS.items()):
        samples = ffmpeg("-i", FOLDER / name, "-fps_mode", "passthrough", "-f", "rawvideo", "-")
        rows.append(f"{name}\t{hashlib.md5(samples).hexdigest()}\t{clip[1]}")
    (FOLDER / "expected.tsv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
