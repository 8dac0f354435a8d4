"""The batch paper's experiment: BATCS and DH against the dynamic programme, on its 128 cases."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from statistics import fmean, median

import cpsched
from benchmarks.harness import main, print_table

HEURISTICS = {
    "batcs": "batcs",
    "dh 6, 3": "dh,window=6,fix=3",
    "dh 12, 6": "dh,window=12,fix=6",
    "dh 24, 12": "dh,window=24,fix=12",
}
PAPERS_RATIOS = {
    "3 × 30 × 4": (2.00, 1.76, 1.27, 1.00),
    "3 × 40 × 4": (2.10, 2.02, 1.68, 1.53),
    "3 × 50 × 4": (2.63, 3.11, 1.71, 1.50),
    "3 × 60 × 4": (3.72, 2.36, 2.21, 1.80),
    "3 × 30 × 8": (1.26, 1.27, 1.00, 1.00),
    "3 × 40 × 8": (2.17, 1.69, 1.17, 1.00),
    "3 × 50 × 8": (2.44, 1.98, 1.45, 1.13),
    "3 × 60 × 8": (2.54, 1.98, 1.63, 1.16),
    "4 × 30 × 4": (2.68, 2.14, 1.73, 1.39),
    "4 × 40 × 4": (3.32, 2.77, 1.89, 1.73),
    "4 × 50 × 4": (3.45, 2.92, 2.05, 1.96),
    "4 × 60 × 4": (3.51, 3.16, 2.40, 2.22),
    "4 × 30 × 8": (1.72, 1.44, 1.13, 1.00),
    "4 × 40 × 8": (1.90, 1.54, 1.29, 1.11),
    "4 × 50 × 8": (2.28, 1.95, 1.54, 1.33),
    "4 × 60 × 8": (2.46, 2.10, 1.68, 1.34),
    "All": (2.51, 2.14, 1.61, 1.39),
}
"""Its Table 2, by families × jobs in each × capacity."""
LEVELS = {
    "families": (3, 4),
    "capacity": (4, 8),
    "jobs_per_family": (30, 40, 50, 60),
    "setup_factor": (0.5, 1.5),
    "tardiness": (0.3, 0.6),
    "due_range": (0.5, 1.5),
}

Runs = dict[str, list]
"""By method."""


def papers_cases() -> Iterator[tuple[str, cpsched.Instance]]:
    """One instance of each combination of levels, with its size."""
    for seed, levels in enumerate(product(*LEVELS.values())):
        design = dict(zip(LEVELS, levels, strict=True))
        size = "{families} × {jobs_per_family} × {capacity}".format(**design)
        yield size, cpsched.generate("batch", seed=seed, **design)


def tables() -> None:
    """The counterparts of Tables 2 and 3."""
    cases = list(papers_cases())
    study = cpsched.gap_study(
        [case for _, case in cases], {"dp": "dp", **HEURISTICS}, exact_time_limit=0, jobs=1
    )
    if study.failed or study.contradictions or not all(each.proven for each in study.references):
        raise SystemExit(str(study))
    size_of = {case.name: size for size, case in cases}
    groups: dict[str, Runs] = {size: defaultdict(list) for size in PAPERS_RATIOS}
    for run in study.runs:
        for size in (size_of[run.instance], "All"):
            groups[size][run.method].append(run)

    print(f"dp proves all {len(study.references)} optima.\n")
    print_table(("Size", "Optima of 0", *HEURISTICS), (_ratios(*each) for each in groups.items()))
    print_table(("Over all cases", *HEURISTICS), _overall(groups["All"]))
    print_table(
        ("Size", "dp, longest", "dp", *HEURISTICS),
        (_milliseconds(*each) for each in groups.items()),
    )


def _ratios(size: str, runs: Runs) -> list[object]:
    """Mean value / optimum where that is above 0; the same of the sums; the paper's figure."""
    cells = (
        f"{fmean(_over_optimum(runs[method])):.2f} / {_pooled(runs[method]):.2f} ({papers:.2f})"
        for method, papers in zip(HEURISTICS, PAPERS_RATIOS[size], strict=True)
    )
    return [size, sum(run.upper == 0 for run in runs["dp"]), *cells]


def _overall(runs: Runs) -> Iterator[list[object]]:
    measures = {
        "Median of value / optimum": lambda own: f"{median(_over_optimum(own)):.2f}",
        "Worst value / optimum": lambda own: f"{max(_over_optimum(own)):.2f}",
        "Optima above 0 reached": lambda own: sum(run.value == run.upper > 0 for run in own),
        "Optima of 0 reached": lambda own: sum(run.value == 0 for run in own),
    }
    for name, measure in measures.items():
        yield [name, *(measure(runs[method]) for method in HEURISTICS)]


def _milliseconds(size: str, runs: Runs) -> list[object]:
    means = (fmean(run.seconds for run in runs[method]) for method in ("dp", *HEURISTICS))
    longest = max(run.seconds for run in runs["dp"])
    return [size, *(f"{1000 * seconds:.0f}" for seconds in (longest, *means))]


def _pooled(runs: list) -> float:
    return sum(run.value for run in runs) / sum(run.upper for run in runs)


def _over_optimum(runs: list) -> list[float]:
    return [run.value / run.upper for run in runs if run.upper]


if __name__ == "__main__":
    main(tables)
