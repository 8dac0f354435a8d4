"""A gap study, from instances and methods to figures."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from cpsched.formats.files import AnyPath
from cpsched.problems.instance import Instance
from cpsched.problems.numbers import Count, NonNegative, Positive
from cpsched.problems.record import Record
from cpsched.solving import Settings
from cpsched.study import figures
from cpsched.study.cases import Case, Source, collect
from cpsched.study.cluster import Cluster
from cpsched.study.entrants import Entrant, Methods, enter
from cpsched.study.folder import refuse_folder, write_folder
from cpsched.study.journal import Journal, Key
from cpsched.study.known import Known, read_known
from cpsched.study.machines import Batch, Machines, ThisMachine
from cpsched.study.provenance import provenance
from cpsched.study.records import Reference, Study
from cpsched.study.references import measure, settle
from cpsched.study.trials import Outcome, Trial

Progress = Callable[[str, int, int], object]

# Not tied to a release: a bound stays true.
REFERENCE = Entrant(label="auto", name="auto", source="reference", spec="auto", kinds=())

log = logging.getLogger("cpsched")


class StudyInterrupted(KeyboardInterrupt):
    """Ctrl-C ended a study; `study` holds the runs that had ended by then."""

    def __init__(self, study: Study) -> None:
        super().__init__()
        self.study = study


class Options(Record):
    time_limit: Positive
    iterations: Count | None
    exact_time_limit: NonNegative
    seeds: Count
    workers: Count
    jobs: Count | None


def gap_study(
    instances: Source | Iterable[Source],
    methods: Methods,
    *,
    objective: str | None = None,
    time_limit: float = 10,
    iterations: int | None = None,
    exact_time_limit: float = 10,
    reference: AnyPath | None = None,
    seeds: int = 1,
    workers: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    format: str | None = None,
    output: AnyPath | None = None,
    charts: str | Sequence[str] = (),
    retry_failed: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Run methods on instances, and measure how far each is from the optimum.

    Args:
        instances: Instances, files and folders.
        methods: What `solve` takes, and `"rules"` for all dispatching rules. A dict gives them
            names for the report.
        objective: Replaces each instance's own.
        time_limit: Seconds for each run.
        iterations: Replaces the clock for built-in methods.
        exact_time_limit: Seconds for `auto` to find each instance's optimum; 0 for none.
        reference: A CSV file of known values, with the columns `instance,lower,upper`.
        seeds: Each method runs with the seeds from 0 up to this number less one.
        workers: Threads for each run.
        jobs: Runs at once; by default as many as the cores allow.
        scheduler: The address of a Dask scheduler whose workers do the runs.
        format: The files' format, where their content does not settle it.
        output: A folder for the report. It keeps each run, so that none is ever done twice.
        charts: `"svg"`, `"pdf"` or `"png"`, to save each chart in that folder too.
        retry_failed: Repeat the stored runs that failed.
        progress: Called with the stage, the runs done and their total.

    Raises:
        InputError: An argument is wrong. A run that fails is recorded instead.
        KeyboardInterrupt: On Ctrl-C, with the runs so far as its `study` if there are any.
    """
    options = Options(
        time_limit=time_limit,
        iterations=iterations,
        exact_time_limit=exact_time_limit,
        seeds=seeds,
        workers=workers,
        jobs=jobs,
    )
    folder = None if output is None else Path(output)
    charts = [charts] if isinstance(charts, str) else charts
    refuse_folder(folder, charts)
    is_one = isinstance(instances, Instance | str | os.PathLike)
    sources = instances if isinstance(instances, Iterable) and not is_one else [instances]
    cases, skipped = collect(sources, objective, format)  # type: ignore[arg-type]
    entrants = enter(methods, list(dict.fromkeys(case.kind for case in cases)))
    known = {} if reference is None else read_known(Path(reference), cases)
    trials = list(_trials(cases, entrants, options))

    interrupted = False
    with closing(_machines(scheduler, options)) as machines:
        journal = Journal(folder)
        try:
            runner = _Runner(machines, journal, progress)
            runner.run_methods(trials, retry_failed)
            runner.run_references(cases, options)
        except KeyboardInterrupt:
            if not any(map(journal.find, trials)):
                raise
            interrupted = True

    setup = provenance(dict(options), entrants, reference, scheduler)
    study = replace(_assess(trials, journal, known), skipped=skipped, setup=setup)
    if folder:
        write_folder(study, folder, charts)
    if interrupted:
        raise StudyInterrupted(study)
    return study


def _machines(scheduler: str | None, options: Options) -> Machines:
    if scheduler is None:
        return ThisMachine(options.jobs, options.workers)
    return Cluster(scheduler, options.jobs, options.workers)


def _trials(cases: list[Case], entrants: list[Entrant], options: Options) -> Iterator[Trial]:
    limits = options.model_dump(include={"time_limit", "iterations", "workers"})
    seeded = [Settings(seed=seed, **limits) for seed in range(options.seeds)]
    for case in cases:
        for entrant in entrants:
            if case.kind in entrant.kinds:
                yield from (Trial(case, entrant, settings) for settings in seeded)


class _Runner:
    """Does the runs that the journal lacks."""

    def __init__(self, machines: Machines, journal: Journal, progress: Progress | None) -> None:
        self._machines, self._journal = machines, journal
        self._progress = progress or (lambda *_: None)

    def run_methods(self, trials: Sequence[Trial], retry_failed: bool) -> None:
        def is_stored(trial: Trial) -> bool:
            outcome = self._journal.find(trial)
            return outcome is not None and not (retry_failed and outcome.value is None)

        missing = list({Key.of(each): each for each in trials if not is_stored(each)}.values())
        if stored := sum(map(is_stored, trials)):
            log.info("%d of %d runs are stored already.", stored, len(trials))
        self._run("runs", missing)

    def run_references(self, cases: Sequence[Case], options: Options) -> None:
        seconds = options.exact_time_limit
        wanting = [case for case in cases if seconds and not self._is_settled(case, seconds)]
        if wanting:
            threads = max(options.workers, self._machines.spare_threads // len(wanting))
            settings = Settings(time_limit=seconds, workers=threads)
            self._run("references", [Trial(case, REFERENCE, settings) for case in wanting])

    def _is_settled(self, case: Case, seconds: float) -> bool:
        """Whether its optimum is proven, or `auto` has already had as long to try."""
        return any(
            outcome.status == "optimal"
            or (_is_reference(key) and key.time_limit >= seconds and outcome.value is not None)
            for key, outcome in self._journal.of_instance(case.digest).items()
        )

    def _run(self, stage: str, trials: Sequence[Trial]) -> None:
        if trials:
            self._progress(stage, 0, len(trials))
        for done, (trial, outcome) in enumerate(self._machines.run(_batches(trials)), 1):
            self._journal.add(trial, outcome)
            if trial.entrant is REFERENCE and outcome.message:
                log.warning("auto found no reference for %s: %s", trial.case.name, outcome.message)
            self._progress(stage, done, len(trials))


def _is_reference(key: Key) -> bool:
    return key.source == REFERENCE.source


def _batches(trials: Sequence[Trial]) -> Iterator[Batch]:
    """An instance's rules go together, since it takes longer to unpack than one takes to run."""
    for (_, is_quick), group in groupby(trials, lambda t: (t.case.digest, t.entrant.is_quick)):
        batch = list(group)
        yield from [batch] if is_quick else ([trial] for trial in batch)


def _assess(trials: Sequence[Trial], journal: Journal, known: dict[str, Known]) -> Study:
    runs, references = [], []
    contradictions: list[str] = []
    for case, group in groupby(trials, lambda trial: trial.case):
        stored = journal.of_instance(case.digest)
        named: list[tuple[str, Outcome]] = [(key.method, run) for key, run in stored.items()]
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
        skipped=[],
        missing=len(trials) - len(runs),
        setup={},
    )
