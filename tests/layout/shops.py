"""Small layout problems for the tests, as format 1 objects."""

import random

from tests.jobshop.shops import shop as jobshop

LINE = ((0, 0), (10, 0), (20, 0))


def shop(*jobs, points=LINE, **fields):
    """Like a job shop, with the sites S1, S2, ... on the given points."""
    sites = [{"id": f"S{number}", "x": x, "y": y} for number, (x, y) in enumerate(points, 1)]
    return jobshop(*jobs, kind="layout", sites=sites, **fields)


def op(machine, duration, after=None):
    return {"machine": machine, "duration": duration} | ({} if after is None else {"after": after})


def grid(rows, columns, cell=1):
    return [(column * cell, row * cell) for row in range(rows) for column in range(columns)]


def random_shop(seed, operations=6):
    """A shop in which each feature is present or absent by chance."""
    rng = random.Random(seed)
    step, resolution = rng.choice(
        [(1, 1), (1, 0.01), (0.1, 0.1), (0.25, 0.05), (10**7, 1), (1e-6, 1e-6)]
    )
    has = {
        feature: rng.random() < 0.45
        for feature in ("grid", "spare", "pins", "graphs", "releases", "volumes", "weights")
    }

    def amount(most=6, least=0):
        return round(rng.randint(least, most) * step, 6)

    names = "ABCD"[: rng.choice([1, 2, 3, 3, 4, 4, 4])]
    count = min(5, len(names) + has["spare"] * rng.randint(1, 2))
    if has["grid"]:
        points = rng.choice(
            [grid(1, 5, 2), grid(3, 2, 2), [(2, 0), (0, 2), (2, 4), (4, 2), (2, 2)]]
        )
    else:
        points = [(rng.randint(-2, 3), rng.randint(-2, 3)) for _ in range(count)]
    machines = [{"id": name, "available": amount(5) * has["releases"]} for name in names]
    for machine, site in zip(machines, rng.sample(range(count), len(names)), strict=True):
        if has["pins"] and rng.random() < 0.5:
            machine["site"] = f"S{site + 1}"

    def operation(earlier):
        after = rng.sample(earlier, rng.randint(0, len(earlier))) if has["graphs"] else None
        return op(rng.choice(names), amount(least=1), after)

    cuts = sorted(rng.sample(range(1, operations), rng.randint(0, min(3, operations - 1))))
    jobs = [
        {
            "release": amount(4) * has["releases"],
            "due": rng.choice([None, amount(14, -2)]),
            "volume": rng.choice([0, 0.5, 1, 3]) if has["volumes"] else 1,
            "operations": [operation([str(k + 1) for k in range(n)]) for n in range(end - begin)],
        }
        for begin, end in zip([0, *cuts], [*cuts, operations], strict=True)
    ]
    weights = {part: rng.choice([0, 0.3, 1, 5]) for part in ("makespan", "distance")}
    data = shop(
        *jobs,
        machines=machines,
        points=[(round(x * step, 6), round(y * step, 6)) for x, y in points[:count]],
        resolution=resolution,
        speed=rng.choice([1, 1, 0.7, 3, 1000]),
        weights=weights if has["weights"] else {},
    )
    if has["graphs"]:
        for job in data["jobs"]:
            rng.shuffle(job["operations"])
    return data
