"""The job shop's methods."""

from collections.abc import Callable

import numpy as np

from cpsched.bounds.jobshop import lower_bound
from cpsched.encoding.goal import MAX_LATENESS
from cpsched.encoding.jobshop import JobShopProblem
from cpsched.heuristics.jobshop.candidates import dispatch
from cpsched.heuristics.jobshop.rules import RULES, schedule_by
from cpsched.heuristics.jobshop.search import prepare_search
from cpsched.methods.portfolio import Portfolio
from cpsched.methods.table import Method, method
from cpsched.run import Run

__all__ = ["METHODS", "PORTFOLIO", "dispatch"]

MOST_VARIABLES = 100_000


def _rule(score: Callable[..., float]) -> Method:
    def run_rule(problem: JobShopProblem, run: Run, **parameters: object) -> None:
        run.offer(schedule_by(problem, score, **parameters))

    return method(score.__name__.replace("_", "-"), run_rule, described_by=score, is_rule=True)


def _variables(problem: JobShopProblem) -> int:
    """About how many the model has: one for each option, and with setups one for each pair."""
    on_machine = np.bincount(problem.shop.options.machine)
    return int(on_machine @ on_machine if problem.shop.has_setups else on_machine.sum())


def _proof_share(problem: JobShopProblem, run: Run) -> float:
    if _variables(problem) > 10_000:
        return 0
    return 1 if problem.size <= (250 if problem.goal.form == MAX_LATENESS else 100) else 0.1


PORTFOLIO = Portfolio(
    rules=[_rule(score) for score in RULES],
    bound=lower_bound,
    prepare_search=prepare_search,
    prover="cpsched.models.jobshop:prove",
    model_fits=lambda problem: _variables(problem) <= MOST_VARIABLES,
    proof_share=_proof_share,
)
METHODS = PORTFOLIO.methods()
