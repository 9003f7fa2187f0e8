"""3-D deconvolution, against the Richardson-Lucy of scikit-image and of RedLionfish."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import RedLionfishDeconv as redlionfish
import tifffile
from skimage.restoration import richardson_lucy

from study import volumes
from study.case import Case
from study.measure import lay_out

from .bench import Bench, timed
from .metrics import Image, least_count
from .results import Result, Row, duration, speed_up

# Held-out stacks of the study, of membranes and of nuclei under a widefield PSF.
CASES, SHAPE = (5, 20), (48, 128, 128)
COUNTS = (1, 2, 3, 5, 8, 12, 18, 27, 40, 60, 90, 135, 200, 300, 500)
MOST_ITERATIONS = 64

Peer = Callable[[Image, Image, int], Image]


def mirrored(stack: Image, psf: Image, count: int) -> Image:
    """It takes the scene past the stack for black, so it gets a mirrored margin to spoil."""
    padded = np.pad(stack, [(margin, margin) for margin in volumes.MARGIN], "reflect")
    inside = tuple(slice(margin, -margin) for margin in volumes.MARGIN)
    return np.asarray(richardson_lucy(padded, psf, num_iter=count, clip=False)[inside])


PEERS: dict[str, Peer] = {
    "scikit-image": lambda stack, psf, n: richardson_lucy(stack, psf, num_iter=n, clip=False),
    "scikit-image with a mirrored margin": mirrored,
    "RedLionfish": lambda stack, psf, n: redlionfish.doRLDeconvolutionFromNpArrays(
        stack, psf, niter=n, method="cpu"
    ),
}


def best_of(peer: Peer, case: Case, counts: tuple[int, ...]) -> tuple[float, float, int]:
    """The score, time and count at which it is best, stopped with the truth at hand."""
    stack, psf = case.files["stack.npy"], case.files["psf.npy"]
    tries: list[tuple[float, float, int]] = []
    for count in counts:
        image, seconds = timed(partial(peer, stack, psf / psf.sum(), count))
        tries.append((case.score(image), seconds, count))
        if max(tries) not in tries[-2:]:
            break
    return max(tries)


def bars(data: Path) -> Case:
    """EPFL's hollow bars. Their truth is on another scale, so the score is by the correlation."""
    stack, psf, truth = (
        np.asarray(tifffile.imread(data / f"microscopy/bars{part}.tif"), np.float32)
        for part in ("", "_psf", "_truth")
    )

    def score(image: Image) -> float:
        return float(-10 * np.log10(1 - np.corrcoef(image.ravel(), truth.ravel())[0, 1] ** 2))

    command, files = "deblur stack.npy --psf psf.npy", {"stack.npy": stack, "psf.npy": psf}
    return Case("bars", f"bars, {' × '.join(map(str, stack.shape))}", False, command, files, score)


def on_case(bench: Bench, case: Case) -> list[Row]:
    lay_out(bench, case)

    def ours(flags: str = "") -> tuple[float, float]:
        run = bench.quickest(lambda: bench.run(f"{case.command} {flags} -o result.npy"))
        return case.score(bench.load("result.npy")), run.seconds

    name, (score, seconds) = case.description.split(",")[0].capitalize(), ours()
    rows = [
        Row(f"{case.description.capitalize()}: `deblur`", f"{score:.2f} dB, {duration(seconds)}")
    ]
    bests = {
        peer: best_of(run, case, COUNTS[: 1 if bench.quick else None])
        for peer, run in PEERS.items()
    }
    for peer, (score, seconds, count) in bests.items():
        rows.append(Row(f"{name}: {peer} × {count}", f"{score:.2f} dB, {duration(seconds)}"))
    goal, peer_seconds, _ = max(bests.values())
    least = least_count(lambda n: ours(f"--iterations {n}")[0] >= goal, MOST_ITERATIONS)
    if least is None:
        return [*rows, Row(f"{name}: to the best of those scores", "not reached")]
    measure = f"{name}: our process at `--iterations {least}`, to the best of those scores"
    return [*rows, speed_up(measure, ours(f"--iterations {least}")[1], peer_seconds)]


def compare(bench: Bench) -> Result:
    shape = (8, 24, 24) if bench.quick else SHAPE
    cases = [volumes.make(index, shape) for index in CASES]
    if "RESOLVENT_DATA" in os.environ:
        cases.append(bars(Path(os.environ["RESOLVENT_DATA"])))
    rows = [row for case in cases for row in on_case(bench, case)]
    return Result("3-D deconvolution against Richardson-Lucy", rows)
