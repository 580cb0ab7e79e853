"""Runs the examples of README.md and docs/, as docs/development.md describes. WARPDEC names the program."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest
from manual import BLOCK, PAGES, ROOT, examples

CLIPS = ROOT / "tests" / "clips"
SHOWN_ONLY = {"text", "json", "mermaid"}
VIDEOS = {
    "video.266": "random_access.266",
    "video.mp4": "rotated.mp4",
    "video.mkv": "random_access.mkv",
    "video.ts": "random_access.ts",
}


@pytest.fixture
def run(tmp_path):
    """Runs a command in a folder that has the files which the examples name."""
    program = Path(os.environ["WARPDEC"])
    (tmp_path / "videos").mkdir()
    for name, clip in VIDEOS.items():
        shutil.copy(CLIPS / clip, tmp_path / name)
        shutil.copy(CLIPS / clip, tmp_path / "videos" / name)
    shutil.copytree(CLIPS, tmp_path / "clips")
    shutil.copytree(CLIPS, tmp_path / "tests" / "clips")
    (tmp_path / "build").symlink_to(program.parents[1])
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    (tmp_path / "tools").symlink_to(ROOT / "tools")
    # The real one would start another build.
    (tmp_path / "run").write_text('#!/bin/sh\n[ "$1" = warpdec ] && exec "$@"\n[ "$*" = build ]\n')
    (tmp_path / "run").chmod(0o755)
    path = os.pathsep.join([str(program.parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "HOME": str(tmp_path)}

    def run_there(*command):
        options = {"cwd": tmp_path, "env": environment, "stdin": subprocess.DEVNULL, "timeout": 300}
        done = subprocess.run(command, capture_output=True, check=False, **options)
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr.decode(errors='replace')}"

    return run_there


def run_program(run, language, source):
    library = Path(os.environ["WARPDEC"]).parents[1] / "lib"
    compiler = [os.environ.get("CC", "cc")] if language == "c" else [os.environ.get("CXX", "c++"), "-std=c++17"]
    compiler += ["-Wall", "-Werror", f"-I{ROOT}/include", source]
    if "main(" in source.read_text():
        run(*compiler, f"-L{library}", f"-Wl,-rpath,{library}", "-lwarpdec", "-o", "example")
        run("./example")
    else:
        run(*compiler, "-fsyntax-only")


def run_project(run: Callable[..., None], code: str, folder: Path) -> None:
    """The code links the target `program` with the library that an earlier example has installed."""
    start = "cmake_minimum_required(VERSION 3.22)\nproject(example C)\nadd_executable(program samples/decode_file.c)\n"
    (folder / "CMakeLists.txt").write_text(start + code)
    run("cmake", "-B", "project", f"-DCMAKE_PREFIX_PATH={folder / '.local'}")
    run("cmake", "--build", "project")
    run("project/program", "video.mp4")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, run, tmp_path):
    script = ""
    for excuse, runner, language, code in examples(page):
        if runner:
            assert "examples_for(__file__)" in (ROOT / runner).read_text(), f"{runner} runs no example"
        if excuse or runner or language in SHOWN_ONLY:
            continue
        if language == "sh":
            run("bash", "-e", "-o", "pipefail", "-c", code)
        elif language == "python":
            script += code
        elif language == "cmake":
            run_project(run, code, tmp_path)
        else:
            assert language in {"c", "cpp"}, f"mark this block as sh, python, c, cpp, cmake or text:\n{code}"
            (tmp_path / f"example.{language}").write_text(code)
            run_program(run, language, tmp_path / f"example.{language}")
    if script:
        run(sys.executable, "-c", script)


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"(?m)^#+ (.+)", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", BLOCK.sub("", page.read_text())):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
