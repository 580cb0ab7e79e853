"""Finds the streams, and picks those that are timed."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SUFFIXES = {".bit", ".bin", ".265", ".266", ".h265", ".h266", ".hevc", ".vvc", ".ts", ".mp4", ".mov", ".mkv", ".webm"}
# Luma samples of a picture.
FULL_HD, UHD_4K, UHD_8K = 1920 * 1080, 3840 * 2160, 7680 * 4320


@dataclass
class Stream:
    path: Path
    listed_md5: str | None
    codec: str = ""  #: empty until it is probed, and where that failed
    area: int = 0  #: of its largest picture
    frames: int = 0
    is_plain: bool = False  #: 4:2:0 of up to 10 bits, in one size and one layer
    is_clean: bool = False  #: no fault is known
    extras: tuple[str, ...] = ()  #: options of `decode` that bring out more than it gives by default

    @property
    def samples(self) -> int:
        return self.area * self.frames

    def describe(self, probe: dict[str, Any]) -> None:
        self.codec, self.frames, self.is_clean = probe["codec"], probe["frames"], probe["frames"] > 0
        self.area = max(one["width"] * one["height"] for one in (probe, *probe["formats"]))
        shape = (probe["chroma_format"], len(probe["formats"]), probe["layers"])
        self.is_plain = shape == ("4:2:0", 1, 1) and probe["bit_depth"] <= 10
        offers = {
            "--view=1": probe["views"] > 1,
            "--alpha": probe["alpha"] is not None,
            "--film-grain": "film grain" in probe["left_out"],
            "--deinterlace": probe["fields"],
        }
        self.extras = tuple(option for option, is_offered in offers.items() if is_offered)


def find_streams(inputs: Iterable[Path]) -> list[Stream]:
    streams: dict[Path, str | None] = {}
    for path in inputs:
        if (path / "expected.tsv").is_file():
            with open(path / "expected.tsv", newline="", encoding="utf-8-sig") as table:
                streams.update({path / row["file"]: row["md5"] for row in csv.DictReader(table, delimiter="\t")})
        else:
            files = sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
            streams.update(dict.fromkeys(file for file in files if file == path or file.suffix.lower() in SUFFIXES))
    return [Stream(path.absolute(), md5) for path, md5 in streams.items()]


def longest(streams: Iterable[Stream], codec: str, area: int) -> Stream | None:
    """Of about that size."""
    fitting = [one for one in streams if one.is_clean and one.codec == codec and 0.9 < one.area / area < 1.2]
    return max(fitting, key=lambda one: (one.is_plain, one.frames), default=None)
