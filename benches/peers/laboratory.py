"""FDK of scans as large as a laboratory scanner writes them, from folders of 16-bit TIFFs."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from PIL import Image as Pillow

from .bench import Bench, Run
from .results import Result, Row, duration, speed_up

HALF_ANGLE = np.radians(11)
OPEN_BEAM = 30_000


@dataclass(frozen=True)
class Scan:
    """A noisy cylinder with balls in it, of unit voxels on a detector that stands at the axis."""

    bins: int
    rows: int
    views: int

    @property
    def distance(self) -> float:
        return float(self.bins / 2 / np.tan(HALF_ANGLE))

    def command(self, name: str, flags: str, method: str = "--alg fdk --min none") -> str:
        cone = f"--beam cone --source-origin {self.distance} --source-detector {self.distance}"
        return f"ctrecon --sinogram {name} {cone} --log {method} -o o.npy {flags}"

    def frames(self) -> Iterator[NDArray[np.uint16]]:
        random, size, far = np.random.default_rng(0), self.bins, self.distance
        v, u = np.meshgrid(*(np.arange(n) - (n - 1) / 2 for n in (self.rows, size)), indexing="ij")
        length = np.sqrt(u**2 + v**2 + far**2)
        half_chord = np.sqrt(np.maximum((0.42 * size) ** 2 - (far * u) ** 2 / (u**2 + far**2), 0))
        cylinder = np.exp(-3 / size * half_chord * length / np.hypot(u, far)).astype(np.float32)
        noise = OPEN_BEAM * (1 + 0.006 * random.standard_normal(2 * u.size, np.float32))
        balls = [
            (*random.uniform([0.05, 0, 0.02], [0.33, 6.3, 0.05]), z / 21) for z in range(-10, 11)
        ]
        for view in range(self.views):
            frame = cylinder * noise[random.integers(u.size) :][: u.size].reshape(u.shape)
            for orbit, phase, radius, height in balls:
                turn, z, radius = (
                    phase - 2 * np.pi * view / self.views,
                    height * self.rows,
                    radius * size,
                )
                x, y = orbit * size * np.cos(turn), far + orbit * size * np.sin(turn)
                middle = np.array([self.rows, size]) / 2 + np.array([z, x]) * far / y
                near = tuple(
                    slice(*np.maximum([at - 1.3 * radius, at + 1.3 * radius], 0).astype(int))
                    for at in middle
                )
                along = (x * u[near] + y * far + z * v[near]) / length[near]
                inside = radius**2 - (x**2 + y**2 + z**2 - along**2)
                frame[near] *= np.exp(-6 / size * np.sqrt(np.maximum(inside, 0)))
            yield frame.astype(np.uint16)

    def save_folder(self, folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for view, frame in enumerate(self.frames()):
            Pillow.fromarray(frame).save(folder / f"{view:05}.tif")

    def save_gzipped(self, path: Path) -> None:
        shape = (self.views, self.rows, self.bins)
        with h5py.File(path, "w") as file:
            data = file.create_dataset("data", shape, "u2", chunks=(1, *shape[1:]), compression=1)
            for view, frame in enumerate(self.frames()):
                data[view] = frame

    def __str__(self) -> str:
        return f"{self.bins} × {self.rows} pixels, {self.views} views"


def measured(bench: Bench, line: str) -> Run:
    return bench.script("peak_memory", *bench.command(line))


def cost(name: str, run: Run) -> Row:
    return Row(name, f"{duration(run.seconds)}, {run.report['peak_bytes'] / 2**20:.0f} MiB")


def beside_baseline(bench: Bench, name: str, line: str, run: Run) -> Iterator[Row]:
    if bench.baseline:
        earlier = measured(bench.baseline, f"{line} --memory 20G")
        yield speed_up(f"{name}, against the baseline", run.seconds, earlier.seconds)


def volumes(bench: Bench) -> Iterator[Row]:
    side = bench.side
    scan = Scan(side(512), side(512), side(720))
    scan.save_folder(bench.folder / "scan")
    yield cost(str(scan), run := measured(bench, line := scan.command("scan", "")))
    yield from beside_baseline(bench, "The same", line, run)

    scan, limit = Scan(side(1000), side(1000), side(800)), f"--memory {side(side(side(1024)))}M"
    scan.save_folder(bench.folder / "scan")
    yield cost(str(scan), measured(bench, scan.command("scan", "")))
    yield cost(f"The same with `{limit}`", measured(bench, scan.command("scan", limit)))

    scan = Scan(side(2000), side(2000), side(1600))
    scan.save_folder(bench.folder / "scan")
    line = scan.command("scan", f"--slices :{side(64)} --memory 4G")
    yield cost(f"{scan}: the top {side(64)} slices with `--memory 4G`", measured(bench, line))
    line = scan.command("scan", f"--slices {side(1000)}:{side(1000) + 1}")
    yield cost("Its middle slice", run := measured(bench, line))
    yield from beside_baseline(bench, "That slice", line, run)


def growth(bench: Bench) -> Iterator[Row]:
    """With a small image, so that the time is that of reading and preparing."""
    seconds: dict[str, list[float]] = {"scan.h5": [], "scan": []}
    for rows in (bench.side(96), bench.side(960)):
        scan = Scan(bench.side(512), rows, bench.side(360))
        scan.save_gzipped(bench.folder / "scan.h5")
        scan.save_folder(bench.folder / "scan")
        for name, times in seconds.items():
            line = f"ctrecon --sinogram {name} --log --alg fbp --arc 360 --bin 8 -o o.npy"
            times.append(bench.quickest(partial(bench.run, line)).seconds)
    for kind, (few, many) in zip(
        ["HDF5, gzipped by view", "a TIFF folder"], seconds.values(), strict=True
    ):
        value = f"{many / few:.1f} times the time: {duration(few)}, then {duration(many)}"
        yield Row(f"Ten times the rows, in {kind}", value)


def counts(bench: Bench) -> Iterator[Row]:
    """The time for counts, less that for line integrals that get no correction."""
    scan, random = Scan(bench.side(1000), 128, bench.side(800)), np.random.default_rng(1)
    data = np.stack(list(scan.frames()))
    np.save(bench.folder / "counts.npy", data)
    bench.save("lines.npy", -np.log(data / np.float32(OPEN_BEAM)))
    for name, level, frames in [("flat", OPEN_BEAM, 20), ("dark", 3, 10)]:
        np.save(
            bench.folder / f"{name}.npy",
            random.poisson(level, (frames, *data.shape[1:])).astype("u2"),
        )
    solve = (
        f"--alg fbp --arc 360 --center {(scan.bins - 1) / 2} --pad 0 --size 8 --threads 1 -o o.npy"
    )

    def nanoseconds(bench: Bench) -> float:
        inputs = ["counts.npy --flat flat.npy --dark dark.npy", "lines.npy --rings off --air off"]
        raw, plain = (
            bench.quickest(partial(bench.run, f"ctrecon --sinogram {each} {solve}"))
            for each in inputs
        )
        return 1e9 * (raw.seconds - plain.seconds) / data.size

    earlier = (
        f", against {nanoseconds(bench.baseline):.1f} in the baseline" if bench.baseline else ""
    )
    yield Row("Correcting counts, on one core", f"{nanoseconds(bench):.1f} ns a sample{earlier}")


def compare(bench: Bench) -> Result:
    rows = [*volumes(bench), *growth(bench), *counts(bench)]
    return Result("FDK at a laboratory's sizes, from file to file", rows)
