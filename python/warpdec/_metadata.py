"""What is known of a video stream, under torchcodec's names, which for colours are FFmpeg's."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from warpdec import _native
from warpdec._output import upright_size
from warpdec._timeline import Timeline

# By the code points of ITU-T H.273.
_PRIMARIES = {
    1: "bt709", 4: "bt470m", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m", 8: "film", 9: "bt2020", 10: "smpte428",
    11: "smpte431", 12: "smpte432", 22: "ebu3213",
}  # fmt: skip
_TRANSFERS = {
    1: "bt709", 4: "bt470m", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m", 8: "linear", 9: "log100", 10: "log316",
    11: "iec61966-2-4", 12: "bt1361e", 13: "iec61966-2-1", 14: "bt2020-10", 15: "bt2020-12", 16: "smpte2084",
    17: "smpte428", 18: "arib-std-b67",
}  # fmt: skip
_MATRICES = {
    0: "gbr", 1: "bt709", 4: "fcc", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m", 8: "ycgco", 9: "bt2020nc",
    10: "bt2020c", 11: "smpte2085", 12: "chroma-derived-nc", 13: "chroma-derived-c", 14: "ictcp",
}  # fmt: skip


@dataclass
class VideoStreamMetadata:
    """The fields that end in `_from_header` are what the container says; the others come from the stream itself."""

    stream_index: int
    media_type: str
    codec: str  #: as FFmpeg spells it: "vvc", "hevc", "h264", "vp9", "av1"
    profile: str
    width: int  #: of the first frame, after rotation and before transforms
    height: int
    rotation: float | None  #: degrees anticlockwise, which the decoder applies
    pixel_aspect_ratio: Fraction  #: 0 where it is not stated
    pixel_format: str
    bit_depth: int
    color_primaries: str | None
    color_space: str | None
    color_transfer_characteristic: str | None  #: "smpte2084" and "arib-std-b67" are HDR
    time_base: Fraction
    num_frames: int
    duration_seconds: float
    average_fps: float
    begin_stream_seconds: float
    end_stream_seconds: float
    num_frames_from_content: int
    begin_stream_seconds_from_content: float
    end_stream_seconds_from_content: float
    bit_rate: float
    num_frames_from_header: int | None
    duration_seconds_from_header: float | None
    begin_stream_seconds_from_header: float | None
    average_fps_from_header: float | None
    #: "warpdec", or such as "libavcodec h264". On a GPU it becomes such as "NVDEC h264" with the first frame.
    decoder: str = "warpdec"
    num_views: int = 1  #: 2 for stereo
    left_view: int | None = None  #: which of them is the left eye's, where the stream says
    alpha: str | None = None  #: "straight" or "premultiplied", where it has an alpha layer


def describe(info: _native.StreamInfo, timeline: Timeline) -> VideoStreamMetadata:
    display = info.display
    width, height = upright_size(info)
    duration = timeline.length
    return VideoStreamMetadata(
        stream_index=info.stream_index,
        media_type="video",
        codec=info.codec,
        profile=info.profile,
        width=width,
        height=height,
        rotation=(None, 90.0, -180.0, -90.0)[(display.rotation + 45) // 90 % 4],
        pixel_aspect_ratio=Fraction(*display.sample_aspect) if all(display.sample_aspect) else Fraction(0),
        pixel_format=_pixel_format(info.format, display),
        bit_depth=info.format.luma_depth,
        color_primaries=_PRIMARIES.get(display.primaries),
        color_space=_MATRICES.get(display.matrix),
        color_transfer_characteristic=_TRANSFERS.get(display.transfer),
        time_base=timeline.time_base,
        num_frames=len(timeline),
        duration_seconds=duration,
        average_fps=len(timeline) / duration if duration else 0.0,
        begin_stream_seconds=timeline.begin,
        end_stream_seconds=timeline.end,
        num_frames_from_content=len(timeline),
        begin_stream_seconds_from_content=timeline.begin,
        end_stream_seconds_from_content=timeline.end,
        bit_rate=float(info.bit_rate),
        num_frames_from_header=info.frames or None,
        duration_seconds_from_header=_stream_duration(info, duration),
        begin_stream_seconds_from_header=timeline.begin,
        average_fps_from_header=_nominal_rate(info, timeline),
        decoder=info.decoder,
        num_views=info.views,
        left_view=info.left_view_plus1 - 1 if info.left_view_plus1 else None,
        alpha=(None, "straight", "premultiplied")[info.alpha],
    )


def _pixel_format(coded: _native.Format, display: _native.Display) -> str:
    name = ("gray", "yuv420p", "yuv422p", "yuv444p")[coded.chroma]
    if name == "yuv444p" and display.matrix == 0:
        name = "gbrp"
    if coded.luma_depth > 8:
        return f"{name}{coded.luma_depth}le"
    return "yuvj420p" if name == "yuv420p" and display.full_range else name


def _stream_duration(info: _native.StreamInfo, measured: float) -> float | None:
    """Of the others, a header gives only the length of the whole file."""
    return {"mp4": info.seconds or None, "mpegts": measured}.get(info.container)


def _nominal_rate(info: _native.StreamInfo, timeline: Timeline) -> float | None:
    """An MP4 states no rate, only each frame's duration."""
    if info.container == "mp4" and len(timeline):
        return 1 / float(np.sort(timeline.durations)[len(timeline) // 2])
    return info.frame_rate[0] / info.frame_rate[1] if all(info.frame_rate) else None
