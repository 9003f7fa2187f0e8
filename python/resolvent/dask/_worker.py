"""What runs on a worker. The compiled part keeps a process's GPU open from task to task."""

import multiprocessing
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Semaphore
from typing import Any

import dask.config
import distributed
import numpy as np
from dask.system import CPU_COUNT
from distributed.system import MEMORY_LIMIT
from numpy.typing import NDArray

from .._results import ResolventWarning
from .._shares import VOLUMES, Message, Share, Step
from .._stack import PicturePlan, ScanPlan
from .._watch import Watch

MEMORY_SHARE = 0.3
"""Of a worker's limit, for its solves. Their results take as much again, and Dask spills at 0.6."""
MODEST_MEMORY = 2 << 30
"""For a task whose worker has yet to start."""

_TURNS: dict[tuple[str, int], Semaphore] = {}
"""By the worker's id, and by how many solves may run at once."""


@dataclass(frozen=True)
class Placement:
    """The keywords that are about the workers' machines, and not the caller's."""

    backend: str
    device: int | str | None
    threads: int | None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Placement":
        return cls(
            keywords.get("backend") or "auto", keywords.get("device"), keywords.get("threads")
        )

    @property
    def may_take_gpu(self) -> bool:
        return self.backend in ("auto", "gpu")

    def for_planning(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        """No plan depends on the device, and a login node may have no GPU."""
        return {**keywords, **({"backend": "cpu", "device": None} if self.may_take_gpu else {})}

    @contextmanager
    def turn(self) -> Iterator[dict[str, Any]]:
        """Waits until this worker has the cores to spare, and gives the keywords for its solve.

        By default solves take turns with all of them, so that a worker's memory and its GPU need
        hold only one.
        """
        worker, cores, memory = _whereabouts()
        threads, device = int(self.threads or cores), self.device
        if device is None and self.may_take_gpu:
            device = dask.config.get("resolvent.device", None)
        at_once = self._at_once(cores)
        with _TURNS.setdefault((worker, at_once), Semaphore(at_once)):
            spare = self._spare(cores, memory)
            yield {
                "backend": self.backend,
                "device": device,
                "threads": threads,
                "spare_memory": spare,
            }

    def survey(self) -> tuple[int, int | None]:
        """The number of workers, and the memory of a solve on the smallest.

        With no cluster, the caller's machine works.
        """
        try:
            workers = distributed.get_client().scheduler_info(n_workers=-1)["workers"].values()
        except ValueError:
            return 1, self._spare(CPU_COUNT, None)
        spares = (self._spare(worker["nthreads"], worker["memory_limit"]) for worker in workers)
        return (
            (len(workers), min(filter(None, spares), default=None))
            if workers
            else (1, MODEST_MEMORY)
        )

    def _at_once(self, cores: int) -> int:
        return max(1, cores // int(self.threads or cores))

    def _spare(self, cores: int, limit: int | None) -> int | None:
        """A solve that has a machine to itself takes the usual share of it."""
        at_once = self._at_once(cores)
        return (
            int(MEMORY_SHARE * (limit or MEMORY_LIMIT) / at_once) if limit or at_once > 1 else None
        )


def reconstruct_chunk(
    plan: ScanPlan, placement: Placement, watch: Watch, span: range, **sources: Any
) -> NDArray[np.float32]:
    with placement.turn() as keywords, watch.unchanged():
        result = plan.reconstruct(span.start, span.stop, **sources, **keywords)
    # The caller has had the plan's own.
    _forward("slices", span, [w for w in result.warnings if w not in plan.summary["warnings"]])
    return result.image


@dataclass(frozen=True)
class Steps:
    """Runs the steps of a volume's shares."""

    plan: ScanPlan
    placement: Placement
    watch: Watch
    passes: int
    """The limit."""

    def __call__(self, step: Step, share: Share, *inputs: Message, **sources: Any) -> Message:
        """Once the solve has ended, a pass only hands its volumes on."""
        message = Message.joined(inputs)
        if step in ("project", "pass", "advance") and message.is_done:
            own = message.only(VOLUMES if step == "pass" else (), share.span("slices"))
            return Message(message.notes[:1]) if step == "advance" else own
        with self.placement.turn() as keywords, self.watch.unchanged():
            keywords |= {"iterations": self.passes, **sources}
            output, warnings = self.plan.step(step, share, message, **keywords)
        for warning in warnings:
            distributed.warn(warning, ResolventWarning)
        return output


def deblur_chunk(
    plan: PicturePlan, placement: Placement, watch: Watch, span: range, image: Any
) -> NDArray[np.float32]:
    with watch.unchanged():
        pages = image[(slice(span.start, span.stop),)]
    with placement.turn() as keywords:
        result = plan.deblur(span.start, pages, **keywords)
    _forward("pages", span, result.warnings)
    return result.image


def _whereabouts() -> tuple[str, int, int | None]:
    """The worker's id, how many cores it may use, and its limit on memory if it has one."""
    try:
        worker = distributed.get_worker()
    except ValueError:
        # Dask's own schedulers run threads in the caller's process, or else a process a core.
        if multiprocessing.parent_process() is None:
            return "", CPU_COUNT, None
        return "", 1, MEMORY_LIMIT // CPU_COUNT
    return worker.id, worker.state.nthreads, worker.memory_manager.memory_limit


def _forward(items: str, span: range, warnings: list[str]) -> None:
    """Warns here and in the client."""
    for warning in warnings:
        distributed.warn(f"{items} {span.start}:{span.stop}: {warning}", ResolventWarning)
