"""Whole default runs of the few-passes scheme: their time, their passes and their quality."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from . import laboratory, mbirjax_peer, rtk_peer
from .bench import Bench, Failure, Run
from .cone import simulate
from .metrics import Image, psnr
from .results import Result, Row, duration, speed_up
from .rtk_peer import Cone

PEPPER = "--source-origin 410.66 --source-detector 553.74 --detector-pitch 0.4 --bin 2"
REAL_SCANS = {
    "bones": "--source-origin 487.5 --source-detector 487.5 --arc 240",
    "pepper": f"{PEPPER} --arc 360 --endpoint",
    "pepper_low_dose": f"{PEPPER} --arc 360 --endpoint",
    "cylinder": "--source-origin 308.7 --source-detector 457.7 --detector-pitch 0.3703 --bin 2 "
    "--axis horizontal --arc=-360",
}


def passes(run: Run) -> str:
    return f"{run.report.get('passes', run.report['iterations']):.1f} passes"


def outcome(bench: Bench, line: str, truth: Image) -> tuple[Run, str]:
    run = bench.run(f"{line} -o result.npy")
    score = psnr(bench.load("result.npy"), truth)
    return run, f"{score:.2f} dB after {passes(run)}, in {duration(run.seconds)}"


def headline(bench: Bench, cone: Cone, has_baseline: bool) -> Iterator[Row]:
    scan, truth = simulate(bench, cone, finer=2, noise="--photons 1e4")
    line = f"ctrecon --sinogram cone.npy {cone.flags()}"
    run, ours = outcome(bench, line, truth)
    volume, (direct, seconds) = bench.load("result.npy"), rtk_peer.fdk(cone, scan)
    yield speed_up(f"{cone}: a default run, against RTK's FDK", run.seconds, seconds)
    yield Row("That run", f"{ours}; RTK's FDK has {psnr(direct, truth):.2f} dB")
    if bench.baseline and has_baseline:
        yield Row("The baseline's default", outcome(bench.baseline, line, truth)[1])
    ample = laboratory.measured(bench, f"{line} -o result.npy")
    limit = max(1, ample.report["peak_bytes"] // 10 >> 20)
    tight = laboratory.measured(bench, f"{line} --memory {limit}M -o result.npy")
    yield Row(
        f"With a tenth of its memory, `--memory {limit}M`",
        f"{tight.seconds / ample.seconds:.2f} times the time, and the same volume to "
        f"{psnr(bench.load('result.npy'), volume):.0f} dB",
    )


def beside_mbirjax(bench: Bench, cone: Cone) -> Iterator[Row]:
    scan, truth = simulate(bench, cone, finer=2, noise="--photons 1e4")
    line = f"ctrecon --sinogram cone.npy {cone.flags()}"
    yield Row(f"{cone}: our first pass", outcome(bench, f"{line} --iterations 1", truth)[1])
    yield Row("Our default", outcome(bench, line, truth)[1])
    # The first call compiles, and the second is timed without that.
    for iterations in (1, 15):
        score, seconds = mbirjax_peer.reconstruct(cone, scan, truth, iterations)
    yield Row("mbirjax's default, once compiled", f"{score:.2f} dB in {duration(seconds)}")


def slices(bench: Bench) -> Iterator[Row]:
    """The padded scan sees the middle two thirds of the phantom."""
    size = bench.side(1024)
    fan = f"--source-origin {3 * size} --source-detector {3 * size}"

    def solve(name: str, flags: str = "") -> Run:
        return bench.quickest(partial(bench.run, f"ctrecon --sinogram {name} {flags} -o o.npy"))

    for name, flags in [("fan", fan), ("whole", ""), ("wide", f"--size {3 * size // 2}")]:
        counts = f"--views {size} --bins {size} --photons 1e4"
        bench.run(f"ctrecon simulate --phantom shepp-logan {counts} {flags} -o {name}.npy")
    ours, lifted = solve("fan.npy"), solve("fan.npy", "--alg spingarn")
    yield speed_up(f"A fan slice of {size}², against `spingarn`", ours.seconds, lifted.seconds)
    whole, wide = solve("whole.npy"), solve("wide.npy", f"--size {size}")
    if not wide.report["pad"]:
        raise Failure("the wide scan got no pad")
    value = f"{wide.seconds / whole.seconds:.1f} times: {duration(wide.seconds)}"
    yield Row(f"A padded parallel slice of {size}², over an unpadded one", value)


def compare(bench: Bench) -> Result:
    rows = [
        *headline(bench, Cone(bench.side(192), bench.side(300)), has_baseline=True),
        *beside_mbirjax(bench, Cone(bench.side(96), bench.side(150))),
        *slices(bench),
    ]
    return Result("Few passes", rows)


def real_scans(bench: Bench) -> Result:
    """The baseline is told what we found, which it cannot find."""
    if "RESOLVENT_DATA" not in os.environ:
        return Result("Real cone scans", [Row("Not measured", "`RESOLVENT_DATA` is not set")])
    rows, seconds = [], np.zeros(2)
    for name, flags in REAL_SCANS.items():
        folder = Path(os.environ["RESOLVENT_DATA"]).resolve() / "cone" / name
        line = f"ctrecon --sinogram {folder} --beam cone --log {flags} -o o.npy"
        ours = bench.run(line)
        value = f"{passes(ours)} in {duration(ours.seconds)}"
        if bench.baseline:
            found = " ".join(f"--{key}={ours.report[key]}" for key in ("center", "tilt"))
            earlier = bench.baseline.run(f"{line} {found}")
            value += f", against {passes(earlier)} in {duration(earlier.seconds)}"
            seconds += (ours.seconds, earlier.seconds)
        rows.append(Row(f"`{name}`", value))
    if bench.baseline:
        rows.append(speed_up("All four, against the baseline", seconds[0], seconds[1]))
    return Result("Real cone scans", rows)


def large_scans(bench: Bench) -> Result:
    side = bench.side
    rows = [*headline(bench, Cone(side(384), side(600)), has_baseline=False)]
    scan, limit = laboratory.Scan(side(1000), side(1000), side(800)), side(side(4096))
    scan.save_folder(bench.folder / "scan")
    run = laboratory.measured(bench, scan.command("scan", f"--memory {limit}M", method=""))
    rows.append(laboratory.cost(f"{scan}, with `--memory {limit}M`", run))
    return Result("Few passes through large scans", [*rows, Row("That run", passes(run))])
