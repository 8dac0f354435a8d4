"""The search for batch machines: episodes of annealing and of diving, from the best plan so far."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from cpsched.board import Board
from cpsched.bounds.batch_prizes import Relaxation
from cpsched.encoding.batch import BatchProblem
from cpsched.heuristics.batch.annealing import Heat, anneal
from cpsched.heuristics.batch.diving import Dive, dive_iterations
from cpsched.run import Run

COLD = 0.02
FEWEST_ITERATIONS = 100
FEWEST_DIVES = 3
LOYALTY = 0.75
"""The chance that an episode is of the sort that last found a better plan."""


def prepare_search(problem: BatchProblem, run: Run) -> Callable[[Run], None]:
    """Compile the search that the problem needs, and return what each of its threads runs."""
    rehearsal = Run(Board(), np.random.default_rng(0), iterations=2)
    rehearsal.offer(run.best)
    anneal(problem, rehearsal, run.best, Heat(COLD, COLD, 1))
    if math.isfinite(per_dive := dive_iterations(problem, run.best)):
        Relaxation(problem, run.best).ascend(rehearsal, 1, 1, 1)
    return partial(_search, problem, per_dive)


def _search(problem: BatchProblem, per_dive: float, run: Run) -> None:
    run = run.portion(1)
    anneal(problem, run.portion(0.1), run.best, Heat(0.3, COLD, _iterations(problem, 2)))
    # The pace so far tells how many iterations the limit is worth.
    affords_dives = FEWEST_DIVES * per_dive * run.progress < run.spent
    episodes, favourite = [_dive, _reheat] if affords_dives else [_reheat], 0
    while not run.over:
        chosen = favourite if run.rng.random() < LOYALTY else (favourite + 1) % len(episodes)
        # On a board of its own, so that another thread's find is not put down to this episode.
        own, (before, bound) = run.aside(run.offer), run.board.snapshot()
        own.offer(before)
        if bound is not None:
            own.prove(bound, "the other threads")
        episodes[chosen](problem, own)
        if own.best.cost < before.cost:
            favourite = chosen
        run.board.prefer(own.best)


def _reheat(problem: BatchProblem, run: Run) -> None:
    """Anneal from a random temperature: the hotter, the less of the plan survives."""
    hot, per_job = np.exp(run.rng.uniform(np.log([0.2, 3]), np.log([3, 40])))
    anneal(problem, run, run.best, Heat(hot, COLD, _iterations(problem, per_job)))


def _dive(problem: BatchProblem, run: Run) -> None:
    """Keep a random beginning of the plan, rebuild the rest by the relaxation, and polish it."""
    dive = Dive(problem, run.best)
    dive.follow(run.best, until=np.quantile(run.best.start, max(0, run.rng.uniform(-0.3, 0.8))))
    if plan := dive.finish(run):
        run.offer(plan)
        anneal(problem, run, plan, Heat(0.15, COLD, _iterations(problem, 4)))


def _iterations(problem: BatchProblem, per_job: float) -> float:
    return max(FEWEST_ITERATIONS, per_job * problem.size)
