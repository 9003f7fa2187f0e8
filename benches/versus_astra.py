"""Times one `cpu` iteration of ctrecon beside ASTRA's CPU projection plus backprojection.

    pip install astra-toolbox
    cargo build --release
    python benches/versus_astra.py

An iteration's time is the difference between a long and a short run, so set-up is left out.
ASTRA's CPU projectors use one thread; ctrecon is timed on one thread and on all.
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import astra
import numpy as np
from numpy.typing import NDArray

SIZE, VIEWS, BINS = 512, 360, 768
SOURCE_ORIGIN, SOURCE_DETECTOR, PITCH = 1000.0, 1500.0, 1.5
SHORT_RUN, LONG_RUN = 10, 60
ROUNDS = 3
RELEASE_BINARY = Path(__file__).resolve().parent.parent / "target/release/ctrecon"

Image = NDArray[np.float32]


class Ctrecon:
    """The command, with a simulated scan in its working folder."""

    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        self.run(
            f"simulate --phantom shepp-logan --size {SIZE} --views {VIEWS} --bins {BINS} "
            f"--source-origin {SOURCE_ORIGIN} --source-detector {SOURCE_DETECTOR} "
            f"--detector-pitch {PITCH} --truth image.npy -o scan.npy"
        )

    def run(self, arguments: str) -> Any:
        command = [str(self.binary), *arguments.split(), "--backend", "cpu", "--json", "-q"]
        return json.loads(subprocess.check_output(command, cwd=self.folder))

    def solve(self, iterations: int, flags: str) -> Any:
        return self.run(f"--sinogram scan.npy --lambda 1 --tol 0 --iterations {iterations} {flags}")


def time_astra(image: Image, expected: Image) -> float:
    """Seconds for one projection and one backprojection, which must be of the same scan."""
    angles = np.linspace(0, 2 * np.pi, VIEWS, endpoint=False)
    beyond_axis = SOURCE_DETECTOR - SOURCE_ORIGIN
    rays = astra.create_proj_geom("fanflat", PITCH, BINS, angles, SOURCE_ORIGIN, beyond_axis)
    projector = astra.create_projector("line_fanflat", rays, astra.create_vol_geom(SIZE, SIZE))
    start = time.perf_counter()
    _, sinogram = astra.create_sino(image, projector)
    astra.create_backprojection(sinogram, projector)
    seconds = time.perf_counter() - start
    astra.clear()

    error = np.linalg.norm(sinogram - expected) / np.linalg.norm(expected)
    if error > 1e-3:
        raise SystemExit(f"the two projections differ by {error:.1e}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description="Time ctrecon beside ASTRA.")
    parser.add_argument("--binary", type=Path, default=RELEASE_BINARY)
    parser.add_argument("--alg", default="frb-pi")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ctrecon = Ctrecon(args.binary.resolve(), folder)
        image, sinogram = np.load(folder / "image.npy"), np.load(folder / "scan.npy")
        peer = min(time_astra(image, sinogram) for _ in range(ROUNDS))
        print(f"{SIZE}², {VIEWS} views × {BINS} bins, fan beam; the best of {ROUNDS} rounds")
        print(f"{1e3 * peer:7.1f} ms  ASTRA {astra.__version__}, projection and backprojection")

        for threads in ["--threads 1", ""]:
            flags = f"--alg {args.alg} {threads}"
            short, long = (
                min((ctrecon.solve(n, flags) for _ in range(ROUNDS)), key=lambda r: r["seconds"])
                for n in (SHORT_RUN, LONG_RUN)
            )
            ours = (long["seconds"] - short["seconds"]) / (LONG_RUN - SHORT_RUN)
            label = f"one {long['algorithm']} iteration on {long['device']}"
            print(f"{1e3 * ours:7.1f} ms  {label}: {peer / ours:.1f} times quicker")


if __name__ == "__main__":
    main()
