"""Runs cluster_checks.py where Ray can reach nothing but itself, and cannot outlive the test."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

NAMESPACES = ("unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child", "--mount-proc")


def test_ray_in_a_network_of_its_own(tmp_path):
    if not importlib.util.find_spec("ray"):
        pytest.skip("Ray is not installed; ./run test --full installs it")
    if subprocess.run(["sh", "-c", " ".join(NAMESPACES) + " ip link set lo up"], check=False).returncode != 0:
        pytest.skip("a network namespace cannot be made here; that takes unshare, ip and user namespaces")
    checks = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--tb=short",
        "-p",
        "no:cacheprovider",
        Path(__file__).with_name("cluster_checks.py"),
    ]
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.lower().endswith("_proxy") and name != "RAY_ADDRESS"
    }
    subprocess.run(
        [*NAMESPACES, "sh", "-ec", 'ip link set lo up; "$@"; true', "sh", *checks],
        env={**kept, "HOME": str(tmp_path)},
        timeout=550,
        check=True,
    )
