"""Plan by a priority rule written in Python."""

import numpy as np

from cpsched.encoding.goal import NEVER
from cpsched.encoding.rework import ReworkPlan, ReworkProblem, horizon
from cpsched.heuristics.scoring import lowest
from cpsched.problems.candidate import Candidate, Rule


def dispatch(problem: ReworkProblem, rule: Rule) -> ReworkPlan:
    """The machine that can begin first takes the released job with the lowest score."""
    line, describe = problem.line, _Describer(problem)
    free, family = line.available.copy(), line.initial_family.copy()
    # By machine and job; NEVER once the job is placed, or if the machine cannot run it.
    ready = np.where(line.length.T == NEVER, NEVER, line.release).copy()
    machine_of, order = np.zeros(problem.size, dtype=np.int64), []
    for _ in range(problem.size):
        begins = np.maximum(free, ready.min(axis=1))
        machine, now = int(begins.argmin()), int(begins.min())
        jobs = np.flatnonzero(ready[machine] <= now).tolist()
        job = jobs[lowest(rule, describe(jobs, machine, family[machine], now))]
        setup = line.setups[family[machine], line.family[job]]
        free[machine], family[machine] = now + setup + line.length[job, machine], line.family[job]
        ready[:, job], machine_of[job] = NEVER, machine
        order.append(job)
    return problem.plan(machine_of, np.array(order, dtype=np.int64))


class _Describer:
    """A job is one operation, whose duration is its expected time on the machine."""

    def __init__(self, problem: ReworkProblem) -> None:
        self.line, self.weight = problem.line, problem.weight
        self.ticks_per_unit = float(1 / problem.ticks.step)
        undated = problem.due == NEVER
        latest = horizon(self.line) + problem.due.max(where=~undated, initial=0) + 1
        self.due = np.where(undated, latest, problem.due)
        runs = self.line.length != NEVER
        load = (np.where(runs, self.line.length, 0) / runs.sum(axis=1, keepdims=True)).sum(axis=0)
        self.loaded = (load > load.mean()).tolist()

    def __call__(self, jobs: list[int], machine: int, family: int, now: int) -> list[Candidate]:
        length, due = self.line.length[jobs, machine], self.due[jobs]
        setups = self.line.setups[family, self.line.family[jobs]]
        ticks = np.stack([length, setups, self.line.release[jobs], due, due - now - length], axis=1)
        mean = float(length.mean()) / self.ticks_per_unit
        return [
            Candidate(
                job=job,
                machine=machine,
                now=now / self.ticks_per_unit,
                duration=duration,
                setup=setup,
                ready=release,
                release=release,
                due=due,
                weight=weight,
                slack=slack,
                operation_due=due,
                total_work=duration,
                remaining_work=duration,
                remaining_operations=1,
                shared_work=duration,
                shared_operations=1.0,
                mean_duration=mean,
                loaded=self.loaded[machine],
            )
            for job, weight, (duration, setup, release, due, slack) in zip(
                jobs,
                self.weight[jobs].tolist(),
                (ticks / self.ticks_per_unit).tolist(),
                strict=True,
            )
        ]
