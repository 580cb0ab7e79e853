"""The jobs that say where the card's time goes."""

import csv
import json
import re
from collections.abc import Iterator
from functools import partial

from card_check.report import Result
from card_check.schedule import Job, UnavailableError
from card_check.setting import Setting, find_nvidia_tool, tuned
from card_check.shell import JobError, Shell
from card_check.streams import Stream

PROFILED_FRAMES = 33
TOP_KERNELS, LAUNCHES = 4, 3
NCU_SECTIONS = (
    *("SpeedOfLight", "LaunchStats", "Occupancy", "SchedulerStats", "WarpStateStats", "InstructionStats"),
    *("ComputeWorkloadAnalysis", "MemoryWorkloadAnalysis"),
)
NCU_NAMES = {"launch_unpacking": "static_kernel"}  # Thrust launches it
NCU_REFUSALS = re.compile(r".*(ERR_NVGPUCTRPERM|Failed to initialize the profiler|Profiling is not supported).*")


def decode_command(setting: Setting, stream: Stream) -> tuple[object, ...]:
    frames = setting.frames_of(stream, PROFILED_FRAMES if setting.on_card else 2)
    return (setting.warpdec, "decode", *setting.backend, "--frames", frames, "--", stream.path)


def profiled_streams(setting: Setting) -> list[Stream]:
    """4K first, if there is such a stream."""
    return setting.timed_streams()[:2][::-1]


def time_kernels(setting: Setting, stream: Stream, shell: Shell) -> Result:
    profile = setting.scratch / "profile.json"
    profile.unlink(missing_ok=True)
    # On one stream the kernels do not overlap.
    environment = {"WARPDEC_CUDA_KERNEL_TIMES": str(profile), **tuned("streams=1")}
    shell.run(*decode_command(setting, stream), environment=environment).checked()
    kernels = [{"name": name, **times} for name, times in json.loads(profile.read_text())["kernels"].items()]
    kernels.sort(key=lambda kernel: -kernel["milliseconds"])
    total = sum(kernel["milliseconds"] for kernel in kernels) or 1
    if not setting.slowest_kernels:
        names = (NCU_NAMES.get(name := kernel["name"].split("<")[0], name) for kernel in kernels)
        setting.slowest_kernels = list(dict.fromkeys(names))[:TOP_KERNELS]
    shares = [f"{kernel['name']} {100 * kernel['milliseconds'] / total:.0f} %" for kernel in kernels[:TOP_KERNELS]]
    return {"kernels": kernels, "summary": ", ".join(shares) if setting.on_card else "rehearsed"}


def kernel_time_jobs(setting: Setting) -> Iterator[Job]:
    for stream in profiled_streams(setting):
        yield Job({"stream": stream.path.name}, partial(time_kernels, setting, stream), setting.seconds_for(stream, 8))


def read_launches(text: str) -> list[Result]:
    """From `ncu --csv`, which has a row for each metric and each piece of advice."""
    lines = text.splitlines()
    start = next((index for index, line in enumerate(lines) if line.startswith('"ID",')), len(lines))
    launches: dict[str, Result] = {}
    for row in csv.DictReader((line for line in lines[start:] if not line.startswith("==")), restval=""):
        if not row["Kernel Name"]:
            continue
        shape = {"kernel": row["Kernel Name"], "grid": row.get("Grid Size"), "block": row.get("Block Size")}
        launch = launches.setdefault(row["ID"], {**shape, "metrics": {}, "advice": []})
        if row["Metric Name"]:
            digits = row["Metric Value"].replace(",", "")
            value = float(digits) if re.fullmatch(r"-?\d+(\.\d+)?", digits) else row["Metric Value"]
            unit = f" [{row['Metric Unit']}]" if row["Metric Unit"] else ""
            launch["metrics"][row["Metric Name"] + unit] = value
        elif row.get("Rule Description"):
            launch["advice"].append(row["Rule Description"])
    return list(launches.values())


def run_ncu(setting: Setting, stream: Stream, kernel: str, shell: Shell) -> Result:
    done = shell.run(
        *(find_nvidia_tool("ncu"), "--clock-control", "none", "--csv", "--print-units", "base"),
        *("--kernel-name", kernel, "--launch-count", LAUNCHES),
        *(word for section in NCU_SECTIONS for word in ("--section", section)),
        *decode_command(setting, stream),
        # ncu writes its files below HOME, and numbers by the locale.
        environment={"HOME": str(setting.scratch), "LC_ALL": "C"},
    )
    if refusal := NCU_REFUSALS.search(done.log):
        raise UnavailableError(refusal[0])
    launches = read_launches(done.output)
    if not launches and not setting.on_card:
        raise UnavailableError("the emulator launches no kernel on a card")
    done.checked()
    if not launches:
        raise JobError(f"ncu measured nothing: {done.log[-1000:]}")
    longest = max(launches, key=lambda launch: launch["metrics"].get("Duration [ns]", 0))["metrics"]
    shown = ("Duration [ns]", "Compute (SM) Throughput [%]", "Memory Throughput [%]", "Achieved Occupancy [%]")
    return {"launches": launches, "summary": ", ".join(f"{name} {longest[name]}" for name in shown if name in longest)}


def ncu_jobs(setting: Setting) -> Iterator[Job]:
    for stream in profiled_streams(setting)[:1]:
        for kernel in setting.slowest_kernels:
            seconds = 12 if setting.on_card else 1 + setting.seconds_for(stream, 2)
            yield Job(
                {"kernel": kernel, "stream": stream.path.name}, partial(run_ncu, setting, stream, kernel), seconds
            )
