"""Batches of videos on a Ray cluster. It needs the extra: `pip install 'warpdec[ray]'`."""

try:
    import ray as _ray  # noqa: F401
except ImportError as error:
    raise ImportError("warpdec.ray needs Ray: pip install 'warpdec[ray]'") from error

from warpdec.ray._frames import read_frames
from warpdec.ray._transcode import transcode

__all__ = ["read_frames", "transcode"]
