"""Sharp square pictures from 0 to 1: drawn phantoms, and scikit-image's photographs."""

import numpy as np
import skimage.data
from numpy.typing import NDArray
from skimage.color import rgb2gray
from skimage.transform import resize
from skimage.util import img_as_float

from peers.metrics import Image

from .case import pick

# No photograph is on both sides, and the phantoms are drawn anew for each case.
DEVELOPED_ON = ["camera", "coffee", "moon", "brick", "coins", "retina", "grass", "rocket", "text"]
HELD_OUT = ["astronaut", "chelsea", "immunohistochemistry", "gravel", "page", "cell"]


def choose(random: np.random.Generator, held_out: bool) -> str:
    if random.random() < 0.4:
        return pick(random, "head", "ellipses", "foam", "blocks")
    return pick(random, *(HELD_OUT if held_out else DEVELOPED_ON))


def draw(name: str, side: int, random: np.random.Generator, colour: bool = False) -> Image:
    if name in PHANTOMS:
        # Finer, so that the edges are smooth.
        scene = shrink(PHANTOMS[name](*coordinates(2 * side), random), 2)
    else:
        scene = photograph(name, side, colour)
    return np.asarray(scene / scene.max(), np.float32)


def shrink(image: Image, factor: int) -> Image:
    rows, columns = image.shape
    blocks = image.reshape(rows // factor, factor, columns // factor, factor)
    return np.asarray(blocks.mean(axis=(1, 3)))


def coordinates(side: int) -> tuple[Image, Image]:
    line = np.asarray((np.arange(side) + 0.5) * 2 / side - 1, np.float32)
    return line[None, :], line[:, None]


def photograph(name: str, side: int, colour: bool) -> Image:
    image = img_as_float(getattr(skimage.data, name)())
    if image.ndim == 3 and not colour:
        image = rgb2gray(image)
    short = min(image.shape[:2])
    return np.asarray(resize(image[:short, :short], (side, side), order=3), np.float32)


def turned(x: Image, y: Image, random: np.random.Generator) -> tuple[Image, Image]:
    """Coordinates about a random point, along random axes."""
    (right, down), angle = random.uniform(-0.45, 0.45, 2).tolist(), random.uniform(0, np.pi)
    x, y, cos, sin = x - right, y - down, float(np.cos(angle)), float(np.sin(angle))
    return x * cos + y * sin, y * cos - x * sin


def disc(x: Image, y: Image, radius: float) -> NDArray[np.bool_]:
    return x * x + y * y < radius * radius


def head(x: Image, y: Image, random: np.random.Generator) -> Image:
    image = resize(skimage.data.shepp_logan_phantom(), (x.size, y.size), order=1)
    return np.asarray(np.rot90(image, int(random.integers(4))), np.float32)


def ellipses(x: Image, y: Image, random: np.random.Generator) -> Image:
    image = 0.4 * disc(x, y, 0.9).astype(np.float32)
    for _ in range(random.integers(6, 25)):
        (u, v), (a, b) = turned(x, y, random), random.uniform(0.02, 0.3, 2).tolist()
        image[disc(u / a, v / b, 1)] += random.uniform(-0.25, 0.4)
    return np.asarray(np.maximum(image, 0), np.float32)


def foam(x: Image, y: Image, random: np.random.Generator) -> Image:
    image = disc(x, y, 0.92).astype(np.float32)
    for _ in range(random.integers(8, 120)):
        image[disc(*turned(x * 0.75, y * 0.75, random), random.uniform(0.01, 0.06))] = 0
    return image


def blocks(x: Image, y: Image, random: np.random.Generator) -> Image:
    """Rectangles on a slope."""
    image = disc(x, y, 0.95) * (0.3 + 0.15 * x)
    for _ in range(random.integers(5, 20)):
        (u, v), (a, b) = turned(x, y, random), random.uniform(0.02, 0.22, 2).tolist()
        image[(abs(u) < a) & (abs(v) < b)] = random.random()
    return np.asarray(image, np.float32)


PHANTOMS = {"head": head, "ellipses": ellipses, "foam": foam, "blocks": blocks}
