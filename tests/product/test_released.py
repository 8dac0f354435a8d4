"""What users may rely on in every later release. tests/released is only ever added to."""

import inspect
import json

import pytest
import typer.main

import cpsched
from cpsched.cli.app import app
from cpsched.kinds import KINDS
from cpsched.methods.table import methods_of
from tests.support import ROOT

RELEASED = ROOT / "tests" / "released"


def python_names():
    for name in cpsched.__all__:
        public = getattr(cpsched, name)
        yield name
        if not inspect.isclass(public):
            for place, parameter in enumerate(inspect.signature(public).parameters.values()):
                is_positional = parameter.kind == parameter.POSITIONAL_OR_KEYWORD
                yield f"{name}({f'{place}: ' * is_positional}{parameter.name})"
        for fields in ("model_fields", "__dataclass_fields__", "_fields"):
            yield from (f"{name}.{field}" for field in getattr(public, fields, ()))


def command_lines(command, words="cpsched"):
    yield words
    flags = (flag for each in command.params for flag in each.opts if flag.startswith("-"))
    yield from (f"{words} {flag}" for flag in flags)
    for name in command.list_commands(None) if hasattr(command, "commands") else ():
        yield from command_lines(command.get_command(None, name), f"{words} {name}")


def method_names():
    for kind in KINDS:
        for name, method in methods_of(kind).items():
            yield f"{kind} -m {name}"
            yield from (f"{kind} -m {name},{parameter}" for parameter in method.parameters)


def interface():
    return {*python_names(), *command_lines(typer.main.get_command(app)), *method_names()}


def test_the_public_interface_is_the_listed_one():
    listed = set((RELEASED / "interface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(listed - interface()) == [], "these were released, and must stay"
    assert sorted(interface() - listed) == [], "these are new; list them if they are meant to stay"


@pytest.mark.parametrize("kind", KINDS)
def test_format_1_files_open_whole(kind):
    files = RELEASED / f"{kind}.json", RELEASED / f"{kind}-result.json"
    instance, result = cpsched.read(files[0]), cpsched.read_result(files[1])

    assert cpsched.check(instance, result).valid
    for item, file in zip((instance, result), files, strict=True):
        written = json.loads(json.dumps(item.to_dict()))
        assert json.loads(file.read_text(encoding="utf-8")).items() <= written.items()
