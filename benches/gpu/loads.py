"""Replays the addresses that `shaders/project.wgsl` loads, 32 neighbouring rays at a time."""

import re

import numpy as np

from peers.bench import ROOT

LANES, LINE_BYTES = 32, 128
SIZE, BINS, VIEWS = 2048, 3072, 60
SOURCE_ORIGIN = 2 * SIZE


def shader_alignment() -> int:
    source = (ROOT / "shaders/project.wgsl").read_text()
    return int(re.findall(r"const ALIGNMENT = (\d+)u", source)[0])


def cache_lines(alignment: int, slices: int) -> float:
    """The mean for a load, in fan beam with a ray for each pixel."""
    half, bins = SIZE / 2, np.arange(BINS) - (BINS - 1) / 2
    touched = loads = 0
    for angle in (np.arange(VIEWS) + 0.37) * 2 * np.pi / VIEWS:
        tilt = bins / SOURCE_ORIGIN
        x, y = tilt * np.sin(angle) + np.cos(angle), tilt * np.cos(angle) - np.sin(angle)
        steep = abs(x) >= abs(y)
        along = np.where(steep, x, y)
        slope, intercept = -np.where(steep, y, x) / along, bins / along
        middle, reach = half - intercept / slope, (half + 1) / abs(slope)
        entry, end = (
            np.clip(at, 0, SIZE).astype(int) for at in (middle - reach, middle + reach + 1)
        )
        line = np.where(entry < end, entry // alignment * alignment, end) + np.arange(SIZE)[:, None]
        high = np.floor((line + 0.5 - half) * slope + intercept + half + 0.5).astype(int)
        for pixel in (high - 1, high):
            index = (~steep * SIZE + line) * SIZE + np.clip(pixel, 0, SIZE - 1)
            lines = np.where(line < end, 4 * slices * index // LINE_BYTES, -1)
            waves = np.sort(lines.reshape(-1, LANES))
            touched += int(np.count_nonzero(np.diff(waves, prepend=-1)))
            loads += int(np.count_nonzero(waves[:, -1] >= 0))
    return float(touched / loads)
