"""Our own search: anneal a layout and its routes, then give the job shop's search the rest."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from cpsched.board import Board
from cpsched.encoding.layout import MOVABLE, LayoutPlan, LayoutProblem, layout_plan
from cpsched.encoding.problem import Ints, Plan
from cpsched.heuristics.jobshop import search as jobshop
from cpsched.heuristics.layout.annealing import anneal
from cpsched.heuristics.layout.decoder import schedule
from cpsched.heuristics.layout.placement import annealed_layout
from cpsched.run import Run

FIRST_EFFORT, GROWTH = 1000, 100
HOT, WARM = 1.0, 0.15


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
    plan, can_move = layout_plan(run.best), MOVABLE in problem.floor.pinned
    if is_new and can_move:
        run.offer(plan := _short_layout(problem, plan, limited(run, effort)))
    if problem.routes.free or (can_move and problem.prices.tick):
        run.offer(plan := anneal(problem, plan, WARM, limited(run, effort)))
    if problem.prices.tick:
        _sequence(problem, plan, limited(run, 2 * effort))


def _short_layout(problem: LayoutProblem, plan: LayoutPlan, run: Run) -> LayoutPlan:
    """A new layout, by distance alone. Free routes change too, as they favour the old one."""
    if problem.routes.free:
        plan = anneal(problem.by_distance(), plan, HOT, run)
        return problem.plan(plan.site, plan.start)
    site = annealed_layout(problem.floor, problem.by_distance().flows(plan.order), plan.site, run)
    return schedule(problem, site, plan.order)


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
