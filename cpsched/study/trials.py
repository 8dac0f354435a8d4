"""One run of one method on one instance: what is asked, what comes of it, and the run itself."""

import pickle
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from cpsched.clock import CLOCK
from cpsched.errors import InputError
from cpsched.methods import own
from cpsched.methods.table import Method, Spec, find_any_method
from cpsched.problems.numbers import Finite
from cpsched.solving import Settings, solve
from cpsched.study.cases import Case, unpack
from cpsched.study.entrants import Entrant

Status = Literal["optimal", "feasible", "invalid", "error", "timeout"]


@dataclass(frozen=True)
class Trial:
    case: Case
    entrant: Entrant
    settings: Settings


@dataclass(frozen=True)
class Outcome:
    """A checked value, or else a message."""

    status: Status
    seconds: float
    value: Finite | None = None
    bound: Finite | None = None
    message: str | None = None


def prepare(trial: Trial) -> str | None:
    """Import and compile what a user's heuristic needs; say why if it cannot be used at all."""
    try:
        method = find_any_method(trial.case.kind, _spec(trial.entrant))
    except InputError as error:
        return str(error)
    if isinstance(method, Method):
        try:
            solve(_instance(trial.case.packed), own.rule(lambda _: 0))
        except InputError:  # the run itself will say so
            return None
    return None


def attempt(trial: Trial) -> Outcome:
    instance, began = _instance(trial.case.packed), CLOCK.now()
    status: Status = "error"
    try:
        result = solve(instance, _spec(trial.entrant), **dict(trial.settings))
    except own.HeuristicError as error:
        status, message = error.status, error.message
    except InputError as error:
        message = str(error.faults[0])
    except Exception as error:
        message = own.blamed(error).message
    else:
        return Outcome(result.status, result.seconds, result.value, result.bound)
    return Outcome(status, round(CLOCK.now() - began, 6), message=message)


_instance = lru_cache(maxsize=1)(unpack)


def _spec(entrant: Entrant) -> Spec:
    if not isinstance(entrant.spec, bytes):
        return entrant.spec
    try:
        return _unpickled(entrant.spec)
    except Exception as error:
        raise InputError(f"{entrant.name} cannot be loaded: {own.blamed(error)}") from None


@lru_cache(maxsize=64)
def _unpickled(packed: bytes) -> Spec:
    function: Spec = pickle.loads(packed)
    return function
