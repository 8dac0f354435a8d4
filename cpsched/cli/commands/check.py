from typing import Annotated

import typer

import cpsched
from cpsched.cli import options
from cpsched.cli.console import show, show_json
from cpsched.errors import found_in


def check(
    file: options.File,
    result: Annotated[str, typer.Argument(help="A schedule for it, from any program.")],
    format: options.Format = None,
    as_json: options.AsJson = False,
) -> None:
    """List every rule that a schedule breaks, and say what it costs."""
    from cpsched.formats.files import read_submission
    from cpsched.report.terminal import verdict_summary

    instance = cpsched.read(file, format=format)
    with found_in(result):
        verdict = cpsched.check(instance, read_submission(result))
    if as_json:
        show_json(verdict.to_dict())
    else:
        show(verdict_summary(verdict))
    raise typer.Exit(0 if verdict.valid else 1)
