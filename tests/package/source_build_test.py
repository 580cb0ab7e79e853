"""The manual's plain CMake commands, in a clone of the last commit. It is a whole build."""

import os
import subprocess
from pathlib import Path

from manual import ROOT, examples_for


def test_cmake_alone_builds_and_installs_the_command(tmp_path: Path) -> None:
    clone, installed = tmp_path / "clone", tmp_path / "installed"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    environment = {**os.environ, "DESTDIR": str(installed), "CMAKE_PREFIX_PATH": os.environ["WARPDEC_PREFIX_PATH"]}
    (example,) = examples_for(__file__)
    subprocess.run(["bash", "-ec", example.code], cwd=clone, env=environment, check=True)

    (program,) = installed.rglob("bin/warpdec")
    printed = subprocess.check_output([program, "decode", ROOT / "tests/clips/random_access.266", "--md5"], text=True)
    assert printed.startswith("b64987a3b9f637f874665c56d9059729")
