"""From a method's name and parameters, as a user writes them, to something that runs."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pydantic import TypeAdapter, ValidationError

from cpsched.errors import InputError, found_in, quoted, unknown
from cpsched.kinds import part
from cpsched.problems.record import faults_in


@dataclass(frozen=True)
class Method:
    """`run(problem, run, **parameters)` offers at least one plan, and proves what it can."""

    name: str
    run: Callable[..., object]
    summary: str
    parameters: dict[str, inspect.Parameter]
    is_rule: bool = False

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
    signature = inspect.signature(source).parameters
    parameters = {key: value for key, value in signature.items() if value.default != value.empty}
    return Method(name, run, (inspect.getdoc(source) or "").splitlines()[0], parameters, is_rule)


def methods_of(kind: str) -> dict[str, Method]:
    return {entry.name: entry for entry in part("methods", kind).METHODS}


def find_method(kind: str, spec: str) -> Method:
    """The method that `name,parameter=value,...` stands for, with those parameters set."""
    if not isinstance(spec, str):
        raise InputError(f"a method must be a name, not {quoted(spec)}")
    name, *settings = (piece.strip() for piece in spec.split(","))
    known = methods_of(kind)
    if name not in known:
        raise InputError(f"{unknown('method', name, known)} (`cpsched methods {kind}` lists all)")
    chosen = known[name]
    with found_in(f"method {name}"):
        values = dict(_parameter(chosen, setting) for setting in settings)
        if len(values) < len(settings):
            raise InputError("a parameter is given twice")
    return replace(chosen, name=",".join([name, *settings]), run=partial(chosen.run, **values))


def _parameter(chosen: Method, setting: str) -> tuple[str, Any]:
    key, equals, text = (piece.strip() for piece in setting.partition("="))
    if not chosen.parameters:
        raise InputError(f"takes no parameters, but got {quoted(setting)}")
    if key not in chosen.parameters:
        raise InputError(unknown("parameter", key, chosen.parameters))
    if not equals:
        raise InputError(f"write the parameter as {key}=VALUE")
    adapter: TypeAdapter[Any] = TypeAdapter(chosen.parameters[key].annotation)
    try:
        return key, adapter.validate_python(_number_or_text(text))
    except ValidationError as error:
        raise InputError(f"{key}: {next(faults_in(error)).cause}") from None


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
