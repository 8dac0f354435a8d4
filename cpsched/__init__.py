"""Schedules with a proven bound. The names in `__all__` are the whole public API."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cpsched.checker.findings import Violation
    from cpsched.checker.verdict import Verdict, check
    from cpsched.errors import InputError
    from cpsched.formats.dated_json import from_dict
    from cpsched.formats.files import read, read_plan, read_result, write
    from cpsched.generators.design import generate
    from cpsched.methods.own import rule
    from cpsched.problems.batch import BatchFamily, BatchJob, BatchMachine, BatchShop
    from cpsched.problems.calendar import Calendar
    from cpsched.problems.candidate import Candidate
    from cpsched.problems.instance import Instance
    from cpsched.problems.jobshop import Fixture, Job, JobShop, Machine, Operation
    from cpsched.problems.layout import (
        LayoutJob,
        LayoutMachine,
        LayoutOperation,
        LayoutShop,
        LayoutWeights,
        Site,
    )
    from cpsched.problems.result import Progress, Result, Row
    from cpsched.problems.rework import ReworkFamily, ReworkJob, ReworkLine, ReworkMachine
    from cpsched.rescheduling.replan import reschedule
    from cpsched.simulation.comparison import simulate
    from cpsched.simulation.records import Simulation
    from cpsched.solving import Interrupted, solve
    from cpsched.study.gap import gap_study
    from cpsched.study.records import Study

__all__ = [
    "BatchFamily",
    "BatchJob",
    "BatchMachine",
    "BatchShop",
    "Calendar",
    "Candidate",
    "Fixture",
    "InputError",
    "Instance",
    "Interrupted",
    "Job",
    "JobShop",
    "LayoutJob",
    "LayoutMachine",
    "LayoutOperation",
    "LayoutShop",
    "LayoutWeights",
    "Machine",
    "Operation",
    "Progress",
    "Result",
    "ReworkFamily",
    "ReworkJob",
    "ReworkLine",
    "ReworkMachine",
    "Row",
    "Simulation",
    "Site",
    "Study",
    "Verdict",
    "Violation",
    "check",
    "from_dict",
    "gap_study",
    "generate",
    "read",
    "read_plan",
    "read_result",
    "reschedule",
    "rule",
    "simulate",
    "solve",
    "write",
]

# Each name is imported on first use, so that `cpsched --help` does not wait for numpy.
_HOMES = {
    "checker.findings": ["Violation"],
    "checker.verdict": ["Verdict", "check"],
    "errors": ["InputError"],
    "formats.dated_json": ["from_dict"],
    "formats.files": ["read", "read_plan", "read_result", "write"],
    "generators.design": ["generate"],
    "methods.own": ["rule"],
    "problems.calendar": ["Calendar"],
    "problems.batch": ["BatchFamily", "BatchJob", "BatchMachine", "BatchShop"],
    "problems.candidate": ["Candidate"],
    "problems.instance": ["Instance"],
    "problems.jobshop": ["Fixture", "Job", "JobShop", "Machine", "Operation"],
    "problems.layout": [
        "LayoutJob",
        "LayoutMachine",
        "LayoutOperation",
        "LayoutShop",
        "LayoutWeights",
        "Site",
    ],
    "problems.result": ["Progress", "Result", "Row"],
    "problems.rework": ["ReworkFamily", "ReworkJob", "ReworkLine", "ReworkMachine"],
    "rescheduling.replan": ["reschedule"],
    "simulation.comparison": ["simulate"],
    "simulation.records": ["Simulation"],
    "solving": ["Interrupted", "solve"],
    "study.gap": ["gap_study"],
    "study.records": ["Study"],
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
