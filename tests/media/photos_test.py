"""HEIF photos through the command, against libheif, FFmpeg, and tiles that NumPy joins. WARPDEC names the program."""

import functools
import hashlib
import io
import itertools
import json
import random
import re
import shutil
import struct
from dataclasses import replace

import heif_files as heif
import numpy as np
import pillow_heif
import pytest
from containers import CAMERA, CLIPS, decode, ffmpeg, remuxed, run
from PIL import Image

PHONE, STICKER = CLIPS / "photos/phone.heic", CLIPS / "photos/sticker.heic"
BACKENDS = "reference", "cpu", "emulate"
CHROMA_SHIFTS = {0: [], 1: [(1, 1)] * 2, 2: [(1, 0)] * 2, 3: [(0, 0)] * 2}


def output(source, *words):
    done = run("decode", "-", "-o", "-", *words, input=source)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def probe(content):
    return json.loads(run("probe", "-", "--json", input=content).stdout)


def rgb(content, *words):
    done = run("decode", "-", "-o", "-", "--format", "png", *words, input=content)
    assert done.returncode == 0, done.stderr
    return np.asarray(Image.open(io.BytesIO(done.stdout)))


def libheif(content):
    return np.asarray(pillow_heif.open_heif(content))


def difference(ours, theirs):
    assert ours.shape == theirs.shape
    return np.abs(ours.astype(int) - theirs)


class Tiles:
    """The key pictures of a clip, and their planes as the bare stream gives them."""

    def __init__(self, clip):
        stream = (CLIPS / clip).read_bytes()
        form = probe(stream)["formats"][0]
        self.size = form["width"], form["height"]
        chroma = ["4:0:0", "4:2:0", "4:2:2", "4:4:4"].index(form["chroma_format"])
        self.shifts = [(0, 0), *CHROMA_SHIFTS[chroma]]
        self.items = list(heif.key_pictures(stream, clip.endswith(".266"), self.size, chroma, form["bit_depth"]))
        data = output(stream, "--keyframes-only")
        samples = len(data) // len(self.items)
        areas = [(self.size[0] >> x) * (self.size[1] >> y) for x, y in self.shifts]
        self.planes = {}
        pictures = np.frombuffer(data, f"u{samples // sum(areas)}").reshape(len(self.items), -1)
        for item, picture in zip(self.items, pictures, strict=True):
            parts = zip(np.split(picture, np.cumsum(areas)[:-1]), self.shifts, strict=True)
            self.planes[item] = [part.reshape(self.size[1] >> y, -1) for part, (_, y) in parts]

    def rows(self, down, across):
        chance = random.Random(down * across)
        order = [*self.items, *chance.choices(self.items, k=down * across)]
        return [order[row * across : (row + 1) * across] for row in range(down)]

    def joined(self, rows, size):
        planes = (np.block([[self.planes[tile][i] for tile in row] for row in rows]) for i in range(len(self.shifts)))
        shifted = zip(planes, self.shifts, strict=True)
        return b"".join(plane[: -(-size[1] >> y), : -(-size[0] >> x)].tobytes() for plane, (x, y) in shifted)


tiles_of = functools.cache(Tiles)


def camera_grid(*properties, size=(340, 280)):
    return heif.grid(tiles_of("camera.265").rows(2, 2), size, *properties)


def with_properties(item, *properties):
    return replace(item, properties=[*item.properties, *properties])


@pytest.mark.parametrize(
    "clip",
    [
        "camera.265",
        "hevc/main10.265",
        "hevc/422_10.265",
        "hevc/444_8.265",
        "hevc/monochrome_12.265",
        "hevc/unequal_depths.265",
        "random_access.266",
        "slow_8bit.266",
        "monochrome.266",
    ],
)
def test_a_grid_of_odd_size_is_its_tiles_on_every_back_end(clip):
    tiles = tiles_of(clip)
    rows, size = tiles.rows(2, 2), (tiles.size[0] + 33, tiles.size[1] + 21)
    content = heif.write(heif.grid(rows, size))
    for backend in BACKENDS:
        assert output(content, "--backend", backend) == tiles.joined(rows, size), backend
    assert output(heif.write(rows[0][0])) == tiles.joined([rows[0][:1]], tiles.size)


@pytest.mark.parametrize("threads", ["1", "2", "7"])
def test_many_tiles_keep_their_places_in_the_long_forms_of_the_boxes(threads):
    tiles = tiles_of("camera.265")
    rows, size = tiles.rows(6, 9), (176 * 8, 144 * 6 - 2)  # the last column lies outside
    content = heif.write(heif.grid(rows, size), roomy=True)
    assert output(content, "--threads", threads, "--backend=cpu", "--verify-hash") == tiles.joined(rows, size)


def test_ffmpeg_gives_the_same_samples(tmp_path):
    if re.search(rb"version n?(7|8\.0)", ffmpeg("-version")):
        pytest.skip("this FFmpeg joins no tiles")
    content = heif.write(camera_grid())
    (tmp_path / "grid.heic").write_bytes(content)
    assert output(content) == ffmpeg("-i", tmp_path / "grid.heic", "-f", "rawvideo", "-")


def test_the_file_from_the_field():
    path = CLIPS.parents[2] / "shared/field/heic_grid.heic"
    if not path.exists():
        pytest.skip("the files from the field are not here")
    assert hashlib.md5(output(path.read_bytes())).hexdigest() == "bc7f4dec2a38eebb9cf3db01542910e8"


@pytest.mark.parametrize("clip", ["camera.265", "hevc/444_8.265"])
def test_transformations_apply_in_their_order(clip):
    tiles = tiles_of(clip)
    image = heif.grid(tiles.rows(2, 2), (2 * tiles.size[0] - 2, 2 * tiles.size[1] - 4))
    ours, theirs, chance = rgb(heif.write(image)), libheif(heif.write(image)), random.Random(1)
    for steps in [*itertools.permutations("rmc"), *(chance.choices("rmc", k=5) for _ in range(8))]:
        properties, pictures = [], [ours, theirs]
        for step in steps:
            height, width = pictures[0].shape[:2]
            choice = chance.randrange(4)
            left, top, right, bottom = (chance.randrange(1, 10) for _ in range(4))
            if step == "r":
                properties.append(heif.irot(choice))
                pictures = [np.rot90(each, choice) for each in pictures]
            elif step == "m":
                properties.append(heif.imir(choice % 2 == 1))
                pictures = [np.flip(each, choice % 2) for each in pictures]
            else:
                properties.append(heif.clap(left, top, width - left - right, height - top - bottom, (width, height)))
                pictures = [each[top:-bottom, left:-right] for each in pictures]
        content = heif.write(with_properties(image, *properties))
        # At the edge of a crop, chroma is not interpolated from beyond it.
        assert not difference(rgb(content), pictures[0])[1:-1, 1:-1].any(), steps
        # libheif resamples chroma for a crop at an odd place, and takes each kind of step only once.
        if "444" in clip and len(steps) == 3:
            assert np.array_equal(libheif(content), pictures[1]), steps


@pytest.mark.parametrize(
    ("mode", "size", "options"),
    [
        ("RGB", (200, 150), {"tile_size": 64}),
        ("RGB", (201, 149), {"tile_size": 64, "chroma": "444", "orientation": 5}),
        ("RGB", (201, 149), {"orientation": 6}),
        ("RGB", (17, 9), {"chroma": "422", "orientation": 7}),
        ("RGB", (96, 640), {"chroma": "444", "save_nclx_profile": False}),
        ("RGB", (96, 64), {"chroma": "444", "matrix_coefficients": 1, "full_range_flag": 0}),
        ("RGB", (96, 64), {"chroma": "444", "matrix_coefficients": 0}),
        ("RGB;16", (200, 150), {"tile_size": 64, "chroma": "444", "orientation": 8}),
        ("L", (201, 149), {"tile_size": 64, "orientation": 4}),
        ("RGB", (200, 150), {"thumbnails": [64]}),
    ],
)
def test_what_libheif_writes_looks_as_in_libheif(mode, size, options):
    rows, columns = np.mgrid[: size[1], : size[0]]
    pixels = np.dstack([40 + columns, 30 + rows % 400 // 2, 128 + 100 * np.sin((rows + 2 * columns) / 30)])
    pixels = pixels[..., 2] if mode == "L" else pixels
    data = (pixels * 257).astype("<u2") if mode == "RGB;16" else pixels.astype(np.uint8)
    exif, file = Image.Exif(), io.BytesIO()
    exif[0x112] = options.get("orientation", 1)
    pillow_heif.from_bytes(mode, size, data.tobytes()).save(file, quality=80, exif=exif.tobytes(), **options)
    ours, theirs = rgb(file.getvalue()), libheif(file.getvalue())
    errors = difference(ours[..., 0] if mode == "L" else ours, theirs)
    if mode == "L" or options.get("chroma") == "444":
        assert errors.max() <= 2
    else:  # libheif repeats chroma samples
        assert errors.mean() < 2.5


def test_colours_come_from_the_item_then_its_tiles_then_the_stream():
    def colours(item):
        display = probe(heif.write(item))
        return [display[key] for key in ("colour_primaries", "transfer", "matrix", "full_range")]

    tile = tiles_of("camera.265").items[0]
    tagged = with_properties(tile, heif.nclx(9, 16, 9, False))
    assert colours(tile) == [2, 2, 6, False]
    assert colours(heif.grid([[tagged, tagged]], (300, 100))) == [9, 16, 9, False]
    assert colours(heif.grid([[tagged, tagged]], (300, 100), heif.nclx(1, 13, 1, True))) == [1, 13, 1, True]
    assert colours(with_properties(tile, heif.DISPLAY_P3, heif.nclx(2, 2, 5, True))) == [12, 13, 5, True]
    odd_profile = with_properties(tile, heif.icc([(0.6, 0.3, 0), (0.2, 0.6, 0), (0.1, 0.1, 0.7)], heif.SRGB_CURVE))
    assert colours(odd_profile)[:2] == [2, 2]
    assert probe(heif.write(odd_profile))["left_out"] == "an ICC profile"


def test_the_primary_item_comes_out_and_the_others_are_streams():
    tiles = tiles_of("camera.265")
    primary = tiles.items[2]
    thumbnail = replace(tiles.items[0], references={"thmb": [primary]})
    content = heif.write(primary, thumbnail, tiles.items[1])
    assert output(content) == tiles.joined([[primary]], tiles.size)
    assert probe(content)["left_out"] == "a thumbnail (stream 0), another image (stream 1)"
    assert output(content, "--stream", "1") == tiles.joined([[tiles.items[1]]], tiles.size)
    assert decode(content, "--stream", "3").code == 3


def test_an_identity_item_adds_its_transformations():
    inner = camera_grid(heif.irot(1))
    derived = heif.Item("iden", b"", [heif.ispe(280, 340), heif.imir(True)], {"dimg": [inner]})
    assert np.array_equal(rgb(heif.write(derived)), rgb(heif.write(inner))[:, ::-1])


def test_tiles_may_have_crops_of_their_own():
    tile = tiles_of("camera.265").items[0]
    cropped = with_properties(tile, heif.clap(16, 8, 100, 60, tile.size))
    luma = np.frombuffer(output(heif.write(heif.grid([[cropped] * 2], (190, 60))))[: 190 * 60], np.uint8)
    assert np.array_equal(luma, np.tile(tiles_of("camera.265").planes[tile][0][8:68, 16:116], 2)[:, :190].ravel())


def test_alpha_is_libheifs_on_every_back_end():
    content = STICKER.read_bytes()
    for backend in BACKENDS:
        ours = rgb(content, "--alpha", "--backend", backend)
        assert np.array_equal(ours, np.dstack([rgb(content), libheif(content)[..., 3]]))
    assert probe(content)["left_out"] == "alpha"
    assert decode(PHONE, "--alpha").code == 4


@pytest.mark.parametrize(("mode", "orientation"), [("RGBA", 6), ("RGBA;16", 2), ("RGBa", 1)])
def test_alpha_that_libheif_writes(mode, orientation):
    rows, columns = np.mgrid[:75, :101]
    alpha = 55 + 2 * columns
    pixels = np.dstack([np.dstack([200 + 0 * rows, 3 * rows, 90 + 0 * rows]), alpha])
    stored = pixels * np.dstack([alpha / 255] * 3 + [alpha / alpha]) if mode == "RGBa" else pixels
    data = (stored * 257).astype("<u2") if mode == "RGBA;16" else stored.round().astype(np.uint8)
    exif, file = Image.Exif(), io.BytesIO()
    exif[0x112] = orientation
    pillow_heif.from_bytes(mode, (101, 75), data.tobytes()).save(file, quality=95, chroma="444", exif=exif.tobytes())
    ours = rgb(file.getvalue(), "--alpha")
    assert difference(ours[..., 3], libheif(file.getvalue())[..., 3]).max() <= (mode == "RGBA;16")
    assert difference(ours, {1: pixels, 2: pixels[:, ::-1], 6: np.rot90(pixels, -1)}[orientation]).mean() < 2


def test_each_tile_may_have_its_own_alpha():
    tiles = tiles_of("camera.265")
    first, second, _ = tiles.items
    alphas = [
        replace(with_properties(source, heif.ALPHA), references={"auxl": [owner]})
        for source, owner in ((second, first), (first, second))
    ]
    image = heif.grid([[first, second]], (300, 144))
    alpha = tiles.joined([[second, first]], (300, 144))[: 300 * 144]
    assert output(heif.write(image, *alphas), "--alpha") == output(heif.write(image)) + alpha
    assert decode(heif.write(image, alphas[0]), "--alpha").code == 4


def test_alpha_that_cannot_be_given_matters_only_when_it_is_asked_for():
    image = camera_grid()
    content = heif.write(
        image, replace(with_properties(image.references["dimg"][0], heif.ALPHA), references={"auxl": [image]})
    )
    assert decode(content).code == 0
    refused = decode(content, "--alpha")
    assert (refused.code, "alpha of another size" in refused.message) == (4, True)


def test_probe_describes_the_whole_photo():
    text = run("probe", PHONE).stdout.decode()
    for words in ("container   heif", "160x120, 4:2:0", "frames      1,", "270 degrees", "a thumbnail (stream 0)"):
        assert words in text


def test_every_way_of_reading_gives_the_same_picture(tmp_path, site):
    shutil.copy(PHONE, tmp_path)
    expected = hashlib.md5(output(PHONE.read_bytes())).hexdigest()
    ways = [], ["--start", "0"], ["--queue", "2"], ["--keyframes-only"], ["--low-delay"], ["--weave"], ["--strict"]
    for source, words in itertools.product((PHONE, f"{site}/phone.heic"), ways):
        decoded = decode(source, *words)
        assert (decoded.code, decoded.frames) == (0, [expected]), (source, words)
    assert decode(PHONE, "--start", "1").frames == []


def test_only_tracks_make_a_file_an_image_sequence():
    photo = PHONE.read_bytes()
    assert output(photo[:20] + b"hevc" + photo[24:]) == output(photo)
    movie = remuxed(CAMERA, "mp4")
    for brands in (b"msf1\0\0\0\0mif1", b"heic\0\0\0\0mif1"):
        assert decode(movie[:8] + brands + movie[20:]).frames == decode(CAMERA).frames


def refused_photos():
    tile = tiles_of("camera.265").items[0]
    pair = functools.partial(heif.grid, size=(200, 100))
    yield "overlay", heif.Item("iovl", bytes(22), [heif.ispe(200, 200)], {"dimg": [tile]})
    yield "gain map", heif.Item("tmap", bytes(8), [heif.ispe(176, 144)], {"dimg": [tile]})
    yield "AV1", pair([[replace(tile, kind="av01")] * 2])
    yield "JPEG 2000", replace(tile, kind="j2k1")
    yield "unknown type '?[2J'", replace(tile, kind="\x1b[2J")
    yield "encrypted", replace(tile, protected=True)
    yield "predicted", replace(tile, references={"pred": [tile], "dimg": [tile]})
    yield "scaled", with_properties(tile, heif.full_box("iscl", struct.pack(">4H", 1, 2, 1, 2)))
    yield "'abcd'", with_properties(tile, heif.box("abcd"))
    yield "turned", pair([[with_properties(tile, heif.irot(2))] * 2])
    yield "grid of grids", heif.grid([[camera_grid()]], (340, 280))
    yield "two codecs", pair([[tile, tiles_of("random_access.266").items[0]]])
    yield "between chroma samples", pair([[with_properties(tile, heif.clap(0, 0, 101, 100, tile.size))] * 2])
    yield "above 65535", heif.grid([[tile]], (70000, 100))
    yield "above the limit", heif.grid([[tile] * 200] * 200, (30000, 20000))


def test_what_is_not_supported_is_refused_by_name():
    for name, item in refused_photos():
        decoded = decode(heif.write(item))
        assert (decoded.code, decoded.frames, name in decoded.message) == (4, [], True), decoded.message


def test_limits_hold_for_the_whole_picture():
    content = heif.write(heif.grid(tiles_of("camera.265").rows(16, 16), (2800, 2300)))
    assert decode(content, "--max-picture-samples", 6_000_000).code == 4
    assert decode(content, "--max-memory", 16).code == 4
    assert decode(content, "--max-memory", 24).code == 0


def test_a_broken_structure_gives_no_picture():
    tile = tiles_of("camera.265").items[0]
    loop = heif.Item("iden", b"", [heif.ispe(8, 8)])
    loop.references["dimg"] = [loop]
    too_few = replace(camera_grid(), references={"dimg": [tile] * 3})
    outside = with_properties(tile, heif.clap(500, 0, 10, 10, tile.size))
    for item in (loop, too_few, camera_grid(size=(353, 280)), outside, replace(tile, properties=tile.properties[1:])):
        decoded = decode(heif.write(item))
        assert (decoded.code, decoded.frames, "is broken" in decoded.message) == (3, [], True), decoded.message


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_lost_tile_is_grey_and_the_others_keep_their_places(backend):
    tiles = tiles_of("camera.265")
    first, second, third = tiles.items
    content = heif.write(heif.grid([[first, replace(second, data=bytes(8)), third]], (528, 144)))
    done = run("decode", "-", "-o", "-", "--backend", backend, input=content)
    luma = np.frombuffer(done.stdout[: 528 * 144], np.uint8).reshape(144, 528)
    assert done.returncode == 5
    assert np.array_equal(luma, np.hstack([tiles.planes[first][0], np.full((144, 176), 128), tiles.planes[third][0]]))


def test_tiles_that_do_not_belong_are_damage():
    first, second, _ = tiles_of("camera.265").items
    small = tiles_of("hevc/main10.265").items[0]
    other_size = replace(small, properties=[small.properties[0], heif.ispe(176, 144)])
    deeper = tiles_of("random_access.266").items[0], tiles_of("slow_8bit.266").items[0]
    deeper = deeper[0], replace(deeper[1], properties=[deeper[1].properties[0], heif.ispe(176, 144)])
    for pair in ([first, other_size], [first, replace(second, data=first.data + second.data)], deeper):
        content = heif.write(heif.grid([pair], (352, 144)))
        assert (decode(content).code, decode(content).damaged) == (5, {0})
        assert decode(content, "--strict").frames == []


def test_a_file_that_is_cut_anywhere_says_so():
    content = heif.write(camera_grid())
    for length in [*range(20, 900, 73), *range(900, len(content), 997), len(content) - 1]:
        decoded = decode(content[:length], piped=length % 2 == 0)
        assert decoded.code in (3, 5), length
        assert not decoded.unflagged, length
