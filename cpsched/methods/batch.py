"""The methods for batch machines."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cpsched.bounds.batch import lower_bound
from cpsched.bounds.batch_prizes import raise_bound
from cpsched.encoding.batch import BatchProblem
from cpsched.encoding.full_batches import full_batches, obstacle
from cpsched.errors import InputError
from cpsched.heuristics.batch.candidates import dispatch
from cpsched.heuristics.batch.decomposition import dh
from cpsched.heuristics.batch.programme import MOST_CELLS, UnfinishedError, cells, interleave
from cpsched.heuristics.batch.rules import batcs, edd, wspt
from cpsched.heuristics.batch.search import prepare_search
from cpsched.methods.portfolio import Portfolio
from cpsched.methods.table import method
from cpsched.run import Run

__all__ = ["METHODS", "PORTFOLIO", "dispatch"]

MOST_VARIABLES = 100_000
FEW_CELLS = 10**6
MOST_LOTS_TO_PROVE = 30


class BatchPortfolio(Portfolio[BatchProblem]):
    def dp(self, problem: BatchProblem, run: Run) -> None:
        """The exact dynamic programme, for one machine whose batches can be filled in advance."""
        if reason := _why_not_dp(problem):
            raise InputError(f"dp {reason}; auto solves the general problem")
        self._start(problem, run)
        try:
            self._programme(problem, run)
        except UnfinishedError as error:
            if not run.over:
                raise InputError(f"dp would not fit: {error}; use auto") from None
            if not run.board.proven:
                run.board.warn(f"dp stopped early: {error}")

    def auto(self, problem: BatchProblem, run: Run) -> None:
        """Rules, dp where it applies, then search beside a Lagrangian bound and CP-SAT."""
        self._start(problem, run)
        if not _why_not_dp(problem):
            with suppress(UnfinishedError):
                self._programme(problem, run.portion(0.7))
        if run.over:
            return
        search = self.prepare_search(problem, run)
        first = [lambda lane: self._bound_then_search(problem, search, lane)]
        run.side_by_side(first + [search] * (run.workers - 1))

    def _start(self, problem: BatchProblem, run: Run) -> None:
        super()._start(problem, run.portion(0.25))

    def _programme(self, problem: BatchProblem, run: Run) -> None:
        chains = full_batches(problem)
        if cells(chains) > FEW_CELLS:
            # The better the plan in hand, the fewer labels the programme keeps.
            self.prepare_search(problem, run)(run.portion(0.01))
        start = problem.shop.available[0], problem.shop.initial_family[0]
        if order := interleave(problem, run, chains, start, lambda: run.best.cost):
            run.offer(problem.timetable([order]))
        run.prove(run.best.cost, "the dynamic programme")

    def _bound_then_search(
        self, problem: BatchProblem, search: Callable[[Run], object], run: Run
    ) -> None:
        search(run.portion(0.02))
        raise_bound(problem, run.portion(0.3))
        if share := self.proof_share(problem, run):
            self._prove(problem, run.portion(share))
        search(run)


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
    """It has a variable for each lot on each machine, and for pairs that may meet or follow."""
    lots, in_family = _lots(problem), np.bincount(problem.shop.family)
    joins = int(in_family @ in_family) // 2 if obstacle(problem) else 0
    places = len(problem.shop.capacity) * lots * (lots if problem.has_setups else 1)
    return joins + places <= MOST_VARIABLES


def _proof_share(problem: BatchProblem, run: Run) -> float:
    return 0.8 if _lots(problem) <= MOST_LOTS_TO_PROVE and _model_fits(problem) else 0


PORTFOLIO = BatchPortfolio(
    rules=[method(rule.__name__, rule, is_rule=True) for rule in (edd, wspt, batcs)],
    bound=lower_bound,
    prepare_search=prepare_search,
    prover="cpsched.models.batch:prove",
    model_fits=_model_fits,
    proof_share=_proof_share,
)
METHODS = [*PORTFOLIO.methods(), method("dp", PORTFOLIO.dp), method("dh", dh)]
