"""Batch machines: proofs, the dynamic programme's reach, public instances and size."""

from itertools import product
from statistics import fmean

import cpsched
from benchmarks.harness import (
    DATA,
    excess,
    known_values,
    main,
    print_table,
    tiny_cases,
    whole_command,
)
from benchmarks.paper_batch import LEVELS

LARGE = {
    "4 families, one machine": {"families": 4, "jobs_per_family": 2500, "tardiness": 0.9},
    "20 families, 10 machines, releases, weights, sizes": {
        "families": 20,
        "jobs_per_family": 500,
        "machines": 10,
        "capacity": 8,
        "release_range": 0.2,
        "tardiness": 0.7,
        "max_weight": 5,
        "max_size": 3,
    },
    "A family for each job, weights": {
        "families": 10_000,
        "jobs_per_family": 1,
        "capacity": 1,
        "setup_factor": 0,
        "max_weight": 10,
    },
}


def tiny() -> None:
    """Optima found by enumeration."""
    tiny_cases("batch")


def model() -> None:
    """`cpsat` against `dp` on the paper's case, 3 families × 12 jobs at capacity 4."""
    shops = _due_dates_and_setups(jobs_per_family=12)
    pairs = [(cpsched.solve(shop, "cpsat"), cpsched.solve(shop, "dp")) for shop in shops]
    proven = sum(ours.status == "optimal" and ours.value == exact.value for ours, exact in pairs)
    longest = max(ours.seconds for ours, _ in pairs)
    print(f"cpsat proves dp's value on {proven} of {len(pairs)}, in at most {longest:.2f} s")


def programme() -> None:
    """`dp` on 5 families × 60 jobs at capacity 4."""
    _compile()
    runs = [
        whole_command(shop, "-m", "dp")
        for shop in _due_dates_and_setups(families=5, jobs_per_family=60)
    ]
    seconds = [run.result.seconds for run in runs]
    print(
        f"dp proves {sum(run.result.status == 'optimal' for run in runs)} of {len(runs)}, "
        f"in {fmean(seconds):.2f} s on average and at most {max(seconds):.2f} s "
        f"and {max(run.mebibytes for run in runs)} MiB"
    )


def furnaces(seeds: range) -> None:
    """`auto` for 10 s on Chiang, Cheng and Fu's parallel furnaces."""
    known, figures = known_values(DATA / "batch" / "bounds.csv"), []

    def row(name: str, best: float) -> list[object]:
        shop = cpsched.read(DATA / "batch" / f"{name}.txt")
        results = [cpsched.solve(shop, seed=seed) for seed in seeds]
        assert all(result.bound <= best for result in results), name
        value, gap = (fmean(getattr(each, key) for each in results) for key in ("value", "gap"))
        figures.append((excess(value, best), gap))
        return [name, best, f"{value:.2f}", f"{excess(value, best):+.2%}", f"{gap:.1%}"]

    print_table(
        ("Instance", "Best known", "`auto`", "Excess", "Proven gap"),
        (row(name, best) for name, (_, best) in known.items()),
    )
    above, gap = map(fmean, zip(*figures, strict=True))
    print(f"Mean excess {above:+.2%}, mean proven gap {gap:.1%}")


def wt40() -> None:
    """`auto` for 2 s on one core, on OR-Library's 125 one-machine instances of 40 jobs."""
    _weighted_tardiness("wt40")


def wt50() -> None:
    """The same with 50 jobs."""
    _weighted_tardiness("wt50")


def large() -> None:
    """`cpsched solve -t 10` on 10,000 jobs, kernels compiled."""

    def row(name: str, design: dict[str, float]) -> list[object]:
        run = whole_command(cpsched.generate("batch", **design), "-t", "10")
        return [name, run.result.value, run.result.bound, f"{run.seconds:.1f}", run.mebibytes]

    _compile()
    print_table(
        ("Shop", "Value", "Bound", "Wall time (s)", "Peak memory (MiB)"),
        (row(*each) for each in LARGE.items()),
    )


def _weighted_tardiness(name: str) -> None:
    folder = DATA / "weighted-tardiness"
    study = cpsched.gap_study(
        folder / f"{name}.txt",
        ["auto"],
        time_limit=2,
        exact_time_limit=0,
        reference=folder / "bounds.csv",
    )
    if study.failed or study.contradictions:
        raise SystemExit(str(study))
    excesses = [run.excess for run in study.runs if run.upper]
    zeros = [run.value for run in study.runs if not run.upper]
    print(
        f"Optima above 0: {excesses.count(0)} of {len(excesses)} reached, "
        f"mean excess {fmean(excesses):.3%}, worst {max(excesses):.2%}. "
        f"Optima of 0: {zeros.count(0)} of {len(zeros)} reached."
    )


def _due_dates_and_setups(**size: int) -> list[cpsched.Instance]:
    """The paper's eight combinations, at one size."""
    names = ("setup_factor", "tardiness", "due_range")
    return [
        cpsched.generate("batch", seed=seed, **size, **dict(zip(names, levels, strict=True)))
        for seed, levels in enumerate(product(*(LEVELS[name] for name in names)))
    ]


def _compile() -> None:
    for method in ("dp", "search"):
        cpsched.solve(cpsched.generate("batch", tardiness=0.6), method, time_limit=0.2)


if __name__ == "__main__":
    main(tiny, model, programme, furnaces, wt40, wt50, large)
