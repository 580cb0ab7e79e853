"""Colours, transforms, layouts and device memory."""

import ctypes
import dataclasses

import numpy as np
import pytest
from videos import CLIPS, HEVC, VVC, md5_of, md5s_in_order, open_video

import warpdec
from warpdec.transforms import CenterCrop, Normalize, RandomCrop, Resize


def stretch(plane, length, axis, offset):
    """Chroma at the places of luma. Its first sample lies `offset` luma samples in."""
    places = (np.arange(length) - offset) / 2
    return np.apply_along_axis(lambda line: np.interp(places, np.arange(len(line)), line), axis, plane)


@pytest.mark.parametrize(
    ("path", "red", "blue", "down"),
    [(HEVC, 0.299, 0.114, 0.5), (CLIPS / "cropped_hdr.266", 0.2627, 0.0593, 0)],
    ids=["601", "2020"],
)
def test_rgb_is_within_a_level_of_floating_point(path, red, blue, down):
    decoder = open_video(path, pixel_format="yuv")
    unit = 1 << (decoder.metadata.bit_depth - 8)
    luma, *chroma = (plane / unit for plane in decoder.get_frame_at(4).planes)
    y = (luma - 16) / 219
    cb, cr = ((stretch(stretch(plane, y.shape[0], 0, down), y.shape[1], 1, 0) - 128) / 224 for plane in chroma)
    r, b = y + 2 * (1 - red) * cr, y + 2 * (1 - blue) * cb
    truth = np.clip([r, (y - red * r - blue * b) / (1 - red - blue), b], 0, 1)
    assert np.abs(open_video(path)[4] - 255 * truth).max() <= 1
    assert np.abs(open_video(path, output_dtype="uint16")[4] / 65535 - truth).max() < 0.001
    for dtype in (np.float16, np.float32):
        assert np.abs(open_video(path, output_dtype=dtype)[4] - truth).max() < 0.002


def test_a_container_that_calls_subsampled_video_gbr_is_not_believed():
    plain = HEVC.read_bytes()
    box = plain.index(b"pasp") - 4
    assert plain[box : box + 4] == (16).to_bytes(4, "big")
    # The boxes that end the sample entry make room for one that names matrix 0.
    room = 16 + int.from_bytes(plain[box + 16 : box + 20], "big")
    colour = room.to_bytes(4, "big") + b"colrnclx\0\2\0\2\0\0".ljust(room - 4, b"\0")
    tagged = open_video(plain[:box] + colour + plain[box + room :])
    assert tagged.metadata.color_space == "gbr"
    assert np.array_equal(tagged[0], open_video(plain)[0])


def test_rotation_is_applied():
    rotated = open_video(CLIPS / "rotated.mp4")
    assert (rotated.metadata.width, rotated.metadata.height) == (144, 176)
    upright = np.rot90(open_video(VVC)[3], int(rotated.metadata.rotation) // 90, axes=(1, 2))
    assert np.abs(rotated[3].astype(int) - upright).max() <= 1


def test_crops():
    whole = open_video(HEVC)[9]
    assert np.array_equal(open_video(HEVC, transforms=[CenterCrop((30, 41))])[9], whole[:, 17:47, 28:69])
    decoder = open_video(HEVC, transforms=[RandomCrop(50), CenterCrop(20)])
    left, top, _, _ = decoder._output.geometry.window
    assert np.array_equal(decoder[9], whole[:, top : top + 20, left : left + 20])
    with pytest.raises(ValueError, match="cannot crop"):
        open_video(HEVC, transforms=[CenterCrop(65)])


def test_resize_then_crop_then_normalise():
    small = open_video(HEVC, transforms=[Resize(32)], output_dtype="float32")[9]
    assert small.shape == (3, 32, 48)
    halved = open_video(HEVC, output_dtype="float32")[9].reshape(3, 32, 2, 48, 2).mean(axis=(2, 4))
    assert np.abs(small - halved).mean() < 0.04
    mean, std = np.array([[0.4, 0.5, 0.6], [0.2, 0.25, 0.5]])
    steps = [Resize((32, 48)), CenterCrop(16), Normalize(mean, std)]
    expected = (small[:, 8:24, 16:32] - mean[:, None, None]) / std[:, None, None]
    assert open_video(HEVC, transforms=steps, output_dtype="float32")[9] == pytest.approx(expected, abs=1e-4)
    with pytest.raises(ValueError, match="Normalize needs"):
        open_video(HEVC, transforms=steps)
    with pytest.raises(ValueError, match="cannot apply"):
        open_video(HEVC, transforms=[abs])


def test_a_change_of_size():
    content = (CLIPS / "random_access.266").read_bytes() + (CLIPS / "cropped_hdr.266").read_bytes()
    assert open_video(content)[31:35].shape == (4, 3, 144, 176)
    planes = open_video(content, pixel_format="yuv")
    assert md5_of(planes.get_frame_at(34).planes) == md5s_in_order(CLIPS / "cropped_hdr.266")[1]
    with pytest.raises(ValueError, match="differ in size"):
        planes[31:35]


@pytest.mark.parametrize(("path", "layout", "shift"), [(HEVC, "nv12", 0), (CLIPS / "cropped_hdr.266", "p010", 6)])
def test_semi_planar(path, layout, shift):
    y, cb, cr = open_video(path, pixel_format="yuv").get_frames_at([2, 5]).planes
    batch = open_video(path, pixel_format=layout).get_frames_at([2, 5])
    assert np.array_equal(batch.planes[0], y << shift)
    assert np.array_equal(batch.planes[1], np.stack([cb, cr], axis=-1) << shift)
    assert np.array_equal(batch.data[:, 0], batch.planes[0])


def test_host_frames_go_through_dlpack_without_a_copy():
    frame = open_video(HEVC)[0]
    assert np.from_dlpack(frame).ctypes.data == frame.ctypes.data
    assert frame.ctypes.data % 64 == 0


def on_emulated_device(path, **options):
    decoder = open_video(path, backend="emulate", **options)
    decoder._placement = dataclasses.replace(decoder._placement, on_device=True)
    decoder.close()
    return decoder


def test_device_arrays_match_the_host():
    options = {"transforms": [Resize((20, 30))], "output_dtype": "float16"}
    frames = on_emulated_device(HEVC, **options).get_frames_at([24, 20]).data
    assert isinstance(frames, warpdec.DeviceArray)
    expected = open_video(HEVC, **options).get_frames_at([24, 20]).data
    assert np.array_equal(frames.numpy(), expected)
    assert np.array_equal(frames[-1].numpy(), expected[1])
    for path in (HEVC, CLIPS / "monochrome.266", CLIPS / "cropped_hdr.266"):
        planes = on_emulated_device(path, pixel_format="yuv").get_frame_at(0).planes
        assert md5_of(plane.numpy() for plane in planes) == md5s_in_order(path)[0]


class DlTensor(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("dtype", ctypes.c_uint8 * 4),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("offset", ctypes.c_uint64),
    )


class WatchedBuffer:
    def __init__(self, buffer):
        self.buffer, self.view, self.consumers = buffer, buffer.view, []

    def hand_over(self, consumer):
        self.consumers.append(consumer)
        self.buffer.hand_over(0)


def test_a_device_array_exports_itself_and_honours_the_stream():
    frame = on_emulated_device(HEVC)[0:2][1]
    address = frame._buffer.address + 3 * 64 * 96
    frame._buffer = WatchedBuffer(frame._buffer)
    capsule, _ = frame.__dlpack__(stream=77), frame.__dlpack__(stream=-1)
    assert (frame._buffer.consumers, frame.__dlpack_device__()) == ([77], (2, 0))
    del frame
    unwrap = ctypes.PYFUNCTYPE(ctypes.POINTER(DlTensor), ctypes.py_object, ctypes.c_char_p)
    tensor = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"dltensor").contents
    assert (tensor.data + tensor.offset, tensor.device[:], tensor.dtype[:2]) == (address, [2, 0], [1, 8])
    assert (tensor.shape[: tensor.ndim], tensor.strides[:3]) == ([3, 64, 96], [64 * 96, 96, 1])
