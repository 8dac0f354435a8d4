"""Get a result, then show it and save it, even if Ctrl-C comes first."""

from collections.abc import Callable, Sequence
from pathlib import Path

import typer

from cpsched.cli.console import complain, live_progress, show, show_json, stdout_to_stderr, tell
from cpsched.errors import InputError
from cpsched.formats.files import write
from cpsched.problems.instance import Instance
from cpsched.problems.result import Result
from cpsched.report.terminal import result_summary
from cpsched.solving import Interrupted


def answer(
    solve: Callable[..., Result],
    outputs: Sequence[Path],
    as_json: bool,
    instance_out: Path | None = None,
) -> None:
    """Call `solve(progress=...)`, and end the command with the right status."""
    status = 0
    try:
        with stdout_to_stderr(), live_progress() as progress:
            result = solve(progress=progress)
    except Interrupted as interruption:
        result, status = interruption.result, 130
        tell("Interrupted: this is the best answer so far.")
    assert result.instance is not None
    saved: list[tuple[Instance | Result, Path]] = [(result, path) for path in outputs]
    if instance_out:
        saved.append((result.instance, instance_out))
    for item, path in saved:
        try:
            write(item, path)
        except InputError as error:
            complain(error)
            status = status or 2
    if as_json:
        show_json(result.to_dict())
    else:
        show(result_summary(result.instance, result))
    raise typer.Exit(status)
