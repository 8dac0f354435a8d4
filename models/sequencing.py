"""The order of work on one machine, for models in which neighbours matter."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from cpsched.models.model import HintedModel


class Arc(NamedTuple):
    """Task `after` directly follows task `before`, or is the first if that is None."""

    before: int | None
    after: int
    chosen: cp_model.IntVar
    hint: bool


def add_sequence(
    model: HintedModel, present: Sequence[cp_model.LiteralT], hinted_order: Sequence[int]
) -> Iterator[Arc]:
    """Put the present tasks in one line, and give every arc that the line may use."""
    idle = len(present)
    hinted = set(pairwise([idle, *hinted_order, idle]))
    nodes = range(idle + 1)
    arcs = [
        (before, after, model.boolean(hint=(before, after) in hinted))
        for before in nodes
        for after in nodes
        if before != after or before == idle
    ]
    absent = [(task, task, negated(literal)) for task, literal in enumerate(present)]
    model.add_circuit([*arcs, *absent])
    unused = arcs[-1][2]
    for literal in present:
        model.add_bool_or([~unused, negated(literal)])
    return (
        Arc(None if before == idle else before, after, chosen, (before, after) in hinted)
        for before, after, chosen in arcs
        if after != idle
    )


def negated(literal: cp_model.LiteralT) -> cp_model.LiteralT:
    return not literal if isinstance(literal, int) else ~literal
