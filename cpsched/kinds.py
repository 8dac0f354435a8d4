"""The kinds of problem, and the way from a kind's name to its code."""

from importlib import import_module
from types import ModuleType
from typing import Literal

from cpsched.errors import InputError, unknown

KINDS = ("jobshop", "rework", "batch", "layout")

Folder = Literal[
    "problems",
    "checker",
    "encoding",
    "methods",
    "generators",
    "formats.text",
    "formats.tables",
    "report",
    "report.charts",
]


def part(folder: Folder, kind: object) -> ModuleType:
    """A kind's module in a folder, imported on first use; docs/architecture.md lists the parts."""
    if kind not in KINDS:
        raise InputError(unknown("kind", kind, KINDS))
    return import_module(f"cpsched.{folder}.{kind}")
