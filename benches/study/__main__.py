"""Measures how close the defaults come to the best λ, and writes docs/defaults.md."""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from peers import machine
from peers.bench import Bench, Failure, find_binaries
from peers.page import DOCS, with_results

from . import blind, blurs, cameras, crops, held_out, page, real, rival, scans, volumes
from .case import Case
from .measure import measure

CASES, JPEG_CASES, CAMERA_CASES, VOLUMES = 20, 9, 90, 4


def cases(bench: Bench, data: Path) -> Iterator[tuple[str, Case]]:
    def grouped(kind: str, case: Case) -> tuple[str, Case]:
        return f"{kind}, {'held out' if case.held_out else 'training'}", case

    yield from (grouped("CT", scans.make(bench, index)) for index in range(2, 3 * CASES, 3))
    yield from (grouped("Blur", blurs.make(index)) for index in range(2, 3 * CASES, 3))
    yield from (("Blur saved as JPEG", blurs.make(3 * n, jpeg=True)) for n in range(JPEG_CASES))
    held = range(crops.FITTED, 2 * crops.FITTED)
    yield from (grouped("Parts of photographs", crops.photograph(data, index)) for index in held)
    yield from (grouped("Drawings and print", crops.drawing(index)) for index in held)
    unseen = range(cameras.FITTED + 2, cameras.FITTED + 3 * CAMERA_CASES, 3)
    yield from (grouped("Like a camera's", cameras.make(data, index)) for index in unseen)
    yield from (grouped("Microscope stacks", volumes.make(3 * n + 2)) for n in range(VOLUMES))
    yield from (("Real scans", case) for case in real.sparse_helsinki(bench, data))
    yield from (("Levin's photographs", case) for case in real.levin(data))
    yield "Barbara (SNR)", real.barbara(data)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark study", description=__doc__)
    parser.add_argument("--binaries", type=Path, metavar="DIR", help="use these; build no release")
    binaries = parser.parse_args().binaries
    if "RESOLVENT_DATA" not in os.environ:
        raise Failure("set RESOLVENT_DATA to the folder that docs/testing.md describes")
    data = Path(os.environ["RESOLVENT_DATA"])

    groups: page.Groups = {}
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(find_binaries(binaries), Path(folder), quick=False)
        for group, case in cases(bench, data):
            outcome = measure(bench, case)
            groups.setdefault(group, []).append(outcome)
            print(f"{outcome.loss:5.2f} dB lost: {outcome}", flush=True)
        limited = {name: real.limited_helsinki(bench, data, name) for name in real.HELSINKI}
        parts = [
            page.summary(groups),
            page.adaptive(groups),
            *blind.tables(bench, data),
            page.rivalry(list(rival.duels(bench))),
            page.limited_angles(limited),
            page.held_out_views([held_out.measure(bench, s) for s in held_out.scans(data)]),
            f"### Machine\n\n{machine.describe(bench)}",
        ]
    (DOCS / "defaults.md").write_text(with_results("defaults.md", parts), encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"error: {failure}")
