"""The optimum of a tiny line, by trying every order of every set of jobs on every machine."""

import math
from functools import cache
from itertools import permutations, product

from tests.support import fraction, objective_value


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

    @cache
    def ends(machine, order):
        """The completion times of the jobs that one machine runs in this order."""
        if not order:
            return ()
        earlier, job, at = ends(machine, order[:-1]), jobs[order[-1]], machines[machine]
        free = earlier[-1] if earlier else fraction(at.get("available", 0))
        before = jobs[order[-2]]["family"] if earlier else at.get("family")
        begin = max(free, fraction(job.get("release", 0)))
        return (*earlier, begin + setup(data, before, job["family"]) + length(order[-1], machine))

    @cache
    def length(job, machine):
        return expected_time(data, jobs[job], machines[machine]["id"])

    def value(timed):
        indices, completions = zip(*timed, strict=True)
        return objective_value(objective, [jobs[index] for index in indices], completions)

    @cache
    def best_order(machine, chosen):
        """Every objective is a sum or a maximum, so each machine may be ordered by itself."""
        timings = (
            list(zip(order, ends(machine, order), strict=True)) for order in permutations(chosen)
        )
        undated = all(jobs[index].get("due") is None for index in chosen)
        if not chosen or (undated and objective == "max-lateness"):
            return next(timings)
        return min(timings, key=value)

    options = [
        [index for index, each in enumerate(machines) if each["id"] in chances_of(data, job)]
        for job in jobs
    ]
    return min(
        value(
            timed
            for machine in range(len(machines))
            for timed in best_order(machine, tuple(j for j, m in enumerate(where) if m == machine))
        )
        for where in product(*options)
    )
