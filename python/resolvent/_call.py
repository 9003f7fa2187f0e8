"""From keywords to a job, and from the job's answer to a result."""

import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import chunk_shape, raw, real, sliceable
from ._results import Observer, Progress, Result, goes_on, warn
from ._types import Sliceable
from ._watch import Watch

Task: TypeAlias = Literal[
    "plan",
    "reconstruct",
    "projections",
    "plan_pictures",
    "lambda",
    "deblur",
    "estimate",
    "project",
    "backproject",
]

ARRAYS = {"angles", "dark", "flat", "image", "mask", "psf", "sinogram", "support"}
"""The keywords that take an array in place of a file."""

_RECORD = np.dtype(
    [("iteration", int), ("seconds", float), ("objective", float), ("change", float), ("page", int)]
)


@dataclass(frozen=True)
class Answer:
    image: NDArray[np.float32] | None
    psf: NDArray[np.float32] | None
    summary: dict[str, Any]
    history: NDArray[np.void]

    def array(self) -> NDArray[np.float32]:
        assert self.image is not None, "this task makes no image"
        return self.image

    def result(self) -> Result:
        summary = self.summary
        return Result(
            image=np.empty((0, 0, 0), np.float32) if self.image is None else self.image,
            status=summary["status"],
            iterations=summary["iterations"],
            lam=summary["lambda"],
            objective=np.nan if summary["objective"] is None else summary["objective"],
            algorithm=summary["algorithm"],
            backend=summary["backend"],
            device=summary["device"],
            seconds=summary["seconds"],
            center=summary.get("center"),
            warnings=summary["warnings"],
            history=self.history,
            summary=summary,
            psf=self.psf,
        )


@dataclass(frozen=True)
class Provided:
    """Stands for one of a host's arrays."""

    name: str
    shape: tuple[int, ...]
    chunks: tuple[int, ...]


class Host:
    """What a running job may ask of Python. It asks on the calling thread."""

    def __init__(self, observer: Observer | None, warns: bool) -> None:
        self.arrays: dict[str, Sliceable] = {}
        self.wants_progress = observer is not None
        self._observer = observer
        self._warns = warns

    def prepare(self, keywords: Mapping[str, Any]) -> dict[str, object]:
        """Without the optional ones that are None, and with the arrays kept here."""
        given = {
            key: value
            for key, value in keywords.items()
            if value is not None or key in ("image", "sinogram")
        }
        if "min" in keywords:
            given.setdefault("min", "none")
        return {keyword: self._plain(keyword, value) for keyword, value in given.items()}

    def _plain(self, keyword: str, value: object) -> object:
        if isinstance(value, str | os.PathLike):
            return os.fsdecode(value)
        if keyword not in ARRAYS:
            return _scalar(keyword, value)
        name = f"<{keyword}>"
        self.arrays[name] = array = sliceable(keyword, value)
        return Provided(name, tuple(array.shape), chunk_shape(array))

    def read(
        self, name: str, region: list[tuple[int, int]]
    ) -> tuple[tuple[str, int], tuple[int, ...], bytes]:
        """`region` has the start and the stop along each axis."""
        array = self.arrays[name]
        spans = zip(region, array.shape, strict=True)
        index = tuple(
            slice(None) if ends == (0, length) else slice(*ends) for ends, length in spans
        )
        return raw(real(name.strip("<>"), array[index]))

    def progress(self, iteration: int, distance: float | None, part: int, parts: int) -> bool:
        assert self._observer is not None, "the job asks only if progress is wanted"
        return goes_on(self._observer, Progress(iteration, distance, part, parts))

    def warn(self, message: str) -> None:
        if self._warns:
            warn(message)


def call(task: Task, keywords: Mapping[str, Any], *, warns: bool = True) -> Answer:
    """Runs a task on the keywords of a public function, `progress` and `history` included."""
    keywords = dict(keywords)
    observer, history = keywords.pop("progress", None), keywords.get("history", False)
    if not isinstance(history, bool | np.bool_):
        raise TypeError(f"history is {history!r}; give True or False, and read result.history")
    if observer is not None and not callable(observer):
        raise TypeError(f"progress is {observer!r}; give a function that takes a Progress")
    host = Host(observer, warns)
    with Watch.of(keywords.values()).unchanged():
        (image, psf), summary, rows = _native.call(task, host.prepare(keywords), host)
    return Answer(image, psf, summary, np.array(rows, dtype=_RECORD))


def _scalar(keyword: str, value: object) -> object:
    """A Python number, or a range or a list as its flag takes it. The job refuses the rest."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, slice | range) and value.step in (None, 1):
        return ":".join("" if end is None else str(end) for end in (value.start, value.stop))
    if isinstance(value, tuple | list):
        separator = ":" if keyword == "slices" else ","
        return separator.join(str(_scalar(keyword, item)) for item in value) or "none"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        # 1e3 may stand for a count.
        number = float(value)
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return value
