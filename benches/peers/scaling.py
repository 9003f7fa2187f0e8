"""Time a pass and peak memory, at ten times the pixels."""

from typing import Any

from .bench import Bench
from .results import Result, Row, duration
from .scans import Scan

ALGORITHMS = ["spingarn", "frb-pi"]
# Enough to take in the first restart, after iteration 14, where memory peaks.
ITERATIONS = 15
# Memory is given as so many sinograms, and the images that make up the rest.
SINOGRAMS = 5
SAMPLE_BYTES = 4


def compare(bench: Bench) -> Result:
    small, large = Scan(bench.side(648), bench.side(570)), Scan(bench.side(2048), bench.side(1800))
    reports = {scan: measure(bench, scan) for scan in (small, large)}
    work = large.size**2 * large.views / (small.size**2 * small.views)
    rows = []
    for name in ALGORITHMS:
        before, after = (reports[scan][name]["seconds"] / ITERATIONS for scan in (small, large))
        growth = after / before / work
        value = f"{growth:.2f}: {duration(before)}, then {duration(after)} for {work:.1f}× the work"
        label = f"`{name}`: growth of the time a pass, over that of the work"
        rows.append(Row(label, value))
        rows.append(memory_row(name, large, reports[large][name]["peak_bytes"]))
    return Result(f"Scaling: from {small}, to {large}", rows)


def measure(bench: Bench, scan: Scan) -> dict[str, Any]:
    scan.simulate(bench)
    solve = f"{scan.solve} --lambda 1 --tol 0 --iterations {ITERATIONS}"
    return {
        name: bench.script("peak_memory", *bench.command(f"{solve} --alg {name}")).report
        for name in ALGORITHMS
    }


def memory_row(name: str, scan: Scan, peak: int) -> Row:
    images = (peak / SAMPLE_BYTES - SINOGRAMS * scan.views * scan.bins) / scan.size**2
    value = f"{peak / 2**20:.0f} MiB: {images:.1f} images and {SINOGRAMS} sinograms"
    return Row(f"`{name}`: peak memory at {scan.size}²", value)
