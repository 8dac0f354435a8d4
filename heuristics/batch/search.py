"""How the threads of the search for batch machines spend their time."""

from collections.abc import Callable

from cpsched.encoding.batch import BatchProblem
from cpsched.heuristics.batch.annealing import anneal
from cpsched.run import Run


def prepare_search(problem: BatchProblem, run: Run) -> Callable[[Run], None]:
    return lambda lane: anneal(problem, lane, lane.best, 2, 0.05)
