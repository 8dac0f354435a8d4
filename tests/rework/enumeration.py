"""The optimum of a tiny line, by trying every order of every set of jobs on every machine."""

import math
from functools import cache
from itertools import permutations, product

from tests.rework.lines import random_line
from tests.support import fraction, objective_value

tiny_instance = random_line


def setup(data, before, after):
    setups = data.get("setups", 0)
    if before is None or before == after:
        return 0
    return fraction(setups.get(before, {}).get(after, 0) if isinstance(setups, dict) else setups)


def chances_of(data, job):
    return next(each["rework"] for each in data["families"] if each["id"] == job["family"])


def expected_time(data, job, machine):
    into = [setup(data, family["id"], job["family"]) for family in data["families"]]
    duration, step = fraction(job["duration"]), fraction(data.get("resolution", 0.01))
    sojourn = fraction(data.get("sojourn_factor", 2)) * (fraction(sum(into)) / len(into) + duration)
    return duration + math.ceil(fraction(chances_of(data, job)[machine]) * sojourn / step) * step


def optimum(data):
    jobs, machines = data["jobs"], data["machines"]
    objective = data.get("objective", "max-lateness")
    if objective == "reworked-jobs":
        return sum(fraction(min(chances_of(data, job).values())) for job in jobs)
    is_maximum = objective in ("makespan", "max-lateness")
    join, nothing = (max, -math.inf) if is_maximum else (sum, 0)

    @cache
    def length(job, machine):
        return expected_time(data, jobs[job], machines[machine]["id"])

    @cache
    def cost(job, end):
        if objective == "max-lateness" and jobs[job].get("due") is None:
            return nothing
        alone = objective_value(objective, [jobs[job]], [end])
        return alone / len(jobs) if objective.startswith("mean") else alone

    @cache
    def run(machine, order):
        """The family, free time and cost of a machine that has run these jobs in this order."""
        if not order:
            at = machines[machine]
            return at.get("family"), fraction(at.get("available", 0)), nothing
        (family, free, so_far), job = run(machine, order[:-1]), jobs[order[-1]]
        begin = max(free, fraction(job.get("release", 0)))
        end = begin + setup(data, family, job["family"]) + length(order[-1], machine)
        return job["family"], end, join([so_far, cost(order[-1], end)])

    @cache
    def least(machine, chosen):
        return min(run(machine, order)[2] for order in permutations(chosen))

    options = [
        [index for index, each in enumerate(machines) if each["id"] in chances_of(data, job)]
        for job in jobs
    ]
    return min(
        join(
            least(machine, tuple(job for job, on in enumerate(where) if on == machine))
            for machine in range(len(machines))
        )
        for where in product(*options)
    )
