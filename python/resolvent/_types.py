"""The types that several signatures share."""

import os
from typing import Any, Literal, Protocol, TypeAlias

from numpy.typing import ArrayLike


class Sliceable(Protocol):
    """An array that is read only where it is sliced, such as h5py's, Zarr's or Dask's."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> Any: ...
    def __getitem__(self, index: Any, /) -> Any: ...


Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = ArrayLike | Sliceable | Path
"""An array, or a file that the commands can read."""

AngleUnit: TypeAlias = Literal["deg", "rad"]
Backend: TypeAlias = Literal["auto", "gpu", "cpu", "reference"]
Beam: TypeAlias = Literal["parallel", "fan", "cone"]
Noise: TypeAlias = Literal["gaussian", "poisson"]
Prior: TypeAlias = Literal["tv", "tv-aniso", "l1", "tv-3d", "adaptive"]
ProjectorKind: TypeAlias = Literal["auto", "ray", "fourier"]
