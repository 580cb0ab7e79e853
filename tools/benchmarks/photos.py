"""Times warpdec.decode_image beside libheif, from a HEIC file's bytes to upright RGB in host memory.

libheif and its decoder, libde265, are those of the package pillow-heif.
"""

import argparse
import io
import itertools
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pillow_heif
from PIL import Image

import warpdec

PHONE_SIZE, PHONE_TILE = (4032, 3024), 512
ORIENTATION, TURNED = 0x112, 6  # of Exif
CLOCKS = {"wall": time.perf_counter, "CPU": time.process_time}


def clouds() -> Image.Image:
    """Noise at every scale, which takes about as many bits as a photo."""
    chance = np.random.default_rng(1)
    total = np.full((PHONE_SIZE[1], PHONE_SIZE[0], 3), 128, np.float32)
    for step in (2, 8, 32, 128, 512):
        coarse = chance.normal(128, 4 * step**0.3, (PHONE_SIZE[1] // step, PHONE_SIZE[0] // step, 3))
        layer = Image.fromarray(coarse.clip(0, 255).astype(np.uint8)).resize(PHONE_SIZE)
        total += np.asarray(layer, np.float32) - 128
    return Image.fromarray(total.clip(0, 255).astype(np.uint8))


def as_a_phone_would(picture: Image.Image, quality: int, turned: bool) -> bytes:
    exif, file = Image.Exif(), io.BytesIO()
    exif[ORIENTATION] = TURNED if turned else 1
    photo = pillow_heif.from_pillow(picture.convert("RGB").resize(PHONE_SIZE))
    photo.save(file, quality=quality, tile_size=PHONE_TILE, exif=exif.tobytes(), enc_params={"preset": "veryfast"})
    return file.getvalue()


def with_libheif(photos: list[bytes], threads: int) -> list[Any]:
    """One photo has its tiles shared out. In a batch, each thread takes whole photos, which is faster."""
    pillow_heif.options.DECODE_THREADS = threads if len(photos) == 1 else 1
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda photo: np.asarray(pillow_heif.open_heif(photo)), photos))


def with_warpdec(photos: list[bytes], threads: int) -> list[Any]:
    return list(warpdec.decode_image(photos, num_threads=threads, dimension_order="NHWC", use_torch=False))


def compare(photos: list[bytes], threads: int, runs: int) -> str:
    """The libraries take turns, and the fastest run of each counts."""
    libraries: tuple[Callable[[list[bytes], int], list[Any]], ...] = with_warpdec, with_libheif
    best = {(library, clock): float("inf") for library in libraries for clock in CLOCKS}
    for _, library in itertools.product(range(runs), libraries):
        starts = {name: clock() for name, clock in CLOCKS.items()}
        library(photos, threads)
        for name, clock in CLOCKS.items():
            best[library, name] = min(best[library, name], (clock() - starts[name]) / len(photos))
    return "  ".join(
        f"{name} {best[with_libheif, name] / best[with_warpdec, name]:5.2f}x "
        f"({1000 * best[with_warpdec, name]:.1f} ms against {1000 * best[with_libheif, name]:.1f})"
        for name in CLOCKS
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="HEIC photos, or pictures to encode as a phone would")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, len(os.sched_getaffinity(0))])
    parser.add_argument("--batch", type=int, default=8, help="photos in a batch [8]")
    parser.add_argument("--runs", type=int, default=5, help="of each case [5]")
    parser.add_argument("--quality", type=int, default=55, help="of what is encoded here [55]")
    parser.add_argument("--keep", type=Path, help="a folder for what is encoded here")
    arguments = parser.parse_args()
    photos = {file.name: file.read_bytes() for file in arguments.files if pillow_heif.is_supported(file)}
    pictures: dict[str, Image.Image] = {f.stem: Image.open(f) for f in arguments.files if f.name not in photos}
    for (name, picture), turned in itertools.product(
        (pictures if arguments.files else {"clouds": clouds()}).items(), (False, True)
    ):
        file_name = f"{name}{'_turned' * turned}.heic"
        photos[file_name] = as_a_phone_would(picture, arguments.quality, turned)
        if arguments.keep:
            (arguments.keep / file_name).write_bytes(photos[file_name])

    print(f"warpdec {warpdec.__version__}, libheif {pillow_heif.libheif_version()}; above 1x warpdec is faster")
    for name, photo in photos.items():
        ours, theirs = with_warpdec([photo], 1)[0], with_libheif([photo], 1)[0][..., :3]
        difference = np.abs(ours.astype(np.int16) - theirs).mean()
        print(
            f"{name}: {ours.shape[1]}x{ours.shape[0]}, {len(photo)} bytes; RGB differs by {difference:.2f} on average"
        )
        cases = [(threads, 1) for threads in arguments.threads] + [(max(arguments.threads), arguments.batch)]
        for threads, count in cases:
            print(f"  {threads:2} threads, {count:2} at once: {compare([photo] * count, threads, arguments.runs)}")


if __name__ == "__main__":
    main()
