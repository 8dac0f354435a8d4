"""Small lines for the tests, as format 1 objects."""

import random

from tests.support import OBJECTIVES


def line(*jobs, families, machines=None, **fields):
    """`families` maps each id to its chances by machine. Jobs are named J1, J2 and so on."""
    machines = machines or sorted({name for chances in families.values() for name in chances})
    return {
        "kind": "rework",
        "machines": [{"id": each} if isinstance(each, str) else each for each in machines],
        "families": [{"id": name, "rework": chances} for name, chances in families.items()],
        "jobs": [{"id": f"J{number}", **each} for number, each in enumerate(jobs, 1)],
        **fields,
    }


def job(family, duration, due=None, **fields):
    return {"family": family, "duration": duration, "due": due, **fields}


def random_line(seed, jobs=None):
    """A line in which each feature is present or absent by chance."""
    rng = random.Random(seed)
    step, resolution = rng.choice([(1, 1), (1, 0.01), (0.25, 0.05), (1e-6, 1e-6), (10**9, 1)])
    has = {
        feature: rng.random() < chance
        for feature, chance in {"zero": 0.3, "setups": 0.8, "releases": 0.7, "bans": 0.4}.items()
    }
    count = jobs or rng.choice([1, 2, 3, 4, 4, 5, 5, 6])
    machines, families = "ABC"[: rng.randint(1, 3)], "wxyz"[: rng.randint(1, 4)]

    def time(most, least=0):
        return round(rng.randint(least, most) * step, 6)

    def chances():
        allowed = rng.sample(machines, rng.randint(1, len(machines))) if has["bans"] else machines
        return {name: rng.choice([0, 0.1, 0.1, 0.25, 0.37, 0.9]) for name in allowed}

    def draw_job(dated):
        release = rng.randint(0, 3 * count) * has["releases"]
        return job(
            rng.choice(families),
            0 if has["zero"] and rng.random() < 0.4 else time(6, 1),
            time(release + 12, release - 4) if dated else None,
            release=time(release, release),
            weight=rng.choice([1, 1, 2, 0.5, 0]),
        )

    matrix = {a: {b: time(rng.choice([2, 14])) for b in families} for a in families}
    del matrix[rng.choice(families)][rng.choice(families)]
    return line(
        *(draw_job(number == 0 or rng.random() < 0.85) for number in range(count)),
        families={name: chances() for name in families},
        machines=[
            {"id": name, "available": time(4) * has["releases"]}
            | {"family": rng.choice([*families, None])}
            for name in machines
        ],
        setups=rng.choice([time(4), matrix, matrix]) if has["setups"] else 0,
        sojourn_factor=rng.choice([2, 2, 0, 1.5]),
        resolution=resolution,
        objective=rng.choice([*OBJECTIVES, "max-lateness", "reworked-jobs"]),
    )
