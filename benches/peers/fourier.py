"""The Fourier projector, against the ray projector and against FINUFFT."""

from functools import partial

from .bench import Bench
from .finufft_peer import pair_seconds
from .metrics import Image, psnr
from .results import Result, Row, speed_up
from .scaling import memory_row
from .scans import Scan

# Sides and views. The first is the smallest scan for which `auto` takes `fourier`.
SCANS = [(384, 64), (1024, 900), (2048, 1800)]
# Whole runs are compared at this side. At the next, `ray` takes many minutes.
WHOLE = 1024
# Enough for about this many ray and pixel crossings, which take a few seconds.
CROSSINGS = 5e9
FOURIER_ITERATIONS = 13


def compare(bench: Bench) -> Result:
    rows = []
    for size, views in SCANS:
        scan = Scan(bench.side(size), bench.side(views), fan=False, overscan=1)
        truth = scan.simulate(bench, finer=2)
        cost = partial(iteration_seconds, bench, scan)
        ray = cost("ray", 1 + max(1, round(CROSSINGS / (size**2 * views))))
        ours = cost("fourier", FOURIER_ITERATIONS * 2048 // size)
        rows.append(speed_up(f"An iteration at {scan}, against `ray`", ours, ray))
        if size == WHOLE:
            rows += whole_runs(bench, scan, truth)

    peer = pair_seconds(bench, scan, truth)
    rows.append(speed_up("That whole iteration, against FINUFFT's pair", ours, peer))
    run = bench.script("peak_memory", *bench.command(scan.solve))
    return Result(
        "The Fourier projector", [*rows, memory_row("auto", scan, run.report["peak_bytes"])]
    )


def whole_runs(bench: Bench, scan: Scan, truth: Image) -> list[Row]:
    def solve(projector: str) -> tuple[float, str]:
        run = bench.run(f"{scan.solve} --projector {projector}")
        score = psnr(bench.load("result.npy"), truth)
        return run.seconds, f"{score:.2f} dB after {run.report['iterations']} iterations"

    (ours, outcome), (ray, other) = solve("fourier"), solve("ray")
    return [
        speed_up("A whole default run of that size, against `ray`", ours, ray),
        Row("Its result", f"{outcome}, against {other}"),
    ]


def iteration_seconds(bench: Bench, scan: Scan, projector: str, count: int) -> float:
    return bench.cost(f"{scan.solve} --lambda 1 --projector {projector}", count).iteration
