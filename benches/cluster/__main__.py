"""Times the installed Python package on Dask, and writes docs/clusters.md."""

import argparse
import platform
import sys
import sysconfig
import tempfile
from importlib.metadata import version
from pathlib import Path

import resolvent
from peers import machine
from peers.bench import Bench, Failure, find_binaries
from peers.page import DOCS, with_results

from . import large_scan, speed_up


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark cluster", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny problems; leaves docs/ alone")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(find_binaries(Path(sysconfig.get_path("scripts"))), Path(folder), quick)
        times = speed_up.measure(bench)
        rates = large_scan.measure(bench)
    parts = [
        speed_up.table(times),
        large_scan.tables(rates, times.efficiency),
        "### Machine",
        (
            f"- CPU: {machine.processor()}, {machine.cores()} threads, {platform.system()}\n"
            f"- Versions: resolvent {resolvent.__version__}, Python {platform.python_version()}, "
            f"dask {version('dask')}, zarr {version('zarr')}"
        ),
    ]
    print(*parts, sep="\n\n")
    page = with_results("clusters.md", parts)
    if not quick:
        (DOCS / "clusters.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"error: {failure}")
