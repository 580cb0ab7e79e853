"""Makes tests/clips/photos/ from a drawn picture. It needs the x265 command, Pillow and NumPy.

Its expected.tsv has the MD5s of the reference back end, which tests/media/photos_test.py holds to the oracles.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests" / "media"))
import heif_files as heif  # noqa: E402

TILE = 64


def draw(width: int, height: int) -> Image.Image:
    """It shows which way is up, and any seam."""
    rows, columns = np.mgrid[:height, :width]
    sky = np.dstack([60 + 150 * columns // width, 110 + 100 * rows // height, 240 - 60 * rows // height])
    picture = Image.fromarray(sky.astype(np.uint8))
    pen = ImageDraw.Draw(picture)
    pen.ellipse((width // 10, height // 12, width // 10 + 36, height // 12 + 36), fill="gold")
    pen.polygon([(0, height), (width * 2 // 3, height // 2), (width, height * 3 // 4), (width, height)], "darkgreen")
    pen.text((width // 8, height // 3), "warpdec", "crimson", font_size=width // 5)
    return picture


def encode(tiles: list[Image.Image]) -> list[heif.Item]:
    is_grey = tiles[0].mode == "L"
    samples = b""
    for tile in tiles:
        luma, *chroma = (tile if is_grey else tile.convert("YCbCr")).split()
        samples += luma.tobytes() + b"".join(plane.reduce(2).tobytes() for plane in chroma)
    options = "--fps 1 --keyint 1 --qp 32 --hash 1 --no-info --range full --log-level error --no-progress"
    with tempfile.TemporaryDirectory() as folder:
        stream = Path(folder, "tiles.265")
        form = ["--input-res", "{}x{}".format(*tiles[0].size), "--input-csp", "i400" if is_grey else "i420"]
        subprocess.run(["x265", "--input", "-", *form, *options.split(), "-o", stream], input=samples, check=True)
        return list(heif.key_pictures(stream.read_bytes(), False, tiles[0].size, chroma=int(not is_grey)))


def as_grid(picture: Image.Image, *properties: bytes) -> heif.Item:
    lefts, tops = (range(0, side, TILE) for side in picture.size)
    padded = np.pad(np.asarray(picture), [(0, TILE), (0, TILE), (0, 0)][: np.asarray(picture).ndim], "edge")
    tiles = encode([Image.fromarray(padded[top : top + TILE, left : left + TILE]) for top in tops for left in lefts])
    rows = [tiles[first : first + len(lefts)] for first in range(0, len(tiles), len(lefts))]
    return heif.grid(rows, picture.size, *properties)


def phone() -> bytes:
    """As a phone that is held upright stores it: on its side, with a thumbnail."""
    stored = draw(120, 160).rotate(90, expand=True)
    image = as_grid(stored, heif.DISPLAY_P3, heif.irot(3))
    (thumbnail,) = encode([stored.resize((TILE, TILE))])
    thumbnail.references["thmb"] = [image]
    return heif.write(image, thumbnail)


def sticker() -> bytes:
    """Of odd size, mirrored, with alpha."""
    size = 128, 96
    framing = heif.clap(3, 1, 121, 91, size), heif.imir(True)
    image = as_grid(draw(*size).transpose(Image.Transpose.FLIP_LEFT_RIGHT), heif.nclx(1, 13, 6, True), *framing)
    rows, columns = np.mgrid[: size[1], : size[0]]
    opacity = np.clip(1200 * (1 - np.hypot(columns / 64 - 1, rows / 48 - 1)), 0, 255).astype(np.uint8)
    alpha = as_grid(Image.fromarray(opacity), heif.ALPHA, *framing)
    alpha.references["auxl"] = [image]
    return heif.write(image, alpha)


def vvc() -> bytes:
    stream = (ROOT / "tests/clips/random_access.266").read_bytes()
    first, second, *_ = heif.key_pictures(stream, True, (176, 144))
    return heif.write(heif.grid([[first, second]], (301, 141)))


def main() -> None:
    folder = ROOT / "tests/clips/photos"
    folder.mkdir(exist_ok=True)
    for name, content in {"phone.heic": phone(), "sticker.heic": sticker(), "vvc.heif": vvc()}.items():
        (folder / name).write_bytes(content)


if __name__ == "__main__":
    main()
