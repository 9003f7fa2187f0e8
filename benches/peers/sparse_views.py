"""The whole `ctrecon` process on a scan with few views, against svmbir."""

import json
from dataclasses import replace

from . import tuning
from .bench import Bench, Run
from .machine import cores
from .metrics import Image, psnr
from .results import Curves, Result, Row, duration, psnr_curve, speed_up
from .scans import Scan

PLOTTED_ITERATIONS = [4, 8, 16, 32, 64]
TUNED = {
    "p": [1.0, 1.1, 1.2],
    "T": [0.01, 0.1, 1.0],
    "sharpness": [-2.0, -1.0, 0.0, 1.0, 2.0, 3.0],
    "snr_db": [25.0, 30.0, 35.0, 40.0, 45.0],
}
SVMBIR_DEFAULTS = {"p": 1.2, "T": 1.0, "sharpness": 0.0, "snr_db": 30.0}


class Problem:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.scan = Scan(bench.side(256), bench.side(60), fan=False)
        self.truth: Image = self.scan.simulate(bench, finer=4)

    def score(self) -> float:
        return psnr(self.bench.load("result.npy"), self.truth)

    def ctrecon(self, flags: str) -> tuple[Run, float]:
        run = self.bench.quickest(lambda: self.bench.run(f"{self.scan.solve} {flags}"))
        return run, self.score()

    def svmbir(self, settings: dict[str, float]) -> Run:
        size = self.scan.size
        settings = settings | {"num_rows": size, "num_cols": size, "num_threads": cores()}
        return self.bench.script("svmbir_peer", "svmbir-cache", json.dumps(settings))

    def warm_svmbir(self, settings: dict[str, float]) -> tuple[Run, float]:
        runs = [self.svmbir(settings) for _ in range(self.bench.rounds)]
        return min(runs, key=lambda run: run.report["seconds"]), self.score()

    def best_lambda(self) -> float:
        def score(weight: float) -> float:
            self.bench.run(f"{self.scan.solve} --lambda {weight}")
            return self.score()

        automatic = float(self.bench.run(f"{self.scan.solve} --iterations 1").report["lambda"])
        return max((automatic * 2.0**power for power in range(-3, 5)), key=score)


def compare(bench: Bench) -> Result:
    problem = Problem(bench)
    weight = f"{problem.best_lambda():.3g}"
    ours, our_psnr = problem.ctrecon(f"--lambda {weight}")
    outcome = f"{duration(ours.seconds)}, {our_psnr:.2f} dB, {ours.report['iterations']} iterations"
    rows = [Row(f"`ctrecon --lambda {weight}`", outcome)]

    limited = (f"--lambda {weight} --iterations {count}" for count in PLOTTED_ITERATIONS)
    points = [*map(problem.ctrecon, limited), (ours, our_psnr)]
    curves: Curves = {"ctrecon": psnr_curve(points)}

    tuned = tuning.load("svmbir")
    cold = problem.svmbir(tuned).report["seconds"]
    curves["svmbir, tuned, cold"] = [(cold, problem.score())]
    # A low T raises the PSNR but slows svmbir a lot, so it also runs without that.
    variants = {
        "tuned": tuned,
        "tuned but T = 1": tuned | {"T": 1.0},
        "default": SVMBIR_DEFAULTS,
    }
    for name, settings in variants.items():
        warm, score = problem.warm_svmbir(settings)
        label, seconds = f"svmbir, {name}, warm cache", warm.report["seconds"]
        row = speed_up(f"{label}: the solver alone", ours.seconds, seconds)
        value = f"{row.value}; {our_psnr:.2f} dB against {score:.2f} dB"
        rows.append(replace(row, value=value))
        curves[f"svmbir, {name}, warm"] = [(seconds, score)]
    rows.append(speed_up("svmbir, tuned, cold: the solver alone", ours.seconds, cold))
    return Result(f"The whole `ctrecon` process against svmbir: {problem.scan}", rows, curves)


def search(bench: Bench) -> None:
    """Finds svmbir's highest PSNR, a setting at a time, until no change raises it."""
    problem = Problem(bench)
    scores: dict[str, float] = {}

    def score(settings: dict[str, float]) -> float:
        if (key := json.dumps(settings)) not in scores:
            problem.svmbir(settings)
            scores[key] = problem.score()
            print(f"  {key}: {scores[key]:.2f} dB", flush=True)
        return scores[key]

    best, previous = SVMBIR_DEFAULTS, None
    while best != previous:
        previous = best
        for name, values in TUNED.items():
            best = max([best, *(best | {name: value} for value in values)], key=score)
    tuning.save("svmbir", best)
