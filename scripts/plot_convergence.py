#!/usr/bin/env python3
"""Plots the history that an example writes with `--history FOLDER`: a curve a method."""

import argparse
import csv
import math
import sys
from pathlib import Path

from matplotlib.figure import Figure

COLUMNS = ["method", "iteration", "value"]
DASHES = ["-", "--", "-.", ":"]

Curves = dict[str, list[tuple[int, float]]]


def read_curves(path: Path) -> Curves:
    """Each method's points, less those that a log axis cannot show."""
    curves: Curves = {}
    with path.open(newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        if next(rows, None) != COLUMNS:
            raise ValueError(f"the first line must be {','.join(COLUMNS)}")
        for row in filter(None, rows):
            try:
                method, iteration, value = row
                point = int(iteration), float(value)
            except ValueError:
                raise ValueError(f"line {rows.line_num} must be a name and two numbers") from None
            if 0 < point[1] < math.inf:
                curves.setdefault(method, []).append(point)
    if not curves:
        raise ValueError("there is no positive value to plot")
    return curves


def plot(curves: Curves, ylabel: str) -> Figure:
    figure = Figure(figsize=(6.4, 3.6), dpi=90, layout="constrained")
    axes = figure.subplots()
    for index, (method, points) in enumerate(curves.items()):
        iterations, values = zip(*points, strict=True)
        axes.semilogy(iterations, values, linestyle=DASHES[index % len(DASHES)], label=method)
    axes.set_xlabel("iteration")
    axes.set_ylabel(ylabel, parse_math=False)
    axes.grid(alpha=0.3)
    for label in figure.legend(loc="outside right upper", frameon=False).get_texts():
        label.set_parse_math(False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("history", type=Path, help="a CSV file of method,iteration,value")
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    parser.add_argument("--ylabel", default="value", help="what the values are")
    args = parser.parse_args()
    try:
        curves = read_curves(args.history)
    except (OSError, ValueError, csv.Error) as error:
        sys.exit(f"{args.history}: {error}")
    try:
        plot(curves, args.ylabel).savefig(args.picture)
    except (OSError, ValueError) as error:
        sys.exit(f"{args.picture}: {error}")


if __name__ == "__main__":
    main()
