"""The rates of slices of 2048², and what they make of 2,048 slices on paper."""

import math
import resource
import sys
from dataclasses import dataclass

import resolvent
from peers.bench import Bench, Failure, timed

from .scans import simulate

SIZE, VIEWS, SLICES = 2048, 1800, 2048
CHUNK = 4
MACHINES = (1, 64)


@dataclass(frozen=True)
class Rates:
    size: int
    views: int
    iterations: int
    """Of a default solve of one slice."""
    slice_seconds: float
    """Of that solve."""
    chunk_seconds: float
    peak_bytes: int


def measure(bench: Bench) -> Rates:
    size, views = bench.side(SIZE), bench.side(VIEWS)
    scan = simulate(bench, size, views, CHUNK)
    one, slice_seconds = timed(lambda: resolvent.reconstruct(scan[:, 0], backend="cpu"))
    if one.status != "converged":
        raise Failure(f"the slice had not converged after {one.iterations} iterations")

    _, chunk_seconds = timed(lambda: resolvent.reconstruct(scan, backend="cpu"))
    unit = 1 if sys.platform == "darwin" else 1024
    peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Rates(size, views, one.iterations, slice_seconds, chunk_seconds, peak)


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
| A chunk of {CHUNK} slices | {rates.chunk_seconds:.1f} s |
| The process's peak memory | {rates.peak_bytes / 2**30:.1f} GiB |

### On paper: {SLICES:,} such slices

Dask keeps {efficiency:.0%} of that rate. The job \
reads {read / 1e9:.1f} GB of 16-bit counts and writes {written / 1e9:.1f} GB.

| Machines like this one | Chunks each | Time | Storage must carry |
| --- | --- | --- | --- |
""" + "\n".join(map(estimate, MACHINES))
