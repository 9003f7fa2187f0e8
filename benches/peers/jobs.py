"""Whole commands with their defaults, on inputs of the sizes that people have."""

from collections.abc import Iterator

import numpy as np
from PIL import Image as Pillow
from scipy.ndimage import uniform_filter1d
from skimage import data

from study import volumes
from study.measure import lay_out

from . import cone
from .bench import Bench
from .results import Result, Row, duration
from .rtk_peer import Cone
from .scans import Scan


def jobs(bench: Bench) -> Iterator[tuple[str, str]]:
    """Each one's files are there from when it is given until the next is asked for."""
    side = bench.side
    fan, parallel = Scan(side(512), side(360)), Scan(side(2048), side(1800), fan=False, overscan=1)
    for scan in (fan, parallel):
        scan.simulate(bench, finer=2)
        yield f"A slice of {scan}", scan.solve
    yield "The same with `--alg fbp`", f"{parallel.solve} --alg fbp"

    geometry = Cone(side(128), side(90))
    cone.simulate(bench, geometry, finer=1, noise="--photons 1e4")
    yield f"A cone scan of {geometry}", f"ctrecon --sinogram cone.npy {geometry.flags()} -o o.npy"

    rows, columns, length = side(3000), side(4000), 15
    scene = np.pad(data.coffee(), ((0, 2600), (0, 3400), (0, 0)), "symmetric")[:rows, :columns]
    blurred = np.random.default_rng(0).normal(uniform_filter1d(1.0 * scene, length, 1), 1.5)
    Pillow.fromarray(blurred.clip(0, 255).astype(np.uint8)).save(
        bench.folder / "in.jpg", quality=95
    )
    yield (
        f"A colour JPEG of {columns} × {rows}, with its PSF",
        f"deblur in.jpg --psf motion:{length},0",
    )
    yield "The same with no PSF", "deblur in.jpg"

    shape = (side(64), side(256), side(256))
    case = volumes.make(20, shape)
    lay_out(bench, case)
    job = f"deblur stack.npy --voxel-size {volumes.WIDTH},{volumes.DEPTH}"
    yield f"A stack of {' × '.join(map(str, shape))}, with its PSF", f"{job} --psf psf.npy"
    yield "The same with `widefield:`, which is far larger", f"{job} --psf widefield:1.3,520,1.515"


def compare(bench: Bench) -> Result:
    rows = []
    for name, line in jobs(bench):
        run = bench.script("peak_memory", *bench.command(line))
        seconds, peak = run.seconds, run.report["peak_bytes"] / 2**20
        rows.append(Row(name, f"{duration(seconds)}, {peak:.0f} MiB"))
    return Result("Whole commands, from file to file", rows)
