"""The jobs that take CUDA frames through FFmpeg and GStreamer."""

import shutil
from collections.abc import Iterator
from functools import partial

from card_check.report import Result
from card_check.schedule import Job, UnavailableError
from card_check.setting import Setting
from card_check.shell import JobError, Shell
from card_check.streams import Stream

FRAMES = 8


def layout_of(setting: Setting, shell: Shell, stream: Stream) -> str:
    return (
        "p010" if shell.run(setting.warpdec, "probe", "--json", "--", stream.path).json()["bit_depth"] > 8 else "nv12"
    )


def through_ffmpeg(setting: Setting, stream: Stream, frames: int, shell: Shell) -> Result:
    decoder = f"libwarpdec_{stream.codec}"
    if decoder not in shell.run(setting.ffmpeg(), "-decoders").output:
        raise UnavailableError("this ffmpeg lacks warpdec's decoders; the bundle's has them")

    def md5(filters: str, *options: object) -> str:
        reading = (*options, "-noautorotate", "-c:v", decoder, "-i", f"file:{stream.path}")
        writing = ("-an", "-vf", filters, "-frames:v", frames, "-fps_mode", "passthrough", "-f", "md5", "-")
        return shell.run(setting.ffmpeg(), "-nostdin", "-v", "warning", *reading, *writing).checked().output

    layout = f"format={layout_of(setting, shell, stream)}"
    card = ("-hwaccel", "cuda", "-hwaccel_device", setting.arguments.device, "-hwaccel_output_format", "cuda")
    given = md5(f"hwdownload,{layout}", *card) if setting.on_card else md5(layout, "-backend", "emulate")
    if given != md5(layout, "-backend", "cpu"):
        raise JobError("the frames differ from the cpu back end's")
    scales = setting.on_card and "scale_cuda" in shell.run(setting.ffmpeg(), "-filters").output
    if scales:
        md5(f"scale_cuda=640:360,hwdownload,{layout}", *card)
    return {"scale_cuda_ran": scales}


def through_gstreamer(setting: Setting, stream: Stream, frames: int, shell: Shell) -> Result:
    element = "warph266dec" if stream.codec == "vvc" else "warph265dec"
    if not shutil.which("gst-inspect-1.0") or shell.run("gst-inspect-1.0", "--exists", element).code != 0:
        raise UnavailableError(f"no GStreamer on PATH has {element}")
    layout = {"p010": "P010_10LE", "nv12": "NV12"}[layout_of(setting, shell, stream)]

    def md5s(backend: str, feature: str) -> list[str]:
        decoding = (element, f"backend={backend}", f"device={setting.arguments.device if feature else 0}")
        done = shell.run(
            *("gst-launch-1.0", "-q", "filesrc", f"location={stream.path}", "!", "parsebin", "!", *decoding, "!"),
            *(f"video/x-raw{feature},format={layout}", "!", *(("cudadownload", "!") if feature else ())),
            # checksumsink reads only planar formats rightly.
            *("videoconvert", "!", "video/x-raw,format=I420_10LE", "!"),
            *("identity", f"eos-after={frames + 1}", "!", "checksumsink"),
        )
        return done.checked().output.split()[1::2]

    given = md5s(setting.arguments.backend, "(memory:CUDAMemory)" if setting.on_card else "")
    if not given or given != md5s("cpu", ""):
        raise JobError("the frames differ from the cpu back end's")
    return {}


def plugin_jobs(setting: Setting) -> Iterator[Job]:
    for stream in (stream for stream in setting.timed_streams()[:1] if stream.is_plain):
        frames = setting.frames_of(stream, FRAMES)
        for name, work in (("ffmpeg", through_ffmpeg), ("gstreamer", through_gstreamer)):
            seconds = 3 + setting.seconds_for(stream, frames)
            yield Job({"program": name, "stream": stream.path.name}, partial(work, setting, stream, frames), seconds)
