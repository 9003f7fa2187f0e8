"""Noticing that the files behind an array change while it is read.

A file that is given by its name is watched by the job that reads it.
"""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import is_instance


@dataclass(frozen=True)
class Watch:
    digests: dict[Path, bytes]
    """Of the sizes and times under each array's file or folder. They are small enough for a task."""

    @classmethod
    def of(cls, values: Iterable[Any]) -> "Watch":
        return cls({root: _digest(root) for value in values if (root := storage(value))})

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Raises at the end if a file has changed, which may also be why the reading failed."""
        try:
            yield
        finally:
            for root, digest in self.digests.items():
                if root.exists() and _digest(root) != digest:
                    raise ValueError(
                        f"{root} changed while it was being read; wait until it is complete, and "
                        "start again"
                    )


def storage(value: Any) -> Path | None:
    """The file or folder behind an array.

    There is none for a file that the caller has open for writing, as it may be flushed at any time.
    """
    if is_instance(value, "h5py", "Dataset") and value.file.mode == "r":
        return Path(value.file.filename).absolute()
    if isinstance(value, np.memmap) and value.filename and value.mode in ("r", "c"):
        return Path(value.filename)
    if is_instance(value, "zarr", "Array") and is_instance(
        value.store, "zarr.storage", "LocalStore"
    ):
        return Path(value.store.root, value.path).absolute()
    return None


def files_under(root: Path) -> list[Path]:
    return [root, *root.rglob("*")]


def stamp(files: Iterable[Path]) -> list[tuple[str, int, int]]:
    """The name, size and time of each that is a file."""
    stats = ((file, file.stat()) for file in sorted(set(files)) if file.is_file())
    return [(str(file), stat.st_size, stat.st_mtime_ns) for file, stat in stats]


def _digest(root: Path) -> bytes:
    return hashlib.sha256(repr(stamp(files_under(root))).encode()).digest()
