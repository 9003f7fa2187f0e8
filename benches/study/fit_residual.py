"""Refits the constants of src/deblur/residual.rs to the training pictures.

    RESOLVENT_DATA=FOLDER PYTHONPATH=benches python -m study.fit_residual [--binaries DIR]

Each case's score is measured over λ. A copy of the rule's measures then says where other constants
would put λ on that curve.
"""

import argparse
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image as Pillow
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize
from scipy.signal import fftconvolve

from peers.bench import Bench, find_binaries
from peers.metrics import Image

from . import blurs, cameras, real
from .case import Case
from .measure import lay_out

# As in the binaries.
LEAST_LAMBDA, ITERATIONS, NOISE, DOUBT, EXCESS = 5e-4, 30, 1e-3, 1.0, 0.3
COMMAND = "deblur blurred.npy --psf psf.npy --threads 1 -o result.npy"
OCTAVES = range(-5, 10)
# Of Levin's photographs, these few take part. Being real, each counts this many times.
LEVIN, LEVIN_WEIGHT = (0, 3, 5, 9, 12, 15), 40
# Real photographs with no truth, their PSFs, and a λ that looks right. The labels are a model's.
JUDGED = [
    ("text_defocus.jpg", "disk:9.5", 0.0015),
    ("card.jpg", "disk:28", 0.0015),
    ("text_motion.jpg", "motion:31,94", 0.002),
]
JUDGED_WEIGHT = 8


@dataclass(frozen=True)
class Curve:
    """The dB that a case loses against the logarithm of λ over the first guess."""

    loss: PchipInterpolator
    measures: NDArray[np.float64]
    # The share of the correction that is made.
    trust: float


def steepness(image: NDArray[np.floating]) -> NDArray[np.floating]:
    squares = np.diff(image, axis=0)[:, :-1] ** 2 + np.diff(image, axis=1)[:-1] ** 2
    return np.asarray(np.sqrt(squares.mean(axis=2)))


def measures(picture: Image, psf: Image, trial: Image, guess: float) -> NDArray[np.float64]:
    """The logarithms that the rule weighs, after a constant."""
    contrast, (top, left) = picture.std(dtype=float), np.array(psf.shape) // 2
    predicted = fftconvolve(np.atleast_3d(trial), psf[:, :, None], "valid", axes=(0, 1)) / contrast
    rows, columns, channels = predicted.shape
    seen = np.atleast_3d(picture)[top : top + rows, left : left + columns] / contrast
    residual = seen - predicted
    power = np.mean(abs(np.fft.rfft2(residual, axes=(0, 1))) ** 2, axis=2) / (rows * columns)
    passed = abs(np.fft.rfft2(psf, (rows, columns))) ** 2
    down, right = np.fft.fftfreq(rows)[:, None], np.fft.rfftfreq(columns)
    rough = 4 - 2 * np.cos(2 * np.pi * down) - 2 * np.cos(2 * np.pi * right) + 1e-4
    kept = passed / (passed + NOISE * rough)
    values = [
        guess / contrast,
        np.sqrt(np.average(power, weights=((1 - kept) / rough) ** 2)),
        np.mean(steepness(seen)),
        np.average(passed, weights=kept * (1 - kept) / rough),
        channels,
        np.quantile(steepness(np.atleast_3d(trial) / contrast), 0.3) + 1e-4,
    ]
    return np.array([1, *np.log(values)])


def try_out(bench: Bench) -> tuple[float, NDArray[np.float64], float]:
    """The first guess for blurred.npy and psf.npy, and a trial solve's measures and trust."""
    noise = bench.run(f"{COMMAND} --iterations 1").report["noise_sigma"]
    # A given noise is taken at its word, so this is the first guess.
    guess = bench.run(f"{COMMAND} --iterations 1 --noise-sigma {noise}").report["lambda"]
    picture = bench.load("blurred.npy")
    weight = guess + LEAST_LAMBDA * picture.std()
    bench.run(f"{COMMAND} --lambda {weight} --iterations {ITERATIONS} --tol 0")
    seen = measures(picture, bench.load("psf.npy"), bench.load("result.npy"), guess)
    return guess, seen, float(np.clip((seen[2] - np.log(noise / picture.std())) / EXCESS, 0, 1))


def judged(binaries: Path, path: Path, psf: str, best: float) -> Curve:
    """With a loss like a typical case's."""
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(binaries, Path(folder), quick=False)
        bench.save("blurred.npy", np.asarray(np.divide(Pillow.open(path), 255), np.float32))
        bench.run(f"deblur blurred.npy --psf {psf} --save-psf psf.npy --alg wiener -o result.npy")
        guess, seen, trust = try_out(bench)
    octaves = np.arange(-12, 13)
    losses = 0.3 * np.minimum(octaves**2, 3 * abs(octaves))
    return Curve(PchipInterpolator(np.log(best / guess * 2.0**octaves), losses), seen, trust)


def measure(binaries: Path, case: Case) -> Curve:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(binaries, Path(folder), quick=False)
        lay_out(bench, case)
        guess, seen, trust = try_out(bench)

        def at(octave: int) -> float:
            bench.run(f"{COMMAND} --lambda {guess * 2.0**octave} --iterations 80")
            return case.score(bench.load("result.npy"))

        scores = {1: at(1)}
        while True:
            top = max(scores, key=scores.__getitem__)
            untried = [k for k in (top + 1, top - 1) if k in OCTAVES and k not in scores]
            if not untried:
                break
            scores[untried[0]] = at(untried[0])
    # Past what was measured, the loss is taken to grow half as fast again.
    for end, step in ((min(scores), -1), (max(scores), 1)):
        scores[end + 20 * step] = scores[end] - 30 * max(scores[end - step] - scores[end], 0.2)
    octaves = sorted(scores)
    losses = [scores[top] - scores[octave] for octave in octaves]
    return Curve(PchipInterpolator(np.log(2) * np.array(octaves), losses), seen, trust)


def losses(curves: list[Curve], constants: NDArray[np.float64]) -> NDArray[np.float64]:
    steps = np.array([curve.measures @ constants for curve in curves])
    steps = np.sign(steps) * np.sqrt(np.maximum(steps**2 - DOUBT**2, 0))
    return np.array([c.loss(c.trust * step) for c, step in zip(curves, steps, strict=True)])


def fit(curves: list[Curve]) -> NDArray[np.float64]:
    """Least squares on the best λ, and then the loss itself, with large ones counting more."""

    def cost(constants: NDArray[np.float64]) -> float:
        lost = losses(curves, constants)
        return float(np.mean(lost + lost**2))

    best = [min(curve.loss.x, key=curve.loss) for curve in curves]
    start = np.linalg.lstsq([curve.measures for curve in curves], best)[0]
    # λ must still rise with the first guess.
    bounds = [(-0.85 if index == 1 else None, None) for index in range(len(start))]
    return np.asarray(minimize(cost, start, bounds=bounds, options={"eps": 1e-3}).x)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binaries", type=Path, metavar="DIR", help="use these; build no release")
    binaries, data = find_binaries(parser.parse_args().binaries), Path(os.environ["RESOLVENT_DATA"])
    cases = [
        *(cameras.make(data, index) for index in range(cameras.FITTED)),
        *(blurs.make(index) for index in range(72)),
        *(blurs.make(3 * index, jpeg=True) for index in range(9)),
        *(case for index, case in enumerate(real.levin(data)) if index in LEVIN),
    ]
    training = [case for case in cases if not case.held_out]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        curves = list(pool.map(partial(measure, binaries), training))
    photos = [
        judged(binaries, data / "photos/blurred" / name, psf, best) for name, psf, best in JUDGED
    ]
    constants = fit(curves + (LEVIN_WEIGHT - 1) * curves[-len(LEVIN) :] + JUDGED_WEIGHT * photos)
    print(f"LOG_FACTOR {constants[0]:.2f}, EXPONENTS {constants[1:].round(2).tolist()}")
    lost, kinds = losses(curves, constants.round(2)), [c.name.split("-")[0] for c in training]
    for kind in dict.fromkeys(kinds):
        own = lost[np.array(kinds) == kind]
        print(f"{kind}: {len(own)} cases lose {own.mean():.2f} dB, and {own.max():.2f} at worst")


if __name__ == "__main__":
    main()
