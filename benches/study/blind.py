"""Pictures with no PSF given: scores against the sharp scenes, harm to sharp ones, and times.

RESOLVENT_DATA=FOLDER PYTHONPATH=benches python -m study.blind [--binaries DIR]
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image as Pillow
from scipy.ndimage import shift
from scipy.signal import correlate, oaconvolve

from peers.bench import Bench, Failure, find_binaries
from peers.metrics import Image, psnr

from .page import table
from .real import grey

# The frame that is left out of a score, and so the most that a result may have moved.
MARGIN = 15


def best_psnr(image: Image, sharp: Image) -> float:
    """At the best shift, to a quarter of a pixel: an estimated PSF has no true centre."""
    inside = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
    scene, values = sharp[inside].astype(float), image.astype(float)
    errors = correlate(values**2, np.ones_like(scene), "valid") - 2 * correlate(
        values, scene, "valid"
    )
    move = MARGIN - np.array(np.unravel_index(errors.argmin(), errors.shape), float)

    def score(move: Image) -> float:
        return psnr(shift(image.clip(0, 1), move, order=1, mode="nearest")[inside], sharp[inside])

    for axis in np.eye(2)[[0, 1, 0]]:
        move = max((move + nudge * axis for nudge in np.arange(-2, 3) / 4), key=score)
    return score(move)


def restored(bench: Bench, path: Path) -> Image:
    shutil.copy(path, bench.folder / "picture")
    bench.run("deblur picture -o result.npy")
    return bench.load("result.npy")


def levin(bench: Bench, data: Path) -> list[float]:
    folder = data / "levin"
    return [
        best_psnr(restored(bench, path), grey(folder / f"sharp{path.name[len('blurred')]}.png"))
        for path in sorted(folder.glob("blurred*.png"))
    ]


def lai_gains(bench: Bench, data: Path) -> list[float]:
    def gain(path: Path) -> float:
        sharp = grey(data / "lai/sharp" / f"{path.name.partition('_kernel')[0]}.png")
        return best_psnr(restored(bench, path), sharp) - best_psnr(grey(path), sharp)

    return [gain(path) for path in sorted((data / "lai/blurred").glob("*.png"))]


def changes(bench: Bench, data: Path) -> list[float]:
    """Of the sharp photographs, as a percentage of their root mean square."""

    def change(path: Path) -> float:
        sharp = np.divide(Pillow.open(path).convert("RGB"), 255)
        return float(100 * np.linalg.norm(restored(bench, path) - sharp) / np.linalg.norm(sharp))

    return [change(path) for path in sorted((data / "photos/cc0").glob("*.png"))]


def mosaic(data: Path) -> Pillow.Image:
    """12 megapixels of the sharp photographs side by side, under one of Levin's shakes."""
    tiles = [
        Pillow.open(path).convert("RGB") for path in sorted((data / "photos/cc0").glob("*.png"))
    ]
    rows = [np.hstack([tiles[(5 * row + column) % 12] for column in range(8)]) for row in range(6)]
    psf = tifffile.imread(data / "levin/psf4.tif")[:, :, None]
    blurred = oaconvolve(np.vstack(rows).astype("f4"), psf / psf.sum(), "valid", axes=(0, 1))
    noisy = np.random.default_rng(0).normal(blurred[:3000, :4000], 1.5)
    return Pillow.fromarray(noisy.round().clip(0, 255).astype("u1"))


def times(bench: Bench, picture: Pillow.Image, rounds: int) -> list[str]:
    """The whole process with no PSF, and with the one that it found."""
    picture.save(bench.folder / "timed.png", compress_level=1)
    blind, given = (
        min(bench.run(f"deblur timed.png {flag} psf.npy -o out.png").seconds for _ in range(rounds))
        for flag in ("--save-psf", "--psf")
    )
    if bench.load("psf.npy").size == 1:
        raise Failure("no blur was found, so there was nothing to time")
    size = f"{picture.width} × {picture.height}, {'grey' if picture.mode == 'L' else 'colour'}"
    return [size, f"{blind:.2f} s", f"{given:.2f} s", f"{blind / given:.1f}"]


def tables(bench: Bench, data: Path) -> list[str]:
    def row(name: str, values: list[float]) -> list[object]:
        print(name, np.round(values, 1), flush=True)
        return [name, len(values), *(f"{of(values):.2f}" for of in (np.mean, np.min, np.max))]

    scores = [
        row("Levin's photographs: PSNR in dB", levin(bench, data)),
        row("Lai's pictures: gain in dB", lai_gains(bench, data)),
        row("Sharp photographs: change in %", changes(bench, data)),
    ]
    small, large = Pillow.open(data / "levin/blurred1_1.png"), mosaic(data)
    timed = [times(bench, small, bench.rounds), times(bench, large, 1)]
    return [
        table("With no PSF", "Pictures | Count | Mean | Least | Most", scores),
        table("The time to estimate the PSF", "Picture | No PSF | PSF given | Ratio", timed),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binaries", type=Path, metavar="DIR", help="use these; build no release")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(find_binaries(parser.parse_args().binaries), Path(folder), quick=False)
        print(*tables(bench, Path(os.environ["RESOLVENT_DATA"])), sep="\n\n")


if __name__ == "__main__":
    main()
