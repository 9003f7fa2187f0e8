"""Describes what the figures were measured on."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

from .bench import Bench, execute

PACKAGES = [
    "algotom",
    "astra-toolbox",
    "bm3d",
    "finufft",
    "itk-rtk",
    "mbirjax",
    "redlionfish",
    "svmbir",
    "pyproximal",
    "pylops",
    "scikit-image",
    "scipy",
    "numpy",
]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    for line in listing.read_text().splitlines() if listing.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def describe(bench: Bench) -> str:
    adapters = [
        f"{each['name']}, {each['api']}" + (", software" if each["software"] else "")
        for each in bench.adapters()
    ]
    versions = [
        execute([str(bench.binaries / "ctrecon"), "--version"], bench.folder).strip(),
        f"Python {platform.python_version()}",
        *(f"{package} {version(package)}" for package in PACKAGES),
    ]
    return (
        f"- CPU: {processor()}, {cores()} threads, {platform.system()}\n"
        f"- GPU adapters: {'; '.join(adapters) or 'none'}\n"
        f"- Versions: {', '.join(versions)}"
    )
