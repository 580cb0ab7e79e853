"""For libraries that import torchcodec themselves."""

import importlib
import importlib.machinery
import importlib.util
import sys
from types import ModuleType
from typing import Any, NoReturn

from warpdec import _native, decoders, samplers, transforms
from warpdec._audio_decoder import AudioSamples
from warpdec._errors import UnsupportedError
from warpdec._frame import Frame, FrameBatch

# Libraries go by the version. From the next one on, they would also ask for still images.
_STANDS_FOR = "0.15.0"


def replace_torchcodec() -> None:
    """Makes `torchcodec.decoders` give warpdec's decoders in this process. Call it before importing its users.

    Where torchcodec is installed, the rest of it stays. Where it is not, warpdec stands in for it.
    """
    try:
        theirs: Any = importlib.import_module("torchcodec")
    except (ImportError, OSError, RuntimeError):  # also one that does not suit the torch or the FFmpeg that is there
        theirs = _stand_in()
    for name in decoders.__all__:
        setattr(theirs.decoders, name, getattr(decoders, name))
    if getattr(theirs, "ffmpeg_major_version", None) is None:  # which tells that nothing can be decoded
        theirs.ffmpeg_major_version = _native.FFMPEG_MAJOR_VERSION


def _stand_in() -> ModuleType:
    package = _module("torchcodec", AudioSamples=AudioSamples, Frame=Frame, FrameBatch=FrameBatch, __path__=[])
    vars(package).update(
        __version__=_STANDS_FOR,
        decoders=_module("torchcodec.decoders"),
        encoders=_module("torchcodec.encoders", AudioEncoder=_refuse_to_encode),  # datasets imports it for any audio
        samplers=samplers,
        transforms=transforms,
    )
    sys.modules.update({"torchcodec.samplers": samplers, "torchcodec.transforms": transforms})
    return package


def _module(name: str, /, **members: object) -> ModuleType:
    module = sys.modules[name] = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    vars(module).update(members)
    return module


def _refuse_to_encode(*arguments: object, **options: object) -> NoReturn:
    raise UnsupportedError("warpdec stands in only for torchcodec's decoders; install torchcodec to encode")
