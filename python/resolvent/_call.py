"""From keywords to a command line, and from the command's answer to a result."""

import json
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import as_npy, lendable, real
from ._results import Observer, Progress, Result, goes_on, warn
from ._types import Sliceable

Task: TypeAlias = Literal["survey", "reconstruct", "deblur", "geometry", "project", "backproject"]

FLAGS = {"lam": "lambda"}
"""The keywords whose flags have other names."""
SWITCHES = {"endpoint", "flip_detector", "linear_light", "log"}
"""The keywords whose flags take no value."""
ARRAYS = {"angles", "dark", "flat", "image", "mask", "psf", "sinogram", "support"}
"""The keywords that take an array in place of a file."""

_RECORD = np.dtype(
    [("iteration", int), ("seconds", float), ("objective", float), ("change", float), ("page", int)]
)


@dataclass(frozen=True)
class Answer:
    image: NDArray[np.float32] | None
    summary: dict[str, Any]
    history: NDArray[np.void]

    def array(self) -> NDArray[np.float32]:
        assert self.image is not None, "this task makes no image"
        return self.image

    def result(self) -> Result:
        summary = self.summary
        return Result(
            image=self.array(),
            status=summary["status"],
            iterations=summary["iterations"],
            lam=summary["lambda"],
            objective=summary["objective"],
            algorithm=summary["algorithm"],
            backend=summary["backend"],
            device=summary["device"],
            seconds=summary["seconds"],
            center=summary.get("center"),
            warnings=summary["warnings"],
            history=self.history,
            summary=summary,
        )


class Host:
    """What a running job may ask of Python. It asks on the calling thread."""

    def __init__(self, observer: Observer | None, warns: bool) -> None:
        self.arrays: dict[str, Sliceable] = {}
        self.wants_progress = observer is not None
        self._observer = observer
        self._warns = warns

    def lend(self, keyword: str, value: object) -> str:
        """Gives the name that stands for the array on the command line and in messages."""
        name = f"<{keyword}>"
        self.arrays[name] = lendable(keyword, value)
        return name

    def read(self, name: str, part: tuple[int, int, int] | None) -> bytes:
        """`part` is an axis, and the start and the stop along it."""
        array = self.arrays[name]
        index = [slice(None)] * len(array.shape)
        if part:
            index[part[0]] = slice(*part[1:])
        return as_npy(real(name.strip("<>"), array[tuple(index)]))

    def progress(self, iteration: int, distance: float | None, part: int, parts: int) -> bool:
        assert self._observer is not None, "the job asks only if progress is wanted"
        return goes_on(self._observer, Progress(iteration, distance, part, parts))

    def warn(self, message: str) -> None:
        if self._warns:
            warn(message)


def call(
    task: Task, keywords: Mapping[str, Any], *, settled: str | None = None, warns: bool = True
) -> Answer:
    """Runs a task on the keywords of a public function, `progress` and `history` included."""
    flags = dict(keywords)
    observer, history = flags.pop("progress", None), flags.pop("history", False)
    if not isinstance(history, bool | np.bool_):
        raise TypeError(f"history is {history!r}; give True or False, and read result.history")
    if observer is not None and not callable(observer):
        raise TypeError(f"progress is {observer!r}; give a function that takes a Progress")
    host = Host(observer, warns)
    # The one argument that has no flag comes last.
    bare = {"deblur": "image", "project": "image", "backproject": "sinogram"}.get(task)
    last = ["--", _text(bare, flags.pop(bare), host)] if bare else []
    arguments = [word for pair in flags.items() for word in _argument(*pair, host)] + last
    shapes = {name: tuple(array.shape) for name, array in host.arrays.items()}
    image, summary, rows = _native.call(task, arguments, shapes, host, bool(history), settled)
    return Answer(image, json.loads(summary), np.array(rows, dtype=_RECORD))


def flag_of(keyword: str) -> str:
    return FLAGS.get(keyword, keyword).replace("_", "-")


def _argument(keyword: str, value: object, host: Host) -> list[str]:
    flag = f"--{flag_of(keyword)}"
    if value is None and keyword != "sinogram":
        return [f"{flag}=none"] if keyword == "min" else []
    if keyword in SWITCHES and isinstance(value, bool | np.bool_):
        return [flag] if value else []
    return [f"{flag}={_text(keyword, value, host)}"]


def _text(keyword: str, value: object, host: Host) -> str:
    """The value as a user would type it. The command refuses what makes no sense."""
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if keyword in ARRAYS:
        return host.lend(keyword, value)
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, slice | range) and value.step in (None, 1):
        return ":".join("" if end is None else str(end) for end in (value.start, value.stop))
    if isinstance(value, tuple | list):
        separator = ":" if keyword == "slices" else ","
        return separator.join(_text(keyword, item, host) for item in value)
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        # Every digit; and 1e3 may stand for a count.
        return repr(float(value)).removesuffix(".0")
    return str(value)
