"""Passes over the data until the image is within 1% of the minimiser, and start-up's share."""

from .astra_peer import sirt
from .bench import Bench
from .metrics import Image, distance, least_count
from .results import Curve, Curves, Result, Row, duration
from .scans import Scan

ALGORITHMS = ["auto", "frb-pi", "fsdr-pi", "fista", "pdhg"]
GOAL = 0.01
LONG_RUN, LIMIT, TIMED_ITERATIONS, SIRT_ITERATIONS = 800, 512, 31, 40


def compare(bench: Bench) -> Result:
    scan = Scan(bench.side(256), bench.side(240))
    scan.simulate(bench, finer=2)
    solve = f"{scan.solve} --lambda {bench.run(f'{scan.solve} --iterations 1').report['lambda']}"
    bench.run(f"{solve} --alg frb-pi --tol 0 --iterations {LONG_RUN}")
    minimiser = bench.load("result.npy")

    rows: list[Row] = []
    curves: Curves = {}
    for name in ALGORITHMS:
        row, curves[name] = approach(bench, solve, name, minimiser)
        rows.append(row)

    images = sirt(scan, bench.load("scan.npy"), SIRT_ITERATIONS)
    errors = [distance(image, minimiser) for image in images]
    curves["ASTRA SIRT"] = list(enumerate(errors, 1))
    nearest = f"{min(errors):.1%} away at best in {SIRT_ITERATIONS}"
    rows += [Row("ASTRA's SIRT, which has no prior", nearest), start_up_share(bench, scan)]
    return Result(f"Passes to within {GOAL:.0%} of the minimiser: {scan}", rows, curves)


def approach(bench: Bench, solve: str, name: str, minimiser: Image) -> tuple[Row, Curve]:
    """One algorithm's passes, and its error at each count that the search tried."""
    solve += f" --alg {name}"
    errors: dict[int, float] = {}

    def is_enough(count: int) -> bool:
        bench.run(f"{solve} --tol 0 --iterations {count}")
        errors[count] = distance(bench.load("result.npy"), minimiser)
        return errors[count] <= GOAL

    count = least_count(is_enough, LIMIT)
    cost = bench.cost(solve, TIMED_ITERATIONS)
    start_up = cost.start_up / cost.iteration
    if count is None:
        value = f"over {LIMIT}, where it is {errors[LIMIT]:.1%} away"
    else:
        value = f"{count + start_up:.1f}: {count} iterations of {duration(cost.iteration)}"
        value += f", and {start_up:.1f} for start-up"
    curve = [(tried + start_up, error) for tried, error in sorted(errors.items())]
    return Row(f"`{name}`", value), curve


def start_up_share(bench: Bench, scan: Scan) -> Row:
    whole = bench.quickest(lambda: bench.run(scan.solve)).report
    start_up = bench.cost(scan.solve, TIMED_ITERATIONS).start_up
    share = start_up / whole["seconds"]
    value = f"{share:.0%}: {duration(start_up)} of {duration(whole['seconds'])}"
    value += f", with {whole['iterations']} iterations"
    return Row("Start-up's share of a default solve", value)
