"""The rework line's methods."""

from collections.abc import Callable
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
from cpsched.heuristics.rework.sweep import suits
from cpsched.heuristics.rework.windows import raise_bound
from cpsched.methods.portfolio import Portfolio
from cpsched.methods.table import Method, method
from cpsched.run import Run

__all__ = ["METHODS", "PORTFOLIO", "dispatch"]

MOST_ARCS = 100_000
MOST_JOBS_FOR_CPSAT = 30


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


def _model_fits(problem: ReworkProblem) -> bool:
    return _arcs(problem) <= MOST_ARCS


def _suits_cpsat(problem: ReworkProblem) -> bool:
    return problem.size <= MOST_JOBS_FOR_CPSAT and _model_fits(problem)


class _WithWindows(Portfolio[ReworkProblem]):
    """The dynamic programme proves far more than CP-SAT does, wherever it applies."""

    def _prove(self, problem: ReworkProblem, run: Run) -> None:
        if suits(problem):
            lanes = [
                partial(_prove_by_windows, problem, n, run.workers) for n in range(run.workers)
            ]
            run.portion(0.7 if _suits_cpsat(problem) else 1).side_by_side(lanes)
        if _suits_cpsat(problem):
            super()._prove(problem, run)


def _prove_by_windows(problem: ReworkProblem, lane: int, lanes: int, run: Run) -> None:
    """With no window left to try, search until there is a better plan to prove."""
    while not run.over:
        raise_bound(problem, run, lane, lanes)
        prepare_search(problem, run)(_until_better(run))


def _until_better(run: Run) -> Run:
    cost = run.best.cost
    return run.as_long_as(lambda: run.best.cost == cost)


def _portfolio(
    sort: type[Portfolio[ReworkProblem]], can_prove: Callable[[ReworkProblem], bool]
) -> Portfolio[ReworkProblem]:
    return sort(
        rules=[_rule(prepare) for prepare in RULES],
        bound=lower_bound,
        prepare_search=prepare_search,
        prover="cpsched.models.rework:prove",
        model_fits=can_prove,
        proof_share=lambda *_: 1,
    )


PORTFOLIO = _portfolio(Portfolio, _model_fits)
_AUTO = _portfolio(_WithWindows, lambda problem: suits(problem) or _suits_cpsat(problem))


def _auto(problem: ReworkProblem, run: Run) -> None:
    """Rules, then search beside a proof: by windows of jobs for maximum lateness, else CP-SAT."""
    _AUTO.auto(problem, run)


def _planner(name: str, solve: Callable[[ReworkProblem, Run], None]) -> Method:
    return method(name, partial(_fewest_reworks_first, solve), described_by=solve)


METHODS = [
    _planner("auto", _auto),
    _planner("cpsat", PORTFOLIO.cpsat),
    _planner("search", PORTFOLIO.search),
    method("best-rule", PORTFOLIO.best_rule),
    *PORTFOLIO.rules,
    method("psbs", _run_psbs, described_by=psbs),
]
