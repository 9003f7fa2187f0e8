"""Plans: what a whole stack shares is computed once, and any process then solves any part.

A plan pickles, and holds none of the scan or the pictures. Its parts are those of `reconstruct`
and `deblur` to the last bit, however the stack is cut, or if they are FDK's slabs. Parts keep no
history, and leave their warnings in `Result.warnings` without raising them.

    plan = plan_scan(sinogram, angles=angles, flat=flat)
    part = plan.reconstruct(10, 20, sinogram, flat=flat)
"""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import real, sliceable
from ._call import ARRAYS, call
from ._deblur import deblur, is_hyperstack, restore
from ._reconstruct import reconstruct
from ._results import Result
from ._shares import Message, Share, Step, run_step
from ._types import Data, Sliceable

FILES = {*ARRAYS, "geometry"}
"""The keywords that may name a file."""


@dataclass(frozen=True)
class Block:
    """Stands for a whole array of which only the part from `start` along `axis` is at hand."""

    part: NDArray[Any]
    axis: int
    start: int
    shape: tuple[int, ...]
    chunks = None
    """As an HDF5 dataset says that any region is quick to read."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.part.dtype

    def __getitem__(self, index: tuple[slice, ...]) -> NDArray[Any]:
        start, stop, _ = index[self.axis].indices(self.shape[self.axis])
        start, stop = start - self.start, stop - self.start
        if start < 0 or stop > self.part.shape[self.axis]:
            raise IndexError(f"the block does not hold {index[self.axis]} of axis {self.axis}")
        return self.part[*index[: self.axis], start:stop, *index[self.axis + 1 :]]


@dataclass(frozen=True)
class ScanPlan:
    slices: range
    """Those that the keyword `slices` picks, counted in the whole scan."""
    slice_axis: int | None
    """Of the sinogram, or None if it has two axes."""
    slabs: list[int] | None
    """For a volume, the first slice of each part that one process would solve."""
    shares: list[Share]
    """If the slices are solved together, those of each process that takes part."""
    size: int
    """The side of a slice's image."""
    summary: dict[str, Any]
    """What `--json` says of the scan, with `center`, `lambda`, `geometry` and `warnings`."""
    _keywords: dict[str, Any]
    _calibration: str
    _rows: list[list[int]]

    def rows(self, part: range) -> range:
        """The rows of the input that may be read for these slices."""
        own = self._rows[part.start - self.slices.start : part.stop - self.slices.start]
        return range(min(start for start, _ in own), max(stop for _, stop in own))

    @property
    def iterations(self) -> int | None:
        """The limit, if one was given."""
        given = self._keywords.get("iterations")
        return None if given is None else int(float(given))

    def step(
        self, step: Step, share: Share, message: Message, **keywords: Any
    ) -> tuple[Message, list[str]]:
        """One step of a share, and its warnings. The keywords are those of `reconstruct`."""
        keywords = self._keywords | keywords | {"calibration": self._calibration}
        return run_step(step, share, message, keywords)

    def reconstruct(self, start: int, stop: int, sinogram: Data, **keywords: Any) -> Result:
        """Slices `start` to `stop` − 1 of the whole scan, of which it reads only the `rows`.

        The sinogram, and the keywords `flat` and `dark`, are those that were planned, or a `Block`
        of each. Other keywords, such as `device` and `threads`, overrule the plan's.
        """
        keywords = self._keywords | keywords | {"sinogram": sinogram, "slices": slice(start, stop)}
        return call(
            "reconstruct", keywords | {"calibration": self._calibration}, warns=False
        ).result()


def plan_scan(
    sinogram: Data,
    angles: Data | None = None,
    *,
    spare_memory: int | None = None,
    chunks: int | None = None,
    workers: int = 1,
    **keywords: Any,
) -> ScanPlan:
    """Finds the centre, λ and the rest from a few slices. See `reconstruct`.

    `spare_memory` is what a part may take, if the keywords set no limit. A volume is shared
    out among so many `workers`, or in `chunks` of so many slices.
    """
    keywords = _bound(reconstruct, sinogram, angles, **keywords)
    cluster = {"spare_memory": spare_memory, "chunks": chunks, "workers": workers}
    summary = call("plan", keywords | cluster).summary
    return ScanPlan(
        slices=range(*summary.get("slices", [1])),
        slice_axis=summary.pop("slice_axis"),
        slabs=summary.pop("slabs"),
        shares=[Share.of(*share) for share in summary.pop("shares")],
        _rows=summary.pop("rows"),
        size=summary["geometry"]["size"],
        _calibration=summary.pop("calibration"),
        _keywords=_portable(keywords, without=("sinogram", "flat", "dark")),
        summary=summary,
    )


@dataclass(frozen=True)
class PicturePlan:
    shape: tuple[int, ...]
    """Of the whole result, pages first."""
    lam: float | None
    """The λ that the pages share, or None if none of them chooses one."""
    is_one_piece: bool
    """Whether the first axis must not be cut, as that of a volume must not."""
    _leader: int
    """The page that chooses λ. Those before it are blank, and choose their own."""
    _keywords: dict[str, Any]

    def deblur(self, start: int, pictures: Sliceable, **keywords: Any) -> Result:
        """Restores some pages, of which the first is page `start` of the whole batch.

        Keywords, such as `device` and `threads`, overrule the plan's.
        """
        keywords = self._keywords | keywords
        # A part that begins at or before the leader chooses λ for itself, in the same way.
        if start > self._leader and self.lam is not None:
            keywords["lam"] = self.lam
        return restore({**keywords, "image": pictures}, warns=False)


def plan_pictures(pictures: Sliceable, psf: Data | None, **keywords: Any) -> PicturePlan:
    """Chooses λ for [page, row, column] or [page, row, column, channel]. See `deblur`.

    It reads up to the first page that is not blank.
    """
    pictures = sliceable("image", pictures)
    shape = tuple(pictures.shape)
    # With three axes, a short last one would be taken for one picture's channels.
    if len(shape) < 3 or shape[0] == 0 or shape[2] <= 4 and not is_hyperstack(shape):
        raise ValueError(
            f"the batch has the shape {shape}; give [page, row, column], any channels last"
        )
    keywords = _portable(_bound(deblur, pictures, psf, **keywords), without=("image",))
    plan = call("plan_pictures", keywords, warns=False).summary
    cropped = _cropped(shape, keywords.get("crop"))
    if plan["is_for_volumes"] or is_hyperstack(shape):
        # Each volume, and each channel of pages, chooses its own λ.
        first = {4: "channel", 5: "time"}.get(len(shape)) if is_hyperstack(shape) else "z"
        can_cut = (
            plan["channels"] == 1
            if first == "channel"
            else first == "time" and plan["is_for_volumes"]
        )
        return PicturePlan(cropped, None, not can_cut, 0, keywords)
    for page in range(shape[0] if plan["shares_lambda"] else 0):
        lam = call("lambda", {**keywords, "image": pictures[page : page + 1]}, warns=False).summary[
            "lambda"
        ]
        if lam is not None:
            # A part that is given the λ would otherwise take it for a wish for plain TV.
            return PicturePlan(cropped, lam, False, page, keywords | {"prior": plan["prior"]})
    return PicturePlan(cropped, None, False, 0, keywords)


def _cropped(shape: tuple[int, ...], crop: Sequence[int] | str | None) -> tuple[int, ...]:
    if crop is None:
        return shape
    rows = len(shape) - 2 if is_hyperstack(shape) else 1
    *_, width, height = map(int, crop.split(",") if isinstance(crop, str) else crop)
    return (*shape[:rows], height, width, *shape[rows + 2 :])


def _bound(function: Callable[..., Result], *arguments: Any, **keywords: Any) -> dict[str, Any]:
    """The arguments by name, less those that only make sense in one process."""
    bound = inspect.signature(function).bind(*arguments, **keywords).arguments
    return {key: value for key, value in bound.items() if key not in ("history", "progress")}


def _portable(keywords: Mapping[str, Any], without: tuple[str, ...]) -> dict[str, Any]:
    """With arrays in memory, and files named so that a process in another folder finds them."""

    def portable(keyword: str, value: Any) -> Any:
        if value is None or keyword not in FILES:
            return value
        if not isinstance(value, str | os.PathLike):
            return real(keyword, value).copy()
        return os.path.abspath(value) if os.path.isfile(value) else value

    return {key: portable(key, value) for key, value in keywords.items() if key not in without}
