"""Total-variation CT reconstruction and deblurring by operator splitting.

    result = resolvent.reconstruct(sinogram, angles=degrees)
    result = resolvent.deblur(image)

Keywords are the flags of the commands `ctrecon` and `deblur`, with `_` for `-` and `lam` for
`--lambda`. The results are the commands' too, to the last bit.
"""

import importlib
from typing import TYPE_CHECKING

from . import _native
from ._corrected import Projections, corrected_projections
from ._deblur import deblur, estimate_psf
from ._devices import Adapter, devices, self_test
from ._projection import backproject, linear_operator, project
from ._reconstruct import reconstruct
from ._results import Progress, PsfEstimate, ResolventWarning, Result
from ._solve import Solution, solve

__version__: str = _native.VERSION

__all__ = [
    "Adapter",
    "Progress",
    "Projections",
    "PsfEstimate",
    "ResolventWarning",
    "Result",
    "Solution",
    "backproject",
    "corrected_projections",
    "deblur",
    "devices",
    "estimate_psf",
    "linear_operator",
    "project",
    "reconstruct",
    "self_test",
    "solve",
]

if TYPE_CHECKING:
    from . import dask as dask
else:

    def __getattr__(name: str) -> object:
        """Imports `resolvent.dask` at its first use, since Dask is optional and slow to load."""
        if name == "dask":
            return importlib.import_module(".dask", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
