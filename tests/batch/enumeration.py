"""The optimum of tiny batch machines, by trying every batch and order. It knows only the JSON."""

import math
from functools import cache
from itertools import combinations

from tests.batch.shops import random_shop
from tests.support import fraction, objective_value


def tiny_instance(seed):
    return random_shop(seed)


def optimum(data):
    jobs, machines = data["jobs"], data["machines"]
    objective = data.get("objective", "total-tardiness")
    duration = {family["id"]: fraction(family["duration"]) for family in data["families"]}
    combine, nothing = (max, -math.inf) if objective.startswith("ma") else (sum, 0)

    @cache
    def cost(job, end):
        if objective == "max-lateness" and jobs[job].get("due") is None:
            return nothing
        return objective_value(objective, [jobs[job]], [end])

    @cache
    def batches(left, machine):
        """Each with its family and its last release."""
        return [
            (batch, jobs[batch[0]]["family"], max(_field(jobs, batch, "release", 0)))
            for count in range(1, len(left) + 1)
            for batch in combinations(left, count)
            if len({jobs[job]["family"] for job in batch}) == 1
            and sum(_field(jobs, batch, "size", 1)) <= fraction(machines[machine]["capacity"])
        ]

    def from_machine(left, machine):
        if machine == len(machines):
            return math.inf if left else nothing
        given = machines[machine]
        return least(left, machine, fraction(given.get("available", 0)), given.get("family"))

    @cache
    def least(left, machine, free, set_up_for):
        """The machine either runs one more batch, or leaves the rest to the later machines."""
        values = [from_machine(left, machine + 1)]
        for batch, family, ready in batches(left, machine):
            end = max(ready, free + _setup(data, set_up_for, family)) + duration[family]
            rest = least(left - set(batch), machine, end, family)
            values.append(combine([rest, *(cost(job, end) for job in batch)]))
        return min(values)

    total = from_machine(frozenset(range(len(jobs))), 0)
    return total / len(jobs) if objective.startswith("mean") else total


def _field(jobs, batch, name, default):
    return [fraction(jobs[job].get(name, default)) for job in batch]


def _setup(data, before, after):
    setups = data.get("setups", 0)
    if before in (None, after):
        return 0
    return fraction(setups.get(before, {}).get(after, 0) if isinstance(setups, dict) else setups)
