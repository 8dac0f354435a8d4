"""The optimum of a tiny problem, by trying every layout and order. It knows only the JSON."""

import math
from itertools import combinations, permutations, product

from tests.layout.shops import random_shop
from tests.support import fraction

tiny_instance = random_shop


def optimum(data):
    weights = {"makespan": 1, "distance": 1} | data.get("weights", {})
    orders = list(_orders(data))
    return min(
        fraction(weights["makespan"]) * makespan + fraction(weights["distance"]) * distance
        for lengths in _lengths(data)
        for makespan, distance in _outcomes(data, lengths, orders)
    )


def layouts(data):
    """Every way to give the machines their sites, as a dict of ids."""
    machines = data["machines"]
    for sites in permutations([site["id"] for site in data["sites"]], len(machines)):
        pairs = list(zip(machines, sites, strict=True))
        if all(machine.get("site") in (None, site) for machine, site in pairs):
            yield {machine["id"]: site for machine, site in pairs}


def _lengths(data):
    """The distances between the machines, once for all layouts that share them."""
    point = {site["id"]: (fraction(site["x"]), fraction(site["y"])) for site in data["sites"]}
    found = {}
    for layout in layouts(data):
        lengths = {
            (one, other): sum(abs(point[here][axis] - point[there][axis]) for axis in (0, 1))
            for (one, here), (other, there) in product(layout.items(), repeat=2)
        }
        found[tuple(lengths.values())] = lengths
    return found.values()


def _orders(data):
    """The lists of all operations, once for all that agree on every job and every machine."""
    steps = [(job, op) for job in data["jobs"] for op in job["operations"]]
    place = {(job["id"], op["id"]): index for index, (job, op) in enumerate(steps)}
    arcs = [
        (place[job["id"], name], index)
        for index, (job, op) in enumerate(steps)
        for name in _after(job, op)
    ]
    rivals = [
        (a, b)
        for a, b in combinations(range(len(steps)), 2)
        if steps[a][0] is steps[b][0] or steps[a][1]["machine"] == steps[b][1]["machine"]
    ]
    seen = set()
    for rank in permutations(range(len(steps))):
        outline = tuple(rank[a] < rank[b] for a, b in rivals)
        if outline not in seen and all(rank[a] < rank[b] for a, b in arcs):
            seen.add(outline)
            listed = [steps[rank.index(position)] for position in range(len(steps))]
            yield [(job["id"], op["machine"], _ticks(data, op["duration"])) for job, op in listed]


def _after(job, op):
    index = job["operations"].index(op)
    listed_before = [job["operations"][index - 1]["id"]] if index else []
    return listed_before if op.get("after") is None else op["after"]


def _outcomes(data, lengths, orders):
    """For each set of trips that some order makes, the least makespan and the distance."""
    tick, speed = fraction(data.get("resolution", 0.01)), fraction(data.get("speed", 1))
    travel = {pair: math.ceil(length / speed / tick) for pair, length in lengths.items()}
    available = {each["id"]: _ticks(data, each.get("available", 0)) for each in data["machines"]}
    release = {job["id"]: _ticks(data, job.get("release", 0)) for job in data["jobs"]}
    volume = {job["id"]: fraction(job.get("volume", 1)) for job in data["jobs"]}
    soonest = {}
    for order in orders:
        free, ready, where, trips = dict(available), dict(release), {}, []
        for job, machine, duration in order:
            trip = (where.get(job, machine), machine)
            free[machine] = ready[job] = max(free[machine], ready[job] + travel[trip]) + duration
            where[job] = machine
            trips.append((job, trip))
        made = tuple(sorted(trips))
        soonest[made] = min(soonest.get(made, math.inf), max(ready.values()))
    for made, end in soonest.items():
        yield end * tick, sum(volume[job] * lengths[trip] for job, trip in made)


def _ticks(data, time):
    return int(fraction(time) / fraction(data.get("resolution", 0.01)))
