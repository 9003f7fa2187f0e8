"""What a comparison reports, and where it is kept between runs."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .bench import Run

Curve = list[tuple[float, float]]
Curves = dict[str, Curve]


@dataclass(frozen=True)
class Row:
    measure: str
    value: str


@dataclass
class Result:
    title: str
    rows: list[Row]
    curves: Curves = field(default_factory=dict)
    machine: str = ""


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1e3 * seconds:.1f} ms"


def speed_up(measure: str, ours: float, peer: float) -> Row:
    return Row(measure, f"{peer / ours:.1f}× ({duration(ours)} against {duration(peer)})")


def psnr_curve(scored: list[tuple[Run, float]]) -> Curve:
    ordered = sorted(scored, key=lambda each: each[0].report["iterations"])
    return [(run.seconds, score) for run, score in ordered]


class Store:
    """A folder with the last result of each comparison."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder

    def save(self, name: str, result: Result) -> None:
        (self.folder / f"{name}.json").write_text(json.dumps(asdict(result)))

    def load(self, names: Iterable[str]) -> dict[str, Result]:
        results = {}
        for name in names:
            if (path := self.folder / f"{name}.json").exists():
                fields = json.loads(path.read_text())
                results[name] = Result(**fields | {"rows": [Row(**row) for row in fields["rows"]]})
        return results
