"""The names that torchcodec has in `torchcodec.decoders`."""

from warpdec._metadata import VideoStreamMetadata
from warpdec._video_decoder import VideoDecoder

__all__ = ["VideoDecoder", "VideoStreamMetadata"]
