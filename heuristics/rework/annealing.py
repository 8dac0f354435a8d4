"""Simulated annealing on the machines' sequences, by exchanging short runs of jobs.

A move replaces a stretch of one sequence, or of two, and is timed only as far as it has an effect.

A limit on the maximum lateness is a deadline for each job. A job that misses it pays the excess
and is taken to end on time (the "time warp" of vehicle routing). All that follows a position is
then summed up by one latest time, so such a move is priced without looking at the rest.
"""

from typing import NamedTuple

import numpy as np

from cpsched.encoding.goal import MAX_LATENESS, NEVER, TARDY_JOBS
from cpsched.encoding.problem import Floats, Indices, Ints
from cpsched.encoding.rework import Line
from cpsched.heuristics.dice import Dice, below, tolerance
from cpsched.heuristics.kernel import inline, kernel

MOVES_PER_SPOT = 10
REJECTED = 1e300


class Target(NamedTuple):
    """A goal's form, with each job's price for a tick of lateness, or for being late at all."""

    form: int
    due: Ints
    price: Floats


class Sequences(NamedTuple):
    """By machine and position."""

    size: Ints
    job: Indices
    free: Ints
    """When the machine is free after this job."""
    latest: Ints
    """The latest `free` that adds nothing to the penalties from here on."""
    work: Ints
    penalty: Floats
    spare: Indices
    """Two rows, for the jobs that a move puts in."""


class Patch(NamedTuple):
    """Positions `low` up to `high` of a machine give way to `size` jobs from a spare row."""

    machine: int
    low: int
    high: int
    row: int
    size: int


class Cooling(NamedTuple):
    temperature: float
    factor: float
    """From one spot to the next."""
    thrift: float
    """The price of a tick of setup or processing, over the temperature."""


def new_sequences(jobs: int, machines: int) -> Sequences:
    shape = (machines, jobs)
    return Sequences(
        size=np.zeros(machines, dtype=np.int64),
        job=np.zeros(shape, dtype=np.uint32),
        free=np.zeros(shape, dtype=np.int64),
        latest=np.zeros(shape, dtype=np.int64),
        work=np.zeros(shape, dtype=np.int64),
        penalty=np.zeros(shape),
        spare=np.zeros((2, jobs), dtype=np.uint32),
    )


@kernel
def time_all(line: Line, target: Target, state: Sequences) -> float:
    """Fill in everything from `count` and `job`, and give the sum of the penalties."""
    total = 0.0
    for machine in range(len(state.size)):
        state.penalty[machine, : state.size[machine]] = 0
        total += _retime(line, target, state, machine, 0, state.size[machine])
    return total


@kernel
def anneal(
    line: Line,
    target: Target,
    state: Sequences,
    moments: Ints,
    cooling: Cooling,
    spots: int,
    penalty: float,
    dice: Dice,
) -> float:
    """Try moves at spots near the given moments, until no penalty is left, and give what is."""
    temperature, machines = cooling.temperature, len(state.size)
    for _ in range(spots):
        temperature *= cooling.factor
        moment = moments[below(dice, len(moments))]
        source, other = below(dice, machines), below(dice, machines)
        here = _position_at(state, source, moment)
        there = _position_at(state, other, _second_moment(state, moments, other, moment, dice))
        for _ in range(MOVES_PER_SPOT):
            first, second = _draw_move(line, state, source, here, other, there, dice)
            if first.high == first.low:
                continue
            thrift, room = cooling.thrift * temperature, tolerance(dice, temperature)
            if second.machine != first.machine:
                room -= _price(line, target, state, second, thrift, REJECTED)
            if room > -REJECTED / 2 and _price(line, target, state, first, thrift, room) <= room:
                penalty += _apply(line, target, state, first)
                if second.machine != first.machine:
                    penalty += _apply(line, target, state, second)
                if penalty <= 0:
                    return penalty
    return penalty


@inline
def _second_moment(state: Sequences, moments: Ints, machine: int, moment: int, dice: Dice) -> int:
    """Mostly the same one; at times another of the moments, or any in the machine's sequence."""
    pick = below(dice, 16)
    if pick == 0 and state.size[machine]:
        return int(state.free[machine, below(dice, state.size[machine])])
    return int(moments[below(dice, len(moments))]) if pick == 1 else moment


@inline
def _position_at(state: Sequences, machine: int, moment: int) -> int:
    low, size = 0, state.size[machine]
    while size > 1:
        half = size >> 1
        low += half * (state.free[machine, low + half] <= moment)
        size -= half
    return low


@inline
def _draw_move(
    line: Line, state: Sequences, source: int, here: int, other: int, there: int, dice: Dice
) -> tuple[Patch, Patch]:
    """Exchange two runs, of which one may be empty. No move is a first patch that takes nothing."""
    low, high = _draw_run(line, state, source, here + below(dice, 3) - 1, 1, dice)
    begin, end = _draw_run(line, state, other, there + below(dice, 7) - 2, 0, dice)
    if source != other:
        gains = Patch(other, begin, end, 1, _take(state, source, low, high, 1, 0))
        return Patch(source, low, high, 0, _take(state, other, begin, end, 0, 0)), gains
    if begin < low:
        low, high, begin, end = begin, end, low, high
    if high > begin or low == begin or high == end:
        return Patch(source, 0, 0, 0, 0), Patch(source, 0, 0, 0, 0)
    size = _take(state, source, begin, end, 0, 0)
    size = _take(state, source, high, begin, 0, size)
    whole = Patch(source, low, end, 0, _take(state, source, low, high, 0, size))
    return whole, whole


@inline
def _draw_run(
    line: Line, state: Sequences, machine: int, position: int, least: int, dice: Dice
) -> tuple[int, int]:
    """A few positions from this one on, or all its neighbours of the same family."""
    count, jobs = state.size[machine], state.job[machine]
    low, pick = max(0, min(position, count - least)), below(dice, 8)
    if pick < 7 or low == count:
        return low, min(count, low + least + (pick >= 4) + (pick >= 6))
    high, family = low + 1, line.family[jobs[low]]
    while low and line.family[jobs[low - 1]] == family:
        low -= 1
    while high < count and line.family[jobs[high]] == family:
        high += 1
    return low, high


@inline
def _take(state: Sequences, machine: int, low: int, high: int, row: int, size: int) -> int:
    """Add a run to a spare row that holds `size` jobs, and give its new size."""
    for position in range(low, high):
        state.spare[row, size + position - low] = state.job[machine, position]
    return size + high - low


@inline
def _price(
    line: Line, target: Target, state: Sequences, patch: Patch, thrift: float, enough: float
) -> float:
    """What the patch adds to the cost; once that is sure to exceed `enough`, anything above."""
    machine, change = patch.machine, 0.0
    family, free = _before(line, state, machine, patch.low)
    for position in range(patch.low, patch.high):
        change -= state.penalty[machine, position] + thrift * state.work[machine, position]
    for job in state.spare[patch.row, : patch.size]:
        if line.length[job, machine] == NEVER:
            return REJECTED
        family, free, work, penalty = _append(line, target, machine, family, free, job)
        change += penalty + thrift * work
    for position in range(patch.high, state.size[machine]):
        job, was_free = state.job[machine, position], state.free[machine, position]
        family, free, work, penalty = _append(line, target, machine, family, free, job)
        change += penalty - state.penalty[machine, position]
        change += thrift * (work - state.work[machine, position])
        if target.form == MAX_LATENESS:
            latest = state.latest[machine, position]
            return float(change + (max(free, latest) - max(was_free, latest)))
        if free == was_free or (free > was_free and change > enough):
            break
    return change


@inline
def _before(line: Line, state: Sequences, machine: int, position: int) -> tuple[int, int]:
    """The machine's family and the time at which it is free, ahead of a position."""
    if position == 0:
        return line.initial_family[machine], line.available[machine]
    return line.family[state.job[machine, position - 1]], state.free[machine, position - 1]


@inline
def _append(
    line: Line, target: Target, machine: int, family: int, free: int, job: int
) -> tuple[int, int, int, float]:
    """The machine's family and free time after one more job, and the job's work and penalty."""
    work = line.setups[family, line.family[job]] + line.length[job, machine]
    end = max(free, line.release[job]) + work
    late = max(0, end - target.due[job])
    if target.form == MAX_LATENESS:
        return line.family[job], end - late, work, float(late)
    if target.form == TARDY_JOBS:
        late = min(late, 1)
    return line.family[job], end, work, target.price[job] * late


@inline
def _apply(line: Line, target: Target, state: Sequences, patch: Patch) -> float:
    """Make the change, and give what it adds to the penalties."""
    machine, change = patch.machine, 0.0
    for position in range(patch.low, patch.high):
        change -= state.penalty[machine, position]
    shift, count = patch.low + patch.size - patch.high, state.size[machine]
    _shift(state.job[machine], patch.high, count, shift)
    _shift(state.free[machine], patch.high, count, shift)
    _shift(state.latest[machine], patch.high, count, shift)
    _shift(state.work[machine], patch.high, count, shift)
    _shift(state.penalty[machine], patch.high, count, shift)
    state.size[machine] += shift
    for index in range(patch.size):
        state.job[machine, patch.low + index] = state.spare[patch.row, index]
        state.penalty[machine, patch.low + index] = 0
    return change + _retime(line, target, state, machine, patch.low, patch.low + patch.size)


@inline
def _shift(row: Indices | Ints | Floats, low: int, high: int, by: int) -> None:
    source, shifted = row[low:high], row[low + by : high + by]
    if by < 0:
        for index in range(len(source)):
            shifted[index] = source[index]
    elif by > 0:
        for index in range(len(source) - 1, -1, -1):
            shifted[np.uint64(index)] = source[np.uint64(index)]


@inline
def _retime(
    line: Line, target: Target, state: Sequences, machine: int, low: int, high: int
) -> float:
    """Time the new jobs from `low` up to `high` and all they affect; give the added penalty."""
    count, change = state.size[machine], 0.0
    family, free = _before(line, state, machine, low)
    for position in range(low, count):
        job = state.job[machine, position]
        family, free, work, penalty = _append(line, target, machine, family, free, job)
        change += penalty - state.penalty[machine, position]
        state.work[machine, position], state.penalty[machine, position] = work, penalty
        if position >= high and free == state.free[machine, position]:
            break
        state.free[machine, position] = free
    for position in range(high - 1 if target.form == MAX_LATENESS else -1, -1, -1):
        latest = target.due[state.job[machine, position]]
        if position + 1 < count:
            begin = state.latest[machine, position + 1] - state.work[machine, position + 1]
            latest = min(latest, max(begin, line.release[state.job[machine, position + 1]]))
        if position < low and latest == state.latest[machine, position]:
            break
        state.latest[machine, position] = latest
    return change
