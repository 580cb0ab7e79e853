"""Which files a batch reads and writes, and what it reports."""

import fcntl
import json
import os
import pty
import random
import resource
import shutil
import subprocess
import time
from pathlib import Path

import pytest

NAMES = ["a b", "10:30", "file:x", 'it\'s "so"', "-dash", "%d", "x%04d", "[a,b]", "视频 видео", "semi;colon", "é" * 125]


def statuses(rows):
    return {Path(row["input"]).name: row["status"] for row in rows}


def test_the_report_has_a_row_for_each_file_and_a_bad_one_fails_alone(batch, put, tmp_path):
    put("in/good.266")
    put("in/deep/no_extension", "random_access.ts")
    put("in/other.mp4", "yuv411.nut")
    put("in/.hidden.266")
    cut = put("in/cut.266", "random_access.266")
    cut.write_bytes(cut.read_bytes()[:-2000])
    (tmp_path / "in/notes.txt").write_text("Dear reader\n")
    (tmp_path / "in/empty.mp4").touch()
    (tmp_path / "in/loop").symlink_to(tmp_path / "in")
    os.mkfifo(tmp_path / "in/pipe.ts")

    rows = {Path(row["input"]).name: row for row in batch("in", "missing.mp4", code=3)}
    assert {name: (row["status"], row["exit_code"]) for name, row in rows.items()} == {
        "good.266": ("done", 0),
        "no_extension": ("done", 0),
        "cut.266": ("done", 5),
        "other.mp4": ("failed", 4),
        "empty.mp4": ("failed", 3),
        "pipe.ts": ("failed", 3),
        "missing.mp4": ("failed", 3),
        "notes.txt": ("ignored", 0),
    }
    assert sorted(batch.outputs()) == ["cut.mp4", "deep/no_extension.mp4", "good.mp4"]
    assert len(batch.errors.splitlines()) == 5
    good = rows["good.266"]
    assert [good[key] for key in ("version", "frames", "damaged_frames", "error")] == [1, 9, 0, None]
    assert good["seconds"] > 0
    assert "yuv411p" in rows["other.mp4"]["error"]

    again = {Path(row["input"]).name: row for row in batch("in/cut.266", code=5)}["cut.266"]
    assert again["status"] == "skipped"
    assert all(again[key] == rows["cut.266"][key] for key in ("frames", "damaged_frames", "error", "outputs"))


def test_a_second_run_redoes_only_what_changed(batch, put):
    put("in/a.266")
    changing = put("in/b.266")
    put("in/c.266")
    batch("in")
    first = batch.outputs()
    assert set(statuses(batch("in", "--jobs", 1, "--threads", 3)).values()) == {"skipped"}
    assert batch.outputs() == first

    before = changing.stat()
    content = changing.read_bytes()
    changing.write_bytes(
        content[:-5] + bytes([content[-5] ^ 0x10]) + content[-4:]
    )  # in a hash, which nothing checks here
    os.utime(changing, ns=(before.st_atime_ns, before.st_mtime_ns))
    (batch.out / "c.mp4").unlink()
    assert statuses(batch("./in/../in/")) == {"a.266": "skipped", "b.266": "done", "c.266": "done"}
    for words in (("-x", "b=90k"), ("--size", "64x")):
        assert set(statuses(batch("in", *words)).values()) == {"done"}
    assert sorted(batch.outputs()) == ["a.mp4", "b.mp4", "c.mp4"]


def test_nothing_is_overwritten_and_names_do_not_collide(batch, put):
    inputs = [
        put("x/a.266"),
        put("x/a.ts", "random_access.ts"),
        put("y/a.266", "screen.266"),
        put("b.266"),
        put("c.266"),
    ]
    unrelated = put("out/b.mp4", "h264.mp4")
    (batch.out / "c.mp4").symlink_to("nowhere")
    content = unrelated.read_bytes()
    rows = batch(*inputs, inputs[0])
    outputs = [row["outputs"][0] for row in rows]
    assert len(set(outputs)) == len(rows) == 5
    assert (unrelated.read_bytes(), (batch.out / "nowhere").exists()) == (content, False)

    again = batch(*reversed(inputs))
    assert [(row["status"], row["outputs"][0]) for row in again] == [("skipped", output) for output in outputs]
    put("z/a.266")
    assert batch("z")[0]["outputs"][0] not in outputs


@pytest.mark.parametrize("out", ["in", "in/out"])
def test_outputs_may_lie_among_the_inputs(batch, put, out):
    source = put("in/a.mp4", "rotated.mp4")
    content = source.read_bytes()
    batch.out = batch.folder / out
    assert statuses(batch("in")) == {"a.mp4": "done"}
    assert statuses(batch("in")) == {"a.mp4": "skipped"}
    assert statuses(batch(*source.parent.rglob("*.*"))) == {"a.mp4": "skipped"}
    assert source.read_bytes() == content


def test_names_stay_names(batch, put):
    names = [f"{name}.266" for name in [*NAMES, os.fsdecode(b"latin\xe9"), "line\nbreak"]] + ["[c,d]", "-"]
    for name in names:
        put(name)
    batch.out = batch.folder / "to:%d 'é'"
    batch("--", *names)
    assert sorted(batch.outputs()) == sorted(f"{Path(name).stem[:110]}.mp4" for name in names)

    plan = subprocess.check_output(batch.command("--dry-run", "--", *names), cwd=batch.folder)
    assert {row["status"] for row in batch("--plan", "-", input=plan)} == {"skipped"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_list_saved_on_windows_reads_the_same(batch, put, tmp_path, encoding):
    names = ["in/é one.266", "in/two.266", "in/three.266", "lists/beside.266"]
    for name in names:
        put(name)
    text = 'in/é one.266\r\n\r\n# a remark\r\n"in\\two.266"\r\n in/three.266 \r\nbeside.266'
    (tmp_path / "lists/list.txt").write_bytes(text.encode(encoding))
    assert [row["input"] for row in batch("--list", "lists/list.txt")] == sorted(str(tmp_path / n) for n in names)


def test_a_batch_killed_at_random_moments_ends_as_an_undisturbed_one(batch, put):
    for index in range(12):
        put(f"in/{index % 4}/{index // 8}.{index}", ("random_access.ts", "rotated.mp4", "screen.266")[index % 3])
    words = ("in", "--jobs", 3, "--size", "source", "--size", "64x")
    start = time.monotonic()
    batch(*words)
    seconds, undisturbed = time.monotonic() - start, batch.outputs()
    shutil.rmtree(batch.out)

    moments = random.Random(1)
    for _ in range(12):
        with subprocess.Popen(batch.command(*words), cwd=batch.folder, stdout=subprocess.DEVNULL) as process:
            time.sleep(moments.uniform(0.1, 0.5) * seconds)
            process.kill()
        assert batch.outputs().items() <= undisturbed.items()
    assert len(batch(*words)) == 12
    assert batch.outputs() == undisturbed


def test_a_failed_write_keeps_the_earlier_output(batch, put, small_files):
    put("a.266", "random_access.266")
    batch("a.266")
    earlier = batch.outputs()
    (row,) = batch("a.266", "-x", "b=1M", code=3, preexec_fn=small_files)
    assert "a.mp4: cannot write" in row["error"]
    assert batch.outputs() == earlier


def test_files_larger_than_the_memory_budget_still_run(batch, put):
    for name in "abcd":
        put(f"in/{name}.266", "random_access.266")
    rows = batch("in", "--jobs", 4, "--memory", 1)
    assert set(statuses(rows).values()) == {"done"}


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        (("--codec", "h263000"), 4, "no such video encoder"),
        (("--codec", "aac"), 4, "no such video encoder"),
        (("--format", "webm", "--codec", "ffv1"), 2, "cannot hold"),
        (("-x", "qualty=3"), 2, "no such option"),
        (("-x", "g=often"), 2, "refuses the value"),
        (("-x", "g"), 2, "KEY=VALUE"),
        (("--size", "720"), 2, "1280x720"),
        (("--size", "720p@fast"), 2, "bits a second"),
        (("--fps", "0"), 2, "frames a second"),
        (("--start", "soon"), 2, "00:01:30"),
        (("--size", "0x0"), 2, "1280x720"),
        (("--pixel-format", "pal8"), 2, "yuv420p"),
        (("--report", "a.266"), 2, "not a report"),
        (("--list", "none.txt"), 3, "No such file"),
        (("--list", "a.266"), 3, "not text"),
        (("--backend", "cuda"), 4, ""),
    ],
)
def test_a_mistake_stops_the_batch_before_it_writes(batch, put, without_gpu, words, code, cause):
    put("a.266")
    batch("a.266", *words, code=code, env=without_gpu)
    assert cause in batch.errors
    assert (len(batch.errors.splitlines()), batch.out.exists()) == (1, False)


def test_nvenc_without_a_card_is_refused(batch, put, without_gpu):
    put("a.266")
    batch("a.266", "--codec", "h264_nvenc", code=4, env=without_gpu)
    assert ("h264_nvenc" in batch.errors, batch.outputs()) == (True, {})


def test_two_batches_do_not_share_a_report(batch, put):
    put("a.266")
    batch("a.266")
    with (batch.out / "warpdec-report.jsonl").open() as report:
        fcntl.flock(report, fcntl.LOCK_EX)
        assert statuses(batch("a.266", code=3)) == {"a.266": "done"}
    assert "another batch" in batch.errors


def test_a_report_on_standard_error_is_added_to_a_log(batch, put):
    put("a.266")
    log = batch.folder / "log"
    log.write_text("earlier\n")
    with log.open("a") as errors:
        subprocess.run(batch.command("a.266", "--report", "/dev/stderr"), cwd=batch.folder, stderr=errors, check=True)
    earlier, row = log.read_text().splitlines()
    assert (earlier, json.loads(row)["frames"]) == ("earlier", 9)


def test_a_plan_cannot_write_outside_the_folder(batch, put):
    entry = {"version": 1, "input": str(put("a.266")), "name": "../b", "shares_name": False, "found": False}
    batch("--plan", "-", input=json.dumps(entry).encode(), code=2)
    assert os.listdir(batch.folder) == ["a.266"]


def test_a_terminal_shows_progress(batch, put):
    put("a.266")
    screen, terminal = pty.openpty()
    subprocess.run(batch.command("a.266"), cwd=batch.folder, stderr=terminal, stdout=subprocess.DEVNULL, check=True)
    shown = os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"1 of 1 files" in shown
    assert b"0:00:00 left" in shown


def test_names_that_are_no_utf8_stay_apart_in_the_report(batch, put, tmp_path):
    names = [os.fsdecode(b'in/"\xc3\xa9' + byte + b".266") for byte in (b"\xfe", b"\xff")]
    for name in names:
        put(name)
    rows = batch("in")
    assert [row["input"] for row in rows] == [str(tmp_path / name) for name in names]
    assert len({Path(row["outputs"][0]).stat().st_ino for row in rows}) == 2


@pytest.mark.parametrize("stacks", [1, 3, 5, 7, 9, 12])
def test_threads_that_cannot_start_are_no_internal_error(batch, put, stacks):
    def leave_room_for_so_many_stacks():
        resource.setrlimit(resource.RLIMIT_STACK, (1 << 32, resource.RLIM_INFINITY))
        resource.setrlimit(resource.RLIMIT_AS, ((stacks << 32) + (1 << 31),) * 2)

    names = [put(f"in/{number}.266") for number in range(4)]
    command = batch.command(*names, "--threads", 4, "--jobs", 4, "--backend", "cpu")
    done = subprocess.run(command, capture_output=True, timeout=120, preexec_fn=leave_room_for_so_many_stacks)
    assert done.returncode in (0, 4), done.stderr
    assert done.returncode == 4 or len(batch.outputs()) == 4
