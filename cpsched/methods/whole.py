"""A user's function or program that makes a whole schedule. Nothing it says is taken on trust."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from dataclasses import dataclass
from inspect import signature
from typing import Any

from cpsched.checker.verdict import Verdict, as_submission, check
from cpsched.clock import CLOCK
from cpsched.errors import InputError, found_in
from cpsched.methods import own
from cpsched.methods.program import Program
from cpsched.problems.instance import Instance
from cpsched.problems.result import Submission
from cpsched.run import in_background


@dataclass(frozen=True)
class WholeMethod:
    name: str
    function: Callable[..., object]

    def schedule(
        self, instance: Instance, seed: int, time_limit: float
    ) -> tuple[Submission, Verdict]:
        """Its schedule, which the checker has accepted; or else a `HeuristicError`."""
        with found_in(self.name):
            if isinstance(self.function, Program):
                return _checked(instance, self.function(instance, seed, time_limit))
            # A copy, so that the function cannot change what its schedule is checked against.
            copy = pickle.loads(pickle.dumps(instance))
            with own.seeded(seed):
                return _checked(instance, self._call(copy, seed, time_limit))

    def _call(self, instance: Instance, seed: int, time_limit: float) -> object:
        offered = {"seed": seed, "time_limit": time_limit}

        def call() -> object:
            preset = getattr(self.function, "keywords", {})
            asked = (signature(self.function).parameters.keys() - preset) & offered.keys()
            answer = self.function(instance, **{key: offered[key] for key in asked})
            return list(answer) if isinstance(answer, Iterator) else answer

        work, began = in_background(call), CLOCK.now()
        while not wait([work], own.POLL_SECONDS).done:
            if CLOCK.now() - began > own.allowance(time_limit):
                raise own.timed_out(time_limit)
        if error := work.exception():
            raise own.blamed(error) from error
        return work.result()


def _checked(instance: Instance, answer: Any) -> tuple[Submission, Verdict]:
    try:
        submission = as_submission(answer)
        verdict = check(instance, submission)
    except InputError as error:
        raise own.HeuristicError(f"gave no schedule: {error.faults[0]}", "invalid") from None
    if not verdict.valid:
        first, *others = verdict.violations
        more = f" (and {len(others)} more)" if others else ""
        raise own.HeuristicError(f"{first.rule}: {first.message}{more}", "invalid")
    return submission, verdict
