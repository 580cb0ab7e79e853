"""The HEVC clips reach nearly every line of the parser. WARPDEC_BUILD names the build folder."""

import os
import shlex
import subprocess

from manual import ROOT, examples_for


def test_the_clips_cover_the_parser():
    (example,) = examples_for(__file__)
    command = [*shlex.split(example.code), os.environ["WARPDEC_BUILD"]]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
