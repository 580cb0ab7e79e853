"""What a check has at hand: its options, programs and streams."""

import argparse
import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from card_check.streams import FULL_HD, UHD_4K, UHD_8K, Stream, longest

TUNING = "WARPDEC_CUDA_TUNING"
# Luma samples a second. Both are slow on purpose: they decide which jobs still fit, and when one has hung.
CARD_RATE, EMULATOR_RATE = 1e8, 1e6
EMULATED_SAMPLES = 1_000_000  # of a stream, in a rehearsal
DECODED_AHEAD = 2  # pictures beyond the frames that are asked for


def find_nvidia_tool(name: str) -> str | None:
    toolkits = [Path(folder) for folder in (os.environ.get("CUDA_HOME"), "/usr/local/cuda") if folder]
    folders = [toolkit / inside for toolkit in toolkits for inside in ("bin", "compute-sanitizer")]
    folders += [*sorted(Path("/opt/nvidia/nsight-compute").glob("*"), reverse=True), Path("/usr/local/nvidia/bin")]
    return shutil.which(name) or shutil.which(name, path=os.pathsep.join(map(str, folders)))


def tuned(*settings: str) -> dict[str, str]:
    """The environment for these, after the caller's own."""
    return {TUNING: ",".join(filter(None, (os.environ.get(TUNING), *settings)))}


@dataclass
class Setting:
    arguments: argparse.Namespace
    warpdec: Path
    streams: list[Stream]
    scratch: Path
    python: str | None = None  #: one that has torch and can import the package
    other_streams: list[Stream] = field(default_factory=list)  #: those that libavcodec decodes
    tuning_names: list[str] = field(default_factory=list)
    slowest_kernels: list[str] = field(default_factory=list)  #: once they are timed

    @property
    def on_card(self) -> bool:
        return bool(self.arguments.backend == "cuda")

    @property
    def backend(self) -> list[object]:
        return ["--backend", self.arguments.backend, "--device", self.arguments.device]

    @property
    def package_environment(self) -> dict[str, str]:
        folders = (str(self.warpdec.parent.parent / "python"), os.environ.get("PYTHONPATH"))
        return {"PYTHONPATH": os.pathsep.join(filter(None, folders)), "PYTHONDONTWRITEBYTECODE": "1"}

    def program(self, name: str) -> str | None:
        """One that lies beside warpdec."""
        return shutil.which(self.warpdec.with_name(name))

    def ffmpeg(self) -> str | None:
        return self.program("ffmpeg") or shutil.which("ffmpeg")

    def frames_of(self, stream: Stream, most: int | None = None) -> int:
        emulated = None if self.on_card else max(1, EMULATED_SAMPLES // max(1, stream.area))
        return int(min(filter(None, (stream.frames, most, self.arguments.frames or emulated)), default=1))

    def seconds_for(self, stream: Stream, frames: int, passes: int = 1) -> float:
        """An estimate for one process."""
        samples = passes * stream.area * min(stream.frames, frames + DECODED_AHEAD)
        return 2 + samples / CARD_RATE if self.on_card else 0.3 + samples / EMULATOR_RATE

    def clean_streams(self) -> list[Stream]:
        """The shortest first."""
        return sorted((stream for stream in self.streams if stream.is_clean), key=lambda stream: stream.samples)

    def timed_streams(self, codec: str | None = None) -> list[Stream]:
        """The smallest pictures first. A rehearsal takes one short stream."""
        codecs = [codec] if codec else ["vvc", "hevc"]
        clean = [stream for stream in self.clean_streams() if stream.codec in codecs]
        if not self.on_card:
            return sorted(clean, key=lambda stream: (stream.frames < 4, not stream.is_plain))[:1]
        for one in codecs:
            if found := [stream for area in (FULL_HD, UHD_4K, UHD_8K) if (stream := longest(clean, one, area))]:
                return found
        return clean[-1:]
