"""Dispatching rules for batches.

Whenever a machine is free, each family offers a batch: the jobs that have arrived by the time it
could start, taken in the rule's order as far as they fit. The offer with the highest index runs.
"""

import math
from typing import NamedTuple

import numpy as np

from cpsched.encoding.batch import BatchProblem, Shop
from cpsched.encoding.full_batches import by_urgency
from cpsched.encoding.goal import NEVER, Goal
from cpsched.encoding.lists import offsets
from cpsched.encoding.problem import Ints, Plan
from cpsched.heuristics.kernel import inline, kernel, setup_time
from cpsched.problems.numbers import Positive
from cpsched.run import Run

BATCS, EDD, WSPT = range(3)
LOOK_AHEADS = [half / 2 for half in range(1, 21)]
WAITING = -1


def batcs(problem: BatchProblem, run: Run, k: Positive | None = None) -> None:
    """Batch apparent tardiness cost with setups; the best of k = 0.5 to 10 unless k is given."""
    run.offer(best_batcs(problem, run, k))


def edd(problem: BatchProblem, run: Run) -> None:
    """The batch with the earliest due date."""
    run.offer(_schedule(problem, _queues(problem, by_urgency(problem)), EDD))


def wspt(problem: BatchProblem, run: Run) -> None:
    """The batch with the most weight for its time, setup and wait included."""
    heaviest_first = problem.families(-problem.goal.weight / problem.shop.size, problem.goal.due)
    run.offer(_schedule(problem, _queues(problem, heaviest_first), WSPT))


def best_batcs(problem: BatchProblem, run: Run, k: float | None = None) -> Plan:
    queues, setups = _queues(problem, by_urgency(problem)), problem.shop.setups
    mean_setup = setups[setups > 0].mean() if problem.has_setups else 0
    usual_time = float(problem.shop.duration.mean() + mean_setup)
    plans = []
    for look_ahead in [k] if k else LOOK_AHEADS:
        plans.append(_schedule(problem, queues, BATCS, look_ahead * usual_time))
        if run.over:
            break
    return min(plans, key=lambda plan: plan.cost)


class Queues(NamedTuple):
    """Queue q is `jobs[head[q]:stop[q]]`, less the jobs that have started."""

    jobs: Ints
    head: Ints
    stop: Ints
    smallest: Ints


class Floor(NamedTuple):
    """Two arrays by machine, two by job, and room for one offer."""

    free: Ints
    family: Ints
    machine: Ints
    start: Ints
    offer: Ints


def _queues(problem: BatchProblem, families: list[Ints]) -> Queues:
    first, jobs = offsets([*map(len, families)]).astype(np.int64), np.concatenate(families)
    smallest = np.minimum.reduceat(problem.shop.size[jobs], first[:-1])
    return Queues(jobs, first[:-1], first[1:], smallest)


def _schedule(problem: BatchProblem, queues: Queues, rule: int, scale: float = 1.0) -> Plan:
    shop, by_job = problem.shop, np.full((3, problem.size), WAITING, dtype=np.int64)
    floor = Floor(shop.available.copy(), shop.initial_family.copy(), *by_job)
    _dispatch(shop, problem.goal, queues._replace(head=queues.head.copy()), floor, rule, scale)
    return problem.plan(floor.machine, floor.start)


@kernel
def _dispatch(
    shop: Shop, goal: Goal, queues: Queues, floor: Floor, rule: int, scale: float
) -> None:
    waiting = len(queues.jobs)
    while waiting:
        machine = 0
        for other in range(len(floor.free)):
            if floor.free[other] < floor.free[machine]:
                machine = other
        chosen, highest = -1, 0.0
        for queue in range(len(queues.head)):
            count, start = _make_offer(shop, queues, floor, queue, machine)
            if count:
                index = _index(shop, goal, floor, machine, count, start, rule, scale)
                if chosen < 0 or index > highest:
                    chosen, highest = queue, index
        if chosen < 0:
            floor.free[machine] = NEVER  # too small for every job that is left
        else:
            waiting -= _run_offer(shop, queues, floor, chosen, machine)


@inline
def _make_offer(
    shop: Shop, queues: Queues, floor: Floor, queue: int, machine: int
) -> tuple[int, int]:
    """Put a queue's batch in `floor.offer`, and return its number of jobs and its start."""
    jobs, room = queues.jobs[queues.head[queue] : queues.stop[queue]], shop.capacity[machine]
    if not len(jobs):
        return 0, 0
    setup = setup_time(shop.setups, floor.family[machine], shop.family[jobs[0]])
    set_up, start = floor.free[machine] + setup, NEVER
    for job in jobs:
        if floor.start[job] == WAITING and shop.size[job] <= room:
            start = min(start, max(set_up, shop.release[job]))
            if start == set_up:
                break
    count = 0
    for job in jobs:
        if floor.start[job] == WAITING and shop.size[job] <= room and shop.release[job] <= start:
            floor.offer[count] = job
            count, room = count + 1, room - shop.size[job]
            if room < queues.smallest[queue]:
                break
    return count, start


@inline
def _index(
    shop: Shop,
    goal: Goal,
    floor: Floor,
    machine: int,
    count: int,
    start: int,
    rule: int,
    scale: float,
) -> float:
    first = floor.offer[0]
    if rule == EDD:
        return -float(goal.due[first])
    end, weight, slack = start + shop.duration[first], 0.0, 0.0
    for job in floor.offer[:count]:
        weight += goal.weight[job]
        slack += max(0, goal.due[job] - end)
    taken: int = end - floor.free[machine]
    if rule == WSPT:
        return weight / taken
    # The logarithm of the paper's index, which itself would round to 0 for distant due dates.
    setup = setup_time(shop.setups, floor.family[machine], shop.family[first])
    return math.log(weight / count / (taken - setup)) - slack / scale


@inline
def _run_offer(shop: Shop, queues: Queues, floor: Floor, queue: int, machine: int) -> int:
    count, start = _make_offer(shop, queues, floor, queue, machine)
    for job in floor.offer[:count]:
        floor.machine[job], floor.start[job] = machine, start
    floor.free[machine] = start + shop.duration[floor.offer[0]]
    floor.family[machine] = shop.family[floor.offer[0]]
    for job in queues.jobs[queues.head[queue] : queues.stop[queue]]:
        if floor.start[job] == WAITING:
            break
        queues.head[queue] += 1
    return count
