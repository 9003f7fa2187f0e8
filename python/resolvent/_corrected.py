"""A scan as the solver gets it."""

import inspect
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._call import call
from ._reconstruct import reconstruct
from ._types import Data


@dataclass(frozen=True, eq=False)
class Projections:
    """What `corrected_projections` gives."""

    line_integrals: NDArray[np.float32] = field(repr=False)
    """[view, bin] or [view, row, bin], with NaN for a sample that gets no weight."""
    angles: NDArray[np.float64] = field(repr=False)
    """Of the views that are kept, in degrees."""
    center: float
    """The bin of `line_integrals` under the rotation axis."""
    rows: range
    """Which rows they are, once binned: those that the keyword `slices` is made from."""
    summary: dict[str, Any] = field(repr=False)
    """What `--json` says of the scan, with `geometry` and `warnings`."""


def corrected_projections(
    sinogram: Data, angles: Data | None = None, **keywords: Any
) -> Projections:
    """A scan's line integrals, with every correction that `reconstruct` makes before it solves.

    The arguments and the errors are those of `reconstruct`.
    """
    given = inspect.signature(reconstruct).bind(sinogram, angles, **keywords).arguments
    answer = call("projections", {**given, "alg": "fbp"})
    summary = answer.summary
    degrees, center, rows = (summary.pop(key) for key in ("angles", "axis_bin", "rows"))
    return Projections(answer.array(), np.array(degrees, float), center, range(*rows), summary)
