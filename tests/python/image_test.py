"""warpdec.decode_image. tests/media/photos_test.py holds the formats and the structures of files."""

import enum
import io
import itertools
import pickle
import warnings
from dataclasses import replace

import heif_files as heif
import numpy as np
import pillow_heif
import pytest
from videos import CLIPS, HEVC, open_video

import warpdec
from warpdec.transforms import CenterCrop, Normalize, Resize

PHONE, STICKER, VVC = (CLIPS / "photos" / name for name in ("phone.heic", "sticker.heic", "vvc.heif"))


def decode(source, **options):
    return warpdec.decode_image(source, use_torch=False, **options)


def camera_tiles():
    return list(heif.key_pictures((CLIPS / "camera.265").read_bytes(), False, (176, 144)))


def test_a_photo_is_whole_and_upright_from_any_source():
    expected = decode(PHONE)
    theirs = np.asarray(pillow_heif.open_heif(PHONE)).transpose(2, 0, 1)
    assert (expected.shape, expected.dtype) == ((3, 160, 120), np.uint8)
    assert np.abs(expected.astype(int) - theirs).mean() < 2
    content = PHONE.read_bytes()
    for source in (str(PHONE), content, io.BytesIO(content), np.frombuffer(content, np.uint8)):
        assert np.array_equal(decode(source), expected)


@pytest.mark.parametrize("backend", ["reference", "emulate"])
def test_every_back_end_gives_the_same_pixels(backend):
    photos = [PHONE, STICKER, VVC]
    for ours, expected in zip(decode(photos, mode="RGBA", backend=backend), decode(photos, mode="RGBA"), strict=True):
        assert np.array_equal(ours, expected)


@pytest.mark.parametrize("order", ["NCHW", "NHWC"])
def test_every_turn_and_mirror_gives_the_references_pixels(order):
    tile = camera_tiles()[0]
    for turns, mirror, size in itertools.product(range(4), ([], [heif.imir(True)]), ((171, 119), (16, 16), (15, 41))):
        steps = [heif.clap(1, 2, *size, tile.size), heif.irot(turns), *mirror]
        photo = heif.write(replace(tile, properties=tile.properties + steps))
        ours, expected = (decode(photo, dimension_order=order, backend=name) for name in ("cpu", "reference"))
        assert np.array_equal(ours, expected), (turns, mirror, size)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_list_gives_a_list_in_its_order(threads):
    sources = [PHONE, VVC.read_bytes(), STICKER] * 4
    for source, photo in zip(sources, decode(sources, num_threads=threads), strict=True):
        assert np.array_equal(photo, decode(source))
    assert decode([]) == []
    assert len(decode((PHONE,))) == 1


def test_modes():
    rgb, rgba = decode(STICKER), decode(STICKER, mode="rgb_alpha")
    assert np.array_equal(rgba[:3], rgb)
    assert np.array_equal(rgba[3], np.asarray(pillow_heif.open_heif(STICKER))[..., 3])
    assert (decode(PHONE, mode="RGBA")[3] == 255).all()
    unchanged = enum.Enum("ImageReadMode", "UNCHANGED").UNCHANGED
    assert [len(photo) for photo in decode([PHONE, STICKER], mode=unchanged)] == [3, 4]
    grey = decode(STICKER, mode="GRAY")
    assert np.abs(grey - np.tensordot([0.2989, 0.587, 0.114], rgb, 1)[None]).max() <= 0.501
    both = decode(STICKER, mode="GRAY_ALPHA", dimension_order="NHWC")
    assert np.array_equal(both, np.dstack([grey[0], rgba[3]]))


def test_sample_types():
    assert [photo.dtype for photo in decode([PHONE, VVC], output_dtype="auto")] == [np.uint8, np.uint16]
    assert np.abs(decode(VVC, output_dtype=np.uint16) / 257 - decode(VVC)).max() < 0.6
    assert np.abs(decode(VVC, output_dtype="float32") * 255 - decode(VVC)).max() < 0.6


def test_transforms_are_a_video_decoders():
    steps = [Resize(48), CenterCrop(40), Normalize([0.5] * 3, [0.25] * 3)]
    options = {"transforms": steps, "output_dtype": "float32"}
    for path, photo in zip((PHONE, VVC), decode([PHONE, VVC], **options), strict=True):
        assert np.array_equal(photo, open_video(path, **options)[0])


def test_a_video_decoder_sees_one_frame():
    decoder = open_video(PHONE)
    assert (len(decoder), decoder.metadata.width, decoder.metadata.height) == (1, 120, 160)
    for each in (decoder, decoder, pickle.loads(pickle.dumps(decoder)), open_video(PHONE, index=decoder.index)):
        assert np.array_equal(each[0], decode(PHONE))


def test_a_video_decoder_gives_alpha_too():
    assert np.array_equal(open_video(STICKER, pixel_format="rgba")[0], decode(STICKER, mode="RGBA"))


def test_another_image_of_the_file():
    assert decode(PHONE, stream_index=0).shape == (3, 64, 64)


def test_damage_names_the_photo():
    first, second, _ = camera_tiles()
    broken = heif.write(heif.grid([[first, replace(second, data=bytes(8))]], (352, 144)))
    with pytest.raises(warpdec.DamagedError, match="photo 1 of the list"):
        decode([PHONE, broken, PHONE])
    with pytest.warns(warpdec.DamageWarning):
        decode(broken, on_damage="warn")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert decode(broken, on_damage="conceal").shape == (3, 144, 352)


def test_what_is_no_photo_is_refused(tmp_path):
    with pytest.raises(warpdec.UnsupportedError, match="VideoDecoder"):
        decode(HEVC)
    with pytest.raises(warpdec.UnreadableError, match="missing"):
        decode([PHONE, tmp_path / "missing.heic"])
    with pytest.raises(warpdec.UnreadableError):
        decode(b"")
    with pytest.raises(TypeError):
        decode([[PHONE]])
    for options in ({"mode": "CMYK"}, {"mode": 3}, {"output_dtype": "int8"}, {"num_threads": -1}):
        with pytest.raises(ValueError, match="must be"):
            decode(PHONE, **options)
