"""A Ray Data source of decoded frames."""

import os
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import ray

from warpdec._errors import Error, check_choice
from warpdec._video_decoder import VideoDecoder
from warpdec.ray._cluster import connect
from warpdec.ray._transcode import PathLike

Block = dict[str, Any]


def read_frames(
    paths: PathLike | Iterable[PathLike],
    *,
    step: int = 1,
    frames_per_block: int = 16,
    on_error: Literal["raise", "skip"] = "raise",
    address: str | None = None,
    cpus_per_file: int = 1,
    gpus_per_file: float = 0,
    **decoder_options: Any,
) -> Any:
    """Gives a lazy `ray.data.Dataset` with a row for each frame: path, index, seconds, damaged and frame.

    Args:
        paths: video files, which every node must see under the same names.
        step: take every step-th frame.
        frames_per_block: how many are decoded at a time, which bounds a task's memory.
        on_error: "skip" warns of a file that cannot be decoded, and goes on to the next.
        gpus_per_file: above 0, the GPU decodes. The frames arrive in host memory all the same.
        decoder_options: for `VideoDecoder`. Where the videos differ in size, pass `transforms` with a `Resize`.
    """
    check_choice("on_error", on_error, ("raise", "skip"))
    files = [Path(path).absolute() for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not files or step < 1 or frames_per_block < 1:
        raise ValueError("give at least one path, and a step and frames_per_block of 1 or more")
    if decoder_options.get("pixel_format", "rgb") != "rgb":
        raise ValueError("read_frames gives RGB")
    options = {"backend": "cuda" if gpus_per_file else "cpu", "num_ffmpeg_threads": cpus_per_file, **decoder_options}
    blocks_of = partial(_blocks, step=step, length=frames_per_block, options=options)

    def decode_videos(batch: Block) -> Iterator[Block]:
        for number in batch["id"]:
            try:
                yield from blocks_of(files[number])
            except Error as error:
                if on_error == "raise":
                    raise
                warnings.warn(str(error), stacklevel=1)

    connect(address)
    numbers = ray.data.range(len(files), override_num_blocks=len(files))
    return numbers.map_batches(decode_videos, batch_size=1, num_cpus=cpus_per_file, num_gpus=gpus_per_file)


def _blocks(path: Path, step: int, length: int, options: dict[str, Any]) -> Iterator[Block]:
    name = os.fsencode(path).decode(errors="replace")
    with VideoDecoder(path, device="cpu", use_torch=False, **options) as video:
        indices = range(0, len(video), step)
        for start in range(0, len(indices), length):
            chosen = indices[start : start + length]
            frames = video.get_frames_at(chosen)
            yield {
                "path": [name] * len(chosen),
                "index": np.array(chosen),
                "seconds": frames.pts_seconds,
                "damaged": frames.damaged,
                "frame": frames.data,
            }
