"""The moves of the tabu search, each with an estimate of the longest path through what it moves.

Within a block of the critical path, an operation goes to either end or an end goes inside
(Zhang, Li, Guan and Rao 2007), estimated as by Balas and Vazacopoulos (1998). A critical operation
also goes to its best place on each other machine (Mastrolilli and Gambardella 2000).
"""

from typing import NamedTuple

import numpy as np

from cpsched.encoding.goal import NEVER
from cpsched.encoding.jobshop import JobShopProblem, Shop
from cpsched.encoding.problem import Indices, Ints
from cpsched.heuristics.dice import Dice, below
from cpsched.heuristics.jobshop.sequence import FIXTURE, JOB, MACHINE, Sequence, target_between
from cpsched.heuristics.jobshop.timing import arrival, setup_after
from cpsched.heuristics.kernel import between, inline

# The columns of `moves`. SOURCE and DESTINATION index the path, and are equal for a new machine.
ESTIMATE, SOURCE, DESTINATION, OPTION, TARGET = range(5)

# A longer block has only about this many of its operations tried, since each try walks the block.
LONG_BLOCK = 24


class Neighbourhood(NamedTuple):
    delivery: Ints
    """By operation: what turns its end into its job's lateness."""
    tail: Ints
    """By operation: the longest path from its start to a lateness."""
    path: Indices
    ready: Ints
    """Along the path: the earliest start, but for the block's own resource."""
    rest: Ints
    """Along the path: the longest path from the end, but for the block's own resource."""
    moves: Ints


def new_neighbourhood(problem: JobShopProblem) -> Neighbourhood:
    size = problem.size
    return Neighbourhood(
        delivery=-problem.goal.due[problem.shop.job],
        tail=np.full(size + 1, -2 * NEVER, dtype=np.int64),
        path=np.zeros(size, dtype=np.uint32),
        ready=np.zeros(size, dtype=np.int64),
        rest=np.zeros(size, dtype=np.int64),
        moves=np.zeros((8 * size + len(problem.shop.options.machine), 5), dtype=np.int64),
    )


@inline
def update_tails(shop: Shop, seq: Sequence, hood: Neighbourhood, last: int) -> None:
    """Bring the tails up to date after a change as far as position `last`."""
    if not seq.plain:
        _tails_on_floor(shop, seq, hood)
        return
    for index in range(last, -1, -1):
        op = seq.order[np.uint32(index)]
        rest = max(_job_rest(seq, hood, op), hood.tail[seq.after[MACHINE, op]])
        hood.tail[op] = rest + seq.duration[op]


@inline
def _tails_on_floor(shop: Shop, seq: Sequence, hood: Neighbourhood) -> None:
    tail, after, next_holder = hood.tail, seq.after, seq.spare
    next_holder[: len(shop.unit_available)] = seq.none
    for op in seq.order[::-1]:
        for arc in between(shop.successors.first, op):
            if tail[shop.successors.items[arc]] > tail[after[JOB, op]]:
                after[JOB, op] = shop.successors.items[arc]
        after[FIXTURE, op] = seq.none
        if seq.duration[op]:
            for need in between(shop.fixtures.first, op):
                unit = seq.floor.unit[need]
                if tail[next_holder[unit]] > tail[after[FIXTURE, op]]:
                    after[FIXTURE, op] = next_holder[unit]
                next_holder[unit] = op
        behind = after[MACHINE, op]
        rest = max(tail[behind] + setup_after(shop, seq, op, behind), tail[after[FIXTURE, op]])
        tail[op] = max(rest, _job_rest(seq, hood, op)) + seq.duration[op]


@inline
def _job_rest(seq: Sequence, hood: Neighbourhood, op: int) -> int:
    later = seq.after[JOB, op]
    return int(max(hood.delivery[op], hood.tail[later] + seq.travel[later]))


@inline
def list_moves(shop: Shop, seq: Sequence, hood: Neighbourhood, first: int, dice: Dice) -> int:
    """Fill `moves` for the critical path that begins at index `first`, and count them."""
    path, count = hood.path, 0
    for side in range(MACHINE, MACHINE + 1 if seq.plain else FIXTURE + 1):
        low = first
        for high in range(first, len(path)):
            if high + 1 == len(path) or not _queues_behind(seq, side, path[high], path[high + 1]):
                if high > low:
                    count = _list_block_moves(shop, seq, hood, side, low, high, count, dice)
                low = high + 1
    if len(shop.options.machine) > seq.none:
        for index in range(first, len(path)):
            for option in between(shop.options.first, path[index]):
                if option != seq.option[path[index]]:
                    estimate, target = _best_place(shop, seq, hood, path[index], option)
                    count = _add(hood, count, estimate, index, index, option, target)
    return count


@inline
def _queues_behind(seq: Sequence, side: int, ahead: int, op: int) -> bool:
    if seq.before[side, op] != ahead or seq.before[JOB, op] == ahead:
        return False
    return side == MACHINE or bool(seq.before[MACHINE, op] != ahead)


@inline
def _list_block_moves(
    shop: Shop,
    seq: Sequence,
    hood: Neighbourhood,
    side: int,
    low: int,
    high: int,
    count: int,
    dice: Dice,
) -> int:
    path, length = hood.path, high - low + 1
    _look_around_block(seq, hood, side, low, high)
    # Nothing is gained by another first operation of a block that begins at time 0.
    front_matters = shop.has_setups or seq.end[path[low]] > seq.duration[path[low]]
    for inner in range(low, high + 1):
        if length > LONG_BLOCK and below(dice, length) >= LONG_BLOCK:
            continue
        # Each swap of neighbours is listed once, as is each move from one end to the other.
        for kind, wanted in enumerate(
            (
                inner < high,
                low <= inner < high - 1,
                front_matters and low < inner < high,
                front_matters and low + 1 < inner < high,
            )
        ):
            end = high if kind < 2 else low
            source, destination = (end, inner) if kind % 2 else (inner, end)
            if wanted and _keeps_route(seq, hood, path[source], path[destination]):
                estimate = _estimate(shop, seq, hood, side, source, destination)
                option, target = seq.option[path[source]], seq.position[path[destination]]
                count = _add(hood, count, estimate, source, destination, option, target)
    return count


@inline
def _look_around_block(seq: Sequence, hood: Neighbourhood, side: int, low: int, high: int) -> None:
    other_side = MACHINE + FIXTURE - side
    for index in range(low, high + 1):
        op = hood.path[index]
        hood.ready[index], hood.rest[index] = arrival(seq, op), _job_rest(seq, hood, op)
        if seq.simple[op]:
            continue
        ahead, behind = seq.before[other_side, op], seq.after[other_side, op]
        if index == low or ahead != hood.path[index - 1]:
            hood.ready[index] = max(hood.ready[index], seq.end[ahead])
        if index == high or behind != hood.path[index + 1]:
            hood.rest[index] = max(hood.rest[index], hood.tail[behind])


@inline
def _keeps_route(seq: Sequence, hood: Neighbourhood, op: int, passed: int) -> bool:
    """Whether surely no path leads from the operation's job neighbour to the one it passes."""
    if seq.position[passed] > seq.position[op]:
        later = seq.after[JOB, op]
        return later != passed and bool(
            hood.tail[later] - seq.duration[later] < hood.tail[passed]
            or seq.position[later] > seq.position[passed]
        )
    earlier = seq.before[JOB, op]
    return earlier != passed and bool(
        seq.end[earlier] - seq.duration[earlier] < seq.end[passed]
        or seq.position[earlier] < seq.position[passed]
    )


@inline
def _estimate(
    shop: Shop, seq: Sequence, hood: Neighbourhood, side: int, source: int, destination: int
) -> int:
    low, high = min(source, destination), max(source, destination)
    step = 1 if source < destination else -1
    ahead = seq.before[side, hood.path[low]]
    time, longest = seq.end[ahead], -NEVER
    for place in range(low, high + 1):
        index = np.uint32(source if place == destination else place + step)
        op = hood.path[index]
        if side == MACHINE:
            time += setup_after(shop, seq, ahead, op)
        time = max(time, hood.ready[index]) + seq.duration[op]
        longest, ahead = max(longest, time + hood.rest[index]), op
    behind = seq.after[side, hood.path[high]]
    if side == MACHINE:
        time += setup_after(shop, seq, ahead, behind)
    return int(max(longest, time + hood.tail[behind]))


@inline
def _best_place(
    shop: Shop, seq: Sequence, hood: Neighbourhood, op: int, option: int
) -> tuple[int, int]:
    """The estimate and the target of an operation's best place on another machine."""
    duration = shop.options.duration[option]
    ready = max(arrival(seq, op), seq.end[seq.before[FIXTURE, op]], shop.options.available[option])
    rest = max(_job_rest(seq, hood, op), hood.tail[seq.after[FIXTURE, op]])
    ahead, behind = seq.none, seq.machine_first[shop.options.machine[option]]
    if duration == 0:
        behind = seq.none
    while behind != seq.none and seq.end[behind] <= ready:
        ahead, behind = behind, seq.after[MACHINE, behind]
    least, target = NEVER, 0
    while True:
        start = max(ready, seq.end[ahead] + setup_after(shop, seq, ahead, op))
        onward = max(rest, hood.tail[behind] + setup_after(shop, seq, op, behind))
        if start + duration + onward < least:
            least, target = start + duration + onward, target_between(seq, op, ahead, behind)
        if behind == seq.none or hood.tail[behind] <= rest:
            return least, target
        ahead, behind = behind, seq.after[MACHINE, behind]


@inline
def _add(
    hood: Neighbourhood,
    count: int,
    estimate: int,
    source: int,
    destination: int,
    option: int,
    target: int,
) -> int:
    row = hood.moves[count]
    row[ESTIMATE], row[SOURCE], row[DESTINATION] = estimate, source, destination
    row[OPTION], row[TARGET] = option, target
    return count + 1
