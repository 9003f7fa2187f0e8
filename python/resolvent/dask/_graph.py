"""From a plan to a lazy array, with a task a chunk unless the chunks are solved together."""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from itertools import pairwise
from typing import Any, Literal, overload

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task
from dask.tokenize import tokenize

from .._deblur import is_hyperstack
from .._stack import plan_pictures, plan_scan
from .._types import Data
from .._watch import Watch
from ._passes import PASSES, Graph
from ._sources import Cut, cut, portable, stamps
from ._worker import Placement, Steps, deblur_chunk, reconstruct_chunk

SLICES = 4
"""In a chunk by default. The CPU solves so many side by side, and gains nothing from more."""
PIXELS = 512**2
"""Smaller pages share a chunk by default, so that a task's work outweighs its scheduling."""


@overload
def reconstruct(
    sinogram: Data,
    angles: Data | None = None,
    *,
    chunks: int | None = None,
    return_summary: Literal[False] = False,
    **keywords: Any,
) -> da.Array: ...
@overload
def reconstruct(
    sinogram: Data,
    angles: Data | None = None,
    *,
    chunks: int | None = None,
    return_summary: Literal[True],
    **keywords: Any,
) -> tuple[da.Array, dict[str, Any]]: ...
def reconstruct(
    sinogram: Data,
    angles: Data | None = None,
    *,
    chunks: int | None = None,
    return_summary: bool = False,
    **keywords: Any,
) -> da.Array | tuple[da.Array, dict[str, Any]]:
    """Reconstructs a stack lazily. The call reads a few rows, for calibration.

    Args:
        sinogram: [view, slice, bin], as a Dask array with any chunks, an h5py dataset, a Zarr or
            NumPy array, or a file or folder that `ctrecon` reads and every worker can see.
        angles: One a view.
        chunks: The slices in a task, and in a chunk of the result. Default: 4, FDK's slab,
            or a worker's share of a volume.
        return_summary: Whether to return the shared parameters too.
        keywords: Those of `resolvent.reconstruct`, but for `history`, `progress`, `output` and
            `resume`. `flat` and `dark` may be anything that `sinogram` may. `threads` and `memory`
            are for each task.

    Returns:
        A float32 Dask array, [slice, row, column]. With `return_summary`, also what `--json` says
        of the scan, such as `center`, `lambda`, `geometry` and `warnings`.

    Raises:
        ValueError: For bad input, in the command's words.
    """
    _check(chunks, keywords)
    given = {"sinogram": sinogram, **{key: keywords.pop(key, None) for key in ("flat", "dark")}}
    sources = {key: portable(key, value) for key, value in given.items() if value is not None}
    placement, watch = Placement.of(keywords), Watch.of(given.values())
    workers, spare_memory = placement.survey()
    plan = plan_scan(
        angles=angles,
        spare_memory=spare_memory,
        chunks=chunks,
        workers=workers,
        **sources,
        **placement.for_planning(keywords),
    )
    if plan.slice_axis is None:
        raise ValueError(
            "the sinogram is one slice; give [view, slice, bin], or use resolvent.reconstruct"
        )

    spans = _spans(plan.slices, chunks or SLICES)
    if plan.slabs and (plan.shares or not chunks):
        spans = [range(*ends) for ends in pairwise([*plan.slabs, plan.slices.stop])]
    is_shared = len(plan.shares) > 1
    rows = [share.input_rows for share in plan.shares] if is_shared else [*map(plan.rows, spans)]
    frame_axis = 2 if plan.summary["axis"] == "horizontal" else 1
    axes = {"sinogram": plan.slice_axis, "flat": frame_axis, "dark": frame_axis}
    cuts = {key: cut(source, axes[key], rows) for key, source in sources.items()}
    files = stamps({"angles": angles, **given, **keywords})
    name = f"reconstruct-{tokenize(plan, placement, spans, sources, files)}"
    if is_shared:
        steps = Steps(plan, placement, watch, plan.iterations or PASSES)
        tasks, lengths = Graph(name, steps, cuts).tasks, [share.kept for share in plan.shares]
    else:
        tasks = _chunk_tasks(
            name, partial(reconstruct_chunk, plan, placement, watch), cuts, spans, 2
        )
        lengths = [*map(len, spans)]
    volume = _lazy(name, tasks, cuts, lengths, (plan.size, plan.size))
    return (volume, deepcopy(plan.summary)) if return_summary else volume


@overload
def deblur(
    image: Data,
    psf: Data | None = None,
    *,
    chunks: int | None = None,
    return_summary: Literal[False] = False,
    **keywords: Any,
) -> da.Array: ...
@overload
def deblur(
    image: Data,
    psf: Data | None = None,
    *,
    chunks: int | None = None,
    return_summary: Literal[True],
    **keywords: Any,
) -> tuple[da.Array, dict[str, Any]]: ...
def deblur(
    image: Data,
    psf: Data | None = None,
    *,
    chunks: int | None = None,
    return_summary: bool = False,
    **keywords: Any,
) -> da.Array | tuple[da.Array, dict[str, Any]]:
    """Deblurs a batch lazily. The call reads up to the first page that is not blank, for λ.

    Args:
        image: [page, row, column] with any channels last, as a Dask array with any chunks, an h5py
            dataset, or a Zarr or NumPy array. With a PSF for volumes it is [time, channel, z, row,
            column], less any of the first two axes, and a task takes whole volumes.
        psf: As `resolvent.deblur` takes it. A given one serves all pages. Otherwise each page
            gets its own, and its own λ.
        chunks: The pages in a task, and in a chunk of the result. Default: as many as 512² pixels
            hold, or one.
        return_summary: Whether to return the shared parameters too.
        keywords: Those of `resolvent.deblur`, but for `history`, `progress` and `output`. `threads`
            and `memory` are for each task.

    Returns:
        A float32 Dask array with the input's axes. With `return_summary`, also a dict whose
        `lambda` is the λ that the pages share, or None if they share none.

    Raises:
        ValueError: For bad input, in the command's words.
    """
    _check(chunks, keywords)
    if isinstance(image, str | os.PathLike):
        raise TypeError(
            "image is a path; give its pages as an array, such as dask.array.image.imread makes"
        )
    source, placement, watch = portable("image", image), Placement.of(keywords), Watch.of([image])
    plan = plan_pictures(source, psf, **placement.for_planning(keywords))

    pages, *page = plan.shape
    pixels = math.prod(page if is_hyperstack(plan.shape) else page[:2])
    spans = _spans(range(pages), pages if plan.is_one_piece else chunks or max(1, PIXELS // pixels))
    files = stamps({"image": image, "psf": psf, **keywords})
    name = f"deblur-{tokenize(plan, placement, spans, source, files)}"
    solve, cuts = partial(deblur_chunk, plan, placement, watch), {"image": cut(source, 0, spans)}
    tasks = _chunk_tasks(name, solve, cuts, spans, len(page))
    batch = _lazy(name, tasks, cuts, [*map(len, spans)], plan.shape[1:])
    return (batch, {"lambda": plan.lam}) if return_summary else batch


def _check(chunks: object, keywords: Mapping[str, Any]) -> None:
    if chunks is not None and not (isinstance(chunks, numbers.Integral) and int(chunks) > 0):
        raise ValueError(f"chunks is {chunks!r}; give how many slices or pages a task takes")
    for keyword in ("history", "progress"):
        if keywords.get(keyword):
            raise TypeError(f"a lazy result has no {keyword}; follow it with distributed.progress")
    for keyword in ("output", "resume"):
        if keywords.get(keyword):
            raise TypeError(f"a lazy result has no {keyword}; store it with to_zarr or to_hdf5")


def _spans(whole: range, length: int) -> list[range]:
    return [whole[start : start + length] for start in range(0, len(whole), length)]


def _chunk_tasks(
    name: str, solve: Callable[..., object], cuts: Mapping[str, Cut], spans: list[range], axes: int
) -> dict[Any, Any]:
    """Chunk i is `solve(spans[i], **its part of each source)`, and has so many more axes."""
    tasks: dict[Any, Task] = {}
    for index, span in enumerate(spans):
        key = (name, index, *[0] * axes)
        parts = {keyword: source.parts[index] for keyword, source in cuts.items()}
        tasks[key] = Task(key, solve, span, **parts)
    return tasks


def _lazy(
    name: str,
    tasks: dict[Any, Any],
    cuts: Mapping[str, Cut],
    lengths: list[int],
    shape: tuple[int, ...],
) -> da.Array:
    """Its chunks have so many items, each of which has `shape`."""
    inputs: list[Any] = [source.array for source in cuts.values() if source.array is not None]
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=inputs)
    chunks = (tuple(lengths), *[(length,) for length in shape])
    return da.Array(graph, name, chunks, meta=np.empty([0] * len(chunks), np.float32))
