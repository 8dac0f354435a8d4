"""From a method's name and parameters, as a user writes them, to something that runs."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pydantic import TypeAdapter, ValidationError

from cpsched.encoding.problem import Problem
from cpsched.errors import InputError, found_in, quoted, unknown
from cpsched.kinds import part
from cpsched.methods import own
from cpsched.methods.program import Program
from cpsched.methods.script import Script
from cpsched.methods.whole import WholeMethod
from cpsched.problems.candidate import Candidate, Rule
from cpsched.problems.record import faults_in
from cpsched.run import Run

Spec = str | Script | Callable[..., object]
"""A method's name and parameters, `FILE.py:FUNCTION`, `cmd:PROGRAM`, or a function."""


@dataclass(frozen=True)
class Method:
    """`run(problem, run, **parameters)` offers at least one plan, and proves what it can."""

    name: str
    run: Callable[..., object]
    summary: str
    parameters: dict[str, inspect.Parameter]
    is_rule: bool = False
    is_own: bool = False
    """Whether a user wrote it, so that it cannot be relied on to end."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The values that a user gave to a built-in method's parameters."""
    priority: Rule | None = None
    """A user's rule itself."""

    @property
    def defaults(self) -> dict[str, object]:
        return {key: parameter.default for key, parameter in self.parameters.items()}


def method(
    name: str,
    run: Callable[..., object],
    *,
    described_by: Callable[..., object] | None = None,
    is_rule: bool = False,
) -> Method:
    """A method whose summary is a function's first line, and whose parameters are its defaults."""
    source = described_by or run
    summary = (inspect.getdoc(source) or "").partition("\n")[0]
    return Method(name, run, summary, _parameters_of(source), is_rule)


def methods_of(kind: str) -> dict[str, Method]:
    return {entry.name: entry for entry in part("methods", kind).METHODS}


def parse(spec: Spec) -> Spec:
    """Text that names a user's program or Python file as that; anything else as it is."""
    if isinstance(spec, str):
        return Program.parse(spec) or Script.parse(spec) or spec
    if not callable(spec) and not isinstance(spec, Script):
        raise InputError(f"a method must be a name or a function, not {quoted(spec)}")
    return spec


def find_method(kind: str, spec: Spec) -> Method:
    """A built-in method or a user's priority rule, with its parameters set."""
    found = find_any_method(kind, spec)
    if isinstance(found, WholeMethod):
        cause = "this takes a built-in method or a priority rule, marked @cpsched.rule"
        raise InputError(f"{found.name}: {cause}")
    return found


def find_any_method(kind: str, spec: Spec) -> Method | WholeMethod:
    """Like `find_method`, but a user's whole function or program will do as well."""
    spec = parse(spec)
    if isinstance(spec, str):
        return _built_in(kind, spec)
    if isinstance(spec, Program):
        spec.require_installed()
        return WholeMethod(spec.spec, spec)
    if isinstance(spec, Script):
        name, function = spec.spec, spec.load()
        if values := _values(name, _parameters_of(function), spec.settings):
            function = partial(function, **values)
    else:
        name, function = own.name_of(spec), spec
    return _own_rule(kind, name, function) if own.is_rule(function) else WholeMethod(name, function)


def _built_in(kind: str, spec: str) -> Method:
    name, *settings = (piece.strip() for piece in spec.split(","))
    known = methods_of(kind)
    if name not in known:
        raise InputError(f"{unknown('method', name, known)} (`cpsched methods {kind}` lists all)")
    chosen = known[name]
    values = _values(name, chosen.parameters, settings)
    run = partial(chosen.run, **values)
    return replace(chosen, name=",".join([name, *settings]), run=run, settings=values)


def _own_rule(kind: str, name: str, rule: Callable[..., Any]) -> Method:
    dispatch = part("methods", kind).dispatch

    def run_rule(problem: Problem, run: Run) -> None:
        def score(candidate: Candidate) -> Any:
            if run.halted():
                raise own.HeuristicError("was stopped")
            try:
                return rule(candidate)
            except BaseException as error:
                raise own.blamed(error) from error

        run.offer(dispatch(problem, score))

    return Method(name, run_rule, "", {}, is_rule=True, is_own=True, priority=rule)


def _parameters_of(function: Callable[..., object]) -> dict[str, inspect.Parameter]:
    signature = inspect.signature(function).parameters
    return {key: value for key, value in signature.items() if value.default is not value.empty}


def _values(
    name: str, parameters: dict[str, inspect.Parameter], settings: Sequence[str]
) -> dict[str, Any]:
    with found_in(f"method {name}"):
        values = dict(_value(parameters, setting) for setting in settings)
        if len(values) < len(settings):
            raise InputError("a parameter is given twice")
    return values


def _value(parameters: dict[str, inspect.Parameter], setting: str) -> tuple[str, Any]:
    key, equals, text = (piece.strip() for piece in setting.partition("="))
    if not parameters:
        raise InputError(f"takes no parameters, but got {quoted(setting)}")
    if key not in parameters:
        raise InputError(unknown("parameter", key, parameters))
    if not equals:
        raise InputError(f"write the parameter as {key}=VALUE")
    adapter: TypeAdapter[Any] = TypeAdapter(_type_of(parameters[key]))
    try:
        is_text = adapter.core_schema["type"] == "str"
        return key, adapter.validate_python(text if is_text else _number_or_text(text))
    except ValidationError as error:
        raise InputError(f"{key}: {next(faults_in(error)).cause}") from None


def _type_of(parameter: inspect.Parameter) -> Any:
    """Its annotation; a user's function may have none, and then the default shows the type."""
    if parameter.annotation is not parameter.empty and not isinstance(parameter.annotation, str):
        return parameter.annotation
    return type(parameter.default) if isinstance(parameter.default, bool | str) else Any


def _number_or_text(text: str) -> float | str:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text
