"""Runs the chosen comparisons, and writes the page from the last result of each."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import (
    backends,
    cone,
    deblurring,
    fbp,
    few_passes,
    fourier,
    iteration,
    jobs,
    kernels,
    laboratory,
    machine,
    microscopy,
    page,
    passes,
    scaling,
    sparse_views,
    texture,
)
from .bench import TARGET, Bench, Failure, find_binaries
from .results import Result, Store

COMPARISONS: dict[str, Callable[[Bench], Result]] = {
    "jobs": jobs.compare,
    "backends": backends.compare,
    "iteration": iteration.compare,
    "kernels": kernels.compare,
    "passes": passes.compare,
    "sparse-views": sparse_views.compare,
    "deblurring": deblurring.compare,
    "texture": texture.compare,
    "microscopy": microscopy.compare,
    "fbp": fbp.compare,
    "cone": cone.compare,
    "few-passes": few_passes.compare,
    "real-cones": few_passes.real_scans,
    "large-cones": few_passes.large_scans,
    "scaling": scaling.compare,
    "fourier": fourier.compare,
    "laboratory": laboratory.compare,
}
LARGE = ["real-cones", "large-cones", "scaling", "fourier", "laboratory"]


def comparison_names(text: str) -> list[str]:
    names = text.split(",")
    for name in names:
        if name not in COMPARISONS:
            raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(COMPARISONS)}")
    return names


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    add = parser.add_argument
    add("--only", type=comparison_names, metavar="NAME,...", help=", ".join(COMPARISONS))
    add("--binaries", type=Path, metavar="DIR", help="use these, and build no release")
    add(
        "--baseline",
        type=Path,
        metavar="DIR",
        help="another build, for some comparisons to time too",
    )
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--large", action="store_true", help="also measure scans of 2048²")
    mode("--quick", action="store_true", help="tiny problems, to try the suite; leaves docs/ alone")
    mode("--search", action="store_true", help="search the peers' settings again, and stop")
    return parser.parse_args()


def run(bench: Bench, names: list[str], store: Store) -> list[str]:
    """Saves each result as it comes. Returns the names of the comparisons that failed."""
    failed = []
    description = machine.describe(bench)
    for name in names:
        print(f"{name}:", flush=True)
        try:
            result = COMPARISONS[name](bench)
        except Failure as failure:
            print(f"error: {failure}", file=sys.stderr)
            failed.append(name)
            continue
        result.machine = description
        store.save(name, result)
        for row in result.rows:
            print(f"  {row.measure}: {row.value}", flush=True)
    return failed


def main() -> None:
    args = parse_arguments()
    names = args.only or [name for name in COMPARISONS if name not in LARGE]
    if args.quick and not args.only or args.large:
        names += [name for name in LARGE if name not in names]
    store = Store(TARGET / ("benchmark-quick" if args.quick else "benchmark"))

    with tempfile.TemporaryDirectory() as folder:
        baseline = args.baseline and Bench(find_binaries(args.baseline), Path(folder), args.quick)
        bench = Bench(find_binaries(args.binaries), Path(folder), args.quick, baseline)
        if args.search:
            sparse_views.search(bench)
            deblurring.search(bench)
            return
        failed = run(bench, names, store)

    print(f"Wrote {page.write(store.load(COMPARISONS), store.folder if args.quick else page.DOCS)}")
    if failed:
        raise Failure(f"{', '.join(failed)} failed; the page keeps any earlier results of theirs")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"error: {failure}")
