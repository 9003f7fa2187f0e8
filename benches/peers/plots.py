"""The page's plots."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .passes import GOAL
from .results import Curves

DPI = 90


def draw(axes: Any, curves: Curves, **labels: str) -> None:
    for name, points in curves.items():
        style = "o" if len(points) == 1 else ".-" if len(points) < 20 else "-"
        axes.plot(*zip(*points, strict=True), style, label=name)
    axes.set(xscale="log", **labels)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def error_against_passes(curves: Curves, path: Path) -> None:
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(GOAL, color="grey", linestyle=":")
    xlabel, ylabel = "Passes, start-up included", "Relative distance from the minimiser"
    draw(axes, curves, xlabel=xlabel, ylabel=ylabel, yscale="log")
    figure.savefig(path, dpi=DPI)


def psnr_against_time(panels: dict[str, Curves], path: Path) -> None:
    figure = Figure(figsize=(5 * len(panels), 4), layout="constrained")
    for index, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), index)
        xlabel = "Seconds: our whole process, the peers' solvers alone"
        draw(axes, curves, title=title, xlabel=xlabel, ylabel="PSNR (dB)")
    figure.savefig(path, dpi=DPI)
