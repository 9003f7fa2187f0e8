"""The rates of slices of 2048², and what they make of 2,048 slices on paper."""

import math
import resource
import sys
import time
from dataclasses import dataclass

import resolvent
from peers.bench import Bench, Failure, timed

from .scans import simulate

SIZE, VIEWS, SLICES = 2048, 1800, 2048
CHUNK, MEMORY = 4, "4G"
MACHINES = (1, 64)
TIMED_ITERATIONS = 6


@dataclass(frozen=True)
class Rates:
    size: int
    views: int
    iterations: int
    """Of a default solve of one slice."""
    slice_seconds: float
    """Of that solve."""
    iteration_seconds: float
    """Of a chunk."""
    other_seconds: float
    """What a chunk takes besides its iterations."""
    peak_bytes: int

    @property
    def chunk_seconds(self) -> float:
        return self.other_seconds + self.iterations * self.iteration_seconds


def measure(bench: Bench) -> Rates:
    size, views = bench.side(SIZE), bench.side(VIEWS)
    scan = simulate(bench, size, views, CHUNK)
    one, slice_seconds = timed(
        lambda: resolvent.reconstruct(scan[:, 0], backend="cpu", history=False)
    )
    if one.status != "converged":
        raise Failure(f"the slice had not converged after {one.iterations} iterations")

    stamps: list[float] = []
    _, seconds = timed(
        lambda: resolvent.reconstruct(
            scan,
            lam=one.lam,
            iterations=TIMED_ITERATIONS,
            tol=0,
            backend="cpu",
            memory=MEMORY,
            history=False,
            progress=lambda _: stamps.append(time.perf_counter()),
        )
    )
    if len(stamps) != TIMED_ITERATIONS:
        raise Failure(f"{CHUNK} slices were not solved side by side; that needs {MEMORY} of memory")
    iteration = (stamps[-1] - stamps[0]) / (len(stamps) - 1)
    other = max(seconds - len(stamps) * iteration, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Rates(size, views, one.iterations, slice_seconds, iteration, other, peak)


def tables(rates: Rates, efficiency: float) -> str:
    """`efficiency` is what a cluster keeps of the plain call's rate."""
    efficiency = min(efficiency, 1)
    read, written = (SLICES * rates.size * side for side in (2 * rates.views, 4 * rates.size))

    def estimate(machines: int) -> str:
        chunks = math.ceil(SLICES / CHUNK / machines)
        seconds = chunks * rates.chunk_seconds / efficiency
        span = f"{seconds / 3600:.1f} h" if seconds >= 7200 else f"{seconds / 60:.0f} min"
        return f"| {machines} | {chunks} | {span} | {(read + written) / seconds / 1e6:.3g} MB/s |"

    return f"""\
### Rates: slices of {rates.size}² from {rates.views} views, on all of this machine's threads

| Measure | Measured |
| --- | --- |
| A default solve of one slice | {rates.iterations} iterations, {rates.slice_seconds:.1f} s |
| An iteration of a chunk of {CHUNK} slices | {rates.iteration_seconds:.2f} s |
| The rest of a chunk's time | {rates.other_seconds:.1f} s |
| The process's peak memory, with `memory="{MEMORY}"` | {rates.peak_bytes / 2**30:.1f} GiB |

### On paper: {SLICES:,} such slices

A chunk takes {rates.chunk_seconds:.0f} s, and Dask keeps {efficiency:.0%} of that rate. The job \
reads {read / 1e9:.1f} GB of 16-bit counts and writes {written / 1e9:.1f} GB.

| Machines like this one | Chunks each | Time | Storage must carry |
| --- | --- | --- | --- |
""" + "\n".join(map(estimate, MACHINES))
