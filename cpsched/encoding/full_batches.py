"""When it loses nothing to fill each family's batches in order of urgency.

Take any schedule, and hand a family's batches, from the first to end, its most urgent jobs until
each is full. That is allowed if the jobs have one size and one release, and every machine holds as
many of them. It costs nothing if delay always hurts the more urgent of two jobs at least as much.
Batches left empty are dropped, which delays nothing unless they were a shortcut between setups.
"""

import numpy as np

from cpsched.encoding.batch import Batch, BatchProblem
from cpsched.encoding.goal import NEVER, TARDY_JOBS
from cpsched.encoding.problem import Ints
from cpsched.errors import quoted


def by_urgency(problem: BatchProblem) -> list[Ints]:
    """Each family's jobs by due date and then weight; those that never cost anything come last."""
    weight = _weights(problem)
    return problem.families(np.where(weight > 0, problem.goal.due, NEVER), -weight)


def full_batches(problem: BatchProblem) -> list[list[Batch]]:
    """Each family's batches in order. Only for a problem in which `obstacle` finds none."""
    chains = []
    for jobs in by_urgency(problem):
        held = problem.shop.capacity[0] // problem.shop.size[jobs[0]]
        chains.append([jobs[first : first + held].tolist() for first in range(0, len(jobs), held)])
    return chains


def obstacle(problem: BatchProblem) -> str | None:
    """Why `full_batches` might miss the optimum, if it might."""
    if np.ptp(problem.shop.capacity):
        return "the machines differ in capacity"
    for jobs in by_urgency(problem):
        if len(jobs) > 1 and (cause := _family_obstacle(problem, jobs)):
            return f"family {quoted(problem.instance.jobs[jobs[0]].family)} {cause}"
    return None


def _family_obstacle(problem: BatchProblem, jobs: Ints) -> str | None:
    shop, weight = problem.shop, _weights(problem)[jobs]
    if np.ptp(shop.size[jobs]):
        return "has jobs of different sizes"
    if np.ptp(problem.alone[jobs]):
        return "has jobs with different releases"
    if (np.diff(weight) > 0).any():
        return "has a job with more weight than one that is due earlier"
    if problem.goal.form == TARDY_JOBS and len(np.unique(problem.goal.due[jobs][weight > 0])) > 1:
        return "has different due dates, and the objective tardy-jobs may give up an early one"
    via = min(shop.family[jobs[0]], len(shop.setups) - 1)
    detours = shop.setups[:, via, None] + shop.duration[jobs[0]] + shop.setups[via]
    if (detours < shop.setups).any():
        return "is a shortcut between two others: the setups break the triangle inequality"
    return None


def _weights(problem: BatchProblem) -> Ints:
    return np.where(problem.goal.due == NEVER, 0, problem.goal.weight)
