"""The passes of a volume as a graph, in which each share of the slices has a task for each step.

A lazy graph cannot grow, so it has all the passes up to the limit. Those after the end do nothing.
"""

from collections.abc import Callable, Container, Mapping
from typing import Any

import numpy as np
from dask.task_spec import DataNode, Task, TaskRef
from numpy.typing import NDArray

from .._shares import VOLUMES, Message, Share, Step
from ._sources import Cut
from ._worker import Steps

PASSES = 40
"""The limit, unless `iterations` is given."""
MOST_PASSES = 200


class Graph:
    def __init__(self, name: str, steps: Steps, cuts: Mapping[str, Cut]) -> None:
        if steps.passes > MOST_PASSES:
            raise ValueError(
                f"iterations is {steps.passes}, and a graph holds all its passes; give {MOST_PASSES} "
                "or fewer, or leave it out"
            )
        self.tasks: dict[Any, Any] = {}
        self._name, self._cuts, self._shares = name, cuts, steps.plan.shares
        self._steps = self._add("plan", lambda key: DataNode(key, steps))
        self._size = steps.plan.size
        indices = range(len(self._shares))

        read = [self._step("read", index) for index in indices]
        rows = [self._only(part, ["rows"]) for part in read]
        survey = self._step("survey", 0, *[self._only(part, ["binned"]) for part in read])
        states = [self._step("start", index, survey, rows[index]) for index in indices]
        around = [self._only(state, ["around"]) for state in states]
        course = self._advance(self._notes(survey), states)
        for _ in range(steps.passes):
            sums = [
                self._step("project", index, course, self._only(state, ["y"]), around[index])
                for index, state in enumerate(states)
            ]
            states = [self._pass(index, course, rows[index], sums, states) for index in indices]
            course = self._advance(course, states)
        for index, state in enumerate(states):
            key, done = (name, index, 0, 0), self._only(state, ["x"])
            self.tasks[key] = Task(
                key, _slices, self._step("finish", index, course, done), self._size
            )

    def _pass(
        self, index: int, course: TaskRef, rows: TaskRef, sums: list[TaskRef], states: list[TaskRef]
    ) -> TaskRef:
        """A share takes from the others only the rows and the slices that it needs."""
        own, inputs = self._shares[index], [course, rows]
        for other, their_sums, state in zip(self._shares, sums, states, strict=True):
            if _meet(own.span("rows"), other.span("reach")):
                inputs.append(self._only(their_sums, ["sums"], own.span("rows")))
            if _meet(own.span("halo"), other.span("slices")):
                inputs.append(self._only(state, VOLUMES, own.span("halo")))
        return self._step("pass", index, *inputs)

    def _advance(self, course: TaskRef, states: list[TaskRef]) -> TaskRef:
        return self._step("advance", 0, course, *map(self._notes, states))

    def _step(self, step: Step, index: int, *inputs: TaskRef) -> TaskRef:
        sources = {keyword: source.parts[index] for keyword, source in self._cuts.items()}
        arguments = (self._steps, step, self._shares[index], *inputs)
        return self._add(step, lambda key: Task(key, _run, *arguments, **sources))

    def _only(self, message: TaskRef, names: Container[str], span: range | None = None) -> TaskRef:
        return self._add("part", lambda key: Task(key, Message.only, message, names, span))

    def _notes(self, message: TaskRef) -> TaskRef:
        return self._add("notes", lambda key: Task(key, Message.without_parcels, message))

    def _add(self, kind: str, make: Callable[[Any], Any]) -> TaskRef:
        key = (f"{kind}-{self._name}", len(self.tasks))
        self.tasks[key] = make(key)
        return TaskRef(key)


def _run(steps: Steps, step: Step, share: Share, *inputs: Message, **sources: Any) -> Message:
    return steps(step, share, *inputs, **sources)


def _meet(a: range, b: range) -> bool:
    return max(a.start, b.start) < min(a.stop, b.stop)


def _slices(result: Message, size: int) -> NDArray[np.float32]:
    return np.concatenate([values for *_, values in result.parcels]).reshape(-1, size, size)
