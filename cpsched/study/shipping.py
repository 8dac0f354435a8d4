"""Send a user's function to another process, and tell whether it has changed since last time."""

import hashlib
import io
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, ModuleType

import cloudpickle

from cpsched.errors import InputError
from cpsched.methods.own import name_of

_lock = threading.Lock()


def pack(function: Callable[..., object]) -> bytes:
    """The function with all of the user's own code that it refers to."""
    with _own_modules_by_value(function):
        packed: bytes = cloudpickle.dumps(function)
    return packed


def fingerprint(function: Callable[..., object]) -> str:
    """A digest of the code and data that `pack` takes, the same in every process."""
    stream = io.BytesIO()
    with _own_modules_by_value(function):
        _SteadyPickler(stream).dump(function)
    return hashlib.sha256(stream.getvalue()).hexdigest()


class _SteadyPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves out what varies while the meaning does not: order in sets, line numbers, tokens."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, protocol=4)
        self._classes: set[type] = set()

    def persistent_id(self, item: object) -> object:
        if isinstance(item, str):  # equal strings may or may not be one object
            return bytearray(item.encode(errors="surrogatepass"))
        if isinstance(item, set | frozenset):
            return sorted(item, key=repr)
        if isinstance(item, CodeType):
            return [item.co_code, *item.co_consts, *item.co_names, *item.co_varnames]
        if isinstance(item, type) and _is_own(sys.modules.get(item.__module__)):
            if item in self._classes:
                return [item.__qualname__]
            self._classes.add(item)
            members = {key: value for key, value in vars(item).items() if key not in _INCIDENTAL}
            return [item.__qualname__, item.__bases__, members]
        return None


_INCIDENTAL = ("__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl")
_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def _is_own(module: ModuleType | None) -> bool:
    """Whether it is the user's own, which other machines do not have."""
    if not isinstance(module, ModuleType):
        return False
    name, file = (object.__getattribute__(module, "__dict__").get(key) for key in _WHEREABOUTS)
    if name == "__main__":
        return True
    return (
        isinstance(file, str)
        and file.endswith(".py")
        and not file.startswith(_INSTALLED)
        and str(name).partition(".")[0] != "cpsched"
        and "site-packages" not in Path(file).parts
    )


_WHEREABOUTS = ("__name__", "__file__")


@contextmanager
def _own_modules_by_value(function: Callable[..., object]) -> Iterator[None]:
    with _lock:
        known = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module
            for name, module in list(sys.modules.items())
            if name not in known and _is_own(module) and module.__name__ == name
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        except Exception as error:
            raise InputError(
                f"{name_of(function)} cannot be sent to a worker process ({error}); "
                'put it in a file, and name it as "FILE.py:FUNCTION"'
            ) from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
