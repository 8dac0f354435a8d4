"""The layout problem's methods."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cpsched.bounds.layout import lower_bound
from cpsched.encoding.floor import MOVABLE, free_sites
from cpsched.encoding.jobshop import JobShopProblem
from cpsched.encoding.layout import LayoutProblem
from cpsched.encoding.problem import Ints, Plan
from cpsched.heuristics.layout.paper import integrated, random_search, sequential
from cpsched.heuristics.layout.placement import greedy_layout
from cpsched.heuristics.layout.search import on_layout, prepare_search
from cpsched.methods import jobshop
from cpsched.methods.portfolio import Portfolio
from cpsched.methods.table import method
from cpsched.problems.candidate import Rule
from cpsched.run import Run

# Building a model, like each step of the decomposition, cannot be interrupted, so it must be short.
MOST_TIMING_VARIABLES = 5000
MOST_PLACEMENTS = 2500
MOST_FREE_TRIPS = 3000


def dispatch(problem: LayoutProblem, rule: Rule) -> Plan:
    """Schedule by a user's rule, on the greedy layout and along the listed routes."""
    site, shop = _greedy_shop(problem)
    return problem.plan(site, jobshop.dispatch(shop, rule).start)


def _greedy_shop(problem: LayoutProblem) -> tuple[Ints, JobShopProblem]:
    order = problem.routes.listed
    site = greedy_layout(problem.floor, problem.by_distance().flows(order))
    return site, problem.as_jobshop(site, order)


def _on_greedy_layout(
    run_jobshop: Callable[..., object], problem: LayoutProblem, run: Run, **parameters: object
) -> None:
    site, shop = _greedy_shop(problem)
    run_jobshop(shop, on_layout(problem, site, run), **parameters)


class _LayoutPortfolio(Portfolio[LayoutProblem]):
    def best_rule(self, problem: LayoutProblem, run: Run) -> None:
        """A greedy layout by flow, then the best of the job shop's rules with travel."""
        _on_greedy_layout(jobshop.PORTFOLIO.best_rule, problem, run)


def _movable(problem: LayoutProblem) -> int:
    return int(np.count_nonzero(problem.floor.pinned == MOVABLE))


def _placements(problem: LayoutProblem) -> int:
    """How many pairs of a movable machine and a free site there are."""
    return _movable(problem) * len(free_sites(problem.floor, problem.floor.pinned))


def _timing_variables(problem: LayoutProblem) -> int:
    return problem.size + sum(len(route.operations) ** 2 for route in problem.routes.free)


def _model_fits(problem: LayoutProblem) -> bool:
    """A placement is a lone literal, so it counts for less than a timing variable."""
    return _timing_variables(problem) + _placements(problem) // 3 <= MOST_TIMING_VARIABLES


def _decomposition_fits(problem: LayoutProblem) -> bool:
    return (
        _timing_variables(problem) <= MOST_TIMING_VARIABLES
        and int((~problem.routes.trips.certain).sum()) <= MOST_FREE_TRIPS
        and _placements(problem) <= MOST_PLACEMENTS
    )


def _proof_share(problem: LayoutProblem, run: Run) -> float:
    return 1 if _movable(problem) <= 16 and problem.size <= 400 else 0.3


def _portfolio(prover: str, fits: Callable[[LayoutProblem], bool]) -> Portfolio[LayoutProblem]:
    return _LayoutPortfolio(RULES, lower_bound, prepare_search, prover, fits, _proof_share)


RULES = [
    replace(rule, run=partial(_on_greedy_layout, rule.run)) for rule in jobshop.PORTFOLIO.rules
]
ONE_MODEL = _portfolio("cpsched.models.layout:prove", _model_fits)
DECOMPOSITION = _portfolio("cpsched.models.layout_decomposition:prove", _decomposition_fits)


def auto(problem: LayoutProblem, run: Run) -> None:
    """Search, while CP-SAT rules out the layouts in order of their distance."""
    DECOMPOSITION.auto(problem, run)


METHODS = [
    method("auto", auto),
    *(each for each in ONE_MODEL.methods() if each.name != "auto"),
    method("integrated", integrated),
    method("random-search", random_search),
    method("sequential", sequential),
]
