"""The dynamic programme: the best way to interleave chains of batches on one machine.

A cell is how many batches of each chain are done, and which chain came last. Kim and Lee add the
number of setups, which fixes the time. Here a cell holds labels (time, cost) instead, and only
those that no other beats in both. That also serves setup matrices and releases, and since no cost
falls with time, it loses nothing. Nor does dropping a label that must end at a known cost or more.
"""

import math
from collections.abc import Callable, Sequence
from itertools import chain as joined
from typing import NamedTuple

import numpy as np

from cpsched.encoding.batch import Batch, BatchProblem, Shop
from cpsched.encoding.goal import MAX_LATENESS, NEVER, Goal
from cpsched.encoding.lists import Lists, flatten, offsets
from cpsched.encoding.problem import Indices, Ints
from cpsched.heuristics.batch.costs import cost_of_nothing, with_job
from cpsched.heuristics.kernel import between, inline, kernel, setup_time
from cpsched.run import Run

MOST_CELLS = 2**26  # 256 MiB
MOST_LABELS = 2**25  # 768 MiB
CELLS_PER_ITERATION = 2000
TIME, COST, PARENT = range(3)

Chain = list[Batch]
Start = tuple[int, int]
"""When a machine is free, and its family."""


class UnfinishedError(Exception):
    """The programme ran out of time or memory; the message says which."""


class Chains(NamedTuple):
    """Batches, numbered chain after chain. A state counts a chain's progress in its `stride`."""

    first: Indices
    stride: Ints
    family: Ints
    duration: Ints
    members: Lists
    ready: Ints
    initial_family: int
    no_cost: int


class Table(NamedTuple):
    """Cell `state * chains + last` has the labels from `first[cell]`, by rising time."""

    first: Indices
    labels: Ints
    done: Ints
    """By chain, for the state in hand: its next batch."""
    cursor: Ints
    """By chain, for the cell in hand: the next label to extend."""


def cells(chains: Sequence[Chain]) -> int:
    return len(chains) * math.prod(len(chain) + 1 for chain in chains)


def interleave(
    problem: BatchProblem,
    run: Run,
    chains: Sequence[Chain],
    start: Start,
    to_beat: Callable[[], int],
) -> list[Batch] | None:
    """The cheapest order, and of those the first to end; None if none costs less than `to_beat`.

    Args:
        chains: Each of one family, with at most `MOST_CELLS` cells.
        to_beat: May fall while the programme runs.
    """
    packed, count = _pack(problem, chains, start[1]), len(chains)
    states = cells(chains) // count
    first, labels = np.zeros(states * count + 1, np.uint32), np.empty((1024, 3), np.int64)
    first[1 : count + 1], labels[0] = 1, (start[0], packed.no_cost, 0)
    table = Table(first, labels, *np.zeros((2, count), dtype=np.int64))
    state = 1
    for iterations in run.slices(4):
        stop = min(states, state + iterations * CELLS_PER_ITERATION // count + 1)
        while (
            state := _fill(problem.shop, problem.goal, packed, table, state, stop, to_beat())
        ) < stop:
            table = _with_more_room(table)
        if state == states:
            return _best_order(table, chains)
    raise UnfinishedError("its limit is up")


def _pack(problem: BatchProblem, chains: Sequence[Chain], initial_family: int) -> Chains:
    shop, members = problem.shop, flatten(list(joined(*chains)))
    leaders = [chain[0][0] for chain in chains]
    return Chains(
        first=offsets([len(chain) for chain in chains]),
        stride=np.cumprod([1, *(len(chain) + 1 for chain in chains)], dtype=np.int64),
        family=shop.family[leaders],
        duration=shop.duration[leaders],
        members=members,
        ready=np.maximum.reduceat(shop.release[members.items], members.first[:-1].astype(np.intp)),
        initial_family=int(initial_family),
        no_cost=cost_of_nothing(problem.goal),
    )


def _with_more_room(table: Table) -> Table:
    if len(table.labels) >= MOST_LABELS:
        raise UnfinishedError("its table outgrew 1 GiB of memory")
    labels = np.empty((2 * len(table.labels), 3), dtype=np.int64)
    labels[: len(table.labels)] = table.labels
    return table._replace(labels=labels)


def _best_order(table: Table, chains: Sequence[Chain]) -> list[Batch] | None:
    labels, finished = table.labels, range(table.first[-len(chains) - 1], table.first[-1])
    if not finished:
        return None
    label = min(finished, key=lambda label: (labels[label, COST], labels[label, TIME]))
    left, backwards = [list(chain) for chain in chains], []
    while label:
        cell = table.first.searchsorted(np.uint32(label), side="right") - 1
        backwards.append(left[cell % len(chains)].pop())
        label = labels[label, PARENT]
    return backwards[::-1]


@kernel
def _fill(
    shop: Shop, goal: Goal, chains: Chains, table: Table, begin: int, stop: int, to_beat: int
) -> int:
    """Label the states from `begin`, and return the first one left: `stop`, given enough room."""
    count = len(chains.family)
    for chain in range(count):
        done = begin % chains.stride[chain + 1] // chains.stride[chain]
        table.done[chain] = chains.first[chain] + done
    for state in range(begin, stop):
        for last in range(count):
            cell = state * count + last
            table.first[cell + 1] = table.first[cell]
            if table.done[last] > chains.first[last]:
                source = (state - chains.stride[last]) * count
                extended = table.first[source + count] - table.first[source]
                if table.first[cell] + extended > len(table.labels):
                    return state
                if extended:
                    _label_cell(shop, goal, chains, table, source, cell, last, to_beat)
        for chain in range(count):
            if table.done[chain] < chains.first[chain + 1]:
                table.done[chain] += 1
                break
            table.done[chain] = chains.first[chain]
    return stop


@inline
def _label_cell(
    shop: Shop,
    goal: Goal,
    chains: Chains,
    table: Table,
    source: int,
    cell: int,
    last: int,
    to_beat: int,
) -> None:
    """Extend the labels of the state before, whose cells begin at `source`, by rising time."""
    labels, batch, top = table.labels, table.done[last] - 1, np.int64(table.first[cell])
    for chain in range(len(chains.family)):
        table.cursor[chain] = table.first[source + chain]
    cheapest_parent = NEVER
    while True:
        parent, set_up = _next_parent(shop, chains, table, source, last, cheapest_parent)
        if parent < 0:
            break
        end = max(set_up, chains.ready[batch]) + chains.duration[last]
        if cheapest_parent == NEVER:
            to_beat = _worth_keeping(goal, chains, table, end, to_beat)
        cheapest_parent = labels[parent, COST]
        cost = _with_batch(goal, chains, cheapest_parent, batch, end)
        if cost < to_beat:
            if top > table.first[cell] and labels[top - 1, TIME] == end:
                top -= 1
            labels[top, TIME], labels[top, COST], labels[top, PARENT] = end, cost, parent
            top, to_beat = top + 1, cost
    table.first[cell + 1] = top


@inline
def _next_parent(
    shop: Shop, chains: Chains, table: Table, source: int, last: int, cheaper_than: int
) -> tuple[int, int]:
    """Of the labels that are cheap enough, the first to be set up for `last`, and when; or -1."""
    parent, earliest = -1, NEVER
    for chain in range(len(chains.family)):
        label, stop = table.cursor[chain], table.first[source + chain + 1]
        while label < stop and table.labels[label, COST] >= cheaper_than:
            label += 1
        table.cursor[chain] = label
        if label < stop:
            family = chains.family[chain] if source else chains.initial_family
            set_up = table.labels[label, TIME] + setup_time(
                shop.setups, family, chains.family[last]
            )
            if set_up < earliest:
                parent, earliest = label, set_up
    return parent, earliest


@inline
def _worth_keeping(goal: Goal, chains: Chains, table: Table, now: int, to_beat: int) -> int:
    """What a label must cost less than, if each chain had the machine to itself from `now`."""
    rest = chains.no_cost
    for chain in range(len(chains.family)):
        end = now
        for batch in range(table.done[chain], np.int64(chains.first[chain + 1])):
            end += chains.duration[chain]
            rest = _with_batch(goal, chains, rest, batch, end)
    if goal.form == MAX_LATENESS:
        return to_beat if rest < to_beat else -2 * NEVER
    return to_beat - rest


@inline
def _with_batch(goal: Goal, chains: Chains, cost: int, batch: int, end: int) -> int:
    for member in between(chains.members.first, batch):
        cost = with_job(goal, cost, chains.members.items[member], end)
    return cost
