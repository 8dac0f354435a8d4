"""Layouts for given flows between machines: the quadratic assignment problem."""

import math
from typing import NamedTuple

import numpy as np

from cpsched.encoding.layout import MOVABLE, Floor, free_sites
from cpsched.encoding.problem import Ints
from cpsched.heuristics.dice import Dice, new_dice, tolerance
from cpsched.heuristics.kernel import copy, inline, kernel
from cpsched.heuristics.layout.decoder import swap, two_below
from cpsched.run import Run

SWAPS_PER_ITERATION = 50
HOT, COLD = 0.15, 0.015
"""Temperatures, over what a swap typically changes in a random layout."""


class Placement(NamedTuple):
    flows: Ints
    distance: Ints
    movable: Ints
    """The movable machines, then the spare sites, as entries of `site`."""
    machines: int
    """How many of those are machines."""
    site: Ints
    best: Ints
    excess: Ints
    """One number: how much more `site` costs than `best`."""


def greedy_layout(floor: Floor, flows: Ints) -> Ints:
    """Place the machine that exchanges most with those placed where that costs least, and so on.

    Ties go to the machine with most flow in all, and to the most central site.
    """
    site, busyness, remoteness = floor.pinned.copy(), flows.sum(axis=1), floor.distance.sum(axis=1)
    pull = flows[site != MOVABLE].sum(axis=0)
    while len(waiting := np.flatnonzero(site == MOVABLE)):
        machine = waiting[np.lexsort((-busyness[waiting], -pull[waiting]))[0]]
        partners = np.flatnonzero((site != MOVABLE) & (flows[machine] > 0))
        cost = flows[machine, partners] @ floor.distance[site[partners]]
        free = free_sites(floor, site)
        site[machine] = free[np.lexsort((remoteness[free], cost[free]))[0]]
        pull += flows[machine]
    return site


def annealed_layout(floor: Floor, flows: Ints, site: Ints, run: Run) -> Ints:
    """The best layout of one cooling, over the whole of the run, from a shuffle of `site`."""
    machines = np.flatnonzero(floor.pinned == MOVABLE)
    entries = np.append(site, free_sites(floor, site))
    movable = np.append(machines, np.arange(len(site), len(entries)))
    if not len(machines) or len(movable) < 2:
        return site
    entries[movable] = run.rng.permutation(entries[movable])
    excess = np.zeros(1, dtype=np.int64)
    state = Placement(
        flows, floor.distance, movable, len(machines), entries, entries.copy(), excess
    )
    typical = math.sqrt(np.square(flows, dtype=float).sum() / len(flows)) * floor.distance.mean()
    dice = new_dice(run.rng)
    for size in run.slices(math.ceil(min(run.iterations / 20, 10**5 / len(site)))):
        temperature = typical * HOT * (COLD / HOT) ** run.progress
        _anneal(state, dice, temperature, size * SWAPS_PER_ITERATION)
    return state.best[: len(site)]


@inline
def swap_change(flows: Ints, distance: Ints, site: Ints, one: int, other: int) -> int:
    """What it costs to swap two entries of a layout. A spare site is a machine without flows."""
    here, there, change = distance[site[one]], distance[site[other]], 0
    for third in range(len(flows)):
        if third != one and third != other:
            moved = flows[one, third] if one < len(flows) else 0
            moved -= flows[other, third] if other < len(flows) else 0
            change += moved * (there[site[third]] - here[site[third]])
    return change


@kernel
def _anneal(state: Placement, dice: Dice, temperature: float, swaps: int) -> None:
    for _ in range(swaps):
        first, second = two_below(dice, state.machines, len(state.movable))
        one, other = state.movable[first], state.movable[second]
        change = swap_change(state.flows, state.distance, state.site, one, other)
        if change <= 0 or change < tolerance(dice, temperature):
            swap(state.site, one, other)
            state.excess[0] += change
            if state.excess[0] < 0:
                state.excess[0] = 0
                copy(state.site, state.best)
