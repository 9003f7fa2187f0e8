"""ASTRA's CPU projectors and SIRT in fan beam, and its FBP. They use one thread."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import astra

from .bench import Bench, Failure, timed
from .metrics import Image, distance
from .scans import Scan


def geometries(scan: Scan) -> tuple[Any, Any]:
    distances = scan.source_origin, scan.source_detector - scan.source_origin
    rays = astra.create_proj_geom("fanflat", scan.pitch, scan.bins, scan.angles, *distances)
    return rays, astra.create_vol_geom(scan.size, scan.size)


@cache
def pair_seconds(bench: Bench, scan: Scan) -> float:
    """The time of a projection and a backprojection, once the projection is seen to be ours."""
    image = scan.simulate(bench, noisy=False)
    projector = astra.create_projector("line_fanflat", *geometries(scan))

    def pair() -> Any:
        _, sinogram = astra.create_sino(image, projector)
        astra.create_backprojection(sinogram, projector)
        return sinogram

    sinograms, seconds = zip(*(timed(pair) for _ in range(bench.rounds)), strict=True)
    astra.clear()
    if (error := distance(sinograms[0], bench.load("scan.npy"))) > 1e-3:
        raise Failure(f"ASTRA's projection differs from ours by {error:.1e}")
    return float(min(seconds))


def sirt(scan: Scan, sinogram: Image, iterations: int) -> Iterator[Image]:
    """Yields each iterate of SIRT, kept from going negative."""
    rays, pixels = geometries(scan)
    image = astra.data2d.create("-vol", pixels, 0)
    config = astra.astra_dict("SIRT") | {
        "ProjectorId": astra.create_projector("line_fanflat", rays, pixels),
        "ProjectionDataId": astra.data2d.create("-sino", rays, sinogram),
        "ReconstructionDataId": image,
        "option": {"MinConstraint": 0},
    }
    algorithm = astra.algorithm.create(config)
    for _ in range(iterations):
        astra.algorithm.run(algorithm, 1)
        yield astra.data2d.get(image)
    astra.clear()


def fbp(scan: Scan, sinogram: Image, projector: str) -> Image:
    """With the Ram-Lak filter, in parallel beam."""
    rays = astra.create_proj_geom("parallel", scan.pitch, scan.bins, scan.angles)
    pixels = astra.create_vol_geom(scan.size, scan.size)
    image = astra.data2d.create("-vol", pixels, 0)
    config = astra.astra_dict("FBP") | {
        "ProjectorId": astra.create_projector(projector, rays, pixels),
        "ProjectionDataId": astra.data2d.create("-sino", rays, sinogram),
        "ReconstructionDataId": image,
    }
    astra.algorithm.run(astra.algorithm.create(config))
    result: Image = astra.data2d.get(image)
    astra.clear()
    return result
