"""The rules as their definitions read, in exact numbers, scanning the whole queue each time."""

import math

from tests.rework.enumeration import chances_of, setup
from tests.support import fraction


def run(data, rule, time_of, fails=lambda job, attempt, chance: False):
    """Each job's last machine and end. `time_of(job, machine)` is the time of one pass."""
    jobs = data["jobs"]
    machines = {
        each["id"]: (fraction(each.get("available", 0)), each.get("family"))
        for each in data["machines"]
    }
    ready = {index: fraction(job.get("release", 0)) for index, job in enumerate(jobs)}
    attempts, last, now = [0] * len(jobs), {}, 0
    while ready:
        for name, (free, family) in machines.items():
            queue = [
                j for j in sorted(ready) if ready[j] <= now and name in chances_of(data, jobs[j])
            ]
            index = rule(data, queue, name, machines, now) if queue and free <= now else None
            if index is not None:
                job = jobs[index]
                end = now + setup(data, family, job["family"]) + time_of(job, name)
                machines[name], last[job["id"]], ready[index] = (
                    (end, job["family"]),
                    (name, end),
                    end,
                )
                if not fails(index, attempts[index], chances_of(data, job)[name]):
                    del ready[index]
                attempts[index] += 1
                break
        else:
            now = min(t for t in [*ready.values(), *(f for f, _ in machines.values())] if t > now)
    return last


def edd(data, queue, *_):
    return min(queue, key=lambda index: _due(data["jobs"][index]))


def ms(data, queue, *_):
    return min(queue, key=lambda j: _due(data["jobs"][j]) - fraction(data["jobs"][j]["duration"]))


def atcs(data, queue, machine, machines, now):
    jobs, families = data["jobs"], [family["id"] for family in data["families"]]
    mean_time = sum(job["duration"] for job in jobs) / len(jobs)
    mean_setup = sum(setup(data, a, b) for a in families for b in families) / len(families) ** 2

    def priority(job):
        slack = max(0, job["due"] - job["duration"] - now)
        change = setup(data, machines[machine][1], job["family"])
        urgency = math.exp(-slack / (2 * mean_time)) * math.exp(-change / (0.5 * mean_setup))
        return job.get("weight", 1) / job["duration"] * urgency

    return max(queue, key=lambda index: priority(jobs[index]))


def eddr(data, queue, machine, machines, now):
    jobs, families = data["jobs"], data["families"]

    def completion(job, name):
        free, family = machines[name]
        into = fraction(sum(setup(data, f["id"], job["family"]) for f in families)) / len(families)
        time, chance = fraction(job["duration"]), fraction(chances_of(data, job)[name])
        rework = chance * fraction(data.get("sojourn_factor", 2)) * (into + time)
        return max(now, free) + setup(data, family, job["family"]) + time + rework

    def is_fit(job):
        chances = chances_of(data, job)
        best = min((name for name in machines if name in chances), key=chances.get)
        preferred = min(family["rework"].get(machine, 1) for family in families)
        welcome = chances[machine] in (preferred, chances[best])
        return welcome or completion(job, machine) < completion(job, best)

    firsts = {}
    for index in sorted(queue, key=lambda index: _due(jobs[index])):
        if is_fit(jobs[index]):
            firsts.setdefault(jobs[index]["family"], index)
    return min(sorted(firsts.values()), key=lambda j: completion(jobs[j], machine), default=None)


def _due(job):
    return math.inf if job.get("due") is None else fraction(job["due"])
