"""A volume that several processes solve together. `src/ct/volume/passes/share.rs` has the steps."""

import json
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Host

Step: TypeAlias = Literal["read", "survey", "start", "project", "pass", "advance", "finish"]
Parcel: TypeAlias = tuple[str, int, NDArray[np.float32]]
"""An array's name, and some of its slices or rows: the number of the first, and their values."""

VOLUMES = ("x", "y", "p", "v", "pilot")


@dataclass(frozen=True)
class Share:
    """Some of the slices, and the rows that go with them."""

    input_rows: range
    fields: dict[str, Any]

    @classmethod
    def of(cls, rows: Mapping[str, int], fields: dict[str, Any]) -> "Share":
        return cls(range(rows["start"], rows["end"]), fields)

    def span(self, name: Literal["slices", "halo", "rows", "reach"]) -> range:
        return range(self.fields[name]["start"], self.fields[name]["end"])

    @property
    def kept(self) -> int:
        """How many of the result's slices it has."""
        return int(self.fields["kept"])


@dataclass(frozen=True)
class Message:
    """What a step takes or gives."""

    notes: list[str] = field(default_factory=list)
    parcels: list[Parcel] = field(default_factory=list)

    @classmethod
    def joined(cls, messages: Iterable["Message"]) -> "Message":
        whole = cls()
        for message in messages:
            whole.notes.extend(message.notes)
            whole.parcels.extend(message.parcels)
        return whole

    def only(self, names: Container[str], span: range | None = None) -> "Message":
        """These parcels, as far as they lie within the span, and no notes."""
        parcels = []
        for name, first, values in self.parcels:
            start, stop = (span.start, span.stop) if span else (first, first + len(values))
            start = max(start, first)
            if name in names and len(part := values[start - first : max(stop - first, 0)]):
                parcels.append((name, start, part))
        return Message([], parcels)

    def without_parcels(self) -> "Message":
        return Message(self.notes)

    @property
    def is_done(self) -> bool:
        """Whether its first note is the course of a solve that has ended."""
        return bool(json.loads(self.notes[0])["stage"] == "Done")

    def __sizeof__(self) -> int:
        """Dask goes by this, to place tasks and to spill."""
        return sum(values.nbytes for *_, values in self.parcels)


def run_step(
    step: Step, share: Share, message: Message, keywords: Mapping[str, Any]
) -> tuple[Message, list[str]]:
    """Also gives the step's warnings."""
    host, task = Host(None, warns=False), json.dumps([step, share.fields])
    # An array that came over the network may not be aligned.
    given = [
        (name, at, np.require(values, None, ["A", "C"])) for name, at, values in message.parcels
    ]
    notes, parcels, warnings = _native.step(
        task, message.notes, given, host.prepare(keywords), host
    )
    return Message(notes, parcels), warnings
