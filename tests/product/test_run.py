"""The incumbent, the bound and the limits, and what happens when CP-SAT goes wrong."""

import numpy as np
import pytest
from ortools.sat.python import cp_model

import cpsched
from cpsched.board import Board
from cpsched.encoding.problem import Plan
from cpsched.run import Run
from tests.support import EXAMPLES


def plan(cost):
    return Plan(cost, *np.zeros((3, 1), dtype=np.int64))


def limited(iterations):
    return Run(Board(), np.random.default_rng(0), iterations=iterations)


def test_a_bound_above_a_plan_is_dropped_with_all_that_its_source_claimed():
    board = Board()
    board.prove(5, "sound")
    board.prove(9, "faulty")
    board.offer(plan(8))
    board.prove(8, "faulty")
    assert (board.bound, board.proven, len(board.warnings)) == (5, False, 1)


def test_slices_and_portions_add_up_to_the_limit():
    run = limited(1000)
    assert sum(run.portion(0.25).slices(100)) == 250
    assert sum(run.slices(400)) == 750
    assert run.over


def test_a_subproblem_proves_nothing_about_the_problem():
    run = limited(10)
    aside = run.aside()
    aside.offer(plan(3))
    aside.prove(3, "exact")
    assert (aside.over, run.over, run.board.bound) == (True, False, None)


def test_a_failure_in_one_thread_stops_the_others_and_is_raised():
    def endless(run):
        while not run.over:
            pass

    with pytest.raises(ZeroDivisionError):
        limited(10).side_by_side([endless, lambda run: 1 / 0])


def test_a_failure_in_cpsat_leaves_the_searchs_answer(monkeypatch):
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *_: 1 / 0)
    result = cpsched.solve(cpsched.read(EXAMPLES / "jigs.json"), workers=1, iterations=100_000)
    assert (result.status, result.value) == ("feasible", 139.5)
    assert "CP-SAT failed" in result.warnings[0]


def test_a_wrong_answer_from_presolve_is_retried_without_it(monkeypatch):
    solve = cp_model.CpSolver.solve

    def faulty(solver, *arguments):
        wrong = solver.parameters.cp_model_presolve
        return cp_model.INFEASIBLE if solve(solver, *arguments) and wrong else cp_model.OPTIMAL

    monkeypatch.setattr(cp_model.CpSolver, "solve", faulty)
    result = cpsched.solve(cpsched.read(EXAMPLES / "jigs.json"), "cpsat", iterations=100_000)
    assert (result.status, result.value, len(result.warnings)) == ("optimal", 139.5, 1)
