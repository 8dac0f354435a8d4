"""What a job shop's summary says beyond value and bound."""

from collections.abc import Iterator

from rich.console import RenderableType

from cpsched.problems.jobshop import JobShop
from cpsched.problems.result import Result
from cpsched.report.terminal import text
from cpsched.report.words import percent


def details(shop: JobShop, result: Result) -> Iterator[RenderableType]:
    yield text(f"Utilisation is {percent(result.metrics['utilisation'])}.")
