"""Makes tests/clips/hevc with the HM reference software, built with HIGH_BITDEPTH, or compares warpdec with HM."""

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from random import Random

from encoded_clips import CLIPS, encode
from parameter_sets import Format
from random_stream import Recipe, access_units
from reference_decoder import decode, with_hashes

ROOT = Path(__file__).resolve().parents[2]
FORMAT_NAMES = ("400", "420", "422", "444")

RANDOM_CLIPS = (
    *(Recipe(seed, Format(1, (8, 8), True), 4) for seed in range(3)),
    Recipe(3, Format(1, (10, 10), True), 4),
    Recipe(4, Format(1, (10, 8), True), 2),
    *(Recipe(seed, Format(1, (8, 8), False), 4) for seed in range(5, 7)),
    Recipe(7, Format(0, (8, 8), False), 2),
    Recipe(8, Format(0, (16, 16), False), 2),
    Recipe(9, Format(1, (12, 12), False), 3),
    Recipe(10, Format(2, (8, 8), False), 3),
    Recipe(11, Format(2, (10, 12), False), 3),
    Recipe(12, Format(3, (8, 8), False), 3),
    Recipe(13, Format(3, (12, 10), False), 3),
    Recipe(14, Format(3, (16, 16), False), 3),
    # HM loses its way after many an end of sequence. After these it does not.
    *(Recipe(seed, Format(1, (8, 8), True), 1, end_chance=1) for seed in (101, 104)),
)


def random_stream(decoder: str, recipe: Recipe) -> bytes:
    return with_hashes(decoder, access_units(recipe), 3 if recipe.form.chroma else 1)


def describe(recipe: Recipe) -> tuple[str, str]:
    form = recipe.form
    profile = "Main 10" if form.version_1 else "range extensions"
    what = f"random syntax: {profile}, {':'.join(FORMAT_NAMES[form.chroma])}, {form.depth[0]} and {form.depth[1]} bits"
    name = f"random_{FORMAT_NAMES[form.chroma]}_{form.depth[0]}_seed{recipe.seed}"
    return name, what + (", ends of sequence" if recipe.end_chance else "")


def make(options: argparse.Namespace) -> int:
    folder = ROOT / "tests" / "clips" / "hevc"
    rows = ["file\tmd5\twhat"]
    makers = [(clip.name, clip.what, partial(encode, options.encoder, clip)) for clip in CLIPS]
    makers += [(*describe(recipe), partial(random_stream, options.decoder, recipe)) for recipe in RANDOM_CLIPS]
    for name, what, maker in makers:
        path = folder / f"{name}.265"
        if not path.exists():
            path.write_bytes(maker())
        rows.append(f"{path.name}\t{decode(options.decoder, path.read_bytes()).md5}\t{what}")
    (folder / "expected.tsv").write_text("\n".join(rows) + "\n")
    return 0


def draw_format(random: Random) -> Format:
    version_1 = random.random() < 0.3
    depths = (8, 8, 10) if version_1 else (8, 8, 10, 12, 12, 14, 16)
    chroma, depth = 1 if version_1 else random.randint(0, 3), random.choice(depths)
    return Format(chroma, (depth, random.choice(depths) if chroma and random.random() < 0.3 else depth), version_1)


def compare(options: argparse.Namespace) -> int:
    failures = 0
    for seed in range(options.first, options.first + options.count):
        try:
            stream = random_stream(options.decoder, Recipe(seed, draw_format(Random(-seed)), 1))
            expected = decode(options.decoder, stream).md5
        except RuntimeError as error:
            print(f"seed {seed} is skipped: {error}")
            continue
        with tempfile.NamedTemporaryFile() as file:
            Path(file.name).write_bytes(stream)
            command = [options.warpdec, "decode", file.name, "--md5", "--verify-hash", "--backend", options.backend]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0 or done.stdout[:32] != expected:
            failures += 1
            print(f"seed {seed} DIFFERS {done.stderr.strip()}")
    print(f"{failures} of {options.count} streams differ")
    return min(failures, 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--decoder", default="TAppDecoder")
    commands = parser.add_subparsers(required=True)
    maker = commands.add_parser("make", help="make the clips that are missing, and expected.tsv")
    maker.add_argument("--encoder", default="TAppEncoder")
    maker.set_defaults(run=make)
    comparer = commands.add_parser("compare", help="decode new streams of random syntax with both")
    comparer.add_argument("--warpdec", default=str(ROOT / "build" / "bin" / "warpdec"))
    comparer.add_argument("--backend", default="cpu")
    comparer.add_argument("--first", type=int, default=0, metavar="SEED")
    comparer.add_argument("--count", type=int, default=100)
    comparer.set_defaults(run=compare)
    options = parser.parse_args()
    return int(options.run(options))


if __name__ == "__main__":
    sys.exit(main())
