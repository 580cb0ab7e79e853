"""The names that torchcodec has in `torchcodec.decoders`."""

from warpdec._audio_decoder import AudioDecoder, AudioStreamMetadata
from warpdec._metadata import VideoStreamMetadata
from warpdec._video_decoder import VideoDecoder

__all__ = ["AudioDecoder", "AudioStreamMetadata", "VideoDecoder", "VideoStreamMetadata"]
