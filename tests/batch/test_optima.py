"""Every method and bound against enumeration."""

import random

import pytest

import cpsched
from cpsched.encoding.batch import encode
from cpsched.methods.batch import dispatch
from cpsched.models import batch as model
from tests.batch.enumeration import optimum
from tests.batch.shops import job, random_shop, shop
from tests.support import hinted_objective, known_optima

PROOF = {"workers": 1, "iterations": 100_000}


@pytest.mark.parametrize("seed", range(150))
def test_methods_agree_with_enumeration(seed):
    data = random_shop(seed)
    instance, best = cpsched.from_dict(data), float(optimum(data))

    for method in ("cpsat", "auto"):
        result = cpsched.solve(instance, method, **PROOF)
        assert (result.status, result.value, result.warnings) == ("optimal", best, ())
    assert cpsched.solve(instance, "search", workers=1, iterations=40).value == best
    for method in ("best-rule", "dh", "dh,window=2,fix=1"):
        assert cpsched.solve(instance, method, **PROOF).value >= best


@pytest.mark.parametrize("seed", range(60))
def test_a_users_rule_gives_a_valid_schedule_and_a_complete_hint(seed):
    problem = encode(cpsched.from_dict(random_shop(seed, jobs=12)))
    plan = dispatch(problem, lambda candidate: candidate.slack)

    assert cpsched.check(problem.instance, problem.decode(plan)).valid
    # Where full batches lose nothing, the model refills those of its hint.
    assert hinted_objective(model.build(problem, plan).model) <= plan.cost


def test_enumeration_finds_the_shared_optima(shared):
    for file, best in known_optima(shared / "cases" / "tiny" / "batch"):
        assert optimum(cpsched.read(file).to_dict()) == pytest.approx(best), file.name


@pytest.mark.parametrize("method", ["cpsat", "auto"])
def test_shared_tiny_cases_are_proven(shared, method):
    for file, best in known_optima(shared / "cases" / "tiny" / "batch"):
        result = cpsched.solve(cpsched.read(file), method, **PROOF)
        assert (result.status, result.value) == ("optimal", pytest.approx(best)), file.name


@pytest.mark.parametrize("seed", range(10))
def test_shuffling_leaves_the_optimum(seed):
    data = random_shop(seed, jobs=8)
    changed = data | {
        name: random.Random(seed).sample(data[name], len(data[name]))
        for name in ("jobs", "machines", "families")
    }

    values = [cpsched.solve(cpsched.from_dict(each), **PROOF).value for each in (data, changed)]
    assert values[0] == values[1]


def test_sizes_add_up_exactly():
    jobs = job("A", size=0.1), job("A", size=0.2)
    data = shop({"A": 0.7}, *jobs, machines=[0.3], objective="makespan")

    assert cpsched.solve(cpsched.from_dict(data), **PROOF).value == 0.7
