"""Parts of photographs at their own resolution, and drawings and print, under white noise."""

from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image as Pillow
from scipy.signal import fftconvolve

from peers.metrics import Image

from . import cameras, scenes
from .blurs import make_psf
from .case import Case, pick, psnr_against

SIDE = 192
DEVELOPED_ON = [*cameras.DEVELOPED_ON, "camera", "coffee", "rocket", "brick"]
HELD_OUT = [*cameras.HELD_OUT, "astronaut", "chelsea", "immunohistochemistry", "gravel"]
DRAWINGS = [*scenes.PHANTOMS, "print"]
# The cases of each kind from this one on are held out.
FITTED = 25


def photograph(data: Path, index: int) -> Case:
    random = np.random.default_rng([9, index])
    names = DEVELOPED_ON if index < FITTED else HELD_OUT
    name, (blur, psf) = names[index % len(names)], make_psf(random)
    file = data / f"photos/cc0/{name}.png"
    whole = Pillow.open(file) if file.exists() else Pillow.fromarray(getattr(skimage.data, name)())
    scene = np.asarray(np.divide(whole.convert("L" if index % 5 else "RGB"), 255), np.float32)
    top, left = (random.integers(0, length - SIDE) for length in scene.shape[:2])
    scene, sigma = scene[top : top + SIDE, left : left + SIDE], pick(random, 2e-3, 5e-3, 0.01, 0.02)
    return blurred(index, f"{name}, {blur}", scene, psf, sigma, random)


def drawing(index: int) -> Case:
    random = np.random.default_rng([10, index])
    name, (blur, psf) = DRAWINGS[index % len(DRAWINGS)], make_psf(random)
    is_print = name == "print"
    scene = cameras.printed_page(SIDE, random) if is_print else scenes.draw(name, SIDE, random)
    return blurred(index, f"{name}, {blur}", scene, psf, pick(random, 2e-3, 8e-3, 0.03), random)


def blurred(
    index: int, name: str, scene: Image, psf: Image, sigma: float, random: np.random.Generator
) -> Case:
    kernel, margin = psf if scene.ndim == 2 else psf[:, :, None], len(psf) // 2
    picture = random.normal(fftconvolve(scene, kernel, "valid", axes=(0, 1)), sigma)
    return Case(
        name=f"crop-{index}",
        description=f"{name}, noise of {sigma}",
        held_out=index >= FITTED,
        command="deblur blurred.npy --psf psf.npy",
        files={"blurred.npy": np.asarray(picture, np.float32), "psf.npy": psf},
        score=psnr_against(scene[margin:-margin, margin:-margin]),
    )
