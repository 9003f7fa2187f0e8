"""Time a pass and peak memory, at ten times the pixels."""

from typing import Any

from .bench import Bench
from .results import Result, Row, duration
from .scans import Scan

ALGORITHMS = ["auto", "frb-pi"]
# Enough to take in the first restart, after iteration 14, where memory peaks.
ITERATIONS = 15
TARGET_GROWTH, TARGET_IMAGES, TARGET_SINOGRAMS = 1.3, 20, 5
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
        rows.append(Row(label, value, f"{TARGET_GROWTH} or less", growth <= TARGET_GROWTH))
        rows += [memory_row(name, scan, reports[scan][name]["peak_bytes"]) for scan in reports]
    return Result(f"Scaling: from {small}, to {large}", rows)


def measure(bench: Bench, scan: Scan) -> dict[str, Any]:
    scan.simulate(bench)
    solve = f"{scan.solve} --lambda 1 --tol 0 --iterations {ITERATIONS}"
    return {
        name: bench.script("peak_memory", *bench.command(f"{solve} --alg {name}")).report
        for name in ALGORITHMS
    }


def memory_row(name: str, scan: Scan, peak: int, target: int = TARGET_IMAGES) -> Row:
    images = (peak / SAMPLE_BYTES - TARGET_SINOGRAMS * scan.views * scan.bins) / scan.size**2
    sinograms = f"and {TARGET_SINOGRAMS} sinograms"
    return Row(
        f"`{name}`: peak memory at {scan.size}²",
        f"{peak / 2**20:.0f} MiB: {images:.1f} images {sinograms}",
        f"{target} images {sinograms}",
        images <= target,
    )
