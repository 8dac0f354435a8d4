"""Every method of a kind against enumeration, on one seeded tiny instance.

A kind's `enumeration` module supplies `tiny_instance(seed)` and `optimum(data)`.
"""

from importlib import import_module

import cpsched
from cpsched.methods.table import methods_of

EXACT = ("auto", "cpsat")


def faults(kind, seed):
    """What went wrong, in words. `solve` itself raises if the checker rejects a schedule."""
    enumeration = import_module(f"tests.{kind}.enumeration")
    data = enumeration.tiny_instance(seed)
    instance, best = cpsched.from_dict(data), float(enumeration.optimum(data))
    for method in methods_of(kind):
        iterations = 100_000 if method in EXACT else 300
        try:
            result = cpsched.solve(instance, method, workers=1, iterations=iterations, seed=seed)
        except cpsched.InputError as refusal:
            if method in (*EXACT, "search", "best-rule"):
                yield f"{method} refused: {refusal}"
            continue
        if float(result.value) < best:
            yield f"{method} found {result.value}, below the optimum {best}"
        if result.bound is not None and float(result.bound) > best:
            yield f"{method} claims the bound {result.bound}, above the optimum {best}"
        if method in EXACT and result.status != "optimal":
            yield f"{method} proved only {result.bound} to {result.value}"
        yield from (f"{method} warned: {warning}" for warning in result.warnings)
