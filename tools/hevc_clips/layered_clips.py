"""Makes tests/clips/layers: stereo and alpha, from FFmpeg's test patterns.

Usage: layered_clips.py X265 FFMPEG. X265 is release 4.0 or later, built with ENABLE_ALPHA and ENABLE_MULTIVIEW, and
FFMPEG is 8.0 or later. Each HEVC MD5 is that of x265's reconstruction, and FFmpeg must agree where it takes the clip.
It does not for stereo_delimiters.265, whose access unit delimiters between the layers break the standard.
"""

import hashlib
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

from bits import Bits, escape, nal_unit
from layered_vps import Layout, write_vps

FOLDER = Path(__file__).resolve().parents[2] / "tests/clips/layers"
WIDTH, HEIGHT = 100, 68  # coded as 104x72
LUMA = WIDTH * HEIGHT
FRAME = LUMA * 3 // 2
VPS, SPS, PPS, PREFIX_SEI, SUFFIX_SEI, ALPHA_MESSAGE = 32, 33, 34, 39, 40, 165
OPEN_GROUPS = "--keyint 16 --min-keyint 16 --bframes 3 --b-adapt 0"
SUB_LAYERS = "--keyint 8 --no-open-gop --bframes 3 --b-adapt 0 --temporal-layers 2 --scaling-list default --ctu 16"

Pictures = list[bytes]


def units_of(stream: bytes) -> list[bytes]:
    return [b"\0\0\0\1" + unit.rstrip(b"\0") for unit in stream.split(b"\0\0\1")[1:]]


def with_vps(stream: bytes, layout: Layout) -> bytes:
    return b"".join(nal_unit(VPS, write_vps(layout)) if unit[4] >> 1 == VPS else unit for unit in units_of(stream))


def upper_set(stream: bytes, kind: int) -> str:
    """The bits of layer 1's SPS or PPS, without the trailing ones."""
    unit = next(unit for unit in units_of(stream) if (unit[4] >> 1, unit[5] >> 3) == (kind, 1))
    return "".join(f"{byte:08b}" for byte in unit[6:].replace(b"\0\0\3", b"\0\0")).rstrip("0")[:-1]


def with_upper_set(stream: bytes, kind: int, digits: str) -> bytes:
    bits = Bits(Random(0))
    bits.digits = list(digits.replace(" ", ""))
    new = nal_unit(kind, bits.finish(), layer=1)
    return b"".join(new if (unit[4] >> 1, unit[5] >> 3) == (kind, 1) else unit for unit in units_of(stream))


def with_pps_extension(stream: bytes, digits: str) -> bytes:
    """Replaces pps_multilayer_extension() in layer 1, of which x265 writes the four bits 0010."""
    return with_upper_set(stream, PPS, upper_set(stream, PPS)[:-4] + digits)


def with_lists_of_layer(stream: bytes, with_default_lists: bytes, layer: int) -> bytes:
    """Layer 1's SPS names that layer in place of its own scaling lists. The two streams differ only in their lists."""
    plain = upper_set(with_default_lists, SPS)
    same = [one == other for one, other in zip(plain, upper_set(stream, SPS), strict=False)]
    data_flag = same.index(False)  # sps_infer_scaling_list_flag is before it
    return with_upper_set(stream, SPS, f"{plain[: data_flag - 1]} 1 {layer:06b} {plain[data_flag + 1 :]}")


def random_scaling_lists() -> str:
    """As x265 reads them."""
    chance, text = Random(0), ""
    for side, kind, plane in itertools.product((4, 8, 16, 32), ("INTRA", "INTER"), ("LUMA", "CHROMAU", "CHROMAV")):
        name = f"{kind}{side}X{side}_{plane}"
        text += f"{name} =\n" + ",".join(str(chance.randint(8, 40)) for _ in range(min(side * side, 64))) + "\n"
        text += f"{name}_DC =\n{chance.randint(8, 40)}\n" if side > 8 else ""
    return text


def as_three_views(stream: bytes) -> bytes:
    """The base view comes twice, and the other view predicts from the copy."""
    units = []
    for unit in units_of(with_vps(stream, Layout(is_chain=True))):
        units.append(unit[:5] + bytes([unit[5] + 8]) + unit[6:] if unit[5] >> 3 == 1 else unit)
        if unit[5] >> 3 == 0 and unit[4] >> 1 == SUFFIX_SEI:  # the hash, after the one slice
            units += [copied[:5] + bytes([copied[5] + 8]) + copied[6:] for copied in units[-2:]]
    return b"".join(units)


def message(kind: int, bits: Bits) -> bytes:
    payload = bits.finish()
    return bytes([kind, len(payload)]) + payload


def alpha_message(depth: int, premultiplied: bool, opaque: int) -> bytes:
    bits = Bits(Random(0))
    for count, value in ((1, 0), (3, premultiplied), (3, depth - 8), (depth + 1, 0), (depth + 1, opaque), (2, 0)):
        bits.u(count, value)
    return message(ALPHA_MESSAGE, bits)


def with_alpha_message(stream: bytes, premultiplied: bool, opaque: int = 255) -> bytes:
    new = nal_unit(PREFIX_SEI, alpha_message(8, premultiplied, opaque) + b"\x80")
    return b"".join(
        new if (unit[4] >> 1, unit[6]) == (PREFIX_SEI, ALPHA_MESSAGE) else unit for unit in units_of(stream)
    )


def as_vvc_alpha(stream: bytes) -> bytes:
    """Declares layer 1 to be the alpha of layer 0, in messages before the first slice."""
    bits = Bits(Random(0))
    for count, value in ((6, 1), (1, 0), (1, 1), (6, 0), (8, 0), (6, 1), (8, 1), (6, 0), (6, 0)):
        bits.u(count, value)
    messages = message(208, bits) + alpha_message(10, False, 1023) + b"\x80"
    units = units_of(stream)
    first_slice = next(place for place, unit in enumerate(units) if unit[5] >> 3 < 12)
    units.insert(first_slice, b"\0\0\0\1" + bytes([0, 23 << 3 | 1]) + escape(messages))
    return b"".join(units)


class Maker:
    def __init__(self, x265: str, ffmpeg: str, scratch: Path) -> None:
        self._x265, self._ffmpeg, self._scratch = x265, ffmpeg, scratch
        self.rows = ["file\tmd5\tframes\toption\tmd5_with_option\tshows"]

    def ffmpeg(self, *words: object, check: bool = True) -> bytes:
        command = [self._ffmpeg, "-nostdin", "-y", "-v", "error", *map(str, words)]
        return subprocess.run(command, stdout=subprocess.PIPE, check=check, cwd=self._scratch).stdout

    def write(self, name: str, text: str) -> None:
        (self._scratch / name).write_text(text)

    def draw(self, name: str, graph: str, frames: int) -> None:
        self.ffmpeg("-f", "lavfi", "-i", graph, "-frames:v", frames, "-f", "rawvideo", name)

    def encode(self, settings: str) -> tuple[bytes, Pictures, Pictures]:
        """The stream, and the reconstruction of each layer."""
        fixed = f"--input-res {WIDTH}x{HEIGHT} --fps 25 --qp 38 --hash 1 --no-info --no-scenecut --log-level error"
        words = f"{settings} {fixed} --no-progress --recon recon.yuv -o out.265".split()
        subprocess.run([self._x265, *words], check=True, cwd=self._scratch)
        layers = [(self._scratch / f"recon-{layer}.yuv").read_bytes() for layer in range(2)]
        base, upper = ([layer[at : at + FRAME] for at in range(0, len(layer), FRAME)] for layer in layers)
        return (self._scratch / "out.265").read_bytes(), base, upper

    def stereo(self, frames: int, settings: str) -> tuple[bytes, Pictures, Pictures]:
        for name, left in (("left.yuv", 10), ("right.yuv", 16)):
            self.draw(name, f"testsrc2=128x72,crop={WIDTH}:{HEIGHT}:{left}:0,format=yuv420p", frames)
        self.write("views.cfg", '--num-views 2\n--format 0\n--input "left.yuv"\n--input "right.yuv"\n')
        return self.encode(f"--multiview-config views.cfg {settings}")

    def alpha(self, frames: int, settings: str) -> tuple[bytes, Pictures, Pictures]:
        """The last are whole frames of four planes."""
        disc = "clip(20*(30-hypot(X-30-N/2,Y-34)),0,255)".replace(",", "\\,")
        planes = f"lum=lum(X\\,Y):cb=cb(X\\,Y):cr=cr(X\\,Y):a={disc}"
        self.draw("alpha.yuv", f"testsrc2={WIDTH}x{HEIGHT},format=yuva420p,geq={planes}", frames)
        stream, base, upper = self.encode(f"--input alpha.yuv --alpha {settings}")
        return stream, base, [colour + alpha[:LUMA] for colour, alpha in zip(base, upper, strict=True)]

    def keep(self, name: str, stream: bytes, base: Pictures, option: str, layered: Pictures | None, shows: str) -> None:
        """`layered` is None for a clip that is refused with the option, and `shows` is then a word of the refusal."""
        if name.endswith(".mp4"):
            (self._scratch / "bare.265").write_bytes(stream)
            marking = ["-disposition:v", "multilayer"] if option != "--alpha" else []
            copy = ["-c", "copy", "-bsf:v", "dts2pts", "-tag:v", "hvc1", "-bitexact"]
            self.ffmpeg("-r", 25, "-f", "hevc", "-i", "bare.265", *copy, *marking, FOLDER / name)
        else:
            (FOLDER / name).write_bytes(stream)
        md5s = [hashlib.md5(b"".join(pictures)).hexdigest() if pictures else "-" for pictures in (base, layered)]
        self.rows.append(f"{name}\t{md5s[0]}\t{len(base)}\t{option}\t{md5s[1]}\t{shows}")
        if layered:
            wanted = ["-pix_fmt", "yuva420p"] if option == "--alpha" else ["-map", f"0:v:vidx:{option[-1]}"]
            source = ["-f", "hevc" if name.endswith(".265") else "mp4", "-i", FOLDER / name]
            theirs = self.ffmpeg(*source, *wanted, "-fps_mode", "passthrough", "-f", "rawvideo", "-", check=False)
            print(name, "FFmpeg", "agrees" if theirs == b"".join(layered) else "differs" if theirs else "refuses it")


def make_stereo(maker: Maker) -> None:
    def keep(name: str, stream: bytes, shows: str, is_refused: bool = False) -> None:
        maker.keep(name, stream, left, "--view 1", None if is_refused else right, shows)

    stream, left, right = maker.stereo(70, OPEN_GROUPS)
    keep("stereo.265", stream, "open groups of 16, and parameter sets only at the start")
    keep("stereo.mp4", stream, "the same, with the second view's parameter sets in lhvC")
    stream, left, right = maker.stereo(12, SUB_LAYERS)
    keep("stereo_sub_layers.265", stream, "IDR pictures, two sub-layers, scaling lists")
    inherits = with_pps_extension(stream, "0 1 000000 010 000000 1 1111 0 1 1 1 0001001 0001001 0")
    keep("stereo_long_pps.265", inherits, "the base layer's scaling lists; offsets and phases that change nothing")
    stream, left, right = maker.stereo(3, "--bframes 0")
    keep(
        "stereo_long_vps.265", with_vps(stream, Layout(is_long=True)), "each optional part of a VPS; three more layers"
    )
    maker.keep("three_views.265", as_three_views(stream), left, "--view 2", right, "a view that predicts from view 1")
    keep("stereo_resampled.265", with_pps_extension(stream, "0 0 010 000000 1 010 111 0 0 0"), "SHVC", is_refused=True)
    keep("stereo_other_size.265", with_vps(stream, Layout(crop_right=4)), "size", is_refused=True)
    keep("stereo_broken_vps.265", with_vps(stream, Layout(is_cut=True)), "VPS", is_refused=True)
    as_3d = upper_set(stream, SPS)[:-7] + "1 00000 1"  # sps_3d_extension_flag, and what x265 writes after it
    keep("stereo_3d.265", with_upper_set(stream, SPS, as_3d), "3D-HEVC", is_refused=True)
    stream, left, right = maker.stereo(5, "--keyint 3 --aud --repeat-headers")
    keep("stereo_delimiters.265", stream, "x265's delimiters and parameter sets between the layers")
    plain, _, _ = maker.stereo(3, "--scaling-list default")
    maker.write("lists.txt", random_scaling_lists())
    stream, left, right = maker.stereo(3, "--scaling-list lists.txt")
    keep("stereo_shared_lists.265", with_lists_of_layer(stream, plain, 0), "an SPS with the base layer's scaling lists")
    keep("stereo_far_lists.265", with_lists_of_layer(stream, plain, 5), "scaling lists", is_refused=True)


def make_alpha(maker: Maker) -> None:
    stream, colour, whole = maker.alpha(70, OPEN_GROUPS)
    maker.keep("alpha.265", stream, colour, "--alpha", whole, "open groups of 16")
    premultiplied = with_alpha_message(stream, True)
    maker.keep("alpha_premultiplied.mp4", premultiplied, colour, "--alpha", whole, "the same, said to be premultiplied")
    stream, colour, whole = maker.alpha(4, "--bframes 0 --interlace tff")
    maker.keep("alpha_fields.265", stream, colour, "--alpha", whole, "fields")
    stream, colour, whole = maker.alpha(3, "--aud")
    maker.keep("alpha_delimiters.265", stream, colour, "--alpha", whole, "x265's delimiters between the layers")
    stream, colour, whole = maker.alpha(3, "--bframes 0")
    broken = with_vps(stream, Layout(is_alpha=True, is_cut=True))
    maker.keep("alpha_broken_vps.265", broken, colour, "--alpha", whole, "a VPS that breaks midway, as Apple's did")
    maker.keep("alpha_own_levels.265", with_alpha_message(stream, False, 200), colour, "--alpha", None, "opaque")
    (FOLDER / "alpha.266").write_bytes(as_vvc_alpha((FOLDER.parent / "two_layers.266").read_bytes()))


def main(x265: str, ffmpeg: str) -> None:
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        maker = Maker(x265, ffmpeg, Path(scratch))
        make_stereo(maker)
        make_alpha(maker)
    (FOLDER / "expected.tsv").write_text("\n".join(maker.rows) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
