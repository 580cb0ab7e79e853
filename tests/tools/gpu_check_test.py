"""Rehearses gpu-check with the emulator in the card's place, and scripts in that of NVIDIA's tools."""

import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CLIP = ROOT / "tests/clips/screen.266"
HEVC = ROOT / "tests/clips/camera.265"
WARPDEC = Path(os.environ["WARPDEC"]).resolve()
REAL = shlex.quote(str(WARPDEC))
# A card that is there, and computes as the cpu back end does.
PRETEND_CARD = f"""
[ "$1" != devices ] || {{ echo "cuda 0 Mock"; exit; }}
for word; do shift; [ "$word" != cuda ] || word=cpu; set -- "$@" "$word"; done
exec {REAL} "$@"
"""
# As Nsight Compute prints it: rows of metrics are shorter than the heading, and numbers may have commas.
NCU_OUTPUT = """==PROF== Connected to process 7 (warpdec)
"ID","Process ID","Kernel Name","Block Size","Grid Size","Section Name","Metric Name","Metric Unit","Metric Value",\
"Rule Name","Rule Type","Rule Description"
"0","7","void k<short>(A, B)","(128, 1, 1)","(9, 1, 1)","GPU Speed Of Light Throughput","Duration","ns","31,872",
"0","7","void k<short>(A, B)","(128, 1, 1)","(9, 1, 1)","Launch Statistics","Function Cache Configuration","","None",
"0","7","void k<short>(A, B)","(128, 1, 1)","(9, 1, 1)","SpeedOfLight","","","","SOLBottleneck","OPT","Too small"
"1","7","void k<short>(A, B)","(128, 1, 1)","(4, 1, 1)","GPU Speed Of Light Throughput","Duration","ns","900",
==PROF== Disconnected from process 7
"""


class Rehearsal:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.script("warpdec", f'exec {REAL} "$@"')
        self.script("compute-sanitizer", 'shift 4; [ "$2" = decode ]')
        self.script("ncu", "echo '==WARNING== No kernels were profiled.'")

    def script(self, name, body):
        path = self.folder / name
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    def start(self, *options, backend="emulate", inputs=(CLIP,)):
        command = [sys.executable, ROOT / "tools/gpu/gpu_check.py", *inputs, "--backend", backend, "--out", self.out]
        return subprocess.Popen(
            [*command, "--warpdec", self.folder / "warpdec", *map(str, options)],
            env={**os.environ, "PATH": f"{self.folder}:/usr/bin:/bin", "CUDA_VISIBLE_DEVICES": ""},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, code, *options, **more):
        process = self.start(*options, **more)
        self.output = process.communicate(timeout=300)[0]
        assert process.returncode == code, self.output
        return self.report() if code in (0, 1) else None

    def report(self):
        return json.loads((self.out / "gpu-check.json").read_text())


@pytest.fixture
def check(tmp_path):
    return Rehearsal(tmp_path)


def skipped(report):
    return {entry["section"]: entry["reason"] for entry in report["skipped"]}


def is_alive(pid_file):
    stat = Path("/proc", pid_file.read_text().strip(), "stat")
    return stat.exists() and " Z " not in stat.read_text()


def test_a_good_run_gives_a_full_report(check):
    report = check.run(0, "--frames", 1, "--sweep", "streams=1,2")
    assert [report[key] for key in ("version", "passed", "finished", "ran_on_a_gpu")] == [1, True, True, False]
    assert len(report["streams"][0]["card"]["md5"]) == 32
    assert sorted(run["tool"] for run in report["compute_sanitizer"]) == ["memcheck", "racecheck", "synccheck"]
    assert [(run["decoders"], run["card"]["frames"]) for run in report["throughput"]] == [(1, 1), (8, 8), (32, 32)]
    assert report["benchmarks"][0]["card"]["backend"] == report["delay"][0]["card"]["backend"] == "emulate"
    assert any("wavefront" in kernel["name"] for kernel in report["kernel_times"][0]["kernels"])
    assert [run["tuning"] for run in report["sweep"]] == ["defaults", "streams=1", "streams=2"]
    assert {1, len(os.sched_getaffinity(0))} <= {run["cpu"]["threads"] for run in report["cpu_scaling"]}
    assert check.output.index("skip   torch") < check.output.index("ok ")
    assert sorted(file.name for file in check.out.iterdir()) == ["gpu-check.json", "gpu-check.log"]
    assert not any(str(ROOT) in file.read_text() for file in check.out.iterdir())


def test_the_report_can_be_named(check):
    process = check.start("--only", "streams", "--frames", 1, "--report", check.folder / "named.json")
    process.communicate()
    assert json.loads((check.folder / "named.json").read_text())["passed"]


def test_views_alpha_grain_and_fields_are_compared_too(check):
    clips = [CLIP.parent / name for name in ("layers/stereo.265", "layers/alpha.266", "grain.265", "fields.265")]
    report = check.run(0, "--only", "streams", "--frames", 1, inputs=clips)
    compared = sorted(option for stream in report["streams"] for option in stream["with_options"])
    assert compared == ["--alpha", "--deinterlace", "--film-grain", "--view=1"]
    check.script("warpdec", f'case "$*" in *emulate*--film-grain*) echo {"0" * 32};; *) exec {REAL} "$@";; esac')
    report = check.run(1, "--only", "streams", "--frames", 1, inputs=clips[2:3])
    assert "with --film-grain" in report["streams"][0]["error"]


def test_wrong_frames_and_sanitizer_findings_fail(check):
    check.script(
        "compute-sanitizer",
        'case $2 in memcheck) echo overrun; exit "$4";; '
        'racecheck) echo "========= RACECHECK SUMMARY: 2 hazards displayed (0 errors, 2 warnings)";; '
        '*) echo "========= ERROR SUMMARY: 0 errors";; esac',
    )
    check.script("warpdec", f'case "$*" in decode*md5*emulate*) echo {"0" * 32};; *) exec {REAL} "$@";; esac')
    report = check.run(1, "--only", "streams,compute_sanitizer")
    assert not report["passed"] and not report["streams"][0]["passed"]
    passed = {run["tool"]: run["passed"] for run in report["compute_sanitizer"]}
    assert passed == {"memcheck": False, "racecheck": False, "synccheck": True}


def test_tools_that_refuse_the_machine_are_skipped(check):
    check.script("compute-sanitizer", 'echo "========= Error: Device not supported."; exit 99')
    check.script("ncu", 'echo "==ERROR== ERR_NVGPUCTRPERM - The user does not have permission"; exit 1')
    check.script("ffmpeg", 'echo "[hevc_nvenc @ 0x1] OpenEncodeSessionEx failed: unsupported device" >&2; exit 1')
    reasons = skipped(check.run(0, "--only", "compute_sanitizer,ncu,nvenc", "--frames", 1))
    assert "not support" in reasons["compute_sanitizer"]
    assert "ERR_NVGPUCTRPERM" in reasons["ncu"] and "unsupported device" in reasons["nvenc"]


def test_a_hang_costs_one_job_and_leaves_no_process(check):
    check.script("compute-sanitizer", f'[ "$2" != memcheck ] || {{ sleep 600 & echo $! > {check.folder}/pid; wait; }}')
    report = check.run(1, "--only", "compute_sanitizer", "--timeout", 4)
    assert [(run["tool"], run["error"]) for run in report["compute_sanitizer"] if not run["passed"]] == [
        ("memcheck", "no end after 4 s.")
    ]
    assert len(report["compute_sanitizer"]) == 3 and not is_alive(check.folder / "pid")


def test_it_ends_by_itself_where_every_decode_hangs(check):
    check.script("warpdec", f'case $1 in probe | devices) exec {REAL} "$@";; esac; exec sleep 600')
    report = check.run(1, "--seconds", 10)
    assert report["finished"] and "no end" in report["streams"][0]["error"]
    assert "no time" in skipped(report)["throughput"]


def test_what_was_done_is_kept_when_it_is_stopped(check):
    check.script(
        "ffmpeg", f"echo $$ > {check.folder}/draft; mv {check.folder}/draft {check.folder}/pid; exec sleep 600"
    )
    process = check.start("--only", "streams,nvenc", "--frames", 1)
    while process.poll() is None and not (check.folder / "pid").exists():
        time.sleep(0.02)
    process.terminate()
    process.communicate()
    report = check.report()
    assert (process.returncode, report["finished"], report["passed"]) == (130, False, False)
    assert report["streams"][0]["passed"]


def test_ncu_measures_the_slowest_kernels(check):
    (check.folder / "ncu.csv").write_text(NCU_OUTPUT)
    check.script("ncu", f'echo "$*" >> {check.folder}/calls; cat {check.folder}/ncu.csv')
    report = check.run(0, "--only", "ncu", "--frames", 1)
    assert len({run["kernel"] for run in report["ncu"]}) == 4
    first, second = report["ncu"][0]["launches"]
    assert first["metrics"] == {"Duration [ns]": 31872, "Function Cache Configuration": "None"}
    assert (first["advice"], second["grid"]) == (["Too small"], "(4, 1, 1)")
    assert all("--clock-control none" in line for line in (check.folder / "calls").read_text().splitlines())


def test_kernel_tests_run_on_the_chosen_back_end(check):
    check.script("warpdec", PRETEND_CARD)
    check.script(
        "kernel_tests",
        'name=$WARPDEC_TEST_BACKEND.Shard$GTEST_SHARD_INDEX; echo "[ RUN      ] $name"\n'
        '[ "$GTEST_SHARD_INDEX" != 3 ] && echo "[       OK ] $name (1 ms)"',
    )
    report = check.run(1, "--only", "kernel_tests", backend="cuda")
    assert [run["error"] for run in report["kernel_tests"] if not run["passed"]] == ["cuda.Shard3"]
    assert len({name for run in report["kernel_tests"] for name in run["tests"]}) == len(report["kernel_tests"]) - 1


def test_nvdec_is_timed_without_its_start(check):
    check.script("warpdec", PRETEND_CARD.replace("exec", 'set -- $(echo "$@" | sed "s/--runs [0-9]*/--runs 1/"); exec'))
    # Each byte of its input is a frame. It takes 7 s to start, and 1 s for each 50 frames of a decoder.
    check.script(
        "ffmpeg",
        "for last; do case $last in file:*) file=${last#file:};; esac; done\n"
        'case "$*" in *copy*) head -c 50 /dev/zero > "$file"; exit;;\n'
        '*"-hwaccel cuda"*format=cuda*) ;; *) exit 1;; esac\n'
        'frames=$(wc -c < "$file"); printf "frame=1\\nframe=$frames\\nprogress=end\\n"\n'
        'echo "bench: utime=0.1s stime=0.1s rtime=$((7 + frames / 50)).000s" >&2',
    )
    report = check.run(0, "--only", "nvdec", "--frames", 2, backend="cuda", inputs=[HEVC])
    assert [(run["decoders"], run["nvdec"]["fps"]) for run in report["nvdec"]] == [(1, 50), (8, 400), (32, 1600)]


@pytest.mark.parametrize(("encoded", "code"), [(CLIP, 0), (HEVC, 1)])
def test_what_nvenc_wrote_is_compared_with_its_input(check, encoded, code):
    check.script("ffmpeg", "")
    copy = f'while [ "$1" != -o ]; do shift; done; mkdir "$2"; cp {shlex.quote(str(encoded))} "$2/a.mkv"'
    check.script("warpdec", f'[ "$1" = transcode ] || exec {REAL} "$@"; {copy}')
    assert check.run(code, "--only", "nvenc")["nvenc"][0]["passed"] == (code == 0)


def test_a_peer_is_timed_on_the_same_threads(check):
    peer = check.script("vvdecapp", f'echo "$*" >> {check.folder}/calls')
    report = check.run(0, "--only", "cpu_scaling", "--peer", peer)
    assert all(run["cpu"]["peers"][0]["decoder"] == "vvdec" for run in report["cpu_scaling"])
    assert " -t 1 " in (check.folder / "calls").read_text()


def test_a_sweep_reaches_the_back_end(check):
    report = check.run(1, "--only", "sweep", "--sweep", "no_such_number=1", "--frames", 1)
    assert [run["passed"] for run in report["sweep"]] == [True, False]
    assert "no_such_number" in report["sweep"][1]["error"]


def test_the_torch_job_runs_the_package(check):
    pytest.importorskip("warpdec._native")
    # Without torch the package gives NumPy's arrays, which the same checks take.
    python = check.script("python3", f'[ "$1" = -c ] || exec {shlex.quote(sys.executable)} "$@"')
    (run,) = check.run(0, "--only", "torch", "--python", python, "--frames", 1)["torch"]
    assert [one["check"] for one in run["checks"]] == ["frames", "transforms", "decoders_that_share_launches"]


def test_no_card_is_refused_without_a_report(check):
    check.run(4, backend="cuda")
    assert "cuda" in check.output.lower() and not check.out.exists()


@pytest.mark.parametrize("options", [("--seconds", "0"), ("--seconds", "nan"), ("--only", "x"), ("--sweep", "streams")])
def test_wrong_options_are_refused(check, options):
    check.run(2, *options)
