"""Anneal the whole plan once, and then one stretch of time after another."""

import numpy as np

from cpsched.encoding.goal import MAX_LATENESS, TARDY_JOBS
from cpsched.encoding.problem import Ints
from cpsched.encoding.rework import ReworkPlan, ReworkProblem
from cpsched.heuristics.dice import new_dice
from cpsched.heuristics.rework.annealing import Cooling, anneal
from cpsched.heuristics.rework.sequences import Target, new_sequences, time_all
from cpsched.run import Run

SPOTS_PER_ITERATION = 10
ITERATIONS_PER_JOB = 10
# In units of a typical job's time.
HOT, COLD, THRIFT = 0.3, 0.01, 5.0


class Annealer:
    """Each failure makes the stretches longer and the cooling slower."""

    def __init__(self, problem: ReworkProblem, run: Run) -> None:
        self.problem, self.run, self.dice = problem, run, new_dice(run.rng)
        self.state = new_sequences(problem.size, problem.machines)
        self.typical = max(1.0, float(problem.shortest.mean() + problem.line.setups.mean()) / 2)
        goal = problem.goal
        scale = self.typical if goal.form == TARDY_JOBS else 1
        self.price = goal.weight * scale / (goal.weight.mean() or 1)
        self.failures: int | None = None

    def improve(self, plan: ReworkPlan) -> ReworkPlan:
        """The plan itself, or one that costs no more."""
        size, rng = self.problem.size, self.run.rng
        if self.failures is None:
            found = self._anneal(plan, np.arange(size), 1.0, 3 * ITERATIONS_PER_JOB * size)
            self.failures = 0
        else:
            patience = self.failures / 10
            width = 4 * self.problem.machines * (4 + patience) ** rng.random()
            jobs = self._stretch(plan, round(width))
            effort = ITERATIONS_PER_JOB * len(jobs) * (1 + patience) ** rng.random()
            found = self._anneal(plan, jobs, 0.02 ** rng.random(), effort)
            self.failures = self.failures // 2 if found.cost < plan.cost else self.failures + 1
        return found if found.cost <= plan.cost else plan

    def _stretch(self, plan: ReworkPlan, width: int) -> Ints:
        goal, rng = self.problem.goal, self.run.rng
        by_time = np.argsort(plan.end, kind="stable")
        if goal.form == MAX_LATENESS:
            worst = rng.choice(np.flatnonzero((plan.end - goal.due)[by_time] == plan.cost))
            low = worst - round(width * rng.uniform(0.4, 0.9))
        else:
            low = rng.integers(len(by_time)) - width // 2
        low = max(0, min(low, len(by_time) - width))
        return by_time[low : low + width]

    def _target(self, plan: ReworkPlan, jobs: Ints, ambition: float) -> Target:
        """For maximum lateness, these jobs are to close a share of the gap."""
        goal = self.problem.goal
        if goal.form != MAX_LATENESS:
            return Target(goal.form, goal.due, self.price)
        aim = plan.cost - max(1, round(ambition * (plan.cost - (self.run.board.bound or 0))))
        due = np.maximum(goal.due + aim, plan.end)
        due[jobs] = goal.due[jobs] + aim
        return Target(goal.form, due, self.price)

    def _anneal(self, plan: ReworkPlan, jobs: Ints, ambition: float, effort: float) -> ReworkPlan:
        """Cool down in `effort` iterations, or sooner if the run's limit is near."""
        line, state, moments = self.problem.line, self.state, plan.end[jobs]
        for machine, sequence in enumerate(plan.sequences(self.problem.machines)):
            state.size[machine], state.job[machine, : len(sequence)] = len(sequence), sequence
        target = self._target(plan, jobs, ambition)
        penalty = time_all(line, target, state)
        factor = (COLD / HOT) ** (1 / (effort * SPOTS_PER_ITERATION))
        episode, done = self.run.portion(0.5), 0.0
        for size in episode.slices(100):
            progress = max(done, episode.progress)
            temperature = self.typical * HOT * (COLD / HOT) ** progress
            cooling = Cooling(temperature, factor, THRIFT / self.typical)
            spots = size * SPOTS_PER_ITERATION
            penalty = anneal(line, target, state, moments, cooling, spots, penalty, self.dice)
            done = progress + size / effort
            if done >= 1 or penalty <= 0:
                break
        return self._read()

    def _read(self) -> ReworkPlan:
        sizes = self.state.size
        order = np.concatenate([row[:n] for row, n in zip(self.state.job, sizes, strict=True)])
        machine = np.empty(len(order), dtype=np.int64)
        machine[order] = np.arange(len(sizes)).repeat(sizes)
        return self.problem.plan(machine, order.astype(np.int64))
