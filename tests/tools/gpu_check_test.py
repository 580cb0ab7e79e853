"""Rehearses ./run gpu-check with the emulator in the card's place. WARPDEC names the binary."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CLIP = ROOT / "tests/clips/screen.266"
WARPDEC = Path(os.environ["WARPDEC"]).resolve()


class GpuCheckTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.report = self.folder / "report.json"

    def script(self, name, body):
        path = self.folder / name
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    def check(self, warpdec=WARPDEC, backend="emulate"):
        return subprocess.run(
            [
                sys.executable,
                ROOT / "tools/gpu/gpu_check.py",
                CLIP,
                "--backend",
                backend,
                "--frames",
                "1",
                "--warpdec",
                warpdec,
                "--report",
                self.report,
            ],
            env={**os.environ, "PATH": f"{self.folder}:{os.environ['PATH']}", "CUDA_VISIBLE_DEVICES": ""},
            capture_output=True,
            text=True,
            check=False,
        )

    def test_a_good_run_gives_a_full_report(self):
        self.script("compute-sanitizer", 'shift 4; [ "$2" = decode ]')
        done = self.check()
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        report = json.loads(self.report.read_text())
        self.assertEqual((report["version"], report["passed"], report["ran_on_a_gpu"]), (1, True, False))
        self.assertRegex(report["streams"][0]["card"]["md5"], "^[0-9a-f]{32}$")
        self.assertEqual([run["tool"] for run in report["compute_sanitizer"]], ["memcheck", "racecheck", "synccheck"])
        self.assertEqual(report["benchmarks"][0]["card"]["backend"], "emulate")
        self.assertNotIn(str(ROOT), self.report.read_text())

    def test_wrong_frames_and_sanitizer_findings_fail(self):
        self.script("compute-sanitizer", '[ "$2" != racecheck ] || { echo hazard; exit "$4"; }')
        wrong = f'case "$*" in decode*emulate*) echo {"0" * 32}; exit;; bench*) echo {{}}; exit;; esac'
        done = self.check(self.script("wrong", f'{wrong}\nexec {shlex.quote(str(WARPDEC))} "$@"'))
        self.assertEqual(done.returncode, 1, done.stdout + done.stderr)
        report = json.loads(self.report.read_text())
        self.assertFalse(report["passed"] or report["streams"][0]["passed"])
        self.assertEqual([run["log"] for run in report["compute_sanitizer"] if not run["passed"]], ["hazard"])

    def test_no_card_is_refused_without_a_report(self):
        done = self.check(backend="cuda")
        self.assertEqual(done.returncode, 4)
        self.assertRegex(done.stderr, "(?i)cuda")
        self.assertFalse(self.report.exists())
