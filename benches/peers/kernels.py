"""The figures of the Rust kernel benchmark, against ASTRA's CPU projection plus backprojection."""

import os
import shlex
from typing import Any

from .astra_peer import pair_seconds
from .bench import ROOT, Bench, execute, last_json
from .results import Result, Row, speed_up
from .scans import Scan

COMMAND = os.environ.get("RESOLVENT_KERNEL_BENCH", "cargo bench --bench kernels -- --summary")
# The kernel benchmark has this one size, even in a quick run.
SCAN = Scan(512, 360)


def compare(bench: Bench) -> Result:
    summary = last_json(execute(shlex.split(COMMAND), ROOT))
    peer = pair_seconds(bench, SCAN)
    per_slice = summary["cpu_iteration_per_slice_of_16"]
    rows = [speed_up("`cpu`: one `frb-pi` iteration, for each slice of 16", per_slice, peer)]
    rows += gpu_rows(bench, summary, peer)
    return Result(f"Batches and shaders against ASTRA's CPU pair: {SCAN}", rows)


def gpu_rows(bench: Bench, summary: Any, peer: float) -> list[Row]:
    if "gpu_adapter" not in summary:
        return [Row("`gpu`", "skipped: no adapter")]
    adapter = summary["gpu_adapter"]
    where = f"{adapter}, in software" if bench.is_software(adapter) else adapter
    pair = summary["gpu_project"] + summary["gpu_backproject"]
    traffic = (
        f"{summary['gpu_dispatches']:g} dispatches, {summary['gpu_bytes'] / 1e6:.1f} MB, "
        f"{summary['gpu_read_backs']:g} read-backs"
    )
    return [
        speed_up(f"`gpu`: projection plus backprojection on {where}", pair, peer),
        Row("`gpu`: one `frb-pi` iteration", traffic),
    ]
