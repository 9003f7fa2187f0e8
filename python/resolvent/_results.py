"""What a job reports, on the way and at the end."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Status: TypeAlias = Literal["converged", "max-iterations", "interrupted"]


class ResolventWarning(UserWarning):
    """A warning that the commands would print: the result stands, but deserves a look."""


@dataclass(frozen=True)
class Progress:
    """Where a job stands after an iteration."""

    iteration: int
    """Counted from 1 in each part."""
    distance: float | None
    """The latest estimate of what `tol` bounds, once there is one."""
    part: int = 0
    """Which batch of slices, page or tile is being solved, counted from 0."""
    parts: int = 1
    x: NDArray[np.float64] | None = field(default=None, repr=False, compare=False)
    """The iterate, in `solve` only."""


Observer: TypeAlias = Callable[[Progress], object]


@dataclass(frozen=True, eq=False)
class Result:
    """An image, and how it was reached.

    Of several slices or pages it has the worst status, the most iterations and the summed
    objective.
    """

    image: NDArray[np.float32] = field(repr=False)
    """It is empty if it went to the file `output`."""
    status: Status
    iterations: int
    lam: float
    """The prior's weight, as given or as chosen."""
    objective: float
    algorithm: str
    backend: str
    device: str
    seconds: float
    center: float | None
    """For CT, the detector's column under the rotation axis, as given or as found."""
    warnings: list[str]
    history: NDArray[np.void] = field(repr=False)
    """With `history=True`, each iteration's `iteration`, `seconds`, `objective`, `change`, `page`."""
    summary: dict[str, Any] = field(repr=False)
    """All that `--json` prints."""
    psf: NDArray[np.float32] | None = field(default=None, repr=False)
    """For `deblur`, the first page's PSF, which sums to 1. With no blur found it is [[1]]."""


@dataclass(frozen=True, eq=False)
class PsfEstimate:
    """What `estimate_psf` finds."""

    psf: NDArray[np.float32] | None = field(repr=False)
    """The picture of a point, which sums to 1; None if no blur was found."""
    name: str
    """A formula such as "disk:9.5"; "free" if it has none; or else "sharp" or "not-found"."""


def goes_on(observer: Observer, progress: Progress) -> bool:
    """Only False stops a job, so that any function that returns nothing can observe."""
    verdict = observer(progress)
    return verdict is not False and verdict is not np.False_


def warn(message: str) -> None:
    """Warns at the first line on the stack that is not this package's."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ResolventWarning, stacklevel=level)
