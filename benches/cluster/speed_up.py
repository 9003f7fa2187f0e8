"""A stack from Zarr to Zarr: in one process, on one worker and on two."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import distributed
import numpy as np
import zarr

import resolvent
from peers.bench import Bench, Failure, timed

from .scans import simulate

SIZE, VIEWS, SLICES = 256, 240, 32


@dataclass(frozen=True)
class Times:
    """Seconds, by the number of threads or of workers."""

    size: int
    views: int
    plain: dict[int, float]
    cluster: dict[int, float]

    @property
    def efficiency(self) -> float:
        """Of two workers, against twice the plain call on one thread."""
        return self.plain[1] / self.cluster[2] / 2


def measure(bench: Bench) -> Times:
    size, views = bench.side(SIZE), bench.side(VIEWS)
    data = simulate(bench, size, views, SLICES)
    scan: Any = zarr.create_array(bench.folder / "scan.zarr", data=data, chunks=(views, 4, size))
    output, volumes = bench.folder / "volume.zarr", []

    def plain(threads: int) -> None:
        image = resolvent.reconstruct(scan, backend="cpu", threads=threads).image
        zarr.create_array(output, data=image, chunks=(4, size, size), overwrite=True)

    def lazy(slices: slice = slice(None)) -> None:
        volume = resolvent.dask.reconstruct(scan, backend="cpu", slices=slices)
        volume.to_zarr(output, overwrite=True)

    def quickest(job: Callable[[], None]) -> float:
        seconds = min(timed(job)[1] for _ in range(bench.rounds))
        volumes.append(zarr.open_array(output)[:])
        return seconds

    def on_cluster(workers: int) -> float:
        with (
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
            ) as cluster,
            distributed.Client(cluster),
        ):
            # The workers' first imports are no part of the rate.
            lazy(slice(8))
            return quickest(lazy)

    alone = {threads: quickest(partial(plain, threads)) for threads in (1, 2)}
    times = Times(size, views, alone, {workers: on_cluster(workers) for workers in (1, 2)})
    if not all(np.array_equal(volume, volumes[0]) for volume in volumes):
        raise Failure("the volumes differ")
    return times


def table(times: Times) -> str:
    runs = {
        "`resolvent.reconstruct`, 1 thread": times.plain[1],
        "`resolvent.reconstruct`, 2 threads": times.plain[2],
        "Dask, 1 worker of 1 thread": times.cluster[1],
        "Dask, 2 workers of 1 thread each": times.cluster[2],
    }
    return "\n".join(
        [
            f"### Speed-up: {SLICES} slices of {times.size}² from {times.views} views",
            "",
            "| Run | Time | Speed |",
            "| --- | --- | --- |",
            *(f"| {run} | {t:.2f} s | {times.plain[1] / t:.2f}× |" for run, t in runs.items()),
            "",
            f"Two workers are {times.cluster[1] / times.cluster[2]:.2f}× as fast as one.",
        ]
    )
