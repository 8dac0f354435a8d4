"""Small batch shops for the tests, as format 1 objects."""

import random

from tests.support import OBJECTIVES

FEATURES = ("machines", "capacities", "releases", "sizes", "weights", "setups", "undated")


def shop(durations, *jobs, machines=(2,), **fields):
    """A machine is its capacity, or an object; ids are filled in."""
    whole = [each if isinstance(each, dict) else {"capacity": each} for each in machines]
    return {
        "kind": "batch",
        "machines": [{"id": f"M{number}", **each} for number, each in enumerate(whole, 1)],
        "families": [{"id": family, "duration": time} for family, time in durations.items()],
        "jobs": [{"id": f"J{number}", **each} for number, each in enumerate(jobs, 1)],
        **fields,
    }


def job(family, due=None, **fields):
    return {"family": family, "due": due, **fields}


def random_shop(seed, jobs=6, features=FEATURES):
    """A shop of up to so many jobs, in which each feature is present or absent by chance."""
    rng = random.Random(seed)
    step, volume = rng.choice([1, 1, 1, 0.001, 0.25, 10**9]), rng.choice([1, 1, 0.1])
    has = {feature: feature in features and rng.random() < 0.5 for feature in FEATURES}
    families = "ABCD"[: rng.randint(1, 4)]

    def time(most, least=0):
        return round(rng.randint(least, most) * step, 3)

    usual = rng.randint(1, 4)
    capacities = [usual] + [
        rng.randint(1, 4) if has["capacities"] else usual
        for _ in range(rng.randint(1, 2) * has["machines"])
    ]
    machines = [
        {
            "capacity": round((capacity + rng.choice([0, 0, 0.5])) * volume, 2),
            "available": time(3) * (rng.random() < 0.4),
            "family": rng.choice([*families, None]),
        }
        for capacity in capacities
    ]
    work = [
        job(
            rng.choice(families),
            None if has["undated"] and index and rng.random() < 0.3 else time(2 * jobs, -2),
            release=time(jobs) * has["releases"],
            weight=rng.choice([1, 2, 5, 0.5, 0]) if has["weights"] else 1,
            size=round(volume * rng.randint(1, max(capacities) if has["sizes"] else 1), 1),
        )
        for index in range(jobs if rng.random() < 0.8 else rng.randint(1, jobs))
    ]
    matrix = {a: {b: time(9) for b in families if rng.random() < 0.7} for a in families}
    return shop(
        {family: time(5, least=1) for family in families},
        *work,
        machines=machines,
        setups=rng.choice([time(4), matrix]) if has["setups"] else 0,
        objective=rng.choice(OBJECTIVES),
        resolution=0.001,
    )
