"""A goal's cost, job by job, for kernels."""

from cpsched.encoding.batch import BatchProblem
from cpsched.encoding.goal import MAX_LATENESS, NEVER, TARDY_JOBS, Goal
from cpsched.heuristics.kernel import inline


@inline
def job_cost(goal: Goal, job: int, end: int) -> int:
    """A job's term in a goal that is a sum."""
    tardiness = max(0, end - goal.due[job])
    cost: int = goal.weight[job] * (min(tardiness, 1) if goal.form == TARDY_JOBS else tardiness)
    return cost


@inline
def with_job(goal: Goal, cost: int, job: int, end: int) -> int:
    """The cost of some jobs and one more."""
    if goal.form == MAX_LATENESS:
        return max(cost, int(end - goal.due[job]))
    return cost + job_cost(goal, job, end)


@inline
def together(goal: Goal, cost: int, other: int) -> int:
    """The cost of two sets of jobs."""
    return max(cost, other) if goal.form == MAX_LATENESS else cost + other


def cost_of_nothing(goal: Goal) -> int:
    return -NEVER if goal.form == MAX_LATENESS else 0


def usual_change(problem: BatchProblem) -> float:
    """What it costs to put off a late job by one batch."""
    weight = float(problem.goal.weight.mean())
    return (
        weight if problem.goal.form == TARDY_JOBS else weight * float(problem.shop.duration.mean())
    )
