"""Our own search: anneal a layout and its routes, then give the job shop's search the rest."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from cpsched.board import Board
from cpsched.encoding.layout import LayoutPlan, LayoutProblem, layout_plan
from cpsched.encoding.problem import Ints, Plan
from cpsched.heuristics.jobshop import search as jobshop
from cpsched.heuristics.layout.annealing import anneal
from cpsched.heuristics.layout.placement import shorten_ways
from cpsched.run import Run

FIRST_EFFORT, GROWTH = 1000, 100
LARGEST_TO_ANNEAL = 2000
"""Each move of that annealing decodes the whole list."""


def prepare_search(problem: LayoutProblem, run: Run) -> Callable[[Run], None]:
    """Compile the kernels that the problem needs, and return what each search thread runs."""
    rehearsal = Run(Board(), np.random.default_rng(0), halted=run.halted)
    rehearsal.offer(run.best)
    _round(problem, rehearsal, is_new=True, effort=1)
    return partial(search, problem)


def search(problem: LayoutProblem, run: Run) -> None:
    """Rounds of growing effort, from a new layout and from the best plan by turns."""
    for number in count():
        if run.over:
            return
        _round(problem, run, number % 2 == 0, FIRST_EFFORT + GROWTH * number)
        run.spend(1)


def _round(problem: LayoutProblem, run: Run, is_new: bool, effort: int) -> None:
    plan, has_choice = layout_plan(run.best), problem.floor.swappable or problem.routes.free
    if has_choice and (is_new or not problem.prices.tick):
        run.offer(plan := shorten_ways(problem, plan, limited(run, effort)))
    if problem.prices.tick:
        if has_choice and problem.size <= LARGEST_TO_ANNEAL:
            run.offer(plan := anneal(problem, plan, limited(run, effort)))
        _sequence(problem, plan, limited(run, 2 * effort))


def limited(run: Run, iterations: int) -> Run:
    """A part of a run that is measured in iterations, whatever measures the whole."""
    return replace(run, iterations=iterations, halted=lambda: run.over, parent=run)


def on_layout(problem: LayoutProblem, site: Ints, run: Run) -> Run:
    """A run for one layout's job shop, which hands its plans on."""

    def hand_on(plan: Plan) -> None:
        run.offer(problem.plan(site, plan.start))

    return run.aside(hand_on)


def _sequence(problem: LayoutProblem, plan: LayoutPlan, run: Run) -> None:
    shop, aside = problem.as_jobshop(plan.site, plan.order), on_layout(problem, plan.site, run)
    aside.offer(shop.plan(shop.options_of(plan), plan.start))
    jobshop.prepare_search(shop, aside)(aside)
