"""The rework line's search: anneal one stretch of time after another."""

from collections.abc import Callable

import numpy as np

from cpsched.encoding.goal import MAX_LATENESS, TARDY_JOBS
from cpsched.encoding.problem import Ints, Plan
from cpsched.encoding.rework import ReworkPlan, ReworkProblem
from cpsched.heuristics.dice import new_dice
from cpsched.heuristics.rework.annealing import (
    Cooling,
    Target,
    anneal,
    new_sequences,
    time_all,
)
from cpsched.run import Run

SPOTS_PER_ITERATION = 10
P = {
    "hot": 0.3,
    "cold": 0.01,
    "thrift": 5,
    "first": 30,
    "effort": 10,
    "grow": 0.1,
    "wide": 4,
    "share": 0.3,
    "cut": 0.02,
}


def prepare_search(problem: ReworkProblem, run: Run) -> Callable[[Run], None]:
    return lambda lane: _Search(problem, lane).improve()


class _Search:
    def __init__(self, problem: ReworkProblem, run: Run) -> None:
        self.problem, self.run, self.dice = problem, run, new_dice(run.rng)
        self.state = new_sequences(problem.size, problem.machines)
        line, goal = problem.line, problem.goal
        self.typical = max(1.0, float(line.length.min(axis=1).mean() + line.setups.mean()) / 2)
        scale = self.typical if goal.form == TARDY_JOBS else 1
        self.price = goal.weight * scale / (goal.weight.mean() or 1)

    def improve(self) -> None:
        run, size, rng = self.run, self.problem.size, self.run.rng
        plan = run.best
        plan = self._anneal(plan, np.arange(size), 1.0, P["first"] * size, P["share"])
        failures = 0
        while not run.over:
            if run.best.cost < plan.cost:
                plan = run.best
            narrow = 4 * self.problem.machines
            width = narrow * (P["wide"] + failures * P["grow"]) ** rng.random()
            jobs = self._stretch(plan, round(width))
            effort = P["effort"] * len(jobs) * (1 + failures * P["grow"]) ** rng.random()
            found = self._anneal(plan, jobs, P["cut"] ** rng.random(), effort, 0.5)
            failures = failures // 2 if found.cost < plan.cost else failures + 1
            if found.cost <= plan.cost:
                plan = found

    def _stretch(self, plan: Plan, width: int) -> Ints:
        goal, rng = self.problem.goal, self.run.rng
        by_time = np.argsort(plan.end, kind="stable")
        if goal.form == MAX_LATENESS:
            worst = rng.choice(np.flatnonzero((plan.end - goal.due)[by_time] == plan.cost))
            low = worst - round(width * rng.uniform(0.4, 0.9))
        else:
            low = rng.integers(len(by_time)) - width // 2
        low = max(0, min(low, len(by_time) - width))
        return by_time[low : low + width]

    def _target(self, plan: Plan, jobs: Ints, ambition: float) -> Target:
        goal = self.problem.goal
        if goal.form != MAX_LATENESS:
            return Target(goal.form, goal.due, self.price)
        gap = plan.cost - (self.run.board.bound or 0)
        aim = plan.cost - max(1, round(ambition * gap))
        due = np.maximum(goal.due + aim, plan.end)
        due[jobs] = goal.due[jobs] + aim
        return Target(goal.form, due, self.price)

    def _anneal(
        self, plan: Plan, jobs: Ints, ambition: float, effort: float, share: float
    ) -> ReworkPlan:
        assert isinstance(plan, ReworkPlan)
        line, state = self.problem.line, self.state
        for machine, sequence in enumerate(plan.sequences(self.problem.machines)):
            state.size[machine], state.job[machine, : len(sequence)] = len(sequence), sequence
        target = self._target(plan, jobs, ambition)
        penalty = time_all(line, target, state)
        episode, done = self.run.portion(share), 0.0
        hot, cold = P["hot"] * self.typical, P["cold"] * self.typical
        for size in episode.slices(100):
            progress = max(done, episode.progress)
            done = progress + size / effort
            spots = size * SPOTS_PER_ITERATION
            cooling = Cooling(
                hot * (cold / hot) ** progress,
                (cold / hot) ** (1 / (effort * SPOTS_PER_ITERATION)),
                P["thrift"] / self.typical,
            )
            moments = plan.end[jobs]
            penalty = anneal(line, target, state, moments, cooling, spots, penalty, self.dice)
            if done >= 1 or penalty <= 0:
                break
        found = self._read()
        self.run.offer(found)
        return found

    def _read(self) -> ReworkPlan:
        count = self.state.size
        order = np.concatenate([row[:n] for row, n in zip(self.state.job, count, strict=True)])
        machine = np.empty(len(order), dtype=np.int64)
        machine[order] = np.arange(len(count)).repeat(count)
        return self.problem.plan(machine, order.astype(np.int64))
