"""Listing the GPUs."""

from dataclasses import dataclass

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
