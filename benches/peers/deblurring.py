"""`deblur`, against PyProximal's PDHG and scikit-image's filters."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from skimage import data, restoration

from . import tuning
from .bench import Bench, Run, timed
from .metrics import Image, least_count, psnr
from .pyproximal_peer import BOX, EQUAL_STEP, FORMS, pdhg
from .results import Curve, Curves, Result, Row, duration, psnr_curve, speed_up

# The usual test: a noise variance of 0.308 on a scale of 0 to 255.
NOISE, WEIGHT = 0.308**0.5 / 255, 0.01 / 255
MARGIN_DB = 0.2
LONG_RUN, LIMIT, SEARCH_LIMIT = 300, 1000, 400
BLUR = f"--psf box:{BOX} --boundary periodic"
SOLVE = f"deblur blurred.npy {BLUR} --lambda {WEIGHT} --min none -o result.npy"
WIENER_BALANCES = np.geomspace(1e-5, 1e-1, 17)
LUCY_ITERATIONS = 50


class Reached(Exception):
    """Stops PDHG from its callback."""


class Problem:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        stride = 512 // bench.side(512)
        self.truth: Image = data.camera()[::stride, ::stride].astype(np.float32) / 255
        bench.save("sharp.npy", self.truth)
        bench.run(f"deblur simulate sharp.npy {BLUR} --noise-sigma {NOISE} -o blurred.npy")
        self.blurred = bench.load("blurred.npy")
        bench.run(f"{SOLVE} --tol 0 --iterations {LONG_RUN}")
        self.converged = self.score()
        self.goal = self.converged - MARGIN_DB

    def score(self) -> float:
        return psnr(self.bench.load("result.npy"), self.truth)

    def deblur(self, flags: str = "") -> tuple[Run, float]:
        return self.bench.quickest(lambda: self.bench.run(f"{SOLVE} {flags}")), self.score()

    def trace_pdhg(self, form: str, tau: float, limit: int = LIMIT) -> Curve:
        """The time and PSNR of each iterate up to the goal. The clock stops for the scoring."""
        curve: Curve = []
        start = time.perf_counter()

        def record(x: Image) -> None:
            nonlocal start
            paused = time.perf_counter()
            curve.append((paused - start, psnr(x.reshape(self.truth.shape), self.truth)))
            start += time.perf_counter() - paused
            if curve[-1][1] >= self.goal:
                raise Reached

        with suppress(Reached):
            pdhg(form, self.blurred, WEIGHT, tau, limit, record)
        return curve


def compare(bench: Bench) -> Result:
    problem = Problem(bench)
    tried: list[tuple[Run, float]] = []

    def is_enough(count: int) -> bool:
        tried.append(problem.deblur(f"--tol 0 --iterations {count}"))
        return tried[-1][1] >= problem.goal

    least = least_count(is_enough, LONG_RUN)
    ours = {
        f"`--iterations {least}`": problem.deblur(f"--tol 0 --iterations {least}"),
        "the default stop": problem.deblur(),
    }
    curves: Curves = {"deblur": psnr_curve([*tried, ours["the default stop"]])}
    rows = [Row("Converged", f"{problem.converged:.2f} dB")]
    for name, (run, score) in ours.items():
        rows.append(outcome(f"`deblur` at {name}", run.seconds, score, run.report["iterations"]))

    for form, tau in tuning.load("pyproximal").items():
        curves[f"PDHG, {form}, tuned"] = trace = problem.trace_pdhg(form, tau)
        rows += against_tuned(problem, form, tau, trace, ours)
    curves["PDHG, exact, τ = σ"] = equal = problem.trace_pdhg("exact", EQUAL_STEP)
    name = "PDHG, exact form, τ = σ" + (
        ", stopped short of the goal" if equal[-1][1] < problem.goal else ""
    )
    rows.append(outcome(name, *equal[-1], len(equal)))

    for name, point in filters(problem).items():
        curves[name] = [point]
        rows.append(outcome(f"scikit-image's {name}", *point))
    case = f"{len(problem.truth)}², {BOX} × {BOX} box, to within {MARGIN_DB} dB of converged"
    return Result(f"`deblur` against PyProximal: {case}", rows, curves)


def outcome(measure: str, seconds: float, score: float, iterations: int | None = None) -> Row:
    count = f", {iterations} iterations" if iterations else ""
    return Row(measure, f"{duration(seconds)}, {score:.2f} dB{count}")


def against_tuned(
    problem: Problem, form: str, tau: float, trace: Curve, ours: dict[str, tuple[Run, float]]
) -> list[Row]:
    if trace[-1][1] < problem.goal:
        return [outcome(f"PDHG, {form} form, stopped short of the goal", *trace[-1], len(trace))]
    arguments = form, str(WEIGHT), str(tau), str(len(trace))
    runs = [
        problem.bench.script("pyproximal_peer", *arguments) for _ in range(problem.bench.rounds)
    ]
    solver = min(run.report["seconds"] for run in runs)
    rows = [outcome(f"PDHG, {form} form, tuned τ = {tau:g}", solver, problem.score(), len(trace))]
    for name, (run, _) in ours.items():
        measure = f"At {name}, solver against the {form} form's solver"
        rows.append(speed_up(measure, run.report["seconds"], solver))
    return rows


def filters(problem: Problem) -> dict[str, tuple[float, float]]:
    """The time and PSNR of Wiener's filter at its best balance, and of Richardson-Lucy."""
    psf = np.full((BOX, BOX), 1 / BOX**2, np.float32)
    wiener = partial(restoration.wiener, problem.blurred, psf)
    balance = max(WIENER_BALANCES, key=lambda each: psnr(wiener(float(each)), problem.truth))

    def lucy() -> Image:
        # It takes the scene past the frame for black, so it gets a wrapped margin to spoil.
        margin = 4 * BOX
        padded = np.pad(problem.blurred, margin, "wrap")
        result = restoration.richardson_lucy(padded, psf, num_iter=LUCY_ITERATIONS)
        return np.asarray(result[margin:-margin, margin:-margin])

    def measure(restore: Callable[[], Image]) -> tuple[float, float]:
        images, seconds = zip(*(timed(restore) for _ in range(problem.bench.rounds)), strict=True)
        return min(seconds), psnr(images[0], problem.truth)

    return {
        "Wiener": measure(partial(wiener, float(balance))),
        f"Richardson-Lucy × {LUCY_ITERATIONS}": measure(lucy),
    }


def search(bench: Bench) -> None:
    problem = Problem(bench)
    tuning.save("pyproximal", {form: best_tau(problem, form) for form in FORMS})


def best_tau(problem: Problem, form: str) -> float:
    """The power of √2 with which PDHG reaches the goal soonest."""
    best, fewest = EQUAL_STEP, SEARCH_LIMIT
    for power in range(22, 0, -1):
        tau = round(math.sqrt(2**power), 1)
        trace = problem.trace_pdhg(form, tau, fewest)
        print(f"  {form}, τ = {tau}: {trace[-1][1]:.2f} dB after {len(trace)}", flush=True)
        if trace[-1][1] >= problem.goal:
            best, fewest = tau, len(trace)
    return best
