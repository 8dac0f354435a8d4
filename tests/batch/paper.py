"""Kim and Lee's methods as the paper states them, for its one-machine case in format 1."""

import math
from functools import cache
from statistics import fmean


def batcs(data, k):
    chains, times, setup = _chains(data)
    now, last, total, scale = 0, None, 0, k * (fmean(times) + setup)

    def end(family):
        return now + times[family] + setup * (last not in (None, family))

    def index(family):
        slack = sum(max(due - end(family), 0) for due in chains[family][0])
        return -slack / scale - math.log(times[family])

    while any(chains):
        family = max((each for each, chain in enumerate(chains) if chain), key=index)
        now, last = end(family), family
        total += sum(max(0, now - due) for due in chains[family].pop(0))
    return total


def dynamic_programme(data):
    chains, times, setup = _chains(data)

    @cache
    def least(done, setups, last):
        options = []
        for family, chain in enumerate(chains):
            if done[family] < len(chain):
                then = tuple(count + (each == family) for each, count in enumerate(done))
                changes = setups + (last not in (None, family))
                end = sum(map(math.prod, zip(then, times, strict=True))) + setup * changes
                late = sum(max(0, end - due) for due in chain[done[family]])
                options.append(late + least(then, changes, family))
        return min(options, default=0)

    return least((0,) * len(chains), 0, None)


def _chains(data):
    """Each family's batches of due dates, the families' times, and the setup."""
    capacity, chains = data["machines"][0]["capacity"], []
    for family in data["families"]:
        due = sorted(job["due"] for job in data["jobs"] if job["family"] == family["id"])
        chains.append([due[first : first + capacity] for first in range(0, len(due), capacity)])
    return chains, [family["duration"] for family in data["families"]], data["setups"]
