"""ctrecon with no options beside svmbir with its defaults, on parallel scans at 256²."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, product

import numpy as np

from peers.bench import Bench
from peers.machine import cores

from . import scenes
from .case import psnr_against
from .scans import FINER, LEVELS, Setup, inscribed

SIZE = 256
VIEWS = (32, 64, 128)
SCENES = ("head", "astronaut", "foam", "chelsea")


@dataclass(frozen=True)
class Duel:
    """Ours first. Our time is the whole process's, and svmbir's that of a warm call alone."""

    description: str
    scores: tuple[float, float]
    seconds: tuple[float, float]


def duels(bench: Bench) -> Iterator[Duel]:
    random = np.random.default_rng(4)
    settings = json.dumps({"num_rows": SIZE, "num_cols": SIZE, "num_threads": cores()})
    for (scene, views), level in zip(product(SCENES, VIEWS), cycle([*LEVELS, "medium"])):
        setup = Setup(SIZE, views, arc=180, fan=False, pixel_size=1, pitch=1, wide_bins=True)
        fine = inscribed(scene, SIZE * FINER, random)
        sinogram, score = setup.project(bench, fine), psnr_against(scenes.shrink(fine, FINER))
        noisy = random.normal(sinogram, LEVELS[level][0] * sinogram.max())
        bench.save("scan.npy", np.asarray(noisy, np.float32))

        ours = bench.quickest(lambda: bench.run("ctrecon --sinogram scan.npy -o result.npy"))
        our_score = score(bench.load("result.npy"))
        # The first call builds the system matrix, and the second finds it in the cache.
        calls = [bench.script("svmbir_peer", "svmbir-cache", settings) for _ in range(2)]
        yield Duel(
            description=f"{scene}, {views} views, {level} noise",
            scores=(our_score, score(bench.load("result.npy"))),
            seconds=(ours.seconds, min(call.report["seconds"] for call in calls)),
        )
