"""Small inputs, made without the package."""

import numpy as np

ANGLES = np.linspace(0, 180, 40, endpoint=False)
BRIEF = {"iterations": 6, "tol": 0}
"""Enough to tell two solves apart."""


def disc_sinogram(x=3.0, y=-2.0, radius=7.0, center=15.5, bins=32):
    """The chords through a disc of attenuation 1, in parallel beam."""
    t = np.radians(ANGLES)[:, None]
    offset = np.arange(bins) - center - (x * np.cos(t) + y * np.sin(t))
    return 2 * np.sqrt(np.maximum(radius**2 - offset**2, 0))


def noisy_sinogram():
    return disc_sinogram() + np.random.default_rng(0).normal(0, 0.2, (len(ANGLES), 32))


def raw_scan(slices=7):
    """Counts [view, slice, bin], flats and darks, with the axis at column 17 and a stripe."""
    random = np.random.default_rng(1)
    discs = [disc_sinogram(radius=5 + s / 2, center=17) * (1 + s) / 80 for s in range(slices)]
    gain = random.uniform(3000, 4000, (slices, 32))
    light = 0.95 * gain * np.exp(-np.stack(discs, axis=1))
    light[:, :, 12] *= 0.9
    means = {"sinogram": light, "flat": np.stack([gain] * 4), "dark": np.zeros((3, slices, 32))}
    return {key: random.poisson(mean + 100).astype(np.uint16) for key, mean in means.items()}


def picture(*channels, seed=2):
    """A noisy soft-edged patch, 20 high and 26 wide, within [0, 1]."""
    rows, columns = np.ogrid[:20, :26]
    patch = 0.5 + 0.3 * np.tanh(6 - np.hypot(rows - 9, columns - 14))
    noise = np.random.default_rng(seed).normal(0, 0.02, (20, 26, *channels))
    return patch.reshape(20, 26, *[1] * len(channels)) + noise


class Lazy:
    """An array that can only be sliced, and remembers where it was."""

    def __init__(self, array):
        self.shape, self.dtype, self._array, self.reads = array.shape, array.dtype, array, []

    def __getitem__(self, index):
        self.reads.append(index)
        return self._array[index]

    def read_along(self, axis):
        parts = [np.index_exp[index][axis] for index in self.reads]
        return {place for part in parts for place in range(self.shape[axis])[part]}
