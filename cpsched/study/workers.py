"""Run trials in other processes, so that no crash or hang can end a study."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from time import perf_counter
from typing import TypeVar

from pebble import ProcessExpired, ProcessPool

from cpsched.errors import InputError
from cpsched.methods.own import HeuristicError, allowance, timed_out
from cpsched.methods.program import ending
from cpsched.study.processes import Context, settle_in
from cpsched.study.trials import Outcome, Trial, attempt, prepare

T = TypeVar("T")

# A run gives up by itself, on a clock that stands still for the compiler. These are for when it
# cannot, because it is stuck in code that holds the interpreter.
SECONDS_TO_COMPILE = 600
SECONDS_TO_GIVE_UP = 5
POLL_SECONDS = 0.1


class Worker:
    """One process, replaced when it crashes or hangs. A pool of one, so we know what it loaded."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool: ProcessPool | None = None
        self._prepared: set[tuple[str, str, str]] = set()
        self._dismissed = threading.Event()

    def run(self, trial: Trial) -> Outcome:
        """Raises `InputError` if the method cannot even be loaded."""
        began, limit = perf_counter(), trial.settings.time_limit
        try:
            self._prepare(trial)
            began = perf_counter()
            spare = SECONDS_TO_GIVE_UP if trial.entrant.is_own else SECONDS_TO_COMPILE
            is_counted = trial.settings.iterations and not trial.entrant.is_own
            outcome = self._call(attempt, trial, None if is_counted else allowance(limit) + spare)
            if outcome.status == "timeout" and not trial.entrant.is_program:
                self.close()  # the heuristic's thread is still going
            return outcome
        except TimeoutError:
            failure = timed_out(limit)
        except ProcessExpired as crash:
            failure = HeuristicError(f"the interpreter crashed: it {ending(crash.exitcode)}")
        except BrokenProcessPool:
            failure = HeuristicError("the worker process was lost")
        self.close()
        return Outcome(failure.status, round(perf_counter() - began, 6), message=failure.message)

    def dismiss(self) -> None:
        """From any thread: make the run under way, and all later ones, raise `CancelledError`."""
        self._dismissed.set()
        if pool := self._pool:
            pool.stop()

    def close(self) -> None:
        pool, self._pool = self._pool, None
        self._prepared.clear()
        if pool:
            pool.stop()
            pool.join()

    def _prepare(self, trial: Trial) -> None:
        key = (trial.entrant.name, trial.entrant.source, trial.case.kind)
        if trial.entrant.is_own and key not in self._prepared:
            if refusal := self._call(prepare, trial, SECONDS_TO_COMPILE):
                raise InputError(refusal)
            self._prepared.add(key)

    def _call(self, function: Callable[[Trial], T], trial: Trial, seconds: float | None) -> T:
        if self._pool and not self._pool.active:
            self.close()
        if self._dismissed.is_set():
            raise CancelledError
        if self._pool is None:
            self._pool = ProcessPool(1, 0, settle_in, [self.threads], Context())
        future = self._pool.schedule(function, [trial], timeout=seconds)
        while not wait([future], POLL_SECONDS).done:
            if self._dismissed.is_set():
                raise CancelledError
        result: T = future.result()
        return result


class Crew:
    """Lends workers to threads, and keeps them for the next trial."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._dismissed = False
        self._lock = threading.Lock()

    def run(self, trials: Sequence[Trial], threads: int) -> list[Outcome]:
        with self._borrow(threads) as worker:
            return [worker.run(trial) for trial in trials]

    def dismiss(self) -> None:
        """End every worker; a busy one is closed by the thread that borrowed it."""
        with self._lock:
            self._dismissed = True
            idle, self._idle = self._idle, []
            for worker in [*idle, *self._busy]:
                worker.dismiss()
        for worker in idle:
            worker.close()

    @contextmanager
    def _borrow(self, threads: int) -> Iterator[Worker]:
        with self._lock:
            if self._dismissed:
                raise CancelledError
            worker = self._idle.pop() if self._idle else Worker(threads)
            self._busy.add(worker)
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.remove(worker)
                if is_kept := not self._dismissed:
                    self._idle.append(worker)
            if not is_kept:
                worker.close()
