from typing import Annotated

import typer

import cpsched
from cpsched.cli import options
from cpsched.cli.console import show, show_json
from cpsched.errors import found_in
from cpsched.formats.reading import Reading


@options.reads_an_instance
def check(
    file: options.File,
    result: Annotated[str, typer.Argument(help="A schedule for it, from any program.")],
    reading: Reading,
    as_json: options.AsJson = False,
) -> None:
    """List every rule that a schedule breaks, and say what it costs."""
    from cpsched.formats.files import read_plan
    from cpsched.report.terminal import verdict_summary

    instance = cpsched.read(file, **reading)
    with found_in(result):
        verdict = cpsched.check(instance, read_plan(result, instance, **reading))
    if as_json:
        show_json(verdict.to_dict())
    else:
        show(verdict_summary(verdict))
    raise typer.Exit(0 if verdict.valid else 1)
