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
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize
from scipy.signal import fftconvolve

from peers.bench import Bench, find_binaries
from peers.metrics import Image

from . import blurs, cameras, real
from .case import Case
from .measure import lay_out

# As in the binaries.
LEAST_LAMBDA, ITERATIONS, NOISE, DOUBT = 5e-4, 30, 1e-3, 0.4
OCTAVES = range(-5, 10)
# Of Levin's photographs, these few take part.
LEVIN = (0, 3, 5, 9, 12, 15)


@dataclass(frozen=True)
class Curve:
    """The dB that a case loses against the logarithm of λ over the first guess."""

    loss: PchipInterpolator
    measures: NDArray[np.float64]


def measures(picture: Image, psf: Image, trial: Image, guess: float) -> NDArray[np.float64]:
    """The logarithms that the rule weighs, after a constant."""
    contrast, reach = picture.std(dtype=float), len(psf) // 2
    predicted = fftconvolve(np.atleast_3d(trial), psf[:, :, None], "valid", axes=(0, 1)) / contrast
    rows, columns, channels = predicted.shape
    seen = np.atleast_3d(picture)[reach : reach + rows, reach : reach + columns] / contrast
    residual = seen - predicted
    power = np.mean(abs(np.fft.rfft2(residual, axes=(0, 1))) ** 2, axis=2) / (rows * columns)
    passed = abs(np.fft.rfft2(psf, (rows, columns))) ** 2
    down, right = np.fft.fftfreq(rows)[:, None], np.fft.rfftfreq(columns)
    rough = 4 - 2 * np.cos(2 * np.pi * down) - 2 * np.cos(2 * np.pi * right) + 1e-4
    kept = passed / (passed + NOISE * rough)
    steps = np.diff(seen, axis=0)[:, :-1] ** 2 + np.diff(seen, axis=1)[:-1] ** 2
    values = [
        guess / contrast,
        np.sqrt(np.average(power, weights=((1 - kept) / rough) ** 2)),
        np.mean(abs(residual)),
        np.mean(np.sqrt(steps.mean(axis=2))),
        np.average(passed, weights=kept * (1 - kept) / rough),
        channels,
    ]
    return np.array([1, *np.log(values)])


def measure(binaries: Path, case: Case) -> Curve:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(binaries, Path(folder), quick=False)
        lay_out(bench, case)
        command = "deblur blurred.npy --psf psf.npy --threads 1 -o result.npy"
        noise = bench.run(f"{command} --iterations 1").report["noise_sigma"]
        # A given noise is taken at its word, so this is the first guess.
        guess = bench.run(f"{command} --iterations 1 --noise-sigma {noise}").report["lambda"]
        picture = case.files["blurred.npy"]
        weight = guess + LEAST_LAMBDA * picture.std()
        bench.run(f"{command} --lambda {weight} --iterations {ITERATIONS} --tol 0")
        seen = measures(picture, case.files["psf.npy"], bench.load("result.npy"), guess)

        def at(octave: int) -> float:
            bench.run(f"{command} --lambda {guess * 2.0**octave} --iterations 80")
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
    return Curve(PchipInterpolator(np.log(2) * np.array(octaves), losses), seen)


def losses(curves: list[Curve], constants: NDArray[np.float64]) -> NDArray[np.float64]:
    steps = np.array([curve.measures @ constants for curve in curves])
    steps = np.sign(steps) * np.sqrt(np.maximum(steps**2 - DOUBT**2, 0))
    return np.array([curve.loss(step) for curve, step in zip(curves, steps, strict=True)])


def fit(curves: list[Curve]) -> NDArray[np.float64]:
    """Least squares on the best λ, and then the loss itself, with large ones counting more."""

    def cost(constants: NDArray[np.float64]) -> float:
        lost = losses(curves, constants)
        return float(np.mean(lost + lost**2))

    best = [min(curve.loss.x, key=curve.loss) for curve in curves]
    start = np.linalg.lstsq([curve.measures for curve in curves], best)[0]
    return np.asarray(minimize(cost, start, method="BFGS", options={"eps": 1e-4}).x)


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
    constants = fit(curves)
    print(f"LOG_FACTOR {constants[0]:.2f}, EXPONENTS {constants[1:].round(2).tolist()}")
    lost, kinds = losses(curves, constants.round(2)), [c.name.split("-")[0] for c in training]
    for kind in dict.fromkeys(kinds):
        own = lost[np.array(kinds) == kind]
        print(f"{kind}: {len(own)} cases lose {own.mean():.2f} dB, and {own.max():.2f} at worst")


if __name__ == "__main__":
    main()
