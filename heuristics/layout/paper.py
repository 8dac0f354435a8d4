"""The paper's random search, its integrated tabu search, and its baseline.

docs/layout.md gives the readings chosen where the paper is silent.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from cpsched.encoding.goal import NEVER
from cpsched.encoding.layout import LayoutProblem
from cpsched.encoding.problem import Ints
from cpsched.heuristics.dice import Dice, below, new_dice
from cpsched.heuristics.kernel import inline, kernel
from cpsched.heuristics.layout.decoder import (
    Decoder,
    Solution,
    assign,
    cost_of,
    initial_solution,
    new_decoder,
    schedule,
    swap,
    two_below,
)
from cpsched.heuristics.layout.genetic import breed, new_population
from cpsched.heuristics.layout.lists import Repairer, new_repairer, repair, shuffle
from cpsched.problems.numbers import Count
from cpsched.run import Run

ITERATIONS = 1000
NEW_PAIRS = 3
"""How many solutions one iteration of the random search decodes."""
OPERATIONS_PER_SLICE = 10**6


class State(NamedTuple):
    decoder: Decoder
    repairer: Repairer
    dice: Dice
    current: Solution
    trial: Solution
    best: Solution


class Part(NamedTuple):
    """The layout or the list, as the tabu search sees it."""

    is_list: bool
    entries: Ints
    """Those that may be swapped."""
    tabu: Ints
    """The last swaps, as many as there are entries, the newest first."""


def random_search(problem: LayoutProblem, run: Run, iterations: Count | None = None) -> None:
    """The paper's first phase: random layouts and lists, paired with the best ones so far."""
    state = _new_state(problem, run)
    for size in _phase(problem, run, iterations, NEW_PAIRS):
        _draw(state, size)
    run.offer(schedule(problem, *state.best))


def integrated(problem: LayoutProblem, run: Run, iterations: Count | None = None) -> None:
    """The paper's method: random search, then tabu steps on layout and list by turns."""
    state = _new_state(problem, run)
    for size in _phase(problem, run, iterations, NEW_PAIRS):
        _draw(state, size)
    layout, listed = (
        _new_part(False, state.decoder.movable),
        _new_part(True, np.arange(problem.size)),
    )
    for size in _phase(problem, run, iterations, len(layout.entries) + problem.size):
        _step_by_turns(state, layout, listed, size)
    run.offer(schedule(problem, *state.best))


def sequential(
    problem: LayoutProblem,
    run: Run,
    iterations: Count | None = None,
    population: Annotated[Count, Field(le=1000)] = 50,
) -> None:
    """The paper's baseline: a layout for the initial flows, then a genetic algorithm on it."""
    state = _new_state(problem, run)
    by_distance = state._replace(decoder=new_decoder(problem.by_distance()))
    layout, nothing = _new_part(False, state.decoder.movable), _new_part(True, np.arange(0))
    for size in _phase(problem, run, iterations, len(layout.entries)):
        _step_by_turns(by_distance, layout, nothing, size)

    cost = schedule(problem, *state.best).cost
    lists = new_population(state.decoder, state.best, cost, population)
    # As many decodings as `integrated` spends on its random search and on the list.
    children = NEW_PAIRS + problem.size - 1
    for size in _phase(problem, run, iterations, children):
        breed(state.decoder, state.repairer, state.dice, lists, size * children)
    run.offer(schedule(problem, state.best.site, lists.orders[lists.costs.argmin()]))


def _new_state(problem: LayoutProblem, run: Run) -> State:
    solutions = [initial_solution(problem) for _ in range(3)]
    run.offer(schedule(problem, *solutions[0]))
    return State(new_decoder(problem), new_repairer(problem), new_dice(run.rng), *solutions)


def _new_part(is_list: bool, entries: Ints) -> Part:
    return Part(is_list, entries, np.full(len(entries), -1))


def _phase(problem: LayoutProblem, run: Run, count: int | None, decodings: int) -> Iterator[int]:
    """Slices of one phase. Each has the iterations in full, unless the time runs out first."""
    count = count or (int(run.iterations) if run.counts_iterations else ITERATIONS)
    phase = replace(run, iterations=count, halted=lambda: run.over, parent=None)
    return phase.slices(1 + OPERATIONS_PER_SLICE // (1 + decodings * problem.size))


@kernel
def _draw(state: State, iterations: int) -> None:
    """Draw a layout and a list, and keep the best of the four pairs of current and new."""
    decoder, current, new = state.decoder, state.current, state.trial
    least = cost_of(decoder, current)
    for _ in range(iterations):
        for index in range(1, len(decoder.movable)):
            swap(new.site, decoder.movable[index], decoder.movable[below(state.dice, index + 1)])
        shuffle(state.repairer, state.dice, new.order)
        least = _keep_best(state, Solution(current.site, new.order), least)
        least = _keep_best(state, Solution(new.site, current.order), least)
        least = _keep_best(state, new, least)
        assign(state.best, current)


@inline
def _keep_best(state: State, solution: Solution, least: int) -> int:
    cost = cost_of(state.decoder, solution)
    if cost < least:
        assign(solution, state.best)
    return min(cost, least)


@kernel
def _step_by_turns(state: State, layout: Part, listed: Part, iterations: int) -> None:
    least, cost = cost_of(state.decoder, state.best), cost_of(state.decoder, state.current)
    for turn in range(2 * iterations):
        cost = _tabu_step(state, listed if turn % 2 else layout, cost)
        if cost < least:
            least = cost
            assign(state.current, state.best)


@inline
def _tabu_step(state: State, part: Part, cost: int) -> int:
    """Of n - 1 random swaps, make the best that is not tabu or that beats the current cost."""
    count, chosen, least = len(part.entries), -1, NEVER
    for _ in range(count - 1):
        one, other = two_below(state.dice, count, count)
        move = min(one, other) * count + max(one, other)
        _try_swap(state, part, move)
        tried = cost_of(state.decoder, state.trial)
        if tried < least and (tried < cost or not _is_tabu(part, move)):
            chosen, least = move, tried
    if chosen < 0:
        return cost
    _try_swap(state, part, chosen)
    assign(state.trial, state.current)
    for age in range(count - 1, 0, -1):
        part.tabu[age] = part.tabu[age - 1]
    part.tabu[0] = chosen
    return least


@inline
def _try_swap(state: State, part: Part, move: int) -> None:
    assign(state.current, state.trial)
    one, other = part.entries[move // len(part.entries)], part.entries[move % len(part.entries)]
    swap(state.trial.order if part.is_list else state.trial.site, one, other)
    if part.is_list:
        repair(state.repairer, state.trial.order)


@inline
def _is_tabu(part: Part, move: int) -> bool:
    found = False
    for recent in part.tabu:
        found |= recent == move
    return found
