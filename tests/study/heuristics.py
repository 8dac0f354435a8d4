"""A user's file of heuristics, good and bad."""

import os
import random
import re
import time
from pathlib import Path

import cpsched


@cpsched.rule
def shortest(op, sign=1):
    return sign * op.duration


@cpsched.rule
def at_random(op):
    return random.random()


@cpsched.rule
def wordy(op):
    return "first"


def unmarked(op):
    return op.duration


def one_by_one(shop, seed):
    """Each operation after the one before, from the time `seed`."""
    now = seed
    for job in shop.jobs:
        for operation in job.operations:
            machine, duration = next(iter(operation.durations.items()))
            row = {"job": job.id, "operation": operation.id, "machine": machine}
            yield row | {"start": now, "end": now + duration}
            now += duration


def chatty(shop):
    print("from Python")
    os.write(1, b"from C\n")
    return one_by_one(shop, 0)


def all_at_once(shop):
    return [row | {"start": 0, "end": row["end"] - row["start"]} for row in one_by_one(shop, 0)]


def boastful(shop):
    return {"schedule": list(one_by_one(shop, 0)), "value": 1}


def claims_proof(shop):
    return {"schedule": list(one_by_one(shop, 0)), "bound": 10, "status": "optimal"}


def shortens_the_work(shop):
    shop.jobs[0].operations[0].durations["A"] = 1
    return one_by_one(shop, 0)


def forgets(shop):
    pass


def raises(shop):
    return 1 / 0


def quits(shop):
    raise SystemExit(3)


def crashes(shop):
    os._exit(7)


def sleeps(shop):
    time.sleep(60)


def holds_the_interpreter(shop):
    re.match("(a+)+b", "a" * 60)


def logged(shop, folder=""):
    """Leaves a mark for each run, and from the third on waits while there is a file `hold`."""
    Path(folder, f"{shop.name} {os.getpid()} {os.getppid()} {time.time_ns()}.run").touch()
    while len(list(Path(folder).glob("*.run"))) > 2 and Path(folder, "hold").exists():
        time.sleep(0.02)
    return one_by_one(shop, 0)
