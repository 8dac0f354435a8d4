"""The job shop's methods."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cpsched.bounds.jobshop import lower_bound
from cpsched.encoding.goal import MAX_LATENESS
from cpsched.encoding.jobshop import JobShopProblem, OldPlaces
from cpsched.heuristics.jobshop.candidates import dispatch
from cpsched.heuristics.jobshop.repair import close_gaps, push_right, wait_for_old_starts
from cpsched.heuristics.jobshop.rules import RULES, schedule_by
from cpsched.heuristics.jobshop.search import prepare_search
from cpsched.methods.portfolio import Portfolio, run_cpsat
from cpsched.methods.table import Method, method
from cpsched.run import Run

__all__ = ["METHODS", "PORTFOLIO", "dispatch", "stay_close"]

MOST_VARIABLES = 100_000
SHARE_FOR_STABILITY = 0.15
SHARE_FOR_BOUND = 0.12


def _rule(score: Callable[..., float]) -> Method:
    def run_rule(problem: JobShopProblem, run: Run, **parameters: object) -> None:
        run.offer(schedule_by(problem, score, **parameters))

    return method(score.__name__.replace("_", "-"), run_rule, described_by=score, is_rule=True)


def _variables(problem: JobShopProblem) -> int:
    """About how many the model has: one for each option, and with setups one for each pair."""
    on_machine = np.bincount(problem.shop.options.machine)
    return int(on_machine @ on_machine if problem.shop.has_setups else on_machine.sum())


def _proof_share(problem: JobShopProblem, run: Run) -> float:
    """All the time where a proof is within reach, which grows slowly with the limit."""
    tens_of_seconds = 1 if run.counts_iterations else max(1, run.seconds / 10)
    variables, reach = _variables(problem), tens_of_seconds**0.2
    if variables > 10_000 * tens_of_seconds:
        return 0
    if problem.size <= 100 * reach:
        return 1
    if problem.goal.form != MAX_LATENESS:
        return 0.05
    return 1 if variables <= 299 * reach else SHARE_FOR_BOUND


class _JobShopPortfolio(Portfolio[JobShopProblem]):
    def _prove_beside_search(self, problem: JobShopProblem, run: Run) -> None:
        """A proof is quickest from the optimum, so raise the bound while the search finds that."""
        if problem.goal.form == MAX_LATENESS:
            rising = run.portion(SHARE_FOR_BOUND)
            run_cpsat("cpsched.models.jobshop_proof:raise_bound", problem, run=rising)
        self._prove(problem, run)

    def _prove(self, problem: JobShopProblem, run: Run) -> None:
        """CP-SAT leaves work anywhere that costs nothing, which no planner wants to see."""
        before = run.best
        super()._prove(problem, run)
        if run.best is not before and not run.halted():
            run.board.prefer(close_gaps(problem, run.best))


def stay_close(chosen: Method, problem: JobShopProblem, old: OldPlaces, run: Run) -> None:
    """Run a method from the repaired old plan, then move as little as its value allows."""
    repaired = push_right(problem, old)
    run.offer(repaired)
    chosen.run(problem, run.portion(1 - SHARE_FOR_STABILITY))
    if repaired.cost == run.best.cost and old.moved_in(repaired) < old.moved_in(run.best):
        run.board.prefer(repaired)

    left = max(SHARE_FOR_STABILITY, 1 - run.progress)
    steadying = run.portion(SHARE_FOR_STABILITY / left).tie_break()
    plan = wait_for_old_starts(problem, run.best, old, steadying)
    steadying.offer(replace(plan, cost=old.moved_in(plan)))
    steadying.prove(0, "counting")
    if chosen.name != "search" and PORTFOLIO.model_fits(problem):
        run_cpsat("cpsched.models.stability:move_least", problem, old, run=steadying)
    run.board.prefer(problem.plan(problem.options_of(steadying.best), steadying.best.start))


PORTFOLIO = _JobShopPortfolio(
    rules=[_rule(score) for score in RULES],
    bound=lower_bound,
    prepare_search=prepare_search,
    prover="cpsched.models.jobshop_proof:prove",
    model_fits=lambda problem: _variables(problem) <= MOST_VARIABLES,
    proof_share=_proof_share,
)
METHODS = PORTFOLIO.methods()
