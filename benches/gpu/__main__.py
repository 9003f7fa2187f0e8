"""Compiles the shaders for AMD's GPUs, replays the projector's loads, and writes docs/gpu.md."""

import sys
import tempfile
from pathlib import Path

from peers.bench import ROOT, Failure, execute
from peers.page import DOCS, with_results

from . import loads
from .radv import Compiler

# The first is the one that is tabulated.
FAMILIES = ["navi21", "polaris10", "vega10", "renoir", "gfx1100"]
TABULATED = (
    "project",
    "backproject",
    "fbp_",
    "fourier_",
    "cone_project",
    "cone_back",
    "fdk",
    "fft-2048",
)

Statistics = dict[str, dict[str, int]]


def compile_all() -> dict[str, Statistics]:
    with tempfile.TemporaryDirectory() as folder:
        execute(
            ["cargo", "test", "--locked", "--workspace", "--bench", "shaders", "--", folder], ROOT
        )
        shaders = {path.stem: path.read_bytes() for path in sorted(Path(folder).glob("*.spv"))}
    compiled = {}
    for family in FAMILIES:
        compiler = Compiler(family)
        compiled[family] = {name: compiler.statistics(code) for name, code in shaders.items()}
    return compiled


def table(statistics: Statistics) -> str:
    def row(name: str) -> str:
        own, single = statistics[name], statistics[name.replace("-x4", "-x1")]
        share = f"{own['Instructions'] / 4 / single['Instructions']:.0%}" if "-x4" in name else ""
        return f"| `{name}` | {own['VGPRs']} | {own['Subgroups per SIMD']} | {own['Instructions']} | {share} |"

    head = "| Shader | Vector registers | Waves a SIMD | Instructions | A slice's, over one alone |"
    rows = [row(name) for name in statistics if name.startswith(TABULATED)]
    return "\n".join([head, "| --- " * 5 + "|", *rows])


def main() -> None:
    compiled = compile_all()
    spills = [
        f"`{name}` on {family}"
        for family, statistics in compiled.items()
        for name, own in statistics.items()
        if own["Spilled VGPRs"] + own["Spilled SGPRs"] + own["Scratch size"]
    ]
    alignment = loads.shader_alignment()
    one, four, unaligned = (
        loads.cache_lines(*case) for case in [(alignment, 1), (alignment, 4), (1, 1)]
    )
    parts = [
        f"On {FAMILIES[0]}, where `x4` serves four slices and `backproject-4` has blocks of 4 × 4 pixels:",
        table(compiled[FAMILIES[0]]),
        f"Spills among {len(compiled[FAMILIES[0]])} variants on {', '.join(FAMILIES)}: {', '.join(spills) or 'none'}.",
        (
            f"A load by 32 lanes of `project` touches {one:.2f} cache lines of 128 bytes, at 2048² in fan beam.\n"
            f"For four slices it touches {four / 4:.2f} a slice. If each ray began at its own line it would be {unaligned:.1f}."
        ),
    ]
    print(*parts, sep="\n\n")
    (DOCS / "gpu.md").write_text(with_results("gpu.md", parts), encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"error: {failure}")
