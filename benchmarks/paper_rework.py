"""The rework paper's experiment: EDDR, and PSBS over each of four vectors, on 10 lines a size."""

from statistics import mean

import cpsched
from benchmarks.harness import main, print_table
from benchmarks.rework import FAMILIES, papers_line

SIZES = [(jobs, families) for jobs in (100, 500, 1000, 2000) for families in FAMILIES]
VECTORS = ("due", "duration", "rework", "setup")
METHODS = {"eddr": "eddr"} | {vector: f"psbs,vector={vector}" for vector in VECTORS}
INSTANCES, NEIGHBOURS, EXACT_SECONDS = 10, 500, 2

# Its Tables 3 and 5, a row for each of SIZES and a column for each of METHODS.
PAPERS_LATENESS = (
    (4815, 3115, 2706, 3003, 2533),
    (6220, 4551, 4633, 5423, 3917),
    (14295, 12754, 10309, 9069, 8197),
    (32041, 22633, 22026, 22842, 14501),
    (26366, 22386, 16257, 13136, 12893),
    (57198, 39500, 44539, 37516, 24120),
    (43902, 40443, 32330, 25758, 22829),
    (114335, 79799, 79973, 70733, 41599),
)
PAPERS_REWORKS = (
    (16, 8, 7, 9, 6),
    (18, 9, 7, 12, 8),
    (59, 42, 44, 34, 39),
    (82, 60, 59, 54, 50),
    (115, 80, 76, 60, 67),
    (159, 127, 123, 106, 103),
    (211, 158, 158, 107, 132),
    (319, 265, 263, 227, 208),
)
# Its Tables 4 and 6 for the vector of setups: seconds to the best, and in all.
PAPERS_SECONDS = {
    "max-lateness": (
        (2.9, 3.9, 31.1, 87.8, 148.2, 288.8, 727.5, 1213.9),
        (5.4, 6.9, 68.6, 124.2, 254.9, 433.2, 1020.8, 1704.3),
    ),
    "reworked-jobs": (
        (2.6, 3.1, 41.3, 91.6, 190.4, 232.3, 729.8, 1080.9),
        (5.3, 6.8, 71.1, 121.7, 255.7, 444.3, 964.0, 1780.8),
    ),
}


def lateness() -> None:
    """Table 3: mean maximum lateness of the expected-time plans, with the paper's in brackets."""
    _audit("max-lateness", PAPERS_LATENESS, EXACT_SECONDS)


def reworks() -> None:
    """Table 5: mean expected number of reworked jobs, with the paper's in brackets."""
    _audit("reworked-jobs", PAPERS_REWORKS, 0.01)  # its optimum needs no search


def times() -> None:
    """Tables 4 and 6: mean seconds of `psbs` over setups, with the paper's in brackets."""

    def cells(index: int, objective: str) -> list[str]:
        lines = [papers_line(*SIZES[index], seed, objective=objective) for seed in range(3)]
        results = [cpsched.solve(line, "psbs", iterations=NEIGHBOURS) for line in lines]
        ours = mean(x.seconds_to_best for x in results), mean(x.seconds for x in results)
        papers = (column[index] for column in PAPERS_SECONDS[objective])
        return [f"{x:.2f} ({y:,})" for x, y in zip(ours, papers, strict=True)]

    print_table(
        ("Jobs × families", "Lateness: to the best", "in all", "Reworks: to the best", "in all"),
        (
            [_label(size), *cells(index, "max-lateness"), *cells(index, "reworked-jobs")]
            for index, size in enumerate(SIZES)
        ),
    )


def simulated() -> None:
    """Mean maximum lateness and reworked jobs under real failures, 100 replications a line."""
    methods = ("eddr", "psbs", "edd", "ms", "atcs")

    def row(size: tuple[int, int]) -> list[str]:
        found = [
            cpsched.simulate(
                papers_line(*size, seed), methods, replications=100, iterations=NEIGHBOURS
            )
            for seed in range(INSTANCES)
        ]
        means = (
            [
                mean(each.methods[name][key].mean for each in found)
                for key in ("max-lateness", "reworked-jobs")
            ]
            for name in methods
        )
        return [_label(size), *(f"{late:,.0f}; {failed:.0f}" for late, failed in means)]

    print_table(("Jobs × families", *(f"`{name}`" for name in methods)), map(row, SIZES[:4]))


def _audit(objective: str, papers: tuple[tuple[int, ...], ...], exact_seconds: float) -> None:
    def row(size: tuple[int, int], claimed: tuple[int, ...]) -> list[str]:
        lines = [papers_line(*size, seed, objective=objective) for seed in range(INSTANCES)]
        study = cpsched.gap_study(lines, METHODS, time_limit=60, exact_time_limit=exact_seconds)
        if study.failed or study.contradictions:
            raise SystemExit(str(study))
        found = {each.method: each for each in study.summary}
        values = (
            f"{found[m].mean_value:,.0f} ({x:,})" for m, x in zip(METHODS, claimed, strict=True)
        )
        optimum = (
            f"{mean(each[end] for each in study.references):,.0f}" for end in ("lower", "upper")
        )
        excess = (
            f"{x:.0%}" for x in (found["setup"].mean_excess, found["setup"].mean_excess_at_most)
        )
        return [_label(size), *values, *(" to ".join(dict.fromkeys(x)) for x in (optimum, excess))]

    headers = ("Jobs × families", "`eddr`", *(f"`psbs`: {vector}" for vector in VECTORS))
    print_table((*headers, "Optimum", "Excess of `psbs`: setup"), map(row, SIZES, papers))


def _label(size: tuple[int, int]) -> str:
    return f"{size[0]:,} × {size[1]}"


if __name__ == "__main__":
    main(lateness, reworks, times, simulated)
