"""Finds or starts a Ray."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from unittest import mock

import ray


@contextmanager
def private_start() -> Iterator[None]:
    """Nodes that start in here keep to loopback, and contact no other host.

    Ray has no public switch for all of this. Even with its dashboard and usage statistics off, it starts a dashboard
    process, which asks the metadata addresses of three clouds where it runs.
    """
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # despite its name, it means loopback on Linux too
    ray._private.ray_constants.ENABLE_RAY_CLUSTER = False
    with mock.patch("ray._private.node.Node.start_api_server"):
        yield


def connect(address: str | None) -> None:
    """Keeps a connection that the caller has made. With no address, here or in RAY_ADDRESS, it starts a local Ray."""
    if ray.is_initialized():
        return
    address = address or os.environ.get("RAY_ADDRESS", "local")
    if address != "local":
        ray.init(address)
        return
    with private_start():
        ray.init("local", include_dashboard=False)
