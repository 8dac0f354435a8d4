"""The methods for batch machines."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cpsched.bounds.batch import lower_bound
from cpsched.bounds.batch_prizes import raise_bound
from cpsched.encoding.batch import BatchProblem
from cpsched.encoding.full_batches import full_batches, obstacle
from cpsched.errors import InputError
from cpsched.heuristics.batch.candidates import dispatch
from cpsched.heuristics.batch.decomposition import dh
from cpsched.heuristics.batch.programme import MOST_CELLS, UnfinishedError, cells, interleave
from cpsched.heuristics.batch.rules import atcs, batcs, edd, wspt
from cpsched.heuristics.batch.search import prepare_search
from cpsched.methods.portfolio import Portfolio
from cpsched.methods.table import method
from cpsched.run import Run

__all__ = ["METHODS", "PORTFOLIO", "dispatch"]

MOST_CONSTRAINTS = 60_000
FEW_CELLS = 10**6
FEW_JOBS = 12
MOST_LOTS_TO_PROVE = 30


class _BatchPortfolio(Portfolio[BatchProblem]):
    def dp(self, problem: BatchProblem, run: Run) -> None:
        """The exact dynamic programme, for one machine whose batches can be filled in advance."""
        if reason := _why_not_dp(problem):
            raise InputError(f"dp {reason}; auto solves the general problem")
        self._start(problem, run)
        if not run.over and cells(full_batches(problem)) > FEW_CELLS:
            # The better the plan in hand, the fewer labels the programme keeps.
            self.prepare_search(problem, run)(run.portion(0.01))
        try:
            _programme(problem, run)
        except UnfinishedError as error:
            if not run.over:
                raise InputError(f"dp would not fit: {error}; use auto") from None
            if not run.board.proven:
                run.board.warn(f"dp stopped early: {error}")

    def auto(self, problem: BatchProblem, run: Run) -> None:
        """Rules, then search beside dp where it applies, a Lagrangian bound and CP-SAT."""
        self._start(problem, run)
        applies = not run.over and not _why_not_dp(problem)
        is_quick = applies and cells(full_batches(problem)) <= FEW_CELLS
        if is_quick:
            _try_programme(problem, run.portion(0.5))
        elif problem.size <= FEW_JOBS:
            self._prove(problem, replace(run.portion(0.03), workers=1))
        if run.over:
            return
        search = self.prepare_search(problem, run)
        provers = max(1, run.workers // 2) if self.proof_share(problem, run) else 1

        def prove_then_search(lane: Run) -> None:
            search(lane.portion(0.02))
            if applies and not is_quick:
                _try_programme(problem, lane.portion(0.7))
            raise_bound(problem, lane.portion(0.3))
            lane.workers = provers
            self._prove(problem, lane.portion(self.proof_share(problem, lane)))
            lane.side_by_side([search] * provers)

        run.side_by_side([prove_then_search] + [search] * (run.workers - provers))

    def _start(self, problem: BatchProblem, run: Run) -> None:
        """With thousands of families, the rules alone could use up the limit."""
        super()._start(problem, run.portion(0.5))


def _programme(problem: BatchProblem, run: Run) -> None:
    start = problem.shop.available[0], problem.shop.initial_family[0]
    if order := interleave(problem, run, full_batches(problem), start, lambda: run.best.cost):
        run.offer(problem.timetable([order]))
    run.prove(run.best.cost, "the dynamic programme")


def _try_programme(problem: BatchProblem, run: Run) -> None:
    with suppress(UnfinishedError):
        _programme(problem, run)


def _why_not_dp(problem: BatchProblem) -> str | None:
    if len(problem.shop.capacity) > 1:
        return "is exact only for one machine, not for several machines"
    if reason := obstacle(problem):
        return f"would not be exact: {reason}"
    if cells(full_batches(problem)) > MOST_CELLS:
        return f"would not fit in memory: its table would have more than {MOST_CELLS:,} cells"
    return None


def _lots(problem: BatchProblem) -> int:
    return problem.size if obstacle(problem) else sum(map(len, full_batches(problem)))


def _model_fits(problem: BatchProblem) -> bool:
    """The model speaks of each lot, and each pair that may meet or follow, on each machine."""
    lots, in_family = _lots(problem), np.bincount(problem.shop.family)
    joins = int(in_family @ in_family) // 2 if obstacle(problem) else 0
    places = lots * (lots if problem.has_setups else 1)
    return len(problem.shop.capacity) * (joins // 2 + places) + joins <= MOST_CONSTRAINTS


def _proof_share(problem: BatchProblem, run: Run) -> float:
    return 0.8 if _lots(problem) <= MOST_LOTS_TO_PROVE and _model_fits(problem) else 0


PORTFOLIO = _BatchPortfolio(
    rules=[method(rule.__name__, rule, is_rule=True) for rule in (edd, wspt, atcs, batcs)],
    bound=lower_bound,
    prepare_search=prepare_search,
    prover="cpsched.models.batch:prove",
    model_fits=_model_fits,
    proof_share=_proof_share,
)
METHODS = [*PORTFOLIO.methods(), method("dp", PORTFOLIO.dp), method("dh", dh)]
