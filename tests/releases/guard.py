"""What a release promises: the names that its docs show, and the files that users stored with it.

    python tests/releases/guard.py FOLDER BINARIES CHECKOUT

records the commands in the folder BINARIES, and the docs and the Python package of their CHECKOUT.
Never record over a release's folder to pass a test: its users rely on what is there.
"""

import ast
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Launch = Callable[[str], list[str]]
"""From a command's name to the start of its command line."""

SLICE = "ctrecon --sinogram slice.npy --iterations 3 -o o.npy"
STACK = "ctrecon --sinogram stack.npy --iterations 3 -o o.npy"
PHOTO = "deblur photo.npy --iterations 3 -o o.npy"
CONE = "--beam cone --source-origin 200 --source-detector 300 --arc 180"
JOBS = {
    "slice": f"{SLICE} --history h.csv --reference truth.npy --report r.html --compare-cpu",
    "geometry file": f"{SLICE} --geometry rig.toml --prior adaptive",
    "counts": "ctrecon --sinogram counts.npy --flat flat.npy --support disc -o o.npy",
    "cone": f"{STACK} {CONE}",
    "phantom": "ctrecon simulate --phantom shepp-logan --views 6 --bins 16 --truth t.npy -o o.npy",
    "blur": "deblur simulate photo.npy --psf motion:4,30 --noise-sigma 0.01 -o o.npy",
    "photo": f"{PHOTO} --psf box:3 --history h.csv --reference photo.npy --compare-cpu",
    "blind": f"{PHOTO} --save-psf k.npy --background 0.1",
    "volume": "deblur stack.npy --iterations 3 --psf widefield:1.2,520 --voxel-size 0.2,0.5 -o o.npy",
    "batch": "deblur photo.npy absent.npy --psf box:3 -o many/",
    "no scan": "ctrecon --sinogram absent.npy",
}
"""They show the JSON's keys, the history's columns and the exit codes."""
UNFINISHED = {
    "counts": ("--sinogram counts.npy --flat flat.npy", "volume.npy"),
    "lines": ("--sinogram stack.npy --alg frb-pi", "lines/"),
    "cone": (f"--sinogram tall.npy {CONE} --pad 0 --memory 500K", "cone.npy"),
}
SLOWLY = "--tol 0 --iterations 1500 --backend cpu --threads 1"
STAMP = 1_700_000_000
"""The inputs' time of change, which a resumed run compares."""


def make_inputs(folder: Path) -> None:
    random = np.random.default_rng(0)
    angles = np.linspace(0, np.pi, 20, endpoint=False)[:, None]
    offsets = np.arange(20) - 9.5 - 2 * np.cos(angles) - np.sin(angles)
    lines = 2 * np.sqrt(np.maximum(25 - offsets**2, 0)) + random.normal(0, 0.05, offsets.shape)
    stack = np.stack([lines * (1 + 0.05 * index) for index in range(12)], axis=1)
    photo = np.kron(random.uniform(0.1, 0.9, (3, 4, 3)), np.ones((4, 4, 1)))
    turn = np.linspace(0, np.pi, 40, endpoint=False)[:, None, None]
    across = np.arange(40) - 19.5 - 7 * np.cos(turn) - 4 * np.sin(turn)
    depths = np.sqrt(np.maximum(81 - across**2, 0)) * np.linspace(0.1, 0.2, 12)[:, None]
    arrays = {
        "slice": lines,
        "stack": stack,
        "tall": lines[::2, None] * np.linspace(1, 1.5, 48)[:, None],
        "truth": np.hypot(*np.ogrid[-8.5:11, -11.5:8]) < 5,
        "photo": photo + random.normal(0, 0.01, photo.shape),
    }
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array.astype(np.float32))
    np.save(folder / "counts.npy", random.poisson(5000 * np.exp(-depths)).astype(np.uint16))
    np.save(folder / "flat.npy", np.full((12, 40), 5000, np.uint16))
    keys = "version = 1\nbeam = 'parallel'\ndetector_pitch = 0.5\ncentre = 9.25\nsize = 18\n"
    (folder / "rig.toml").write_text(keys + "first_angle = 10\narc = -171\nendpoint = true\n")


def copy_inputs(source: Path, folder: Path) -> None:
    shutil.copytree(source, folder, dirs_exist_ok=True)
    stamp(folder)


def stamp(folder: Path) -> None:
    for name in ("counts.npy", "flat.npy", "stack.npy", "tall.npy"):
        if (folder / name).exists():
            os.utime(folder / name, (STAMP, STAMP))


def command_line(launch: Launch, line: str) -> list[str]:
    name, *arguments = line.split()
    return [*launch(name), *arguments]


def run(launch: Launch, folder: Path, line: str) -> tuple[int, str]:
    done = subprocess.run(
        command_line(launch, line), cwd=folder, capture_output=True, encoding="utf-8", check=False
    )
    return done.returncode, done.stdout


def flags(launch: Launch, folder: Path) -> list[str]:
    """Each command's flags, short flags and aliases, whether they take a value, and its names."""
    found = []
    for command in ("ctrecon", "ctrecon simulate", "deblur", "deblur simulate"):
        options = run(launch, folder, f"{command} --help")[1].partition("Usage:")[2]
        for entry in re.split(r"\n {2,6}(?=-)", options)[1:]:
            entry = " ".join(entry.split())
            head = re.match(r"(?:(-\w), )?(--[\w-]+)( <)?", entry)
            assert head, entry
            flag = f"{command} {head[2]}{' VALUE' if head[3] else ''}"
            lists = re.findall(r"\[(?:possible values|alias|aliases): (.*?)\]", entry)
            names = [head[1], *(name for names in lists for name in names.split(", "))]
            found += [flag, *(f"{flag}: {name}" for name in names if name)]
    return found


def keys(value: Any, path: str = "") -> list[str]:
    """The paths in a JSON value."""
    if isinstance(value, dict):
        inner = [key for name, item in value.items() for key in keys(item, f"{path}.{name}")]
        return [*(f"{path}.{name}" for name in value), *inner]
    return (
        sorted({key for item in value for key in keys(item, path)})
        if isinstance(value, list)
        else []
    )


def report(launch: Launch, folder: Path, line: str) -> list[str]:
    """The exit code, the JSON's keys and the history's columns."""
    code, printed = run(launch, folder, f"{line} --json")
    columns = (folder / "h.csv").read_text().split()[0].split(",") if "h.csv" in line else []
    history = [f"history: {name}" for name in columns]
    return [f"exit {code}", *keys(json.loads(printed or "{}")), *history]


def signatures(package: Path) -> list[str]:
    """The public names, each function's parameters, and each class's fields."""
    found = []
    for folder, prefix in ((package, ""), (package / "dask", "dask.")):
        nodes = [node for file in folder.glob("*.py") for node in ast.parse(file.read_bytes()).body]
        listed = [n for n in nodes if isinstance(n, ast.Assign) and "__all__ =" in ast.unparse(n)]
        public = ast.literal_eval(listed[0].value)
        for node in nodes:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name in public:
                found += [f"{prefix}{node.name}{member}" for member in ["", *members(node)]]
    return sorted(set(found))


def members(node: ast.FunctionDef | ast.ClassDef) -> list[str]:
    if isinstance(node, ast.ClassDef):
        return [
            f".{ast.unparse(line.target)}" for line in node.body if isinstance(line, ast.AnnAssign)
        ]
    by_place = [f"({parameter.arg}) at {index}" for index, parameter in enumerate(node.args.args)]
    return [*by_place, *(f"({parameter.arg})" for parameter in node.args.kwonlyargs)]


def shown(names: list[str], checkout: Path) -> list[str]:
    """Those whose every word is in the docs, where a flag stands for its keyword too."""
    pages = [checkout / "README.md", *checkout.glob("docs/**/*.md")]
    docs = " ".join(page.read_text("utf-8") for page in pages)
    words = {"VALUE", *re.findall(r"\w+", f"{docs} {docs.replace('-', '_')}")}
    return [name for name in names if words.issuperset(re.findall(r"\w+", name))]


def volume(path: Path) -> Any:
    """Of a .npy file, or of a folder of TIFF files that each hold one strip of floats."""
    if not path.is_dir():
        return np.load(path)
    return np.array([tiff_slice(file.read_bytes()) for file in sorted(path.glob("*.tif"))])


def tiff_slice(file: bytes) -> Any:
    start = int.from_bytes(file[4:8], "little")
    tags = np.frombuffer(file, "<u2,<u2,<u4,<u4", file[start], start + 2)
    width, offset = (int(tags[tags["f0"] == tag]["f3"][0]) for tag in (256, 273))
    return np.frombuffer(file, "<f4", width * width, offset).reshape(width, width)


def interrupt(launch: Launch, folder: Path, line: str) -> None:
    """Presses Ctrl-C once some slices are in the run's journal."""
    older = set(folder.rglob("*.resume"))
    process = subprocess.Popen(command_line(launch, line), cwd=folder)
    while not any(
        file.read_text().count("\n") > 2 for file in set(folder.rglob("*.resume")) - older
    ):
        assert process.poll() is None, "it finished too soon"
        time.sleep(0.002)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130


def record(target: Path, binaries: Path, checkout: Path) -> None:
    def launch(name: str) -> list[str]:
        return [str(binaries.resolve() / name)]

    files, folder = target / "files", Path(tempfile.mkdtemp())
    files.mkdir(parents=True)
    make_inputs(files)
    stamp(files)
    copy_inputs(files, folder)
    offered = {"flags": flags(launch, folder), "python": signatures(checkout / "python/resolvent")}
    offered |= {name: report(launch, folder, line) for name, line in JOBS.items()}
    promised = {name: shown(names, checkout) for name, names in offered.items()}
    (target / "offered.json").write_text(json.dumps(promised, indent=0) + "\n")
    for line, output in UNFINISHED.values():
        interrupt(launch, files, f"ctrecon {line} {SLOWLY} -o {output}")


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))
