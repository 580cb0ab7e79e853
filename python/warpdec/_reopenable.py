"""What the decoders with random access share: they can be closed or pickled, and then open their source again."""

from typing import Any, ClassVar, TypeVar

_Self = TypeVar("_Self")


class Reopenable:
    _pickle_version: ClassVar[int]
    _open: Any  # all that belongs to one process, or None

    def close(self) -> None:
        """Frees the file, the threads and the decoder's memory now. Results stay valid; a later call opens it again."""
        self._open = None

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return self._pickle_version, {**self.__dict__, "_open": None}

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        if state[0] > self._pickle_version:
            raise ValueError(f"this {type(self).__name__} was pickled by a later version of warpdec")
        self.__dict__.update(state[1])
