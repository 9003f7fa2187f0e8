"""Stacks of the head phantom in parallel beam, with as many bins as pixels."""

import numpy as np

from peers.bench import Bench
from peers.metrics import Image
from peers.scans import PHOTONS

WIDTH = 4
"""Of the field, in the phantom's unit, as in the sample scan."""


def simulate(bench: Bench, size: int, views: int, slices: int) -> Image:
    """[view, slice, bin]. The slices differ only in their noise."""
    bench.run(
        f"ctrecon simulate --phantom shepp-logan --size {size} --views {views} --bins {size} "
        f"--detector-pitch {WIDTH / size} -o clean.npy"
    )
    expected = PHOTONS * np.exp(-bench.load("clean.npy"))[:, None]
    counts = np.random.default_rng(0).poisson(expected, (views, slices, size))
    return np.asarray(-np.log(counts / PHOTONS), np.float32)
