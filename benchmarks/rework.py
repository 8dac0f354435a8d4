"""Rework lines of the paper's design, at the default 10 s. Methods were tuned on seeds from 100."""

import time
from statistics import mean

import cpsched
from benchmarks.harness import main, print_table, tiny_cases, whole_command

FAMILIES = (5, 10)


def papers_line(jobs: int, families: int, seed: int, **design: object) -> cpsched.Instance:
    return cpsched.generate("rework", jobs=jobs, families=families, seed=seed, **design)


def tiny() -> None:
    """Optima found by enumeration, and lines of 15 jobs."""
    tiny_cases("rework")
    _against_eddr(15, range(25))


def jobs_100() -> None:
    """`auto` against `eddr`, and how much it proves."""
    _against_eddr(100, range(15))


def jobs_500() -> None:
    """`auto` against `eddr`, and its gap."""
    _against_eddr(500, range(4))


def jobs_2000() -> None:
    """`auto` against `psbs`, with the paper's 500 neighbours."""

    def row(families: int, seed: int) -> list[object]:
        line = papers_line(2000, families, seed)
        eddr, psbs, auto = (cpsched.solve(line, method) for method in ("eddr", "psbs", "auto"))
        values = (eddr.value, psbs.value, auto.value, auto.bound)
        return [families, seed, *(f"{x:,.0f}" for x in values), f"{psbs.seconds:.2f}"]

    print_table(
        ("Families", "Seed", "`eddr`", "`psbs`", "`auto`", "Bound", "Seconds of `psbs`"),
        (row(families, seed) for families in FAMILIES for seed in range(2)),
    )


def simulation() -> None:
    """Wall time of 1,000 replications of 100 jobs in 10 families, with the kernels loaded."""
    line = papers_line(100, 10, 0)

    def seconds(method: str) -> str:
        cpsched.simulate(line, method, replications=1)
        began = time.perf_counter()
        cpsched.simulate(line, method, replications=1000)
        return f"{time.perf_counter() - began:.3f}"

    methods = ("eddr", "edd", "ms", "atcs", "best-rule")
    print_table(("Method", "Seconds"), ((f"`{name}`", seconds(name)) for name in methods))


def large() -> None:
    """The whole command on 20,000 jobs in 10 families."""

    def row(objective: str) -> list[object]:
        line = papers_line(20_000, 10, 0, objective=objective)
        result, seconds, memory = whole_command(line, "-t", "10")
        values = (cpsched.solve(line, "best-rule").value, result.value, result.bound)
        return [objective, *(f"{x:,.0f}" for x in values), f"{seconds:.1f}", memory]

    print_table(
        ("Objective", "`best-rule`", "`auto`", "Bound", "Wall seconds", "MiB"),
        map(row, ("max-lateness", "total-tardiness")),
    )


def _against_eddr(jobs: int, seeds: range) -> None:
    def row(families: int) -> list[object]:
        lines = [papers_line(jobs, families, seed) for seed in seeds]
        eddr, auto = ([cpsched.solve(line, name) for line in lines] for name in ("eddr", "auto"))
        return [
            f"{jobs} × {families}",
            *(f"{mean(result.value for result in results):,.0f}" for results in (eddr, auto)),
            f"{mean(ours.value / rule.value for ours, rule in zip(auto, eddr, strict=True)):.2f}",
            f"{sum(result.status == 'optimal' for result in auto)} of {len(lines)}",
            f"{mean(result.gap for result in auto):.1%}",
            f"{mean(result.seconds for result in auto):.2f}",
        ]

    headers = ("`eddr`", "`auto`", "Mean ratio", "Proven", "Mean gap", "Mean seconds")
    print_table(("Jobs × families", *headers), map(row, FAMILIES))


if __name__ == "__main__":
    main(tiny, jobs_100, jobs_500, jobs_2000, simulation, large)
