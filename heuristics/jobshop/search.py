"""The job shop's local search."""

from collections.abc import Callable

from cpsched.encoding.jobshop import JobShopProblem
from cpsched.run import Run


def prepare_search(problem: JobShopProblem, run: Run) -> Callable[[Run], None]:
    raise NotImplementedError
