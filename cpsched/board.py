"""The best plan and the best bound of one solve, shared by all its threads."""

import logging
import threading
from collections.abc import Callable
from typing import NamedTuple

from cpsched.clock import CLOCK
from cpsched.encoding.problem import Plan

log = logging.getLogger("cpsched")


class Moment(NamedTuple):
    seconds: float
    cost: int
    bound: int | None


class Board:
    """A bound above a plan's cost is never clipped: all that its source claimed is dropped."""

    def __init__(self, on_plan: Callable[[Plan], object] | None = None) -> None:
        self.best: Plan | None = None
        self.bound: int | None = None
        self.proven = False
        self.seconds_to_best = 0.0
        self.history: list[Moment] = []
        self.warnings: list[str] = []
        self.discredited: set[str] = set()
        self._bounds: dict[str, int] = {}
        self._on_plan = on_plan
        self._lock = threading.RLock()
        self._began = CLOCK.now()

    @property
    def seconds(self) -> float:
        return CLOCK.now() - self._began

    def snapshot(self) -> tuple[Plan, int | None]:
        """The best plan and a bound that fits it, even while threads are still at work."""
        with self._lock:
            assert self.best is not None
            return self.best, self.bound

    def offer(self, plan: Plan) -> bool:
        """Keep the plan if it is the best so far, and say whether it was."""
        with self._lock:
            if self.best is not None and plan.cost >= self.best.cost:
                return False
            self.best, self.seconds_to_best = plan, self.seconds
            self._settle()
        if self._on_plan:
            self._on_plan(plan)
        return True

    def prefer(self, plan: Plan) -> None:
        """Like `offer`, but the plan also wins a tie."""
        with self._lock:
            if not self.offer(plan) and self.best is not None and plan.cost == self.best.cost:
                self.best = plan

    def prove(self, bound: int, source: str) -> None:
        """Record that no plan costs less than `bound`."""
        with self._lock:
            if source not in self.discredited:
                self._bounds[source] = max(bound, self._bounds.get(source, bound))
                self._settle()

    def discredit(self, source: str) -> None:
        with self._lock:
            self.discredited.add(source)
            self._bounds.pop(source, None)
            self.warn(f"{source} contradicted a known schedule, so its bound was dropped")
            self._settle()

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        log.warning(message)

    def _settle(self) -> None:
        if self.best is not None:
            for source, bound in self._bounds.items():
                if bound > self.best.cost:
                    return self.discredit(source)
        self.bound = max(self._bounds.values(), default=None)
        if self.best is not None:
            self.proven = self.bound == self.best.cost
            if not self.history or self.history[-1][1:] != (self.best.cost, self.bound):
                self.history.append(Moment(self.seconds, self.best.cost, self.bound))
        return None
