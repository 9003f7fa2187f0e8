"""Pictures as cameras write them, with a PSF as people know it: only roughly."""

from pathlib import Path

import numpy as np
from PIL import Image as Pillow
from PIL import ImageDraw, ImageFont
from scipy.ndimage import affine_transform, gaussian_filter
from scipy.signal import fftconvolve

from peers.metrics import Image

from .blurs import compress, make_psf
from .case import Case, is_held_out, pick, psnr_against

DEVELOPED_ON = ["bulb", "city", "flowers", "grass", "mies", "night", "path", "prudential"]
HELD_OUT = ["dog", "guitar", "nyc", "reflect"]
SIDE, GAMMA = 208, 2.2
# The cases from this one on played no part in choosing the rule's form either.
FITTED = 240


def printed_page(side: int, random: np.random.Generator) -> Image:
    paper, ink = random.integers(150, 240), random.integers(10, 100)
    page, height = Pillow.new("L", (side, side), int(paper)), pick(random, 12, 18, 30)
    letters = np.array(list("abcdefghiklmnoprstuwy    AEHT0247"))
    text = "\n".join("".join(random.choice(letters, 50)) for _ in range(20))
    font = ImageFont.load_default(height)
    ImageDraw.Draw(page).text((4, 4), text, int(ink), font, spacing=0.7 * height)
    return np.asarray(np.divide(page, 255), np.float32)


def photograph(path: Path, side: int, random: np.random.Generator) -> Image:
    whole = Pillow.open(path).convert(pick(random, "L", "RGB")).reduce(pick(random, 1, 1, 2))
    top, left = random.integers(0, max(whole.height - side, 0) + 1, 2)
    return np.asarray(np.divide(whole, 255)[top : top + side, left : left + side], np.float32)


def distorted(psf: Image, scale: float, degrees: float) -> Image:
    psf, angle = np.pad(psf, 2), np.radians(degrees)
    matrix = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) / scale
    middle = np.array(psf.shape) // 2
    taps = affine_transform(psf, matrix, middle - matrix @ middle).clip(0)
    return np.asarray(taps / taps.sum(), np.float32)


def make(data: Path, index: int) -> Case:
    random = np.random.default_rng([5, index])
    blur, psf = make_psf(random)
    if random.random() < 0.15:
        radius = pick(random, 8, 10, 13)
        taps = np.clip(
            radius + 0.5 - np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]), 0, 1
        )
        blur, psf = f"disk blur {2 * radius} wide", np.asarray(taps / taps.sum(), np.float32)
    name, margin = (
        pick(random, *(HELD_OUT if is_held_out(index) else DEVELOPED_ON)),
        len(psf) // 2,
    )
    if random.random() < 0.2:
        name, scene = "print", printed_page(SIDE + 2 * margin, random)
    else:
        scene = photograph(data / f"photos/cc0/{name}.png", SIDE + 2 * margin, random)

    scene = scene.mean() + pick(random, 1.0, 1.0, 0.4) * (scene - scene.mean())
    gamma, kernel = pick(random, 1.0, GAMMA), psf if scene.ndim == 2 else psf[:, :, None]
    blurred = fftconvolve(scene**gamma, kernel, "valid", axes=(0, 1)).clip(0) ** (1 / gamma)
    # Demosaicing and noise reduction leave grain that is wider than a pixel, and much alike in all
    # colours. Some of it is wider still.
    width, sigma = pick(random, 0, 0.6, 1.0, 1.5), pick(random, 0.002, 0.004, 0.008, 0.016)
    white = random.normal(size=blurred.shape)
    if scene.ndim == 3:
        white += pick(random, 0, 3) * random.normal(size=(*white.shape[:2], 1))
    grain, blotches = (gaussian_filter(white, size, axes=(0, 1)) for size in (width, 3))
    grain = grain / grain.std() + pick(random, 0, 0, 0.4) * blotches / blotches.std()
    blurred += sigma * grain / grain.std()
    faults = [f"grain of {sigma}, {width} wide"] + ["a tone curve"] * (gamma > 1)
    if random.random() < 0.15:
        blurred[tuple(random.integers(0, len(blurred), (2, 6)))] = pick(random, 0.0, 0.95)
        faults.append("bad pixels")
    if random.random() < 0.7:
        blurred = compress(blurred, quality := pick(random, 80, 92, 96))
        faults.append(f"JPEG quality {quality}")
    if random.random() < 0.5:
        scale, degrees = pick(random, 0.9, 0.95, 1.05, 1.1), pick(random, 0, 2, 4)
        psf = distorted(psf, scale, degrees)
        faults.append(f"the PSF {scale} times its size and {degrees}° off")
    return Case(
        name=f"camera-{index}",
        description=", ".join([name + " in colour" * (scene.ndim == 3), blur, *faults]),
        held_out=is_held_out(index),
        command="deblur blurred.npy --psf psf.npy",
        files={
            "blurred.npy": np.asarray(np.round(255 * blurred) / 255, np.float32),
            "psf.npy": psf,
        },
        score=psnr_against(scene[margin:-margin, margin:-margin]),
    )
