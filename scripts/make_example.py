"""Draws a scene, blurs and restores it with `deblur`, and writes the README's pictures.

Usage: scripts/make_example.py PATH/TO/deblur. It needs NumPy and Pillow 10.1 or later.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parent.parent
WIDTH, HEIGHT = 384, 256
# The scene is drawn this much larger and then reduced, to smooth its edges.
ZOOM = 4
PSF = "motion:17,25"
WALLS = ["#c8553d", "#e9c46a", "#3d7ea6", "#d9d4c7", "#6a994e", "#b56576"]


def zoomed(*coordinates: float) -> list[float]:
    return [ZOOM * coordinate for coordinate in coordinates]


def draw_house(draw: ImageDraw.ImageDraw, left: int, top: int, wall: str) -> None:
    draw.rectangle(zoomed(left, top, left + 62, 216), fill=wall)
    draw.polygon(zoomed(left - 2, top, left + 31, top - 24, left + 64, top), fill="#4a3f4b")
    for y in range(top + 9, 196, 22):
        for x in range(left + 8, left + 54, 17):
            draw.rectangle(zoomed(x, y, x + 12, y + 15), fill="#ece8df")
            for dx, dy in np.ndindex(2, 2):
                pane_x, pane_y = x + 1.5 + 5 * dx, y + 1.5 + 6.5 * dy
                draw.rectangle(zoomed(pane_x, pane_y, pane_x + 4, pane_y + 5.5), fill="#27364b")


def draw_street() -> Image.Image:
    sky = np.linspace([96, 150, 208], [226, 226, 214], ZOOM * HEIGHT).astype(np.uint8)
    scene = Image.fromarray(np.repeat(sky[:, None], ZOOM * WIDTH, axis=1))
    draw = ImageDraw.Draw(scene)
    draw.ellipse(zoomed(316, 14, 352, 50), fill="#f4e3a1")
    for index, (wall, top) in enumerate(zip(WALLS, [104, 82, 126, 104, 82, 126], strict=True)):
        draw_house(draw, 64 * index + 1, top, wall)
    draw.rectangle(zoomed(0, 216, WIDTH, HEIGHT), fill="#30343c")
    for text, x, y, size, colour in [
        ("resolvent", 14, 8, 32, "#1d2b45"),
        ("If you can read this, the blur is gone.", 40, 225, 18, "#ece8df"),
    ]:
        draw.text((ZOOM * x, ZOOM * y), text, fill=colour, font=ImageFont.load_default(ZOOM * size))
    return scene.reduce(ZOOM)


def main(deblur: str) -> None:
    blurred = ROOT / "assets" / "street.png"
    with tempfile.TemporaryDirectory() as folder:
        sharp, restored = Path(folder, "sharp.png"), Path(folder, "restored.png")
        draw_street().save(sharp)
        noise = ["--noise-sigma", "0.004", "--seed", "1"]
        subprocess.run([deblur, "simulate", sharp, "--psf", PSF, *noise, "-o", blurred], check=True)
        scores = ["--reference", str(sharp)]
        subprocess.run([deblur, blurred, "--psf", PSF, *scores, "-o", restored], check=True)
        pair = Image.new("RGB", (2 * WIDTH + 8, HEIGHT), "white")
        pair.paste(Image.open(blurred), (0, 0))
        pair.paste(Image.open(restored), (WIDTH + 8, 0))
    pair.save(ROOT / "docs" / "deblur.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
