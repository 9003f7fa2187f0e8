"""Listing and testing the GPUs."""

import json
from dataclasses import dataclass
from typing import Any

from . import _native


@dataclass(frozen=True)
class Adapter:
    """A GPU, or a driver that imitates one. The keyword `device` takes its index or name."""

    index: int
    name: str
    api: str
    """Vulkan, Metal or DX12."""
    software: bool
    """Whether it runs on the CPU, so that `backend="auto"` passes it over."""


def devices() -> list[Adapter]:
    """The GPU adapters, best first, as `--list-devices` shows them."""
    return [Adapter(index, *adapter) for index, adapter in enumerate(_native.adapters())]


def self_test(device: int | str | None = None) -> dict[str, Any]:
    """What `ctrecon --self-test --json` prints. Its `passed` says whether every kernel is right."""
    return dict(json.loads(_native.self_test(None if device is None else str(device))))
