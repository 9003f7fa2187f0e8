"""Simulated scans of the head phantom, with pixels of side 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .bench import Bench
from .metrics import Image

MAGNIFICATION = 1.5
PHOTONS = 1e5


@dataclass(frozen=True)
class Scan:
    size: int
    views: int
    fan: bool = True
    overscan: float = 1.5
    """The bins for each pixel of a side."""

    def __str__(self) -> str:
        beam = "fan" if self.fan else "parallel"
        return f"{self.size}², {self.views} views × {self.bins} bins, {beam} beam"

    @property
    def bins(self) -> int:
        return int(self.size * self.overscan)

    @property
    def pitch(self) -> float:
        return MAGNIFICATION if self.fan else 1

    @property
    def source_origin(self) -> float:
        return 2 * self.size

    @property
    def source_detector(self) -> float:
        return MAGNIFICATION * self.source_origin

    @property
    def angles(self) -> NDArray[np.float64]:
        return np.linspace(0, 2 * np.pi if self.fan else np.pi, self.views, endpoint=False)

    @property
    def solve(self) -> str:
        """The command that reconstructs scan.npy into result.npy."""
        return f"ctrecon --sinogram scan.npy {self.geometry()} -o result.npy"

    def geometry(self, finer: int = 1) -> str:
        flags = f"--size {self.size * finer} --pixel-size {1 / finer}"
        flags += f" --detector-pitch {self.pitch / finer}"
        if self.fan:
            flags += f" --source-origin {self.source_origin}"
            flags += f" --source-detector {self.source_detector}"
        return flags

    def simulate(self, bench: Bench, finer: int = 1, noisy: bool = True) -> Image:
        """Writes scan.npy and returns the object, both averaged down from a `finer` grid."""
        noise = f"--photons {PHOTONS / finer}" if noisy else ""
        bench.run(
            f"ctrecon simulate --phantom shepp-logan {self.geometry(finer)} {noise} "
            f"--views {self.views} --bins {self.bins * finer} --truth truth.npy -o fine.npy"
        )
        rays = bench.load("fine.npy").reshape(self.views, self.bins, finer)
        bench.save("scan.npy", rays.mean(axis=2))
        pixels = bench.load("truth.npy").reshape(self.size, finer, self.size, finer)
        return np.asarray(pixels.mean(axis=(1, 3)))
