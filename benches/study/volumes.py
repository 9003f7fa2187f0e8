"""Microscope stacks with photon noise. The sample goes on past the stack on every side."""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter
from scipy.signal import fftconvolve

from peers.metrics import Image

from .case import Case, is_held_out, pick, psnr_against

SHAPE, MARGIN = (32, 64, 64), (12, 20, 20)
# A voxel's width and depth, in µm.
WIDTH, DEPTH = 0.1, 0.25


def widefield(aperture: float = 1.3, wavelength: float = 0.52, index: float = 1.515) -> Image:
    """By propagating the pupil's plane waves."""
    squares = np.add.outer(*[fft.fftfreq(256, WIDTH) ** 2] * 2)
    axial = np.sqrt(np.maximum((index / wavelength) ** 2 - squares, 0))
    z = DEPTH * np.arange(-MARGIN[0], MARGIN[0] + 1)[:, None, None]
    pupil = (squares < (aperture / wavelength) ** 2) * np.exp(2j * np.pi * z * axial)
    near = np.arange(-MARGIN[1], MARGIN[1] + 1)
    return np.asarray(abs(fft.ifft2(pupil)[:, near][:, :, near]) ** 2, np.float32)


def sample(kind: str, shape: tuple[int, ...], random: np.random.Generator) -> Image:
    def field(size: float) -> Image:
        smooth = gaussian_filter(random.normal(size=shape), (size * WIDTH / DEPTH, size, size))
        return np.asarray(smooth / smooth.std(), np.float32)

    if kind == "nuclei":
        scene = (field(12) > 0.5) * np.exp(0.4 * field(1.5))
    elif kind == "membranes":
        scene = np.exp(-((field(10) / 0.08) ** 2))
    elif kind == "filaments":
        scene = np.exp(-(field(8) ** 2 + field(8) ** 2) / 0.12**2)
    else:
        scene = gaussian_filter(1.0 * (random.random(shape) < 1e-3), (0.6, 1.2, 1.2))
    return np.asarray(scene, np.float32)


def make(index: int, shape: tuple[int, int, int] = SHAPE) -> Case:
    random = np.random.default_rng([12, index])
    kind = ("nuclei", "membranes", "filaments", "vesicles")[index % 4]
    optics, psf = pick(random, "widefield", "widefield", "confocal"), widefield()
    psf = psf**2 if optics == "confocal" else psf
    whole = tuple(length + 2 * margin for length, margin in zip(shape, MARGIN, strict=True))
    scene = sample(kind, whole, random)
    blurred = fftconvolve(scene, psf / psf.sum(), "valid").clip(0)
    photons, noise = pick(random, 50, 500, 5000), pick(random, "gaussian", "poisson")
    gain = photons / float(blurred.max())
    inside = scene[tuple(slice(margin, -margin) for margin in MARGIN)]
    return Case(
        name=f"volume-{index}",
        description=f"{kind}, {optics}, {photons} photons at the peak, solved as {noise}",
        held_out=is_held_out(index),
        command=f"deblur stack.npy --psf psf.npy --voxel-size {WIDTH},{DEPTH} --noise {noise}",
        files={"stack.npy": np.asarray(random.poisson(gain * blurred), np.float32), "psf.npy": psf},
        score=psnr_against(gain * inside),
    )
