"""Among job shop plans that are as good as a given one, find the one that moves least."""

from dataclasses import replace
from functools import partial

import numpy as np

from cpsched.encoding.jobshop import JobShopProblem, OldPlaces
from cpsched.encoding.problem import Plan
from cpsched.models.jobshop import add_shop, read_plan
from cpsched.models.jobshop_proof import parameters
from cpsched.models.model import Formulation, HintedModel, Value
from cpsched.models.solver import optimise
from cpsched.run import Run


def move_least(problem: JobShopProblem, old: OldPlaces, run: Run) -> None:
    """In this run, a plan's cost is the number of operations that it moves."""
    optimise(partial(build, problem, old), run, parameters(problem, run.workers))


def build(problem: JobShopProblem, old: OldPlaces, hint: Plan) -> Formulation:
    model = HintedModel()
    tasks = add_shop(model, problem, problem.plan(problem.options_of(hint), hint.start))
    moves = []
    for op in np.flatnonzero(old.movable):
        stays = hint.machine[op] == old.machine[op] and hint.start[op] == old.start[op]
        moved = model.boolean(hint=not stays)
        mode = next(mode for mode in tasks[op].modes if mode.machine == old.machine[op])
        model.add_bool_or([moved, mode.present])
        model.add(tasks[op].start == int(old.start[op])).only_enforce_if(~moved)
        moves.append(moved)
    model.minimize(sum(moves))

    def read(value: Value) -> Plan:
        plan = read_plan(problem, tasks, value)
        return replace(plan, cost=old.moved_in(plan))

    return Formulation(model, read)
