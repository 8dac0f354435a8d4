"""Read and write instances and results, whatever their format."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpsched.errors import InputError, found_in, quoted, unknown
from cpsched.formats.disk import read_text, refuse_unwritable, write_atomically
from cpsched.formats.json_text import format_json, parse_json
from cpsched.formats.text.lines import Entry
from cpsched.formats.text.recognise import read_benchmarks
from cpsched.problems.instance import Instance, from_dict
from cpsched.problems.result import Result, Submission

AnyPath = str | os.PathLike[str]


def read(path: AnyPath, *, format: str | None = None) -> Instance:
    """Read an instance. `FILE#NAME` or `FILE#3` picks one from a file of several.

    Args:
        format: `json` or a benchmark format, where the content does not settle it.
    """
    file, choice = split_choice(path)
    with found_in(file):
        entries = _entries(file, choice, format)
        if len(entries) > 1:
            picks = f"{file.name}#{entries[0].name} or {file.name}#1"
            raise InputError(f"holds {len(entries)} instances; pick one, as in {picks}")
        return _instance(entries[0])


def read_all(path: AnyPath, *, format: str | None = None) -> list[Instance]:
    """Like `read`, but a file of several instances gives them all."""
    file, choice = split_choice(path)
    with found_in(file):
        return [_instance(entry) for entry in _entries(file, choice, format)]


def read_result(path: AnyPath) -> Result:
    """Read a result as `write` saved it. That does not check it: `check` does."""
    with found_in(os.fspath(path)):
        return Result(**_json_object(Path(path)))


def read_submission(path: AnyPath) -> Submission:
    """Read a schedule that any program may have written."""
    with found_in(os.fspath(path)):
        return Submission(**_json_object(Path(path)))


def write(item: Instance | Result, path: AnyPath) -> None:
    """Save an instance or a result, in the format that the extension names."""
    if not isinstance(item, Instance | Result):
        raise InputError(f"expected an instance or a result, not {quoted(item)}")
    refuse_output(Path(path))
    with found_in(os.fspath(path)):
        write_atomically(Path(path), format_json(item.to_dict()).encode(errors="backslashreplace"))


def refuse_output(path: Path, *inputs: AnyPath) -> None:
    """Raise now what `write` would raise later, and refuse to overwrite the inputs."""
    with found_in(path):
        if path.suffix.lower() != ".json":
            raise InputError(unknown("extension", path.suffix, [".json"]))
        refuse_unwritable(path, [split_choice(source)[0] for source in inputs])


def split_choice(path: AnyPath) -> tuple[Path, str | None]:
    """The file, and what follows `#`, unless that is a part of the file's name."""
    whole = os.fspath(path)
    file, _, choice = whole.rpartition("#")
    if file and not os.path.exists(whole) and os.path.exists(file):  # noqa: PTH110 (never raises)
        return Path(file), choice
    return Path(whole), None


def _entries(file: Path, choice: str | None, format: str | None) -> list[Entry]:
    text = read_text(file)
    if not text.strip():
        raise InputError("is empty")
    looks_like_json = file.suffix.lower() == ".json" or text.lstrip().startswith(("{", "["))
    if format == "json" or (format is None and looks_like_json):
        entries = [Entry(file.stem, lambda: parse_json(text))]
    else:
        entries = read_benchmarks(text, file, format)
    if choice is None:
        return entries
    numbered = {str(number): entry for number, entry in enumerate(entries, 1)}
    named = {entry.name: entry for entry in entries}
    if choice not in numbered | named:
        raise InputError(f"{unknown('instance', choice, named)} (the file holds {len(entries)})")
    return [(numbered | named)[choice]]


def _instance(entry: Entry) -> Instance:
    data = entry.load()
    if isinstance(data, Mapping) and "schedule" in data and "jobs" not in data:
        raise InputError("is a result, not an instance")
    return from_dict({"name": entry.name, **data} if isinstance(data, Mapping) else data)


def _json_object(path: Path) -> dict[str, Any]:
    data = parse_json(read_text(path))
    if not isinstance(data, dict):
        raise InputError(f"a result must be an object, not {quoted(data)}")
    return data
