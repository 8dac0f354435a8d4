"""Batch machines for CP-SAT.

The model places lots. A lot is a job, or a whole batch where `full_batches` loses nothing. Each lot
leads a batch on some machine, or joins the batch of a lot that comes later in order of release. So
every batch has one way of being written down.
"""

from collections import defaultdict
from functools import partial
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from cpsched.encoding.batch import Batch, BatchProblem
from cpsched.encoding.full_batches import full_batches, obstacle
from cpsched.encoding.problem import Plan
from cpsched.encoding.setups import setup_time
from cpsched.models.model import Formulation, Hinted, HintedModel, Value
from cpsched.models.objectives import minimize
from cpsched.models.sequencing import add_sequence
from cpsched.models.solver import optimise
from cpsched.run import Run


class Lot(NamedTuple):
    jobs: Batch
    family: int
    size: int
    duration: int
    start: cp_model.IntVar
    leads_on: dict[int, cp_model.IntVar]
    """By machine that it fits: whether it leads a batch there."""
    joins: list[tuple[cp_model.IntVar, "Lot"]]
    """Whether it is in the batch of each later lot."""
    hinted_start: int
    hinted_machine: int
    hinted_to_lead: bool


def prove(problem: BatchProblem, run: Run) -> None:
    optimise(partial(build, problem), run, {"linearization_level": 0} if run.workers == 1 else {})


def build(problem: BatchProblem, hint: Plan) -> Formulation:
    model, are_full = HintedModel(), obstacle(problem) is None
    if are_full:
        chains = full_batches(problem)
        hint = _refilled(problem, chains, hint)
    else:
        chains = [
            [[job] for job in jobs.tolist()] for jobs in problem.families(problem.shop.release)
        ]
    families = [add_lots(model, problem, chain, hint) for chain in chains]
    for family in families:
        (keep_in_order if are_full else form_batches)(model, problem, family)
    lots = [lot for family in families for lot in family]
    for machine in range(len(problem.shop.capacity)):
        one_batch_at_a_time(model, problem, lots, machine)
    pool_machines(model, problem, lots)
    minimize(model, problem.goal, completions(lots), problem.horizon)
    return Formulation(model, partial(read_plan, problem, lots))


def add_lots(
    model: HintedModel, problem: BatchProblem, chain: list[Batch], hint: Plan
) -> list[Lot]:
    shop, lots = problem.shop, []
    places = [(int(hint.machine[jobs[0]]), int(hint.start[jobs[0]])) for jobs in chain]
    leaders = dict(zip(places, chain, strict=True))
    for jobs, (machine, at) in zip(chain, places, strict=True):
        size, duration = int(shop.size[jobs].sum()), int(shop.duration[jobs[0]])
        earliest, leads = problem.alone[jobs].max() - duration, leaders[machine, at] is jobs
        start = model.integer(earliest, problem.horizon - duration, hint=at)
        leads_on = {
            each: model.boolean(hint=leads and each == machine)
            for each in np.flatnonzero(shop.capacity >= size).tolist()
        }
        family = int(shop.family[jobs[0]])
        lots.append(Lot(jobs, family, size, duration, start, leads_on, [], at, machine, leads))
    return lots


def keep_in_order(model: HintedModel, problem: BatchProblem, family: list[Lot]) -> None:
    for lot in family:
        model.add_exactly_one(lot.leads_on.values())
    gap = family[0].duration if len(problem.shop.capacity) == 1 else 0
    for lot, later in pairwise(family):
        model.add(later.start >= lot.start + gap)


def form_batches(model: HintedModel, problem: BatchProblem, family: list[Lot]) -> None:
    capacity = problem.shop.capacity.tolist()
    guests = defaultdict(list)
    for (_, lot), (host, leader) in combinations(enumerate(family), 2):
        if lot.size + leader.size <= max(capacity):
            together = lot.hinted_start == leader.hinted_start
            together &= lot.hinted_machine == leader.hinted_machine
            joins = model.boolean(hint=together and leader.hinted_to_lead)
            model.add(lot.start == leader.start).only_enforce_if(joins)
            model.add_bool_or([~joins, *leader.leads_on.values()])
            lot.joins.append((joins, leader))
            guests[host].append(lot.size * joins)
    for host, leader in enumerate(family):
        model.add_exactly_one([*leader.leads_on.values(), *(joins for joins, _ in leader.joins)])
        room = [(capacity[each] - leader.size) * leads for each, leads in leader.leads_on.items()]
        model.add(sum(guests[host]) <= sum(room))


def one_batch_at_a_time(
    model: HintedModel, problem: BatchProblem, lots: list[Lot], machine: int
) -> None:
    lots = [lot for lot in lots if machine in lot.leads_on]
    for lot in lots:
        available = int(problem.shop.available[machine])
        model.add(lot.start >= available).only_enforce_if(lot.leads_on[machine])
    model.add_no_overlap(
        model.new_optional_fixed_size_interval_var(
            lot.start, lot.duration, lot.leads_on[machine], ""
        )
        for lot in lots
    )
    if lots and problem.has_setups:
        leave_time_for_setups(model, problem, lots, machine)


def leave_time_for_setups(
    model: HintedModel, problem: BatchProblem, lots: list[Lot], machine: int
) -> None:
    shop = problem.shop
    here = [k for k, lot in enumerate(lots) if lot.hinted_to_lead and lot.hinted_machine == machine]
    here.sort(key=lambda index: lots[index].hinted_start)
    for arc in add_sequence(model, [lot.leads_on[machine] for lot in lots], here):
        lot, before = lots[arc.after], None if arc.before is None else lots[arc.before]
        family = before.family if before else shop.initial_family[machine]
        free = before.start + before.duration if before else int(shop.available[machine])
        setup = int(setup_time(shop.setups, family, lot.family))
        model.add(lot.start >= free + setup).only_enforce_if(arc.chosen)


def pool_machines(model: HintedModel, problem: BatchProblem, lots: list[Lot]) -> None:
    """Redundant: wherever they run, the lots never take up more than all the capacity."""
    intervals = [model.new_fixed_size_interval_var(lot.start, lot.duration, "") for lot in lots]
    model.add_cumulative(intervals, [lot.size for lot in lots], int(problem.shop.capacity.sum()))


def completions(lots: list[Lot]) -> list[Hinted]:
    ends = {
        job: Hinted(lot.start + lot.duration, lot.hinted_start + lot.duration)
        for lot in lots
        for job in lot.jobs
    }
    return [ends[job] for job in range(len(ends))]


def read_plan(problem: BatchProblem, lots: list[Lot], value: Value) -> Plan:
    machine, start = np.zeros((2, problem.size), dtype=np.int64)
    for lot in lots:
        leader = next((later for joins, later in lot.joins if value(joins)), lot)
        machine[lot.jobs] = next(each for each, leads in leader.leads_on.items() if value(leads))
        start[lot.jobs] = value(lot.start)
    return problem.timetable(problem.sequences(machine, start))


def _refilled(problem: BatchProblem, chains: list[list[Batch]], plan: Plan) -> Plan:
    """The plan with full batches in the places of each family's first ones, which is no worse."""
    machine, start = plan.machine.copy(), plan.start.copy()
    for chain in chains:
        jobs = np.concatenate(chain)
        places = sorted(set(zip(plan.start[jobs], plan.machine[jobs], strict=True)))
        for batch, place in zip(chain, places, strict=False):
            start[batch], machine[batch] = place
    return problem.plan(machine, start)
