"""The exceptions. The extension module raises them by name."""

from collections.abc import Collection


class Error(RuntimeError):
    """The base of warpdec's own exceptions."""


class UnreadableError(Error, OSError, ValueError):
    """The source cannot be read, or lacks the stream."""


class UnsupportedError(Error):
    """The video needs a codec, a profile or a limit that the message names."""


class DamagedError(Error):
    """A frame is damaged, or none can be decoded."""


class DeviceError(Error):
    """The GPU is missing, or a CUDA call failed."""


class OutOfRangeError(Error, IndexError):
    """The video has no frame at that index or time."""


class ArgumentError(ValueError, TypeError, RuntimeError):
    """A bad argument, for which torchcodec raises another of these types than Python would."""


class DamageWarning(UserWarning):
    """A damaged frame was given, with on_damage="warn", or frames may be missing."""


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_flag(name: str, value: object) -> None:
    """A word such as "off" would count as true."""
    if value not in (True, False, None):
        raise ValueError(f"{name} must be True or False, not {value!r}")


class BatchError(Error):
    """A batch of transcodes cannot start. `exit_code` is the command line's."""

    def __init__(self, message: str, exit_code: int = 1) -> None:
        super().__init__(message)
        self.exit_code = exit_code
