"""Runs and times our commands and the peers' scripts."""

import json
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .metrics import Image

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
ROUNDS = 3


class Failure(Exception):
    """A comparison cannot go on."""


@dataclass(frozen=True)
class Run:
    """A finished process: the JSON object that it printed last, and its time from start to exit."""

    report: Any
    seconds: float


@dataclass(frozen=True)
class Cost:
    """A solve's seconds, split into what it pays once and what it pays each iteration."""

    start_up: float
    iteration: float
    device: str


def execute(
    command: list[str], folder: Path, env: dict[str, str] | None = None, show_errors: bool = False
) -> str:
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, **(env or {})},
            stdout=subprocess.PIPE,
            stderr=None if show_errors else subprocess.PIPE,
            text=True,
            check=False,
        )
    except OSError as error:
        raise Failure(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode:
        raise Failure(f"`{shlex.join(command)}` exited with {done.returncode}\n{done.stderr or ''}")
    return done.stdout


def find_binaries(given: Path | None) -> Path:
    if given is None:
        execute(["cargo", "build", "--release", "--locked"], ROOT, show_errors=True)
    folder = (given or TARGET / "release").resolve()
    for name in ("ctrecon", "deblur"):
        if not (folder / name).is_file():
            raise Failure(f"{folder} holds no {name}; give --binaries a folder with both commands")
    return folder


def last_json(output: str) -> Any:
    try:
        return json.loads(output.strip().rpartition("\n")[2])
    except json.JSONDecodeError as error:
        raise Failure(f"expected a line of JSON at the end of {output!r}") from error


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


@dataclass(frozen=True)
class Bench:
    """The commands under test, and the folder in which they work."""

    binaries: Path
    folder: Path
    quick: bool
    baseline: "Bench | None" = None
    """Another build of the commands, to set beside these."""

    def side(self, pixels: int) -> int:
        """A problem's side, or its number of views: an eighth of it in a quick run."""
        return pixels // 8 if self.quick else pixels

    @property
    def rounds(self) -> int:
        return 1 if self.quick else ROUNDS

    def command(self, line: str, backend: str = "cpu") -> list[str]:
        name, *arguments = line.split()
        return [str(self.binaries / name), *arguments, "--backend", backend, "--json", "-q"]

    def spawn(self, command: list[str], env: dict[str, str] | None = None) -> Run:
        output, seconds = timed(lambda: execute(command, self.folder, env))
        return Run(last_json(output), seconds)

    def run(self, line: str, backend: str = "cpu", env: dict[str, str] | None = None) -> Run:
        return self.spawn(self.command(line, backend), env)

    def script(self, module: str, *arguments: str) -> Run:
        return self.spawn([sys.executable, "-m", f"{__package__}.{module}", *arguments])

    def quickest(self, run: Callable[[], Run]) -> Run:
        return min((run() for _ in range(self.rounds)), key=lambda each: each.seconds)

    def cost(
        self, line: str, iterations: int, backend: str = "cpu", env: dict[str, str] | None = None
    ) -> Cost:
        """Splits a solve's time by the difference between one iteration and many."""

        def solve(count: int) -> Any:
            limited = f"{line} --tol 0 --iterations {count}"
            reports = [self.run(limited, backend, env).report for _ in range(self.rounds)]
            return min(reports, key=lambda report: report["seconds"])

        one, many = solve(1), solve(iterations)
        iteration = (many["seconds"] - one["seconds"]) / (iterations - 1)
        if iteration <= 0 and not self.quick:
            raise Failure(f"{iterations} iterations took no longer than 1; use a quieter machine")
        return Cost(max(one["seconds"] - iteration, 0), iteration, many["device"])

    def adapters(self) -> Any:
        command = [str(self.binaries / "ctrecon"), "--list-devices", "--json"]
        return self.spawn(command).report["devices"]

    def is_software(self, device: str) -> bool:
        return any(each["software"] and each["name"] in device for each in self.adapters())

    def load(self, name: str) -> Image:
        return np.asarray(np.load(self.folder / name), np.float32)

    def save(self, name: str, image: Image) -> None:
        np.save(self.folder / name, image)
