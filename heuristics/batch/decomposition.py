"""Kim and Lee's decomposition heuristic: the dynamic programme on a sliding window of batches."""

from collections.abc import Iterator

import numpy as np

from cpsched.encoding.batch import Batch, BatchProblem
from cpsched.encoding.goal import Goal, cost_of
from cpsched.errors import InputError
from cpsched.heuristics.batch.programme import (
    MOST_CELLS,
    Chain,
    Start,
    UnfinishedError,
    cells,
    interleave,
)
from cpsched.heuristics.batch.rules import batcs
from cpsched.problems.numbers import Count
from cpsched.run import Run


def dh(problem: BatchProblem, run: Run, window: Count = 12, fix: Count = 6) -> None:
    """Decomposition: from BATCS, order `window` batches exactly, keep the first `fix`, go on."""
    if fix > window:
        raise InputError(f"dh cannot fix {fix} batches of a window of {window}; lower fix")
    batcs(problem, run)
    sequences = problem.sequences(run.best.machine, run.best.start)
    try:
        for machine, batches in enumerate(sequences):
            start = problem.shop.available[machine], problem.shop.initial_family[machine]
            for better in _passes(problem, run, batches, start, window, fix):
                sequences[machine] = better
    except UnfinishedError as error:
        run.board.warn(f"dh stopped early: {error}")
    run.offer(problem.timetable(sequences))


def _passes(
    problem: BatchProblem, run: Run, batches: list[Batch], start: Start, window: int, fix: int
) -> Iterator[list[Batch]]:
    """Ever better orders of one machine's batches, until a pass brings none."""
    while len(batches) > 1:
        order, state = list(batches), start
        for first in range(0, len(order), fix):
            part = slice(first, first + window)
            order[part] = _best_order(problem, run, order[part], state)
            if part.stop >= len(order):
                break
            for batch in order[first : first + fix]:
                state = problem.after(batch, *state)
        if _cost(problem, order, start) >= _cost(problem, batches, start):
            return
        yield (batches := order)


def _best_order(problem: BatchProblem, run: Run, batches: list[Batch], start: Start) -> list[Batch]:
    by_family: dict[int, Chain] = {}
    for batch in batches:
        by_family.setdefault(problem.shop.family[batch[0]], []).append(batch)
    chains = list(by_family.values())
    if cells(chains) > MOST_CELLS:
        raise InputError(
            f"dh would not fit in memory: a window has {len(batches)} batches of "
            f"{len(chains)} families; choose a smaller window"
        )
    # An order that only ties is welcome too, since it may end earlier.
    to_beat = _cost(problem, batches, start) + 1
    return interleave(problem, run, chains, start, lambda: to_beat) or batches


def _cost(problem: BatchProblem, batches: list[Batch], start: Start) -> int:
    ends = []
    for batch in batches:
        start = problem.after(batch, *start)
        ends += [start[0]] * len(batch)
    goal, jobs = problem.goal, np.concatenate(batches)
    return cost_of(Goal(goal.form, goal.due[jobs], goal.weight[jobs]), np.array(ends))
