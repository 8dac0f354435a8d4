"""Annealing over the jobs' priorities, with the dispatcher turning them into a schedule.

One move can bring a whole job forward and have all the others close up around it, which a search
that passes one neighbour at a time cannot do in a crowded shop. It also reshuffles all later work,
so the moves sweep from the first jobs to the last.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpsched.encoding.goal import Goal
from cpsched.encoding.jobshop import JobShopProblem, Shop
from cpsched.encoding.problem import Floats, Ints, Plan
from cpsched.heuristics.dice import Dice, below, tolerance, uniform
from cpsched.heuristics.jobshop.best import Best
from cpsched.heuristics.jobshop.costs import cost_and_energy
from cpsched.heuristics.jobshop.dispatcher import Dispatcher, begin, gather, place
from cpsched.heuristics.kernel import copy, inline, kernel

RIVALS = 3
REACH = 12
"""Of a random step, in mean durations."""


@dataclass
class Leader:
    """The best priorities of any thread, with their energy."""

    found: tuple[float, Floats] | None = None

    def exchange(self, energy: float, priorities: Floats) -> None:
        if self.found and self.found[0] < energy:
            priorities[:] = self.found[1]
        else:
            self.found = (energy, priorities.copy())


class Priorities(NamedTuple):
    scale: float
    accepted: Floats
    trial: Floats
    completion: Ints


def new_priorities(problem: JobShopProblem, plan: Plan) -> Priorities:
    """Each job's priority is when it ends in the plan."""
    completion = problem.completions(plan.end)
    accepted = completion.astype(np.float64)
    return Priorities(problem.mean_duration, accepted, accepted.copy(), completion)


@kernel
def anneal_priorities(
    shop: Shop,
    goal: Goal,
    state: Dispatcher,
    keys: Priorities,
    best: Best,
    dice: Dice,
    temperature: float,
    focus: float,
    iterations: int,
) -> float:
    """Move mostly the jobs whose priority is near `focus`, and give the energy reached."""
    energy = np.inf
    for iteration in range(iterations + 1):
        copy(keys.accepted, keys.trial)
        if iteration:
            _perturb(keys, focus, dice)
        _dispatch(shop, state, keys)
        cost, trial = cost_and_energy(goal, keys.completion, keys.scale)
        if cost < best.cost[0]:
            best.cost[0] = cost
            copy(state.option, best.option)
            copy(state.start, best.start)
        if trial - energy < tolerance(dice, temperature):
            energy = trial
            copy(keys.trial, keys.accepted)
    return energy


@inline
def _perturb(keys: Priorities, focus: float, dice: Dice) -> None:
    """Shift a job's priority towards another's, more often a short way than a long one."""
    job = below(dice, len(keys.trial))
    for _ in range(RIVALS):
        rival = below(dice, len(keys.trial))
        if abs(keys.trial[rival] - focus) < abs(keys.trial[job] - focus):
            job = rival
    distance = keys.trial[below(dice, len(keys.trial))] - keys.trial[job]
    keys.trial[job] += distance * uniform(dice) ** 2 + REACH * keys.scale * (2 * uniform(dice) - 1)


@inline
def _dispatch(shop: Shop, state: Dispatcher, keys: Priorities) -> None:
    begin(shop, state)
    while True:
        count, now = gather(shop, state)
        if count == 0:
            break
        place(shop, state, state.contenders[count - 1], now)
    keys.completion[:] = 0
    for op in range(len(shop.job)):
        end = state.start[op] + shop.options.duration[state.option[op]]
        keys.completion[shop.job[op]] = max(keys.completion[shop.job[op]], end)
