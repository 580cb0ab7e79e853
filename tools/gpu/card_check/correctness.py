"""The jobs that ask whether the card's results are right."""

import array
import json
import math
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from card_check.report import Result
from card_check.schedule import Job, UnavailableError
from card_check.setting import Setting, find_nvidia_tool, tuned
from card_check.shell import JobError, Shell
from card_check.streams import UHD_4K, Stream

# initcheck is left out: wide loads fetch samples beside a block that nobody has written, and drop them.
SANITIZER_TOOLS = ("memcheck", "racecheck", "synccheck")
SANITIZED_STREAMS, SANITIZED_FRAMES, SANITIZED_AREA = 8, 4, 832 * 480
# Between them these use every kernel.
FIRST_SANITIZED = ("random_access.266", "screen.266", "rescaled.266", "main.265")
KERNEL_TEST_SHARDS = 24
LEAST_ENCODED_PSNR = 25  # dB; frames of the wrong layout give about 10


def decode(setting: Setting, shell: Shell, stream: Stream, *options: object) -> Result:
    done = shell.run(setting.warpdec, "decode", "--md5", *options, "--", stream.path)
    return {"exit": done.code, "md5": done.output.lstrip("\\")[:32], "message": done.errors[-2000:]}


def decode_as_cpu_does(setting: Setting, shell: Shell, stream: Stream, *options: object) -> Result:
    """The card's result. Where the CPU's differs, it raises an error that names the first option."""
    cpu = decode(setting, shell, stream, "--backend", "cpu", *options)
    card = decode(setting, shell, stream, *setting.backend, *options)
    if (card["exit"], card["md5"]) != (cpu["exit"], cpu["md5"]):
        raise JobError(card["message"] or f"with {options[0]}, the frames differ from the cpu back end's")
    return card


def compare_with_cpu(setting: Setting, stream: Stream, shell: Shell) -> Result:
    frames = setting.frames_of(stream) if stream.codec else setting.arguments.frames
    limit = ["--frames", frames] if frames and frames != stream.frames else []
    cpu = decode(setting, shell, stream, "--backend", "cpu", *limit)
    stream.is_clean &= cpu["exit"] == 0
    card = decode(setting, shell, stream, *setting.backend, *limit)
    agree = (card["exit"], card["md5"]) == (cpu["exit"], cpu["md5"])
    result: Result = {"passed": agree and card["exit"] in (0, 4, 5), "frames": frames, "card": card, "cpu": cpu}
    if not result["passed"]:
        result["error"] = card["message"] or "the frames differ from the cpu back end's"
    if stream.listed_md5 and not limit:
        result["matches_listed_md5"] = card["md5"] == stream.listed_md5
    for option in stream.extras if result["passed"] else ():
        result.setdefault("with_options", {})[option] = decode_as_cpu_does(setting, shell, stream, option, *limit)
    return result


def exactness_jobs(setting: Setting) -> Iterator[Job]:
    def seconds(stream: Stream) -> float:
        return (1 + len(stream.extras)) * setting.seconds_for(stream, setting.frames_of(stream))

    quickest = sorted(setting.streams, key=seconds)
    broadcast = sorted((one for one in quickest if one.area == UHD_4K), key=lambda one: not one.is_plain)[:1]
    # On a card the long ones start early, and run beside the short ones.
    for stream in {
        id(one): one for one in quickest[:2] + broadcast + quickest[:: -1 if setting.on_card else 1]
    }.values():
        yield Job({"stream": stream.path.name}, partial(compare_with_cpu, setting, stream), seconds(stream))


def check_built_in_clip(setting: Setting, stream: Stream, shell: Shell) -> Result:
    command = (setting.warpdec, "decode", *setting.backend, "--frames", 1, "--", stream.path)
    shell.run(*command, environment=tuned("self_check=1")).checked()
    return {}


def self_check_jobs(setting: Setting) -> Iterator[Job]:
    for stream in setting.clean_streams()[:1] if "self_check" in setting.tuning_names else ():
        work = partial(check_built_in_clip, setting, stream)
        yield Job({"clip": "built in"}, work, setting.seconds_for(stream, 1))


def run_kernel_tests(setting: Setting, shard: int, shell: Shell) -> Result:
    sharding = {"GTEST_TOTAL_SHARDS": str(KERNEL_TEST_SHARDS), "GTEST_SHARD_INDEX": str(shard)}
    # The tests take the first card that they see.
    device, visible = setting.arguments.device, os.environ.get("CUDA_VISIBLE_DEVICES")
    card = "".join(visible.split(",")[device : device + 1]) if visible else str(device)
    environment = {"WARPDEC_TEST_BACKEND": setting.arguments.backend, "CUDA_VISIBLE_DEVICES": card}
    done = shell.run(setting.program("kernel_tests"), "--gtest_color=no", environment=environment | sharding)
    tests = re.findall(r"(?m)^\[ +OK \] (\S+)", done.output)
    if done.code == 0:
        return {"tests": tests, "summary": f"{len(tests)} tests"}
    failed = [name for name in re.findall(r"(?m)^\[ RUN +\] (\S+)", done.output) if name not in tests]
    return {"passed": False, "tests": tests, "error": ", ".join(failed) or f"exit {done.code}", "log": done.log[:4000]}


def kernel_test_jobs(setting: Setting) -> Iterator[Job]:
    for shard in range(KERNEL_TEST_SHARDS):
        yield Job({"shard": shard}, partial(run_kernel_tests, setting, shard), 20 if setting.on_card else 8)


def why_no_kernel_tests(setting: Setting) -> str | None:
    if setting.arguments.inputs and not setting.arguments.only:
        return "only the given videos are checked"
    return None if setting.program("kernel_tests") else "kernel_tests is not beside warpdec; ./run bundle builds it"


def sanitize(setting: Setting, tool: str, stream: Stream, shell: Shell) -> Result:
    frames = setting.frames_of(stream, setting.arguments.frames or SANITIZED_FRAMES)
    done = shell.run(
        *(find_nvidia_tool("compute-sanitizer"), "--tool", tool, "--error-exitcode", 99),
        *(setting.warpdec, "decode", *setting.backend, "--frames", frames, "--", stream.path),
    )
    if "Device not supported" in done.log:
        raise UnavailableError("compute-sanitizer does not support this device")
    if "terminated before first instrumented API call" in done.log and not setting.on_card:
        raise UnavailableError("the emulator makes no CUDA call")
    summary = "".join(re.findall(r"(?m)^=+ (\w+ SUMMARY: .*)", done.log)[-1:])
    # racecheck ends with 0 where it has only warnings.
    passed = done.code == 0 and not re.search(r"SUMMARY: [1-9]", summary)
    return {"passed": passed, "summary": summary or f"exit {done.code}", "log": done.log[:4000]}


def sanitizer_jobs(setting: Setting) -> Iterator[Job]:
    clean = setting.clean_streams()
    small = [stream for stream in clean if stream.area <= SANITIZED_AREA] or clean[:1]
    first = [stream for name in FIRST_SANITIZED for stream in small if stream.path.name == name]
    others = [stream for stream in small if stream not in first]
    spread = others[:: max(1, len(others) // max(1, SANITIZED_STREAMS - len(first)))]
    for stream in (first + spread)[: SANITIZED_STREAMS if setting.on_card else 1]:
        seconds = 25 if setting.on_card else 1 + setting.seconds_for(stream, SANITIZED_FRAMES)
        for tool in SANITIZER_TOOLS:
            yield Job({"tool": tool, "stream": stream.path.name}, partial(sanitize, setting, tool, stream), seconds)


def check_torch(setting: Setting, stream: Stream, frames: int, shell: Shell) -> Result:
    script = Path(__file__).with_name("torch_check.py")
    options = (setting.arguments.backend, setting.arguments.device, frames, stream.path)
    done = shell.run(setting.python, script, *options, environment=setting.package_environment)
    checks = [json.loads(line) for line in done.output.splitlines() if line.startswith("{")]
    failed = [check["check"] for check in checks if not check["passed"]]
    if done.code == 0 and checks and not failed:
        return {"checks": checks, "summary": f"{len(checks)} checks"}
    error = ", ".join(failed) or f"exit {done.code}"
    return {"passed": False, "checks": checks, "error": error, "log": done.errors[-4000:]}


def torch_jobs(setting: Setting) -> Iterator[Job]:
    for stream in setting.timed_streams("vvc")[:1] + setting.timed_streams("hevc")[: 1 if setting.on_card else 0]:
        frames = setting.frames_of(stream, 16 if setting.on_card else 2)
        seconds = 25 if setting.on_card else 5 + setting.seconds_for(stream, frames, 10)
        yield Job({"stream": stream.path.name}, partial(check_torch, setting, stream, frames), seconds)


def first_luma(setting: Setting, shell: Shell, video: Path) -> tuple[int, list[float]]:
    """The number of frames, and the first frame's luma from 0 to 1."""
    probe = shell.run(setting.warpdec, "probe", "--json", "--", video).json()
    raw = setting.scratch / "first.yuv"
    shell.run(setting.warpdec, "decode", "--backend", "cpu", "--frames", 1, "-o", raw, "--", video).checked()
    samples = array.array("H" if probe["bit_depth"] > 8 else "B", raw.read_bytes())
    return probe["frames"], [sample / 2 ** probe["bit_depth"] for sample in samples[: probe["width"] * probe["height"]]]


def check_nvenc(setting: Setting, stream: Stream, shell: Shell) -> Result:
    trial = shell.run(
        *(setting.ffmpeg(), "-nostdin", "-v", "warning", "-i", f"file:{stream.path}", "-an", "-frames:v", 1),
        *(
            "-vf",
            "scale=640:360,format=nv12",
            "-c:v",
            "hevc_nvenc",
            "-gpu",
            setting.arguments.device,
            "-f",
            "null",
            "-",
        ),
    )
    if trial.code != 0:
        lines = trial.errors.splitlines()
        raise UnavailableError(
            "NVENC does not start: " + next((line for line in lines if "nvenc" in line), trial.errors)
        )
    folder = setting.scratch / "encoded"
    options = ("--codec", "hevc_nvenc", "-x", "b=20M", "--format", "mkv", "-o", folder, *setting.backend)
    shell.run(setting.warpdec, "transcode", *options, "--", stream.path).checked()
    frames, given = first_luma(setting, shell, stream.path)
    encoded_frames, encoded = first_luma(setting, shell, next(folder.glob("*.mkv")))
    if (encoded_frames, len(encoded)) != (frames, len(given)):
        raise JobError(f"{frames} frames of {len(given)} samples became {encoded_frames} of {len(encoded)}")
    error = sum((a - b) ** 2 for a, b in zip(given, encoded, strict=True)) / len(given)
    psnr = round(-10 * math.log10(max(error, 1e-10)), 1)
    return {"passed": psnr >= LEAST_ENCODED_PSNR, "first_frame_psnr": psnr, "summary": f"{frames} frames, {psnr} dB"}


def nvenc_jobs(setting: Setting) -> Iterator[Job]:
    for stream in setting.timed_streams()[:1]:
        yield Job({"stream": stream.path.name}, partial(check_nvenc, setting, stream), 5)
