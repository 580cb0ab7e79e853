"""The jobs that take H.264, VP9 and AV1 through NVDEC, or through the CPU and an upload."""

from collections.abc import Iterator
from functools import partial

from card_check.correctness import decode_as_cpu_does
from card_check.report import Result
from card_check.schedule import Job
from card_check.setting import Setting
from card_check.shell import JobError, Shell
from card_check.streams import Stream


def why_not(setting: Setting) -> str | None:
    return None if setting.on_card else "the emulator decodes only VVC and HEVC"


def compare_with_cpu(setting: Setting, stream: Stream, shell: Shell) -> Result:
    frames = setting.frames_of(stream)
    for part in (("--frames", frames), ("--start", frames * 2 // 3, "--frames", 3)):
        decode_as_cpu_does(setting, shell, stream, *part)
    command = (setting.warpdec, "decode", *setting.backend, "--frames", frames, "--report", "-", "--", stream.path)
    report = shell.run(*command).json()
    if report["decoder"].startswith("NVDEC") != (report["bytes_uploaded"] == 0):
        raise JobError(f"{report['decoder']} decoded it, but {report['bytes_uploaded']} bytes were uploaded")
    return {key: report[key] for key in ("decoder", "frames", "bytes_uploaded", "seconds")}


def jobs(setting: Setting) -> Iterator[Job]:
    for stream in (stream for stream in setting.other_streams if stream.is_clean):
        seconds = 3 * setting.seconds_for(stream, setting.frames_of(stream))
        yield Job({"stream": stream.path.name}, partial(compare_with_cpu, setting, stream), seconds)
