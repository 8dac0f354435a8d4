"""The rework line's methods."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cpsched.bounds.rework import lower_bound
from cpsched.encoding.goal import NEVER
from cpsched.encoding.problem import Plan
from cpsched.encoding.rework import ReworkPlan, ReworkProblem
from cpsched.heuristics.rework.candidates import dispatch
from cpsched.heuristics.rework.dispatcher import plan_by
from cpsched.heuristics.rework.psbs import psbs
from cpsched.heuristics.rework.rules import RULES, Policy
from cpsched.heuristics.rework.search import prepare_search
from cpsched.methods.portfolio import Portfolio
from cpsched.methods.table import Method, method
from cpsched.run import Run

__all__ = ["METHODS", "PORTFOLIO", "dispatch"]

MOST_ARCS = 100_000
MOST_JOBS_PROVEN = 30


def _rule(prepare: Callable[..., Policy]) -> Method:
    def run_rule(problem: ReworkProblem, run: Run, **parameters: object) -> None:
        run.offer(plan_by(problem, prepare(problem, **parameters)))

    return method(prepare.__name__, run_rule, described_by=prepare, is_rule=True)


def _run_psbs(problem: ReworkProblem, run: Run, **parameters: Any) -> None:
    def cost(policy: Policy) -> int:
        plan = plan_by(problem, policy)
        run.offer(plan)
        return plan.cost

    psbs(problem, cost, run, **parameters)


def _fewest_reworks_first(solve: Callable[..., object], problem: ReworkProblem, run: Run) -> None:
    """No plan has fewer reworked jobs than one on the safest machines, so choose among those."""
    if not problem.reworks_first:
        solve(problem, run)
        return

    def offer(plan: Plan) -> None:
        assert isinstance(plan, ReworkPlan)
        run.offer(problem.plan(plan.machine, plan.order))

    safest = problem.chance.argmin(axis=1)[problem.line.family]
    run.prove(problem.rework_cost(safest), "the safest machines")
    solve(problem.on_safest_machines(), run.aside(offer))


def _arcs(problem: ReworkProblem) -> int:
    on_machine = np.count_nonzero(problem.line.length != NEVER, axis=0)
    return int(on_machine @ on_machine)


PORTFOLIO = Portfolio(
    rules=[_rule(prepare) for prepare in RULES],
    bound=lower_bound,
    prepare_search=prepare_search,
    prover="cpsched.models.rework:prove",
    model_fits=lambda problem: _arcs(problem) <= MOST_ARCS,
    proof_share=lambda problem, _: 1 if problem.size <= MOST_JOBS_PROVEN else 0,
)
METHODS = [
    replace(each, run=partial(_fewest_reworks_first, each.run))
    if each.name in ("auto", "cpsat", "search")
    else each
    for each in [*PORTFOLIO.methods(), method("psbs", _run_psbs, described_by=psbs)]
]
