"""The Fourier projector, against the ray projector and against FINUFFT."""

from functools import partial

from .bench import Bench
from .finufft_peer import pair_seconds
from .metrics import psnr
from .results import Result, Row, speed_up
from .scaling import memory_row
from .scans import Scan

# Sides, views and targets. The first is the smallest scan for which `auto` takes `fourier`.
SCANS = [(384, 64, None), (1024, 900, 6), (2048, 1800, 15)]
TARGET_PAIR, TARGET_RUN, TARGET_IMAGES = 1.5, 20, 18
# Enough for about this many ray and pixel crossings, which take a few seconds.
CROSSINGS = 5e9
FOURIER_ITERATIONS = 13


def compare(bench: Bench) -> Result:
    rows = []
    for size, views, target in SCANS:
        scan = Scan(bench.side(size), bench.side(views), fan=False, overscan=1)
        truth = scan.simulate(bench, finer=2)
        cost = partial(iteration_seconds, bench, scan)
        ray = cost("ray", 1 + max(1, round(CROSSINGS / (size**2 * views))))
        ours = cost("fourier", FOURIER_ITERATIONS * 2048 // size)
        rows.append(speed_up(f"An iteration at {scan}, against `ray`", ours, ray, target))

    peer = pair_seconds(bench, scan, truth)
    rows.append(speed_up("That whole iteration, against FINUFFT's pair", ours, peer, TARGET_PAIR))
    run = bench.script("peak_memory", *bench.command(scan.solve))
    score = psnr(bench.load("result.npy"), truth)
    rows.append(memory_row("auto", scan, run.report["peak_bytes"], TARGET_IMAGES))

    slow = bench.run(f"{scan.solve} --projector ray")
    other = psnr(bench.load("result.npy"), truth)
    counts = f"{run.report['iterations']} against {slow.report['iterations']}"
    rows += [
        speed_up("A whole default run, against `ray`", run.seconds, slow.seconds, TARGET_RUN),
        Row("Its PSNR", f"{score:.2f} dB against {other:.2f}", "No lower", score >= other),
        Row("Its iterations", counts),
    ]
    return Result("The Fourier projector", rows)


def iteration_seconds(bench: Bench, scan: Scan, projector: str, count: int) -> float:
    return bench.cost(f"{scan.solve} --lambda 1 --projector {projector}", count).iteration
