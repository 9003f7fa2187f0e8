"""The adaptive prior, beside TV and beside BM3D as a plug-and-play prior."""

from functools import partial

import bm3d
import numpy as np
from scipy import fft
from skimage import color, data

from .bench import Bench, timed
from .metrics import Image, psnr
from .results import Result, Row, duration, speed_up

BOX, NOISE = 9, 1.5 / 255
JOB = f"deblur blurred.npy --psf box:{BOX} --boundary periodic -o result.npy"
# Half-quadratic splitting, in which the denoiser's noise level falls geometrically, as in Zhang et
# al., "Plug-and-play image restoration with deep denoiser prior" (IEEE TPAMI 44, 2022).
STEPS, FIRST_LEVEL = 8, 30 / 255
# The last level as a multiple of the noise, and the prior's weight. Each picture gets its best.
SETTINGS = [(2.0, 0.5), (2.0, 1.0), (4.0, 0.5), (4.0, 1.0)]


def plug_and_play(blurred: Image, transfer: Image, last: float, weight: float) -> Image:
    x, seen = blurred, transfer.conj() * fft.rfft2(blurred)
    for level in np.geomspace(FIRST_LEVEL, last * NOISE, STEPS):
        pull = weight * (NOISE / level) ** 2
        fitted = fft.irfft2((seen + pull * fft.rfft2(x)) / (abs(transfer) ** 2 + pull), x.shape)
        x = bm3d.bm3d(fitted, level)
    return x


def compare(bench: Bench) -> Result:
    side = max(bench.side(256), 32)
    scenes = {"astronaut": color.rgb2gray(data.astronaut()), "cat": color.rgb2gray(data.chelsea())}
    rows = []
    for name, whole in scenes.items():
        rows += on_picture(bench, name, np.asarray(whole[20:, 130:][:side, :side], np.float32))
    return Result(f"The adaptive prior against BM3D: {side}², {BOX} × {BOX} box", rows)


def on_picture(bench: Bench, name: str, sharp: Image) -> list[Row]:
    kernel = np.zeros(sharp.shape)
    kernel[:BOX, :BOX] = 1 / BOX**2
    transfer = fft.rfft2(np.roll(kernel, -(BOX // 2), (0, 1)))
    clean = fft.irfft2(fft.rfft2(sharp) * transfer, sharp.shape)
    blurred = np.asarray(np.random.default_rng(0).normal(clean, NOISE), np.float32)
    bench.save("blurred.npy", blurred)

    outcomes = {}
    for method, flags in (("`--prior tv`", "--prior tv"), ("the default", "")):
        seconds = bench.quickest(partial(bench.run, f"{JOB} {flags}")).seconds
        outcomes[method] = psnr(bench.load("result.npy"), sharp), seconds
    settings = SETTINGS[:1] if bench.quick else SETTINGS
    tries = [timed(partial(plug_and_play, blurred, transfer, *setting)) for setting in settings]
    outcomes["BM3D, tuned on the truth"] = max((psnr(x, sharp), seconds) for x, seconds in tries)
    rows = [
        Row(f"The {name}, {method}", f"{score:.2f} dB, {duration(seconds)}")
        for method, (score, seconds) in outcomes.items()
    ]
    _, ours, peer = (seconds for _, seconds in outcomes.values())
    return [*rows, speed_up(f"The {name}, our process against BM3D's solver", ours, peer)]
