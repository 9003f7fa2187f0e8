"""Runs a case as a user would, and then as an expert would with the truth at hand."""

import math
from dataclasses import dataclass

from peers.bench import Bench

from .case import Case

# Of λ, between one trial and the next.
STEP = math.sqrt(2)
TIGHT = "--tol 1.5e-3"
CONVERGED = "--tol 2e-4 --iterations 600"


@dataclass(frozen=True)
class Outcome:
    """Scores are in dB, and with TV unless they say otherwise."""

    name: str
    description: str
    held_out: bool
    iterations: int
    default: float
    converged: float
    best: float
    # The best λ over the automatic one.
    ratio: float
    # The time of the default run over that of a run which is given the same λ, less 1.
    overhead: float
    # With the adaptive prior: the score, and the time over that with TV.
    adaptive: float
    adaptive_time: float

    @property
    def loss(self) -> float:
        return self.best - self.default

    @property
    def stop_error(self) -> float:
        return abs(self.converged - self.default)


def lay_out(bench: Bench, case: Case) -> None:
    for name, array in case.files.items():
        bench.save(name, array)


def score(bench: Bench, case: Case, flags: str = "") -> float:
    bench.run(f"{case.command} {flags} -o result.npy")
    return case.score(bench.load("result.npy"))


def measure(bench: Bench, case: Case) -> Outcome:
    lay_out(bench, case)
    report = bench.run(f"{case.command} --prior tv -o result.npy").report
    default, weight = case.score(bench.load("result.npy")), report["lambda"]
    converged = score(bench, case, f"--lambda {weight} {CONVERGED}")

    scores = {0: converged}
    while True:
        top = max(scores, key=scores.__getitem__)
        untried = [step for step in (top - 1, top + 1) if step not in scores]
        if not untried:
            break
        scores[untried[0]] = score(bench, case, f"--lambda {weight * STEP ** untried[0]} {TIGHT}")

    def seconds(flags: str) -> float:
        return float(bench.run(f"{case.command} {flags} -o result.npy").report["seconds"])

    plain, adaptive_time = report["seconds"], seconds("--prior adaptive")
    adaptive = case.score(bench.load("result.npy"))
    return Outcome(
        name=case.name,
        description=case.description,
        held_out=case.held_out,
        iterations=report["iterations"],
        default=default,
        converged=converged,
        best=max(scores[top], default),
        ratio=STEP**top,
        overhead=plain / seconds(f"--lambda {weight}") - 1,
        adaptive=adaptive,
        adaptive_time=adaptive_time / plain,
    )
