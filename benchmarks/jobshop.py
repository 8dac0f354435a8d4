"""`auto` beside PyJobShop on job shops, 10 s and all cores each. Needs the extra `bench`."""

import csv
from collections.abc import Callable
from statistics import fmean

import cpsched
from benchmarks import peer, shops
from benchmarks.chart import HISTORIES
from benchmarks.harness import excess, main, print_table, tiny_cases


def tiny() -> None:
    """optima known by enumeration"""
    tiny_cases("jobshop")
    tiny_cases("floor")


def named_proofs() -> None:
    """seconds to a proof"""
    _proofs(["ft06", "ft10", "la16", "abz5", "orb07", "mk01", "mk03", "mk04", "mk08"])


def lawrence_proofs() -> None:
    """seconds to a proof"""
    _proofs([f"la{number:02}" for number in range(1, 41)])


def orb_proofs() -> None:
    """seconds to a proof"""
    _proofs([f"orb{number:02}" for number in range(1, 11)])


def taillard_proofs() -> None:
    """seconds to a proof"""
    _proofs([f"ta{number:02}" for number in range(1, 11)])


def classic(seeds: range) -> None:
    """makespan above the best known"""
    _compare("classic", shops.CLASSIC, shops.public, seeds)


def classic_held_out(seeds: range) -> None:
    """makespan above the best known"""
    _compare("classic held out", shops.CLASSIC_HELD_OUT, shops.public, seeds)


def flexible(seeds: range) -> None:
    """makespan above the best known"""
    _compare("flexible", shops.FLEXIBLE, shops.public, seeds)


def flexible_held_out(seeds: range) -> None:
    """makespan above the best known"""
    _compare("flexible held out", shops.FLEXIBLE_HELD_OUT, shops.public, seeds)


def tardiness(seeds: range) -> None:
    """weighted tardiness above the best known"""
    _compare("tardiness", shops.TARDINESS, shops.with_due_dates, seeds)


def tardiness_held_out(seeds: range) -> None:
    """weighted tardiness above the best known"""
    _compare("tardiness held out", shops.TARDINESS_HELD_OUT, shops.with_due_dates, seeds)


def large(seeds: range) -> None:
    """makespan above the optimum, with thousands of operations"""
    _compare("large", "bel00 bel01", shops.public, seeds)


def paper_shops() -> None:
    """the paper's 50-job shops, against the best of the 22 rules"""
    rows = []
    for objective in ("mean-completion", "mean-tardiness"):
        changes = []
        for seed in range(100, 106):
            shop = cpsched.generate("jobshop", seed=seed, objective=objective)
            rule, ours = cpsched.solve(shop, "best-rule").value, cpsched.solve(shop)
            changes.append(
                [excess(ours.value, rule), ours.gap, excess(peer.solve(shop).value, rule)]
            )
        rows.append([objective, *(f"{fmean(column):.1%}" for column in zip(*changes, strict=True))])
    print_table(["Objective", "auto", "Its gap", "PyJobShop"], rows)


def setups() -> None:
    """makespan with family setups"""
    cases = {name: shops.with_setups(name) for name in ("la21", "ta01", "mk10")}
    rows = ((name, cpsched.solve(s).value, f"{peer.solve(s).value:g}") for name, s in cases.items())
    print_table(["Instance", "auto", "PyJobShop"], rows)


def assembly() -> None:
    """precedence graphs"""
    names = sorted(path.stem for path in (shops.DATA / "assembly").glob("*.txt"))
    found = {
        name: (cpsched.solve(case.shop), case) for name in names if (case := shops.public(name))
    }
    above = {name: excess(result.value, case.best_known) for name, (result, case) in found.items()}
    proven = sum(result.status == "optimal" for result, _ in found.values())
    print(f"{list(above.values()).count(0)} of {len(names)} optima reached, {proven} proven")
    print(*(f"{name}: {share:.2%} above" for name, share in above.items() if share), sep="\n")


def _proofs(names: list[str]) -> None:
    rows = []
    for name in names:
        shop = shops.public(name).shop
        ours, theirs = cpsched.solve(shop), peer.solve(shop)
        rows.append(
            [
                name,
                f"{ours.seconds:.1f}" if ours.status == "optimal" else f"no ({ours.gap:.1%})",
                f"{theirs.seconds:.1f}" if theirs.proven else "no",
                f"{excess(ours.value, theirs.value):+.1%}",
            ]
        )
    counts = [sum(not row[column].startswith("no") for row in rows) for column in (1, 2)]
    headers = ["Instance", "auto", "PyJobShop", "auto's value against PyJobShop's"]
    print_table(headers, [*rows, ["proven", *counts, ""]])


def _compare(title: str, names: str, load: Callable[[str], shops.Case], seeds: range) -> None:
    figures, moments = {}, []
    for name in names.split():
        shop, best = load(name)
        results = [cpsched.solve(shop, seed=seed) for seed in seeds]
        ours = fmean(excess(result.value, best) for result in results)
        gap = fmean(result.gap for result in results)
        figures[name] = (ours, gap, excess(peer.solve(shop).value, best))
        moments += [
            (name, result.seed, moment.seconds, excess(moment.value, best))
            for result in results
            for moment in result.history
        ]
    answered = [row for row in figures.values() if row[2] != float("inf")]
    figures["mean"] = (
        fmean(row[0] for row in figures.values()),
        fmean(row[1] for row in figures.values()),
        fmean(row[2] for row in answered) if answered else float("inf"),
    )
    rows = ([name, *(f"{share:.2%}" for share in row)] for name, row in figures.items())
    print_table(["Instance", "auto", "Its proven gap", "PyJobShop (inf: no schedule)"], rows)
    HISTORIES.mkdir(parents=True, exist_ok=True)
    with (HISTORIES / f"{title}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("instance", "seed", "seconds", "excess"), *moments])


if __name__ == "__main__":
    main(
        tiny,
        named_proofs,
        lawrence_proofs,
        orb_proofs,
        taillard_proofs,
        classic,
        classic_held_out,
        flexible,
        flexible_held_out,
        tardiness,
        tardiness_held_out,
        large,
        paper_shops,
        setups,
        assembly,
    )
