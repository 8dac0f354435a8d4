"""The rework line's search: annealing and beam repairs, each as long as it pays."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cpsched.encoding.rework import ReworkPlan, ReworkProblem
from cpsched.heuristics.rework.annealer import Annealer
from cpsched.heuristics.rework.repair import Repairer
from cpsched.heuristics.rework.sweep import suits
from cpsched.run import Run

MOST_FAVOUR = 6


def prepare_search(problem: ReworkProblem, run: Run) -> Callable[[Run], None]:
    return partial(_search, problem)


def _search(problem: ReworkProblem, run: Run) -> None:
    """The way that has used the least of the limit, for its number of successes, goes next."""
    ways = [Annealer(problem, run).improve]
    if suits(problem):
        ways.insert(0, Repairer(problem, run).improve)
    used, successes = np.zeros(len(ways)), np.ones(len(ways))
    plan = run.best
    while not run.over:
        plan = min(plan, run.best, key=lambda each: each.cost)
        assert isinstance(plan, ReworkPlan)
        credit = np.minimum(successes, MOST_FAVOUR * successes.min())
        way, before = int((used / credit).argmin()), run.progress
        found = ways[way](plan)
        used[way] += run.progress - before
        successes[way] += found.cost < plan.cost
        run.offer(plan := found)
