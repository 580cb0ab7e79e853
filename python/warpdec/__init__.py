"""H.266/VVC and H.265/HEVC frames as tensors. `VideoDecoder` takes the place of torchcodec's."""

from warpdec import _native, decoders, samplers, transforms
from warpdec._audio_decoder import AudioDecoder, AudioSamples, AudioStreamMetadata
from warpdec._clip_loader import ClipBatch, ClipLoader
from warpdec._device_array import DeviceArray
from warpdec._errors import (
    DamagedError,
    DamageWarning,
    DeviceError,
    Error,
    OutOfRangeError,
    UnreadableError,
    UnsupportedError,
)
from warpdec._frame import Frame, FrameBatch
from warpdec._image import decode_image
from warpdec._inspect import TOOLS, InspectedFrame, inspect
from warpdec._metadata import VideoStreamMetadata
from warpdec._sei import Hdr10Plus, Sei, SeiMessage, Timecode
from warpdec._torchcodec import replace_torchcodec
from warpdec._video_decoder import VideoDecoder
from warpdec._video_stream import VideoStream

__version__ = _native.version()

__all__ = [
    "TOOLS",
    "AudioDecoder",
    "AudioSamples",
    "AudioStreamMetadata",
    "ClipBatch",
    "ClipLoader",
    "DamageWarning",
    "DamagedError",
    "DeviceArray",
    "DeviceError",
    "Error",
    "Frame",
    "FrameBatch",
    "Hdr10Plus",
    "InspectedFrame",
    "OutOfRangeError",
    "Sei",
    "SeiMessage",
    "Timecode",
    "UnreadableError",
    "UnsupportedError",
    "VideoDecoder",
    "VideoStream",
    "VideoStreamMetadata",
    "decode_image",
    "decoders",
    "inspect",
    "replace_torchcodec",
    "samplers",
    "transforms",
]
