"""The compiled part of the package. Its source is in python/src."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._call import Host, Task
from ._results import Status
from ._shares import Parcel
from ._solve import Operators, Settings

_Command: TypeAlias = Literal["ctrecon", "deblur"]

VERSION: str

def call(
    task: Task, keywords: dict[str, object], host: Host
) -> tuple[
    list[NDArray[np.float32] | None], dict[str, Any], list[tuple[int, float, float, float, int]]
]:
    """Runs a job on the host's keywords. Gives the image and PSF, the summary and the history."""

def step(
    task: str, notes: list[str], parcels: list[Parcel], keywords: dict[str, object], host: Host
) -> tuple[list[str], list[Parcel], list[str]]:
    """Runs one step of a share of a volume. Gives its notes, its parcels and its warnings."""

class Projector:
    def __init__(self, keywords: dict[str, object], host: Host) -> None: ...
    def shapes(self) -> list[list[int]]:
        """Of an image and of its scan."""

    def apply(self, array: NDArray[np.float32], transposed: bool) -> NDArray[np.float32]: ...

def solve(
    start: NDArray[np.float64], operators: Operators, settings: Settings
) -> tuple[list[NDArray[np.float64]], Status, list[float]]:
    """Gives x and any dual variable, the status, and each iteration's change."""

def run_command(name: _Command, command_line: list[str]) -> int:
    """Runs a command as its binary would, once in a process. Gives the exit code."""

def flags(name: _Command) -> list[tuple[str, bool, str | None]]:
    """Each flag's long name, whether it takes a value, and its default."""

def self_test(device: str | None) -> str: ...
def adapters() -> list[tuple[str, str, bool]]:
    """Each GPU adapter's name and API, and whether it is software."""
