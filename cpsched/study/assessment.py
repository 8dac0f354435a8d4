"""From stored outcomes to a study: first each instance's reference, then the figures."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from cpsched.study import figures
from cpsched.study.journal import Journal
from cpsched.study.known import Known
from cpsched.study.records import Reference, Study
from cpsched.study.references import measure, settle
from cpsched.study.trials import Trial


def assess(
    trials: Sequence[Trial],
    journal: Journal,
    known: Mapping[str, Known],
    skipped: list[str],
    setup: dict[str, Any],
) -> Study:
    runs, references = [], []
    contradictions: list[str] = []
    for case, group in groupby(trials, lambda trial: trial.case):
        stored = journal.of_instance(case.digest)
        named = [(key.method, run) for key, run in stored.items()]
        bracket = settle(named, known.get(case.name, Known()))
        contradictions += (f"{case.name}: {each}" for each in bracket.contradictions)
        if own := [measure(t, outcome, bracket) for t in group if (outcome := journal.find(t))]:
            runs += own
            lower, upper, _ = bracket
            proven = lower is not None and lower == upper
            references.append(
                Reference(case.name, case.kind, case.objective, lower, upper, proven, case.traits)
            )
    ranked_by = figures.fair_measure(runs)
    summary = figures.ranking(runs, ranked_by)
    return Study(
        summary=summary,
        ranked_by=ranked_by,
        runs=runs,
        references=references,
        comparisons=figures.comparisons(runs, summary, ranked_by),
        breakdown=list(figures.breakdown(runs, references, summary)),
        contradictions=contradictions,
        skipped=skipped,
        missing=len(trials) - len(runs),
        setup=setup,
    )
