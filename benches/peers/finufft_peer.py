"""A parallel-beam projection and its transpose from FINUFFT, in single precision on every core."""

from typing import Any

import finufft
import numpy as np
from scipy import fft

from .bench import Bench, Failure, timed
from .metrics import Image, distance
from .scans import Scan

ACCURACY = 2e-3
OVERSAMPLINGS = [1.25, 2.0]


class Pair:
    """The plans are made once, as in an iterative solver."""

    def __init__(self, scan: Scan, oversampling: float) -> None:
        self.scan, self.period = scan, fft.next_fast_len(int(1.21 * scan.size + 8), real=True)
        along = 2 * np.pi * fft.rfftfreq(self.period)
        down, right = -np.outer(np.sin(scan.angles), along), np.outer(np.cos(scan.angles), along)
        shift = (down + right) * (scan.size // 2 - (scan.size - 1) / 2) + along * (
            scan.bins - 1
        ) / 2
        self.phases = np.exp(-1j * shift).astype(np.complex64)
        options = {"eps": ACCURACY, "dtype": "complex64", "upsampfac": oversampling}
        self.plan = finufft.Plan(2, (scan.size, scan.size), isign=-1, **options)
        self.plan.setpts(down.astype(np.float32).ravel(), right.astype(np.float32).ravel())

    def project(self, image: Image) -> Any:
        lines = self.plan.execute(image.astype(np.complex64)).reshape(self.phases.shape)
        return fft.irfft(lines * self.phases, self.period, workers=-1)[:, : self.scan.bins]

    def backproject(self, sinogram: Image) -> Any:
        lines = fft.rfft(sinogram, self.period, workers=-1) * self.phases.conj()
        return self.plan.execute_adjoint(lines.ravel()).real


def pair_seconds(bench: Bench, scan: Scan, image: Image) -> float:
    """At the quicker oversampling, once the projection is seen to be that in scan.npy."""
    times = []
    for oversampling in OVERSAMPLINGS:
        pair = Pair(scan, oversampling)
        if (error := distance(pair.project(image), bench.load("scan.npy"))) > 0.05:
            raise Failure(f"FINUFFT's projection differs from ours by {error:.1e}")

        def both(pair: Pair = pair) -> Any:
            return pair.backproject(pair.project(image))

        times += [timed(both)[1] for _ in range(bench.rounds)]
    return min(times)
