"""The jobs that measure speed. Each has the machine to itself."""

import math
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from card_check.report import Result
from card_check.schedule import Job, UnavailableError
from card_check.setting import Setting, tuned
from card_check.shell import JobError, Shell
from card_check.streams import UHD_4K, Stream

DECODERS = (1, 8, 32)
PASS_SAMPLES = 2e9  # luma samples of all decoders in one pass
LEAST_FRAMES = 33  # of a pass, so that an intra picture has its usual share
STEADY_SECONDS = 1.5
LIVE_FRAMES = 120
SCALING_SAMPLES = 6e8
DEFAULT_SWEEP = {
    "streams": [2, 8],
    "batch": [1, 4],
    "spin": [0, 1],
    "wavefront_blocks": [8, 32],
    "batch_mega_samples": [9, 72],
    "direct_kib": [0, 65536],
}


def bench(setting: Setting, shell: Shell, stream: Stream, *options: object, tuning: str = "") -> Result:
    environment = tuned(tuning) if tuning else None
    return shell.run(setting.warpdec, "bench", "--json", *options, "--", stream.path, environment=environment).json()


def frames_for(setting: Setting, stream: Stream, decoders: int) -> int:
    return setting.frames_of(
        stream, max(LEAST_FRAMES, int(PASS_SAMPLES / decoders / stream.area)) if setting.on_card else 2
    )


def steady_state(setting: Setting, stream: Stream, decoders: int, tuning: str, shell: Shell) -> Result:
    options = (*setting.backend, "--decoders", decoders, "--frames", frames_for(setting, stream, decoders))
    result = bench(setting, shell, stream, *options, "--runs", 1, tuning=tuning)
    if setting.on_card and result["seconds"] < STEADY_SECONDS / 2:
        runs = min(1000, math.ceil(STEADY_SECONDS / result["seconds"]))
        result = bench(setting, shell, stream, *options, "--runs", runs, tuning=tuning)
    summary = f"{result['fps']:.0f} frames/s, start-up {result['startup_seconds']:.2f} s"
    return {"card": result, "summary": summary if setting.on_card else "rehearsed"}


def steady_job(setting: Setting, stream: Stream, decoders: int, tuning: str = "", labels: Result | None = None) -> Job:
    seconds = 8 if setting.on_card else setting.seconds_for(stream, 0, 2 * decoders)
    labels = {"stream": stream.path.name, "decoders": decoders, **(labels or {})}
    return Job(labels, partial(steady_state, setting, stream, decoders, tuning), seconds)


def throughput_jobs(setting: Setting) -> Iterator[Job]:
    streams = setting.timed_streams()
    # Many decoders of large pictures would not fit the memory of every card.
    cases = [(one, count) for one in streams for count in DECODERS if count == 1 or count * one.area <= 9 * UHD_4K]
    for stream, count in sorted(cases, key=lambda case: (case[0] is not streams[0], case[1])):
        yield steady_job(setting, stream, count)


def sweep_jobs(setting: Setting) -> Iterator[Job]:
    streams = setting.timed_streams()
    cases = [(stream, 32) for stream in streams[:1] if setting.on_card] + [(stream, 1) for stream in streams[-1:]]
    sweep = setting.arguments.sweep or {
        name: DEFAULT_SWEEP[name] for name in setting.tuning_names if name in DEFAULT_SWEEP
    }
    for tuning in ("", *(f"{name}={value}" for name, values in sweep.items() for value in values)):
        for stream, count in cases:
            yield steady_job(setting, stream, count, tuning, {"tuning": tuning or "defaults"})


def live_delay(setting: Setting, stream: Stream, frames: int, shell: Shell) -> Result:
    result = bench(setting, shell, stream, *setting.backend, "--realtime", "--frames", frames)
    delay = result["delay_ms"]
    summary = (
        f"{delay['p50']:.1f} ms, {delay['p99']:.1f} ms at the 99th percentile, {result['late_frames']} frames late"
    )
    return {"card": result, "summary": summary if setting.on_card else "rehearsed"}


def delay_jobs(setting: Setting) -> Iterator[Job]:
    # Streams with few reordered pictures show the decoder's own delay best, and HEVC ones are more often such.
    for stream in setting.timed_streams("vvc")[:2] + setting.timed_streams("hevc")[:1]:
        frames = setting.frames_of(stream, LIVE_FRAMES if setting.on_card else 4)
        yield Job({"stream": stream.path.name}, partial(live_delay, setting, stream, frames), 2 + frames / 24)


def time_nvdec(setting: Setting, shell: Shell, bare: Path, passes: int, decoders: int) -> tuple[int, float]:
    """The frames of all decoders, and the seconds. They share one CUDA context, as warpdec's do."""
    repeated = bare.with_name("repeated.hevc")
    repeated.write_bytes(bare.read_bytes() * passes)
    command = [setting.ffmpeg(), "-nostdin", "-nostats", "-benchmark", "-progress", "pipe:1"]
    if setting.on_card:
        command += ["-init_hw_device", f"cuda=card:{setting.arguments.device}"]
    for _ in range(decoders):
        on_card = ["-hwaccel", "cuda", "-hwaccel_device", "card", "-hwaccel_output_format", "cuda"]
        command += [*(on_card if setting.on_card else []), "-threads", "2", "-f", "hevc", "-i", f"file:{repeated}"]
    for index in range(decoders):
        # ffmpeg falls back on the CPU without a word. The filter then fails, as no software frame converts to it.
        only_nvdec = ["-vf", "format=cuda"] if setting.on_card else []
        command += ["-map", f"{index}:v", *only_nvdec, "-fps_mode", "passthrough", "-f", "null", "-"]
    done = shell.run(*command)
    if done.code != 0:
        raise UnavailableError(f"ffmpeg cannot decode it with NVDEC: {done.errors[-1000:]}")
    frames = int(re.findall(r"(?m)^frame=(\d+)", done.output)[-1])
    return decoders * frames, float(re.findall(r"bench: .*rtime=([\d.]+)s", done.errors)[-1])


def beside_nvdec(setting: Setting, stream: Stream, decoders: int, shell: Shell) -> Result:
    bare = setting.scratch / "bare.hevc"
    shell.run(
        *(setting.ffmpeg(), "-nostdin", "-v", "error", "-y", "-i", f"file:{stream.path}", "-map", "0:v:0"),
        *("-c", "copy", "-frames:v", frames_for(setting, stream, decoders), "-f", "hevc", f"file:{bare}"),
    ).checked()
    # The difference between a short and a long run leaves the start-up out.
    short = time_nvdec(setting, shell, bare, 1, decoders)
    long = time_nvdec(setting, shell, bare, 4 if decoders == 1 else 9, decoders)
    ours = steady_state(setting, stream, decoders, "", shell)
    if not setting.on_card:
        return {**ours, "nvdec": None, "ffmpeg_frames": long[0]}
    if long[1] <= short[1]:
        raise UnavailableError("the stream is too short to time NVDEC on")
    fps = (long[0] - short[0]) / (long[1] - short[1])
    nvdec = {"fps": fps, "frames": long[0] - short[0], "seconds": long[1] - short[1]}
    return {**ours, "nvdec": nvdec, "summary": f"{ours['card']['fps']:.0f} frames/s, NVDEC {fps:.0f}"}


def nvdec_jobs(setting: Setting) -> Iterator[Job]:
    for stream in setting.timed_streams("hevc")[:1]:
        for count in DECODERS if setting.on_card else (2,):
            seconds = 12 if setting.on_card else 1 + setting.seconds_for(stream, 0, 2 * count)
            labels = {"stream": stream.path.name, "decoders": count}
            yield Job(labels, partial(beside_nvdec, setting, stream, count), seconds)


def whole_processes(setting: Setting, stream: Stream, frames: int, shell: Shell) -> Result:
    kinds: dict[str, list[object]] = {
        "card": setting.backend,
        "cpu": ["--backend", "cpu"],
        "host_only": ["--host-only"],
    }
    return {name: bench(setting, shell, stream, *kind, "--runs", 1, "--frames", frames) for name, kind in kinds.items()}


def benchmark_jobs(setting: Setting) -> Iterator[Job]:
    for stream in setting.timed_streams():
        frames = setting.frames_of(stream)
        seconds = 6 if setting.on_card else 1 + setting.seconds_for(stream, frames)
        yield Job({"stream": stream.path.name}, partial(whole_processes, setting, stream, frames), seconds)


def peer_options(setting: Setting, shell: Shell, stream: Stream) -> list[object]:
    options: dict[str, object] = {}
    for peer in setting.arguments.peer:
        is_ffmpeg = "ffmpeg" in peer.name or "ffmpeg version" in shell.run(peer, "-version").log
        if is_ffmpeg or stream.codec == "vvc":
            options["--ffmpeg" if is_ffmpeg else "--vvdec"] = peer.absolute()
    if "--vvdec" in options and stream.path.suffix not in (".266", ".h266", ".vvc", ".bit", ".bin"):
        if not setting.ffmpeg():
            raise JobError("vvdecapp reads only Annex B, and there is no ffmpeg to unpack this stream")
        options.setdefault("--ffmpeg", setting.ffmpeg())
    return [word for pair in options.items() for word in pair]


def cpu_on_threads(setting: Setting, stream: Stream, threads: int, shell: Shell) -> Result:
    frames = min(setting.arguments.frames or stream.frames, max(LEAST_FRAMES, int(SCALING_SAMPLES / stream.area)))
    options = ("--backend", "cpu", "--threads", threads, "--runs", 1, "--frames", frames)
    result = bench(setting, shell, stream, *options, *peer_options(setting, shell, stream))
    speeds = [f"{one['decoder']} {one['fps']:.0f}" for one in (result, *result["peers"])] if result else []
    return {"cpu": result, "summary": f"frames/s: {', '.join(speeds)}"}


def cpu_scaling_jobs(setting: Setting) -> Iterator[Job]:
    cores = len(os.sched_getaffinity(0))
    counts = sorted({cores, *(1 << power for power in range(cores.bit_length()))})
    for stream in setting.timed_streams()[:2]:
        # Both ends come first, in case the time runs out.
        for threads in dict.fromkeys((cores, *counts)):
            alone = min(stream.samples, SCALING_SAMPLES) / 5e7 * (1 + 2 * len(setting.arguments.peer))
            work = partial(cpu_on_threads, setting, stream, threads)
            yield Job({"stream": stream.path.name, "threads": threads}, work, 1 + alone / threads)
