"""The study's tables."""

from collections.abc import Iterable
from statistics import mean, median

from peers.metrics import Image

from .held_out import HeldOut
from .measure import Outcome
from .real import HELSINKI
from .rival import Duel
from .scenes import PHANTOMS

Groups = dict[str, list[Outcome]]


def table(title: str, head: str, rows: Iterable[Iterable[object]]) -> str:
    lines = [head, " | ".join("---" for _ in head.split("|"))]
    lines += [" | ".join(map(str, row)) for row in rows]
    return "\n".join([f"### {title}", "", *(f"| {line} |" for line in lines)])


def summary(groups: Groups) -> str:
    def row(name: str, outcomes: list[Outcome]) -> list[object]:
        losses, overheads = [o.loss for o in outcomes], [o.overhead for o in outcomes]
        return [
            name,
            len(outcomes),
            f"{mean(o.default for o in outcomes):.2f}",
            f"{mean(losses):.2f}",
            f"{max(losses):.2f}",
            f"{max(o.stop_error for o in outcomes):.2f}",
            f"{median(overheads):.0%}",
        ]

    head = "Cases | Count | Mean dB | Mean loss | Worst loss | Worst stop | Time to choose λ"
    return table(
        "The automatic λ and the stop, with TV", head, (row(*group) for group in groups.items())
    )


def adaptive(groups: Groups) -> str:
    def row(name: str, outcomes: list[Outcome]) -> list[object]:
        gains, times = (
            [o.adaptive - o.default for o in outcomes],
            [o.adaptive_time for o in outcomes],
        )
        return [
            name,
            len(outcomes),
            f"{mean(o.adaptive for o in outcomes):.2f}",
            f"{mean(o.adaptive - o.best for o in outcomes):+.2f}",
            f"{mean(gains):+.2f}, {min(gains):+.2f}",
            f"{median(times):.1f}, {max(times):.1f}",
        ]

    kinds: Groups = {}
    for name, outcomes in groups.items():
        for outcome in outcomes:
            is_drawn = (
                name.startswith(("CT", "Blur,")) and outcome.description.split()[0] in PHANTOMS
            )
            kinds.setdefault(name + ", phantoms" * is_drawn, []).append(outcome)
    head = "Cases | Count | Mean dB | Over TV's best λ | Over TV's default: mean, worst"
    head += " | Time over TV's: median, worst"
    return table("The adaptive prior", head, (row(*kind) for kind in sorted(kinds.items())))


def rivalry(duels: list[Duel]) -> str:
    def row(name: str, some: list[Duel]) -> list[str]:
        scores = (f"{mean(duel.scores[side] for duel in some):.1f}" for side in (0, 1))
        seconds = (f"{mean(duel.seconds[side] for duel in some):.2f}" for side in (0, 1))
        return [name, *scores, *seconds]

    rows = [*(row(duel.description, [duel]) for duel in duels), row("**Mean**", duels)]
    return table("Beside svmbir", "Case | Our dB | svmbir's dB | Our seconds | svmbir's", rows)


def limited_angles(scores: dict[str, tuple[Image, float]]) -> str:
    rows = ([name, f"{HELSINKI[name]}°", f"{score:.3f}"] for name, (_, score) in scores.items())
    return table("Limited angles", "Helsinki scan | Arc | Matthews correlation", rows)


def held_out_views(scans: list[HeldOut]) -> str:
    rows = (
        [scan.name, f"{scan.excess:.1%}", f"{scan.ratio:.2g}", f"{scan.adaptive:+.1%}"]
        for scan in scans
    )
    return table(
        "Real scans, by held-out views",
        "Scan | Excess | Best λ over automatic | With the adaptive prior",
        rows,
    )
