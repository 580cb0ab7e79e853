"""Where frames are decoded, and in whose memory they arrive."""

import functools
import importlib
import importlib.util
import math
import operator
import os
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from warpdec import _native
from warpdec._device_array import DeviceArray
from warpdec._errors import DeviceError, UnsupportedError, check_choice
from warpdec._frame import Array

Backend = Literal["auto", "cuda", "cpu", "emulate", "reference"]
_BACKENDS = ("auto", "cuda", "cpu", "emulate", "reference")  # by warpdec_backend
_ALIGNMENT = 64  # JAX copies what is aligned less
_MOST_THREADS = 1024
_ON_GPU = ("cuda", "emulate")


class _Unchosen(int):
    """A default number of threads, which can be told from the same number that a caller gives."""


#: One thread on the processor. On a GPU, the threads of the context that all decoders share.
DEFAULT_THREADS: int = _Unchosen(1)

# By process, back end, device and threads. They stay open, which keeps the GPU's streams and memory ready. A forked
# child has none of its parent's threads, and opens its own.
_contexts: dict[tuple[int, str, int, int], _native.Context] = {}


@functools.cache
def _torch() -> Any:
    return importlib.import_module("torch")


@dataclass(frozen=True)
class Placement:
    backend: str
    threads: int
    device_index: int
    on_device: bool  #: the arrays; the back end may be on one although they are not
    use_torch: bool

    @staticmethod
    def choose(device: object, backend: str, threads: int, use_torch: bool | None) -> "Placement":
        check_choice("backend", backend, _BACKENDS)
        if threads is None or not 0 <= operator.index(threads) <= _MOST_THREADS:
            raise ValueError(f"the number of threads must be from 0 to {_MOST_THREADS}, not {threads!r}")
        if use_torch is None:
            use_torch = importlib.util.find_spec("torch") is not None
        if device is None:
            device = _torch().empty(0).device if use_torch else "cpu"
        match = re.fullmatch(r"(cpu|cuda)(?::(\d{1,4}))?", str(device))
        if not match:
            raise ValueError(f"device must be 'cpu', 'cuda' or 'cuda:N', not {device!r}")
        on_device = match[1] == "cuda"
        if on_device and backend not in ("auto", "cuda"):
            raise ValueError(f"backend={backend!r} cannot give frames on device={device!r}")
        index = int(match[2] or 0) if on_device else 0
        if on_device and use_torch and not match[2] and _torch().cuda.is_available():
            index = _torch().cuda.current_device()
        backend = match[1] if backend == "auto" else backend
        threads = 0 if threads is DEFAULT_THREADS and backend in _ON_GPU else int(threads)
        return Placement(backend, threads, index, on_device, use_torch)

    def open_context(self) -> _native.Context:
        if self.backend not in _ON_GPU:
            return self._new_context(self.threads)
        if self.threads == 0:
            return self._lasting_context(0)
        # The threads that a caller counts out are that decoder's alone. All contexts share the GPU's side.
        self._lasting_context(1)
        return self._new_context(self.threads)

    def _lasting_context(self, threads: int) -> _native.Context:
        key = os.getpid(), self.backend, self.device_index, threads
        return _contexts.get(key) or _contexts.setdefault(key, self._new_context(threads))

    def _new_context(self, threads: int) -> _native.Context:
        try:
            return _native.Context(_BACKENDS.index(self.backend), self.device_index, threads)
        except UnsupportedError as error:
            if self.backend == "cuda":
                cause = str(error).partition("; ")[0]  # the library's own advice names its back ends
                raise DeviceError(f'{cause}; use device="cpu" to decode without a GPU') from None
            raise

    def allocate(self, context: _native.Context, shape: tuple[int, ...], dtype: str) -> tuple[Array, int]:
        """A compact array, and its address."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if not self.on_device:
            block = np.empty(size + _ALIGNMENT, np.uint8)
            offset = -block.ctypes.data % _ALIGNMENT
            return self.adopt(np.ndarray(shape, dtype, block, offset)), block.ctypes.data + offset
        if self.use_torch:
            tensor = _torch().empty(shape, dtype=getattr(_torch(), dtype), device=f"cuda:{self.device_index}")
            return tensor, tensor.data_ptr()
        buffer = _native.Buffer(context, max(size, 1))
        return DeviceArray(buffer, max(size, 1), self.device_index, shape, dtype), buffer.address

    def adopt(self, array: NDArray[Any]) -> Array:
        """Host memory as the caller's kind of array, without a copy."""
        return _torch().from_numpy(array) if self.use_torch else array

    def stream(self) -> int:
        """The CUDA stream on which arrays are filled."""
        return (
            int(_torch().cuda.current_stream(self.device_index).cuda_stream) if self.on_device and self.use_torch else 0
        )
