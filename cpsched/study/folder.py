"""The files that a study leaves for its readers."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cpsched.errors import InputError, found_in
from cpsched.formats.disk import write_atomically
from cpsched.formats.json_text import format_json
from cpsched.report import study_text
from cpsched.study import journal
from cpsched.study.records import Study

FILES = ("study.json", "runs.csv", "summary.md", "summary.tex", "report.html")


def refuse_folder(folder: Path | None, charts: Sequence[str]) -> None:
    """Find out before the runs that their report could not be kept, or would replace other work."""
    if folder is None:
        if charts:
            raise InputError("charts need a folder to be saved in; give one as the output")
        return
    with found_in(folder):
        try:
            if folder.exists() and not folder.is_dir():
                raise InputError("is a file, but a study needs a folder")
            taken = [name for name in FILES if (folder / name).exists()]
            if taken and not (folder / journal.FILE_NAME).exists():
                raise InputError(f"holds a {taken[0]} but no study; choose another folder")
        except OSError as error:
            raise InputError(f"cannot be used: {str(error.strerror).lower()}") from None


def write_folder(study: Study, folder: Path, charts: Sequence[str]) -> None:
    for name, text in _texts(study):
        with found_in(folder / name):
            write_atomically(folder / name, text.encode(errors="backslashreplace"))


def _texts(study: Study) -> Iterator[tuple[str, str]]:
    yield "study.json", format_json(study.to_dict())
    yield "runs.csv", study_text.runs_csv(study)
    yield "summary.md", study_text.markdown(study)
    yield "summary.tex", study_text.latex(study)
