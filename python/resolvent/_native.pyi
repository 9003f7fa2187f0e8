"""The compiled part of the package. Its source is in python/src."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._call import Host, Task
from ._results import Status
from ._solve import Operators, Settings

_Command: TypeAlias = Literal["ctrecon", "deblur"]

VERSION: str

def call(
    task: Task,
    arguments: list[str],
    shapes: dict[str, tuple[int, ...]],
    host: Host,
    history: bool,
    settled: str | None,
) -> tuple[NDArray[np.float32] | None, str, list[tuple[int, float, float, float, int]]]:
    """Runs a command line on the host's arrays. Gives the image, the JSON and the history."""

def solve(
    start: NDArray[np.float64], operators: Operators, settings: Settings
) -> tuple[list[NDArray[np.float64]], Status, list[float]]:
    """Gives x and any dual variable, the status, and each iteration's change."""

def run_command(name: _Command, command_line: list[str]) -> int:
    """Runs a command as its binary would, once in a process. Gives the exit code."""

def flags(name: _Command) -> list[tuple[str, bool, str | None]]:
    """Each flag's long name, whether it takes a value, and its default."""

def adapters() -> list[tuple[str, str, bool]]:
    """Each GPU adapter's name and API, and whether it is software."""
