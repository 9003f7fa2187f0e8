"""What a release offers, in a form that can be recorded once and compared ever after.

    python tests/releases/guard.py FOLDER BINARIES PACKAGE

records the commands in the folder BINARIES and the Python sources in PACKAGE. Never record over a
release's folder to pass a test: its users rely on what is there.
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

EXACT = "--tol 1e-4 --iterations 20000 --backend cpu"
SLICE = f"ctrecon --sinogram slice.npy {EXACT} --lambda 0.5"
STACK = f"ctrecon --sinogram stack.npy {EXACT} --lambda 0.5"
PHOTO = f"deblur photo.npy {EXACT} --lambda 0.002"
RESULTS = {
    "parallel": f"{SLICE} --history h.csv --reference truth.npy --report r.html --compare-cpu",
    "fan": f"{SLICE} --alg frb-pi --source-origin 60 --source-detector 90 --arc 360 --size 14",
    "bounded": f"{SLICE} --prior tv-aniso --min 0.1 --max 0.8 --support fov --pad 2 --every 2",
    "l1": f"{SLICE} --prior l1 --alg fsdr-pi --noise poisson --bin 2 --flip-detector",
    "geometry file": f"{SLICE} --geometry rig.toml",
    "fbp": "ctrecon --sinogram slice.npy --alg fbp --min 0 --backend cpu",
    "stack": f"{STACK} --slices 1:3 --history h.csv",
    "phantom": "ctrecon simulate --phantom shepp-logan --views 6 --bins 16 --truth t.npy",
    "blur": "deblur simulate photo.npy --psf motion:4,30 --noise-sigma 0.01 --seed 3",
    "photo": f"{PHOTO} --psf gaussian:0.7 --history h.csv --reference photo.npy --compare-cpu",
    "periodic": f"{PHOTO} --psf disk:1.2 --boundary periodic --alg frb-pi --crop 2,1,9,8",
    "counts": f"{PHOTO} --psf box:2 --noise poisson --linear-light --prior tv-aniso",
    "wiener": f"{PHOTO} --psf box:3 --alg wiener",
    "fourier": f"{SLICE} --projector fourier --prior tv",
    "cone": f"{STACK} --beam cone --source-origin 60 --source-detector 90 --arc 180",
    "coupled": f"{STACK} --prior tv-3d",
    "stars": f"{PHOTO} --psf moffat:1.5 --prior l1 --background 0.1 --outliers off",
    "volume": f"deblur stack.npy {EXACT} --lambda 0.05 --psf widefield:1.2,520 --voxel-size 0.2,0.5",
}
"""Jobs whose model is spelled out, so that their images must stay."""
REPORTS = {
    "automatic scan": "ctrecon --sinogram counts.npy --flat flat.npy --support disc -o o.npy",
    "automatic photo": "deblur photo.npy --psf box:3 -o o.npy",
    "adaptive scan": "ctrecon --sinogram slice.npy --prior adaptive -o o.npy",
    "blind photo": "deblur photo.npy --save-psf k.npy -o o.npy",
    "batch": "deblur photo.npy absent.npy --psf box:3 -o many/",
    "no scan": "ctrecon --sinogram absent.npy",
    "bad value": "deblur photo.npy --psf box:3 --iterations 0",
}
"""Jobs of which only the keys and the exit code must stay."""
UNFINISHED = {
    "counts": ("--sinogram counts.npy --flat flat.npy", "volume.npy"),
    "lines": ("--sinogram stack.npy --alg frb-pi", "lines/"),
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
    for name in ("counts.npy", "flat.npy", "stack.npy"):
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
    """Of a JSON value, with the type of each."""
    if isinstance(value, dict):
        return [key for name, item in value.items() for key in keys(item, f"{path}.{name}")]
    if isinstance(value, list):
        inner = [key for item in value if isinstance(item, dict) for key in keys(item, path)]
        return [f"{path}: list", *sorted(set(inner))]
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return [path] if value is None else [path, f"{path}: {kind}"]


def report(launch: Launch, folder: Path, line: str) -> list[str]:
    """The exit code, the JSON's keys and the history's columns."""
    code, printed = run(launch, folder, f"{line} --json")
    columns = (folder / "h.csv").read_text().split()[0].split(",") if "h.csv" in line else []
    history = [f"history {index}: {name}" for index, name in enumerate(columns)]
    return [f"exit {code}", *keys(json.loads(printed or "{}")), *history]


def signatures(package: Path) -> list[str]:
    """The public names, each function's parameters by kind and place, and each class's fields."""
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
        fields = [ast.unparse(line.target) for line in node.body if isinstance(line, ast.AnnAssign)]
        return [f".{field} at {index}" for index, field in enumerate(fields)]
    by_place, by_name = node.args.args, node.args.kwonlyargs
    optional = by_place[len(by_place) - len(node.args.defaults) :] + [
        parameter
        for parameter, default in zip(by_name, node.args.kw_defaults, strict=True)
        if default
    ]
    return [
        *(f"({parameter.arg}) at {index}" for index, parameter in enumerate(by_place)),
        *(f"({parameter.arg})" for parameter in by_place + by_name),
        *(f"({parameter.arg}) may be left out" for parameter in optional),
    ]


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
    """Presses Ctrl-C once a batch of slices is in the run's journal."""
    older = set(folder.rglob("*.resume"))
    process = subprocess.Popen(command_line(launch, line), cwd=folder)
    while not any(
        file.read_text().count("\n") > 4 for file in set(folder.rglob("*.resume")) - older
    ):
        assert process.poll() is None, "it finished too soon"
        time.sleep(0.002)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130


def record(target: Path, binaries: Path, package: Path) -> None:
    def launch(name: str) -> list[str]:
        return [str(binaries.resolve() / name)]

    files, folder = target / "files", Path(tempfile.mkdtemp())
    files.mkdir(parents=True)
    make_inputs(files)
    stamp(files)
    copy_inputs(files, folder)
    offered = {"flags": flags(launch, folder), "python": signatures(package)}
    offered |= {name: report(launch, folder, line) for name, line in REPORTS.items()}
    images = {}
    for name, line in RESULTS.items():
        offered[name] = report(launch, folder, f"{line} -o out.npy")
        images[name] = np.load(folder / "out.npy")
    for name, (line, output) in UNFINISHED.items():
        interrupt(launch, files, f"ctrecon {line} {SLOWLY} -o {output}")
        run(launch, folder, f"ctrecon {line} {SLOWLY} -o {output}")
        images[f"resumed {name}"] = volume(folder / output)
    (target / "offered.json").write_text(json.dumps(offered, indent=0) + "\n")
    np.savez_compressed(target / "images.npz", allow_pickle=False, **images)


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))
