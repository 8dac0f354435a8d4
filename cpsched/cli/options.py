"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[str, Argument(help="An instance. FILE#NAME or FILE#3 picks one of several.")]
Format = Annotated[
    str | None, Option(help="The file's format, where its content does not settle that.")
]
Method = Annotated[
    str, Option("--method", "-m", help="NAME or NAME,PARAMETER=VALUE; see `cpsched methods`.")
]
Objective = Annotated[str | None, Option(help="What to minimise, instead of the file's choice.")]
TimeLimit = Annotated[float, Option("--time-limit", "-t", help="Seconds.")]
Iterations = Annotated[
    int | None, Option(help="A limit instead of the clock; repeatable with --workers 1.")
]
Workers = Annotated[int | None, Option(help="Threads.  [default: all usable cores]")]
Seed = Annotated[int, Option(help="Seed of the random numbers.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Outputs = Annotated[
    list[Path] | None,
    Option("--output", "-o", help="Save the result; the extension picks the format. Repeatable."),
]
