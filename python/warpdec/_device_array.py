"""GPU memory for those who do not use torch."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warpdec import _native

_DLPACK_CUDA = 2
_NO_SYNCHRONISATION = -1


class DeviceArray:
    """A compact array on a GPU. `cupy.from_dlpack`, `jax.dlpack.from_dlpack` and the like take it without a copy."""

    def __init__(
        self, buffer: _native.Buffer, size: int, device: int, shape: tuple[int, ...], dtype: str, offset: int = 0
    ) -> None:
        self._buffer, self._size, self._device, self._offset = buffer, size, device, offset
        self.shape = shape
        self.dtype = np.dtype(dtype)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return f"DeviceArray(shape={self.shape}, dtype={self.dtype}, device='cuda:{self._device}')"

    def __getitem__(self, key: int | slice) -> "DeviceArray":
        """A view of one place, or of neighbouring places, along the first dimension."""
        step = math.prod(self.shape[1:]) * self.dtype.itemsize
        if not isinstance(key, slice):
            return self._view(self.shape[1:], range(len(self))[operator.index(key)] * step)
        places = range(len(self))[key]
        if places.step != 1:
            raise IndexError("a DeviceArray cannot be sliced with a step; pass it to an array library first")
        return self._view((len(places), *self.shape[1:]), places.start * step)

    def reshape(self, shape: tuple[int, ...]) -> "DeviceArray":
        if math.prod(shape) != math.prod(self.shape) or min(shape, default=0) < 0:
            raise ValueError(f"cannot reshape {self.shape} to {shape}")
        return self._view(tuple(shape), 0)

    def numpy(self) -> NDArray[Any]:
        """A copy in host memory."""
        whole = np.empty(self._size, np.uint8)
        self._buffer.read(whole.ctypes.data)
        return np.ndarray(self.shape, self.dtype, whole, self._offset)

    def __dlpack_device__(self) -> tuple[int, int]:
        return _DLPACK_CUDA, self._device

    def __dlpack__(self, *, stream: int | None = None, **options: Any) -> Any:
        """Makes `stream` wait for the kernels that fill the array; the host does not wait."""
        if stream not in (None, _NO_SYNCHRONISATION):
            self._buffer.hand_over(stream or 0)
        view = self._buffer.view(
            self._offset, self.shape, self.dtype.kind == "f", 8 * self.dtype.itemsize, self._device
        )
        return view.__dlpack__(**options)

    def _view(self, shape: tuple[int, ...], offset: int) -> "DeviceArray":
        return DeviceArray(self._buffer, self._size, self._device, shape, self.dtype.name, self._offset + offset)
