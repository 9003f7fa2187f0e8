"""Writes the results into performance.md, between its two markers."""

from pathlib import Path

from . import plots
from .bench import ROOT, Failure
from .results import Result, Row

DOCS = ROOT / "docs"
NAME = "performance.md"
START, END = "<!-- results -->", "<!-- /results -->"
PSNR_PANELS = {"sparse-views": "CT from few views", "deblurring": "Deblurring"}


def write(results: dict[str, Result], folder: Path) -> Path:
    """Writes the page and its plots into `folder`, around the text of the page in docs/."""
    parts = [*map(table, results.values()), *figures(results, folder), *machines(results)]
    (folder / NAME).write_text(with_results(NAME, parts), encoding="utf-8")
    return folder / NAME


def with_results(name: str, parts: list[str]) -> str:
    """A page of docs/, with these paragraphs between its markers."""
    before, _, rest = (DOCS / name).read_text(encoding="utf-8").partition(START)
    _, end, after = rest.partition(END)
    if not end:
        raise Failure(f"{DOCS / name} needs the lines {START} and {END}")
    return "\n\n".join([before + START, *parts, END + after])


def table(result: Result) -> str:
    head = [f"### {result.title}", "", "| Measure | Measured |", "| --- | --- |"]
    return "\n".join([*head, *map(line, result.rows)])


def line(row: Row) -> str:
    cells = (cell.replace("|", r"\|") for cell in (row.measure, row.value))
    return f"| {' | '.join(cells)} |"


def figures(results: dict[str, Result], folder: Path) -> list[str]:
    (folder / "images").mkdir(exist_ok=True)
    links = []
    if "passes" in results:
        plots.error_against_passes(results["passes"].curves, folder / "images/passes.png")
        links.append("![Distance from the minimiser against passes](images/passes.png)")
    panels = {title: results[name].curves for name, title in PSNR_PANELS.items() if name in results}
    if panels:
        plots.psnr_against_time(panels, folder / "images/psnr.png")
        links.append("![PSNR against time, beside the peers](images/psnr.png)")
    return ["### Plots", *links] if links else []


def machines(results: dict[str, Result]) -> list[str]:
    """Each machine once. Results that were kept from an earlier run may name another."""
    users: dict[str, list[str]] = {}
    for name, result in results.items():
        users.setdefault(result.machine, []).append(f"`{name}`")
    if len(users) == 1:
        return ["### Machine", *users]
    return [f"### Machine for {', '.join(names)}\n\n{text}" for text, names in users.items()]
