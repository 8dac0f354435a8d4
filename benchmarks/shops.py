"""The job shops that the benchmarks solve, each with the value that it is measured against."""

import csv
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import cpsched
from benchmarks.harness import DATA, known_values

# The searches were tuned on other instances and on the named sets, never on those held out.
CLASSIC = "ft10 la21 la29 abz7 ta01 ta21 ta41 ta51 ta71 dmu41"
CLASSIC_HELD_OUT = "orb01 la24 la27 abz9 ta05 ta25 ta45 ta55 ta75 dmu45"
FLEXIBLE = "mk06 mk10 mk15 dpp07a dpp15a la29_vdata abz8_edata behnke23 behnke37 seti5xyz"
FLEXIBLE_HELD_OUT = "mk07 mk11 mk13 dpp09a dpp16a la27_vdata abz9_edata behnke28 behnke39 seti5cc"
TARDINESS = "la16 la21 la26 la31 la36"
TARDINESS_HELD_OUT = "la19 la24 la29 la34 la39"


class Case(NamedTuple):
    shop: cpsched.JobShop
    best_known: float


def public(name: str) -> Case:
    (file,) = (path for path in DATA.glob(f"*/{name}.*") if path.parent.name != "dialects")
    return Case(cpsched.read(file), known_values(file.with_name("bounds.csv"))[name][1])


def with_due_dates(name: str, factor: str = "1.3") -> Case:
    """Weighted tardiness: the first fifth of the jobs weigh 4, the last fifth 1, the rest 2."""
    shop = public(name).shop
    fifth, jobs = len(shop.jobs) // 5, []
    for index, job in enumerate(shop.jobs):
        work = sum(min(operation.durations.values()) for operation in job.operations)
        weight = 4 if index < fifth else 1 if index >= len(shop.jobs) - fifth else 2
        jobs.append(job.replace(due=math.floor(Fraction(factor) * work), weight=weight))
    with (DATA / "jobshop" / "weighted-tardiness.csv").open() as file:
        best = {(row["instance"], row["due_factor"]): row["upper"] for row in csv.DictReader(file)}
    return Case(shop.replace(jobs=jobs, objective="total-tardiness"), float(best[name, factor]))


def with_setups(name: str, families: int = 5) -> cpsched.JobShop:
    """Each job in a random family, and setups uniform up to half the longest operation."""
    shop, rng = public(name).shop, np.random.default_rng(0)
    longest = max(max(op.durations.values()) for job in shop.jobs for op in job.operations)
    names = [f"T{number}" for number in range(families)]
    setups = {
        source: {
            target: int(rng.integers(longest // 2)) + 1 for target in names if target != source
        }
        for source in names
    }
    jobs = [
        job.replace(operations=[op.replace(family=str(family)) for op in job.operations])
        for job, family in zip(shop.jobs, rng.choice(names, len(shop.jobs)), strict=True)
    ]
    return shop.replace(jobs=jobs, setups=setups)
