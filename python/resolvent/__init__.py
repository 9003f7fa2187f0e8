"""Total-variation CT reconstruction and deblurring by operator splitting.

    result = resolvent.reconstruct(sinogram, angles=degrees)
    result = resolvent.deblur(image, psf="gaussian:2")

Keywords are the flags of the commands `ctrecon` and `deblur`, with `_` for `-` and `lam` for
`--lambda`. The results are the commands' too, to the last bit.
"""

from . import _native
from ._deblur import deblur
from ._devices import Adapter, devices
from ._projection import backproject, linear_operator, project
from ._reconstruct import reconstruct
from ._results import Progress, ResolventWarning, Result
from ._solve import Solution, solve

__version__: str = _native.VERSION

__all__ = [
    "Adapter",
    "Progress",
    "ResolventWarning",
    "Result",
    "Solution",
    "backproject",
    "deblur",
    "devices",
    "linear_operator",
    "project",
    "reconstruct",
    "solve",
]
