"""Simulated annealing over what is in each batch, on which machine, and in which order."""

from typing import NamedTuple

import numpy as np

from cpsched.encoding.batch import BatchProblem, Shop
from cpsched.encoding.goal import MAX_LATENESS, NEVER, TOTAL_TARDINESS, Goal
from cpsched.encoding.problem import Ints, Plan
from cpsched.heuristics.batch.costs import usual_change
from cpsched.heuristics.batch.lineup import (
    COST,
    END,
    NONE,
    Lineup,
    keep,
    new_lineup,
    plan_of,
    retime,
    settle,
    undo,
)
from cpsched.heuristics.batch.moves import Nearby, nearby, propose
from cpsched.heuristics.dice import Dice, new_dice, tolerance
from cpsched.heuristics.kernel import inline, kernel
from cpsched.run import Run

MOST_MOVES_PER_ITERATION, MOVES_PER_JOB = 500, 20


class Heat(NamedTuple):
    """At a temperature of 1, putting off a late job by one batch is no obstacle."""

    hot: float
    cold: float
    iterations: float


def anneal(problem: BatchProblem, run: Run, start: Plan, heat: Heat) -> None:
    """Cool a plan for so many iterations, or faster if the run would end first."""
    lineup, dice = new_lineup(problem, start), new_dice(run.rng)
    run, done, goal = run.portion(1), 0, _as_sum(problem, run, 0)
    settle(problem.shop, goal, lineup)
    best, unit = lineup.table.copy(), usual_change(problem)
    per_iteration = min(MOST_MOVES_PER_ITERATION, MOVES_PER_JOB * problem.size)
    for iterations in run.slices(1 + 4000 // problem.size):
        progress = max(done / heat.iterations, run.progress)
        temperature = unit * heat.hot * (heat.cold / heat.hot) ** progress
        near, moves = nearby(problem, lineup.table), iterations * per_iteration
        if _anneal(problem.shop, goal, lineup, near, best, dice, temperature, moves):
            run.offer(plan_of(problem, best))
        if (done := done + iterations) >= heat.iterations:
            break
        if problem.goal.form == MAX_LATENESS:
            goal, best[NONE, COST] = _as_sum(problem, run, progress), NEVER
            settle(problem.shop, goal, lineup)
    run.board.prefer(plan_of(problem, lineup.table))


def _as_sum(problem: BatchProblem, run: Run, progress: float) -> Goal:
    """A maximum gives most moves no direction, so aim below it and sum what sticks out."""
    goal = problem.goal
    if goal.form != MAX_LATENESS:
        return goal
    gap = run.best.cost - (run.board.bound or 0)
    aim = run.best.cost - 1 - int(max(0, gap) * (1 - progress) / 4)
    return Goal(TOTAL_TARDINESS, np.where(goal.due == NEVER, NEVER, goal.due + aim), goal.weight)


@kernel
def _anneal(
    shop: Shop,
    goal: Goal,
    lineup: Lineup,
    near: Nearby,
    best: Ints,
    dice: Dice,
    temperature: float,
    moves: int,
) -> bool:
    """Try so many moves, and say whether `best` has become better."""
    table, improved, next_copy = lineup.table, False, 0
    for move in range(moves):
        leeway = int(tolerance(dice, temperature))
        limit = table[NONE, COST] + leeway
        one, other = propose(shop, goal, lineup, near, dice, leeway)
        if one == NONE:
            continue
        if not _retime_both(shop, goal, lineup, one, other, limit):
            undo(lineup)
            continue
        keep(lineup)
        cost = table[NONE, COST]
        # On a large shop, copying after every gain would take longer than the search.
        if cost < best[NONE, COST] and (move >= next_copy or cost == 0):
            for row in range(len(table)):
                for column in range(table.shape[1]):
                    best[row, column] = table[row, column]
            improved, next_copy = True, move + len(table) // 4
            if cost == 0:
                break
    return improved


@inline
def _retime_both(shop: Shop, goal: Goal, lineup: Lineup, one: int, other: int, limit: int) -> bool:
    if lineup.table[other, END] < lineup.table[one, END]:
        one, other = other, one
    return retime(shop, goal, lineup, one, NEVER) and retime(shop, goal, lineup, other, limit)
