"""One whole `frb-pi` iteration, against ASTRA's CPU projection plus backprojection."""

from .astra_peer import pair_seconds
from .bench import Bench
from .results import Result, Row, speed_up
from .scans import Scan

CPU_ITERATIONS = 41
# A software adapter is slow, and a real one needs many iterations to outweigh its start-up.
SOFTWARE_ITERATIONS, HARDWARE_ITERATIONS = 6, 201


def compare(bench: Bench) -> Result:
    scan = Scan(bench.side(512), bench.side(360))
    peer = pair_seconds(bench, scan)
    scan.simulate(bench)
    solve = f"{scan.solve} --alg frb-pi --lambda 1"

    costs = [bench.cost(solve, CPU_ITERATIONS)]
    if "AVX-512" in costs[0].device:
        costs.append(bench.cost(solve, CPU_ITERATIONS, env={"RESOLVENT_SIMD": "avx2"}))
    rows = [speed_up(f"`cpu`: {cost.device}", cost.iteration, peer) for cost in costs]
    rows.append(gpu_row(bench, solve, peer))
    return Result(f"One `frb-pi` iteration against ASTRA's CPU pair: {scan}", rows)


def gpu_row(bench: Bench, solve: str, peer: float) -> Row:
    adapters = bench.adapters()
    if not adapters:
        return Row("`gpu`", "skipped: no adapter")
    software = all(adapter["software"] for adapter in adapters)
    cost = bench.cost(solve, SOFTWARE_ITERATIONS if software else HARDWARE_ITERATIONS, "gpu")
    return speed_up(
        f"`gpu`{', in software' if software else ''}: {cost.device}", cost.iteration, peer
    )
