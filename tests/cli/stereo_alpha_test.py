"""--view and --alpha. The HEVC MD5s are of x265's own reconstruction; see tools/hevc_clips/layered_clips.py."""

import csv
import hashlib
import json
import struct

import pytest
from cli_test import CLIP, CLIPS, png_chunks, png_pixels, run

LAYERS = CLIPS / "layers"
with (LAYERS / "expected.tsv").open() as table:
    ROWS = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
PHONE = CLIPS.parents[2] / "shared" / "vectors" / "hevc" / "mp4ff-stereo_spatial.mp4"
BACKENDS = [name for name in ("cpu", "reference", "emulate") if name.encode() in run("devices").stdout]
WIDTH, HEIGHT = 100, 68
LUMA = WIDTH * HEIGHT


def output(*words, **options):
    done = run(*words, **options)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def md5(*words, **options):
    return output("decode", "--md5", *words, **options)[:32].decode()


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("name", [name for name, row in ROWS.items() if row["md5_with_option"] != "-"])
def test_the_layers_are_exact(name, backend):
    words = [LAYERS / name, "--backend", backend, "--verify-hash", *ROWS[name]["option"].split()]
    assert md5(*words) == ROWS[name]["md5_with_option"]


@pytest.mark.parametrize("name", ROWS)
def test_the_default_is_the_base_layer(name):
    assert md5(LAYERS / name) == ROWS[name]["md5"]


@pytest.mark.skipif(not PHONE.exists(), reason="the stream sets are not there")
@pytest.mark.parametrize("backend", BACKENDS)
def test_apples_second_view_is_ffmpegs(backend):
    assert md5(PHONE, "--view", 1, "--backend", backend) == "56a78e04312595863864915b8f8f6cef"


@pytest.mark.parametrize("name", ["stereo.265", "alpha.265"])
@pytest.mark.parametrize("words", [[], ["--low-delay"]])
def test_a_pipe_gives_the_same(name, words):
    row = ROWS[name]
    assert md5("-", *row["option"].split(), *words, input=(LAYERS / name).read_bytes()) == row["md5_with_option"]


def test_skipped_pictures_are_skipped_in_each_layer():
    def frames(*words):
        lines = output("decode", LAYERS / "stereo_sub_layers.265", "--view", 1, "--frame-md5", *words).splitlines()
        return [line.split()[1] for line in lines]

    whole, lower = frames(), frames("--max-temporal-id", 0)
    assert frames("--keyframes-only") == whole[::8]
    assert 2 < len(lower) < len(whole)
    assert lower == [frame for frame in whole if frame in lower]


@pytest.mark.parametrize("backend", BACKENDS)
def test_vvc_alpha_is_the_luma_of_the_layer_that_its_message_names(backend):
    """The clip is two_layers.266 with that message, and both layers have the reference encoder's hashes."""
    luma = 2 * 128 * 64
    frame = luma * 3 // 2
    colour, upper = (output("decode", CLIPS / "two_layers.266", "--layer-set", n, "-o", "-") for n in (0, 1))
    both = b"".join(colour[at : at + frame] + upper[at : at + luma] for at in range(0, len(colour), frame))
    words = [LAYERS / "alpha.266", "--verify-hash", "--backend", backend]
    assert md5(*words, "--alpha") == hashlib.md5(both).hexdigest()
    assert md5(*words) == hashlib.md5(colour).hexdigest()


def first_png(folder, name, *words):
    output("decode", LAYERS / name, "-o", folder / "frame.png", *words)
    return [pixel for row in png_pixels(folder / "frame.png") for pixel in row]


def test_a_png_has_the_colours_and_the_alpha(tmp_path):
    rgb, rgba = first_png(tmp_path, "alpha.265"), first_png(tmp_path, "alpha.265", "--alpha")
    alpha = output("decode", LAYERS / "alpha.265", "--alpha", "--frames", 1, "-o", "-")[-LUMA:]
    assert min(alpha) < 5 < 250 < max(alpha)
    assert rgba == [colour + bytes([opacity]) for colour, opacity in zip(rgb, alpha, strict=True)]


def test_a_png_is_not_premultiplied(tmp_path):
    stored, divided = (first_png(tmp_path, name, "--alpha") for name in ("alpha.265", "alpha_premultiplied.mp4"))
    assert stored != divided
    for (*colour, alpha), pixel in zip(stored, divided, strict=True):
        assert list(pixel) == [min(int(255 * value / (alpha or 255) + 0.5), 255) for value in colour] + [alpha]


def test_a_deep_png_has_deep_alpha(tmp_path):
    pixels = first_png(tmp_path, "alpha.266", "--alpha")
    assert png_chunks(tmp_path / "frame.png")[b"IHDR"][8:10] == bytes([16, 6])
    samples = output("decode", LAYERS / "alpha.266", "--alpha", "--frames", 1, "-o", "-")[-2 * len(pixels) :]
    for pixel, (sample,) in zip(pixels, struct.iter_unpack("<H", samples), strict=True):
        assert abs(int.from_bytes(pixel[6:], "big") - sample * 65535 / 1023) <= 1


def test_alpha_is_resized_with_the_colours(tmp_path):
    words = ["--alpha", "--size", "50x34"]
    planes = output("decode", LAYERS / "alpha.265", *words, "--frames", 1, "-o", "-")
    assert len(planes) == 2 * 50 * 34 + 2 * 25 * 17
    assert planes[-50 * 34 :] == bytes(pixel[3] for pixel in first_png(tmp_path, "alpha.265", *words))


def test_alpha_is_woven_with_the_colours():
    def alpha_rows(height, *words):
        data = output("decode", LAYERS / "alpha_fields.265", "--alpha", "-o", "-", *words)
        frame = WIDTH * height * 5 // 2
        planes = [data[end - WIDTH * height : end] for end in range(frame, len(data) + 1, frame)]
        return [[plane[at : at + WIDTH] for at in range(0, len(plane), WIDTH)] for plane in planes]

    fields, frames = alpha_rows(HEIGHT), alpha_rows(2 * HEIGHT, "--weave")
    assert [frame[parity::2] for frame in frames for parity in (0, 1)] == fields
    assert [frame[::2] for frame in alpha_rows(2 * HEIGHT, "--deinterlace")] == fields[::2]


def test_a_view_is_transcoded(tmp_path):
    def transcoded(view):
        words = ["--view", view, "--codec", "ffv1", "--output-file", tmp_path / f"{view}.mkv"]
        assert run("transcode", LAYERS / "stereo.mp4", *words).returncode == 0
        return md5(tmp_path / f"{view}.mkv")

    assert [transcoded(0), transcoded(1)] == [ROWS["stereo.mp4"][column] for column in ("md5", "md5_with_option")]


def test_alpha_that_ends_midway_is_refused():
    joined = (LAYERS / "alpha_broken_vps.265").read_bytes() + (CLIPS / "camera.265").read_bytes()
    done = run("decode", "-", "--alpha", "--md5", input=joined)
    assert done.returncode == 4
    assert b"frame 3 has no alpha" in done.stderr


def test_probe_tells_what_there_is():
    def layers(path):
        probe = json.loads(output("probe", path, "--json"))
        return probe["views"], probe["left_view"], probe["alpha"]

    assert layers(CLIP) == layers(CLIPS / "h264.mp4") == (1, None, None)
    assert layers(LAYERS / "stereo.mp4") == (2, 0, None)
    assert layers(LAYERS / "alpha.265") == layers(LAYERS / "alpha.266") == (1, None, "straight")
    assert layers(LAYERS / "alpha_premultiplied.mp4") == (1, None, "premultiplied")


def test_inspect_shows_the_other_views_picture_as_a_reference():
    assert b"list 0  0 1@0" in output("inspect", LAYERS / "stereo_long_vps.265", "--view", 1, "--refs")


def test_inspect_names_a_view_that_is_lost():
    units = (LAYERS / "stereo_long_vps.265").read_bytes().split(b"\0\0\1")[1:]
    last_slice = max(place for place, unit in enumerate(units) if unit[0] >> 1 < 32)
    done = run("inspect", "-", "--view", 1, input=b"".join(b"\0\0\1" + unit for unit in units[:last_slice]))
    assert done.returncode == 5
    assert done.stdout.count(b"LOST") == 1


REFUSALS = [(LAYERS / name, row["option"], row["shows"]) for name, row in ROWS.items() if row["md5_with_option"] == "-"]


@pytest.mark.parametrize(
    ("path", "option", "word"),
    [
        *REFUSALS,
        (LAYERS / "stereo.mp4", "--view 2", "no view 2"),
        (LAYERS / "stereo_long_vps.265", "--view 2", "several layers"),
        (LAYERS / "stereo.265", "--alpha", "no alpha"),
        (LAYERS / "alpha.265", "--view 1", "no view 1"),
        (CLIP, "--view 1", "layer set"),
        (CLIPS / "h264.mp4", "--view 1", "layers"),
        (CLIPS / "h264.mp4", "--alpha", "no alpha"),
    ],
)
def test_what_is_not_decoded_is_refused_by_name(tmp_path, path, option, word):
    done = run("decode", path, *option.split(), "-o", tmp_path / "out.yuv")
    assert done.returncode == 4
    assert word in done.stderr.decode()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["out.y4m", "out.jpg"])
def test_a_format_without_alpha_is_a_usage_error(tmp_path, name):
    assert run("decode", LAYERS / "alpha.265", "--alpha", "-o", tmp_path / name).returncode == 2
