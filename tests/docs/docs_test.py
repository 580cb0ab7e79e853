"""Runs the examples of README.md and docs/, as docs/development.md describes. WARPDEC names the program."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CLIPS = ROOT / "tests" / "clips"
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"(<!-- not run: .+ -->\n\s*)?^ *```(\w*)\n((?:.*\n)*?) *```$", re.MULTILINE)
SHOWN_ONLY = {"text", "json", "mermaid", "cmake"}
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
    (tmp_path / "run").write_text('#!/bin/sh\n[ "$1" = warpdec ] && exec "$@"\n')
    (tmp_path / "run").chmod(0o755)
    path = os.pathsep.join([str(program.parent), str(Path(sys.executable).parent), os.environ["PATH"]])

    def run_there(*command):
        options = {"cwd": tmp_path, "env": {**os.environ, "PATH": path}, "stdin": subprocess.DEVNULL, "timeout": 300}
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, run, tmp_path):
    script = ""
    for excuse, language, code in BLOCK.findall(page.read_text()):
        if excuse or language in SHOWN_ONLY:
            continue
        if language == "sh":
            run("bash", "-e", "-o", "pipefail", "-c", code)
        elif language == "python":
            script += code
        else:
            assert language in {"c", "cpp"}, f"mark this block as sh, python, c, cpp or text:\n{code}"
            (tmp_path / f"example.{language}").write_text(code)
            run_program(run, language, tmp_path / f"example.{language}")
    if script:
        run(sys.executable, "-c", script)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []
