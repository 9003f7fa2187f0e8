"""Arrays on their way to a job, which reads them as they would a `.npy` file."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._types import Sliceable


def sliceable(keyword: str, value: Any) -> Sliceable:
    """A stack that can be sliced stays where it is. Anything else becomes a NumPy array."""
    if hasattr(value, "dtype") and len(getattr(value, "shape", ())) >= 3:
        if any(length is None or np.isnan(length) for length in value.shape):
            raise ValueError(f"{keyword} has the shape {value.shape}; make its lengths known")
        stack: Sliceable = value
        return stack
    array = real(keyword, value)
    # One slice's flat or dark is naturally a vector.
    return np.atleast_2d(array) if keyword in ("flat", "dark") and array.ndim == 1 else array


def chunk_shape(array: Sliceable) -> tuple[int, ...]:
    """The most that an array reads along each axis to give one value. One that does not say may be a
    compressed file's."""
    unstated = None if isinstance(array, np.ndarray) else array.shape
    chunks = getattr(array, "chunks", unstated) or [1] * len(array.shape)
    return tuple(int(np.max(lengths)) for lengths in chunks)


def real(keyword: str, value: Any) -> NDArray[Any]:
    """As an array of booleans, integers or floats, with NaN for what is masked."""
    if is_instance(value, "dask.array", "Array"):
        # np.asarray would drop the masks of its chunks.
        value = value.compute()
    if np.ma.is_masked(value) and value.dtype.kind in "biuf":
        if keyword == "image" and value.dtype.kind != "f":
            raise ValueError(
                "image is a masked array of integers, whose scale NaN would lose; give image.data, "
                "and its good pixels as mask"
            )
        return np.ma.filled(value.astype(np.promote_types(value.dtype, np.float32)), np.nan)
    array = np.asarray(value)
    if array.dtype.kind == "c":
        raise ValueError(f"{keyword} is complex; give its real part or its magnitude")
    if array.dtype.kind not in "biuf":
        kind = type(value).__name__
        raise ValueError(f"{keyword} is a {kind} of type {array.dtype}; give an array of numbers")
    return array


def raw(array: NDArray[Any]) -> tuple[tuple[str, int], tuple[int, ...], bytes]:
    """The kind and size of its numbers, its shape, and its bytes in this machine's order."""
    native = array.astype(array.dtype.newbyteorder("="), copy=False)
    return (native.dtype.kind, native.dtype.itemsize), native.shape, native.tobytes()


def is_instance(value: object, module: str, kind: str) -> bool:
    """Imports nothing: a caller who holds such a value has the module already."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))
