"""Makes the README's pictures: a street that is blurred and restored, and a cone-beam scan.

Usage: scripts/make_example.py FOLDER, where FOLDER holds both commands.
It needs NumPy and Pillow 10.1 or later.
"""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parent.parent
WIDTH, HEIGHT, GAP = 384, 256, 8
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


def run(line: str, binaries: Path, folder: Path) -> None:
    name, *arguments = shlex.split(line)
    subprocess.run([binaries / name, *arguments], cwd=folder, check=True)


def save_side_by_side(pictures: list[Image.Image], name: str) -> None:
    width, height = pictures[0].size
    row = Image.new(pictures[0].mode, (len(pictures) * (width + GAP) - GAP, height), "white")
    for index, picture in enumerate(pictures):
        row.paste(picture, (index * (width + GAP), 0))
    row.save(ROOT / "docs/images" / name, optimize=True)


def street(binaries: Path, folder: Path) -> None:
    blurred = ROOT / "assets/street.png"
    draw_street().save(folder / "sharp.png")
    run(
        f"deblur simulate sharp.png --psf {PSF} --noise-sigma 0.004 --seed 1 -o in.png",
        binaries,
        folder,
    )
    run("deblur in.png --reference sharp.png -o out.png", binaries, folder)
    blurred.write_bytes((folder / "in.png").read_bytes())
    save_side_by_side([Image.open(blurred), Image.open(folder / "out.png")], "deblur.png")


def cone(binaries: Path, folder: Path) -> None:
    geometry = "--beam cone --source-origin 600 --source-detector 900"
    counts = "--views 48 --bins 192 --rows 192 --photons 1e5"
    run(
        f"ctrecon simulate --phantom shepp-logan {geometry} {counts} --truth t.npy -o scan.tif",
        binaries,
        folder,
    )
    white, volumes = 0.5 * np.load(folder / "t.npy").max(), []
    for method in ("fdk", "auto"):
        run(f"ctrecon --sinogram scan.tif --alg {method} -o out.npy", binaries, folder)
        volumes.append((255 * np.load(folder / "out.npy") / white).clip(0, 255).astype(np.uint8))
    cuts = [volume.take(len(volume) // 2, axis) for axis in (0, 2) for volume in volumes]
    save_side_by_side([Image.fromarray(cut) for cut in cuts], "cone.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for make in (street, cone):
            make(Path(sys.argv[1]).resolve(), Path(scratch))
