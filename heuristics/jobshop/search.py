"""Which search suits a job shop, and how its threads work together."""

from collections.abc import Callable
from functools import partial
from itertools import cycle, takewhile
from typing import NamedTuple

import numpy as np

from cpsched.board import Board
from cpsched.encoding.goal import MAX_LATENESS
from cpsched.encoding.jobshop import JobShopProblem
from cpsched.encoding.problem import Plan
from cpsched.heuristics.jobshop.elites import Elites, cross, scatter
from cpsched.heuristics.jobshop.priorities import Leader
from cpsched.heuristics.jobshop.walker import Walker
from cpsched.run import Run

# With a sum to minimise, a pool of plans with more operations does not settle in seconds.
LARGEST_TO_EVOLVE = 350
FEWEST_ELITES, MOST_ELITES = 3, 200
# The share of children that come from nowhere, lest a settled pool only repeat itself.
NEWCOMERS = 0.05


class Breeding(NamedTuple):
    searches: list[Callable[[Walker, Run], Plan]]
    """They take turns at improving the children."""
    founding: float
    """The share of the run that goes into founding the pool, which so grows with the limit."""
    jitter: float
    """From 0, all jobs of a child halfway between its parents, to each job following one parent."""


_tabu = partial(Walker.tabu, patience=1500, tenure=4, option_tenure=10)
_quench_longest_path = partial(Walker.quench, cooling=(0.2, 0.03), iterations=5000)
_quench_sum = partial(Walker.quench, cooling=(1, 0.2), iterations=3000)


def prepare_search(problem: JobShopProblem, run: Run) -> Callable[[Run], None]:
    """Compile the search that the problem needs, and return what each of its threads runs."""
    rehearsal = Run(Board(), np.random.default_rng(0), iterations=4)
    rehearsal.offer(run.best)
    _search_for(problem, rehearsal)(rehearsal)
    return _search_for(problem, run)


def _search_for(problem: JobShopProblem, run: Run) -> Callable[[Run], None]:
    if problem.goal.form == MAX_LATENESS:
        # Tabu search's estimates are blind to downtime, and see fixtures only in part.
        searches: list[Callable[[Walker, Run], Plan]] = []
        if not len(problem.shop.downtime.begin):
            searches.append(_tabu)
        if len(problem.shop.downtime.begin) or len(problem.shop.fixtures.items):
            searches.append(_quench_longest_path)
        return _Evolution(problem, run, Breeding(searches, founding=0.05, jitter=0))
    if problem.size <= LARGEST_TO_EVOLVE:
        return _Evolution(problem, run, Breeding([_quench_sum], founding=0.02, jitter=3))
    return partial(_cool, problem, Leader())


def _cool(problem: JobShopProblem, leader: Leader, run: Run) -> None:
    """Settle the order of the jobs by their priorities, then refine the best plan of any thread."""
    walker = Walker(problem, run.rng)
    heat = min(1, 500 / problem.size)  # a larger shop has less time to recover from it
    walker.anneal_priorities(run.portion(0.7), (3.5 * heat, 0.55 * heat), leader)
    walker.load_plan(run.best)
    walker.anneal(run, cooling=(2.2 * heat, 0.3 * heat))


class _Evolution:
    """Improve a cross of two elite plans, and let the result compete for a place among them."""

    def __init__(self, problem: JobShopProblem, whole: Run, breeding: Breeding) -> None:
        self.problem, self.whole, self.breeding = problem, whole, breeding
        self.elites = Elites(problem)
        self.best_seen = whole.best.cost + 1

    def __call__(self, run: Run) -> None:
        walker = Walker(self.problem, run.rng)
        for improve in takewhile(lambda _: not run.over, cycle(self.breeding.searches)):
            founding = len(self.elites) < FEWEST_ELITES or (
                len(self.elites) < MOST_ELITES and self._progress(run) < self.breeding.founding
            )
            if run.best.cost < self.best_seen:
                self.best_seen = run.best.cost
                walker.load_plan(run.best)
            elif founding or run.rng.random() < NEWCOMERS:
                walker.load(*scatter(self.problem, run.best, run.rng))
            else:
                parents = self.elites.parents(run.rng)
                walker.load(*cross(self.problem, *parents, run.rng, self.breeding.jitter))
            plan = improve(walker, run)
            self.best_seen = min(self.best_seen, plan.cost)
            if founding:
                self.elites.add(plan)
            else:
                self.elites.replace(plan, self._progress(run))

    def _progress(self, run: Run) -> float:
        """Of the whole search, which a thread may have joined late."""
        return run.progress if run.counts_iterations else self.whole.progress
