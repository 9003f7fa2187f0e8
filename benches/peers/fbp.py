"""Filtered backprojection, as a whole process, against ASTRA's on the CPU."""

from functools import partial

from .astra_peer import fbp
from .bench import Bench, timed
from .metrics import psnr
from .results import Result, Row, speed_up
from .scans import Scan

TARGET = 5


def compare(bench: Bench) -> Result:
    scan = Scan(bench.side(1024), bench.side(900), fan=False)
    truth = scan.simulate(bench, finer=2, noisy=False)
    sinogram = bench.load("scan.npy")
    ours = bench.quickest(lambda: bench.run(f"{scan.solve} --alg fbp --min none"))
    score = psnr(bench.load("result.npy"), truth)

    rows = []
    for projector in ["linear", "strip"]:
        image, seconds = timed(partial(fbp, scan, sinogram, projector))
        peer = psnr(image, truth)
        rows.append(speed_up(f"Against ASTRA's `{projector}`", ours.seconds, seconds, TARGET))
        rows.append(
            Row("Its PSNR", f"{score:.2f} dB against {peer:.2f}", "No lower", score >= peer)
        )
    return Result(f"`--alg fbp`: {scan}", rows)
