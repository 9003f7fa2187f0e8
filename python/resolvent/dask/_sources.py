"""How a task comes by its part of the input, without the rest."""

import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
from dask.core import flatten
from dask.task_spec import Task, TaskRef

from .._arrays import is_instance, sliceable
from .._stack import FILES, Block
from .._watch import files_under, stamp, storage


@dataclass(frozen=True)
class Hdf5:
    """An h5py dataset that pickles, and opens its file for each read."""

    path: str
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...] | None
    modules: tuple[str, ...]
    """Those that the caller had imported, and whose filters the file may need."""

    @classmethod
    def of(cls, keyword: str, dataset: Any) -> "Hdf5":
        path = os.path.abspath(dataset.file.filename)
        if dataset.file.mode != "r" or not os.path.isfile(path):
            raise ValueError(
                f"workers cannot open {keyword}'s file, {path}; open it by name, with the mode 'r'"
            )
        modules = tuple({"hdf5plugin"} & sys.modules.keys())
        return cls(path, dataset.name, dataset.shape, dataset.dtype, dataset.chunks, modules)

    def __getitem__(self, index: Any) -> Any:
        import h5py

        for module in self.modules:
            importlib.import_module(module)
        with h5py.File(self.path, "r") as file:
            return file[self.name][index]


def portable(keyword: str, value: Any) -> Any:
    """The input in a form that means the same in another process, and in another folder."""
    if isinstance(value, str | os.PathLike):
        return os.path.abspath(value)
    if is_instance(value, "xarray", "DataArray"):
        value = value.data
    value = sliceable(keyword, value)
    return Hdf5.of(keyword, value) if is_instance(value, "h5py", "Dataset") else value


@dataclass(frozen=True)
class Cut:
    """An input, as the argument of each task."""

    parts: list[Any]
    array: da.Array | None = None
    """The Dask array whose chunks the parts refer to, if they do."""


def cut(source: Any, axis: int, spans: list[range]) -> Cut:
    """`source` is portable. The spans lie along `axis`, and may overlap."""
    is_stored = isinstance(source, str | Hdf5) or _is_stored_zarr(source)
    # A task reads what is stored for itself. One frame of flats is as small as a chunk.
    if is_stored or len(source.shape) < 3:
        return Cut([source] * len(spans))

    shape = tuple(source.shape)
    if any(before.stop != after.start for before, after in pairwise(spans)):
        whole = source if isinstance(source, da.Array) else _chunked(source, axis, len(spans[0]))
        pieces = [whole[(*[slice(None)] * axis, slice(s.start, s.stop))].rechunk(-1) for s in spans]
        return _blocks(da.concatenate(pieces, axis), axis, spans, shape)
    index = (*[slice(None)] * axis, slice(spans[0].start, spans[-1].stop))
    chunks: list[Any] = [-1] * len(shape)
    chunks[axis] = tuple(map(len, spans))
    if isinstance(source, np.ndarray):
        # Dask hands a plain or masked array out in pieces, but any other kind whole.
        plain = source if np.ma.isMaskedArray(source) else np.asarray(source)
        array = da.from_array(plain[index], chunks=tuple(chunks))
    else:
        if not isinstance(source, da.Array):
            source = _chunked(source, axis, len(spans[0]))
        array = source[index].rechunk(tuple(chunks))
    return _blocks(array, axis, spans, shape)


def _chunked(source: Any, axis: int, length: int) -> da.Array:
    step = tuple(length if other == axis else -1 for other in range(len(source.shape)))
    array: da.Array = da.from_array(source, chunks=step, asarray=False, meta=np.ndarray)
    return array


def _blocks(array: da.Array, axis: int, spans: list[range], shape: tuple[int, ...]) -> Cut:
    """The array has a chunk for each span."""
    keys = flatten(array.__dask_keys__())
    parts = [
        Task(None, Block, TaskRef(key), axis, span.start, shape)
        for key, span in zip(keys, spans, strict=True)
    ]
    return Cut(parts, array)


def stamps(keywords: Mapping[str, Any]) -> list[tuple[str, int, int]]:
    """The name, size and time of each file behind these arguments, to tell when one changes."""
    return stamp(file for keyword in FILES for file in _files(keywords.get(keyword)))


def _files(value: Any) -> Iterator[Path]:
    if root := storage(value):
        yield from files_under(root)
    elif isinstance(value, str | os.PathLike) and (path := Path(value).resolve()).name:
        # The last is the geometry file beside a scan.
        yield from (path, *path.glob("*"), path.with_suffix(".toml"))


def _is_stored_zarr(value: Any) -> bool:
    return is_instance(value, "zarr", "Array") and not is_instance(
        value.store, "zarr.storage", "MemoryStore"
    )
