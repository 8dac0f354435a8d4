"""How a worker process begins and ends. Nothing heavy is imported before its threads are set."""

import multiprocessing
import os
import signal
import sys
import threading
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType

_THREAD_SETTINGS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "RAYON", "JULIA")
_starting = threading.Lock()


class _Process(SpawnProcess):
    def start(self) -> None:
        """Start without importing the user's main script, which therefore needs no guard.

        Dask's workers are daemons, which may have no children lest those be left behind.
        Ours watch their parent, and end with it.
        """
        self.daemon = True
        with _starting:
            parent = multiprocessing.current_process()
            main, was_daemon = sys.modules["__main__"], parent.daemon
            sys.modules["__main__"], parent.daemon = ModuleType("__main__"), False
            try:
                super().start()
            finally:
                sys.modules["__main__"], parent.daemon = main, was_daemon


class Context(SpawnContext):
    Process = _Process


def settle_in(threads: int) -> None:
    """Set up a new worker process."""
    for library in _THREAD_SETTINGS:
        os.environ[f"{library}_NUM_THREADS"] = str(threads)
    multiprocessing.current_process().daemon = False
    if hasattr(os, "setsid"):
        os.setsid()
    os.dup2(2, 1)  # what a heuristic prints must not mix with the answer on stdout
    sys.stdout = sys.stderr
    signal.signal(signal.SIGTERM, lambda *_: _end())
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        _end()


def _end() -> None:
    """End this process and all that its heuristics started."""
    if programs := sys.modules.get("cpsched.methods.program"):
        programs.end_programs()
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
