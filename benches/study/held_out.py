"""Real scans with no truth: solved from the even views, and scored on the odd ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy.io import loadmat

from peers.bench import Bench
from peers.metrics import Image

# Of λ, between one trial and the next.
STEP = 2.5


@dataclass(frozen=True)
class RealScan:
    name: str
    sinogram: Image
    degrees: NDArray[np.float64]
    center: float
    # Enough to take in an object that is wider than the view.
    size: int


@dataclass(frozen=True)
class HeldOut:
    name: str
    # The error with the automatic λ over that with the best, less 1.
    excess: float
    # The best λ over the automatic one.
    ratio: float
    # The error with the adaptive prior over that with TV, less 1.
    adaptive: float


def scans(data: Path) -> Iterator[RealScan]:
    folder = data / "parallel"
    with h5py.File(folder / "tooth.h5") as file:
        counts, flat, dark = (file[f"exchange/data{k}"][:, 0] for k in ("", "_white", "_dark"))
        tooth = -np.log((counts - dark.mean(0)) / (flat.mean(0) - dark.mean(0)))
        yield RealScan("tooth", tooth, file["exchange/theta"][:].astype(float), 295.9, 640)
    for name, center, endpoint in (("wood_a", 252.5, True), ("wood_b", 283.7, False)):
        wood = tifffile.imread(folder / f"{name}.tif")
        degrees = np.linspace(0, 360, len(wood), endpoint=endpoint)
        yield RealScan(name, wood, degrees, center, wood.shape[1])
    fibres = -np.log(tifffile.imread(folder / "fibres.tif"))
    yield RealScan("fibres", fibres, np.linspace(0, 179.8, 900), 511.4, 1024)
    stored = loadmat(folder / "dendrites.mat")
    dendrites = max((stored[name] for name in stored if not name.startswith("__")), key=np.size)
    degrees = np.asarray(np.degrees(stored["anglesRad"].ravel()), np.float64)
    yield RealScan("dendrites", dendrites.T, degrees, 628.7, 1500)


def measure(bench: Bench, scan: RealScan) -> HeldOut:
    bench.save("even.npy", np.asarray(scan.sinogram[::2], np.float32))
    np.savetxt(bench.folder / "even.txt", scan.degrees[::2])
    np.savetxt(bench.folder / "odd.txt", scan.degrees[1::2])
    solve = f"ctrecon --sinogram even.npy --angles even.txt --center {scan.center} --rings auto"
    solve += f" --air auto --size {scan.size} --pad 0 --tol 0.01 -o result.npy"
    project = f"ctrecon simulate --image result.npy --angles odd.txt --center {scan.center}"
    project += f" --bins {scan.sinogram.shape[1]} -o odd.npy"

    first = bench.run(solve).report

    def error() -> float:
        bench.run(f"{project} --projector {first['projector']}")
        residual = bench.load("odd.npy") - scan.sinogram[1::2]
        # Stripes and the source's flicker are not the image's to explain.
        return float(np.std(residual - residual.mean(0) - residual.mean(1, keepdims=True)))

    weight, errors = first["lambda"], {0: error()}
    bench.run(f"{solve} --prior adaptive")
    adaptive = error() / errors[0] - 1
    while True:
        best = min(errors, key=errors.__getitem__)
        untried = [step for step in (best + 1, best - 1) if step not in errors]
        if not untried:
            return HeldOut(scan.name, errors[0] / errors[best] - 1, STEP**best, adaptive)
        bench.run(f"{solve} --lambda {weight * STEP ** untried[0]}")
        errors[untried[0]] = error()
