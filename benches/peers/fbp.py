"""Filtered backprojection, as a whole process, against ASTRA's and Algotom's on the CPU."""

from functools import partial

import numpy as np
from algotom.rec.reconstruction import dfi_reconstruction

from .astra_peer import fbp
from .bench import Bench, execute, timed
from .metrics import Image, psnr
from .results import Result, Row, speed_up
from .scans import Scan


def compare(bench: Bench) -> Result:
    scan = Scan(bench.side(1024), bench.side(900), fan=False)
    truth = scan.simulate(bench, finer=2, noisy=False)
    sinogram = bench.load("scan.npy")
    # With --json it would also project the image, for the objective.
    command = [
        word for word in bench.command(f"{scan.solve} --alg fbp --min none") if word != "--json"
    ]
    ours = min(timed(partial(execute, command, bench.folder))[1] for _ in range(bench.rounds))
    score = psnr(bench.load("result.npy"), truth)

    rows = []
    for name, peer in [
        ("ASTRA's `linear`", partial(fbp, scan, sinogram, "linear")),
        ("Algotom's direct Fourier inversion", partial(inversion, scan, sinogram)),
    ]:
        image, seconds = timed(peer)
        other = psnr(image, truth)
        rows.append(speed_up(f"Against {name}", ours, seconds))
        rows.append(Row("Its PSNR", f"{score:.2f} dB against {other:.2f}"))
    return Result(f"`--alg fbp`: {scan}", rows)


def inversion(scan: Scan, sinogram: Image) -> Image:
    """With no smoothing filter. It makes an image as wide as the detector."""
    center = (scan.bins - 1) / 2
    image = dfi_reconstruction(sinogram, center, scan.angles, filter_name=None, apply_log=False)
    margin = (scan.bins - scan.size) // 2
    return np.asarray(image[margin:-margin, margin:-margin])
