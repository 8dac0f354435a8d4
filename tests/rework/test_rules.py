from functools import partial

import numpy as np
import pytest

import cpsched
from cpsched.heuristics.rework.psbs import perturbed
from tests.rework import reference
from tests.rework.enumeration import expected_time
from tests.rework.lines import job, line, random_line


def plan(data, method, **limits):
    result = cpsched.solve(cpsched.from_dict(data), method, **limits)
    return {row.job: (row.machine, row.end) for row in result.schedule}


def by_definition(data, rule):
    last = reference.run(data, getattr(reference, rule), partial(expected_time, data))
    return {name: (machine, float(end)) for name, (machine, end) in last.items()}


@pytest.mark.parametrize(
    ("rule", "first"), [("edd", "J1"), ("ms", "J2"), ("atcs", "J3"), ("eddr", "J4")]
)
def test_each_rule_has_its_own_first_choice(rule, first):
    data = line(
        job("x", 4, due=5),
        job("x", 9, due=6),
        job("y", 3, due=8, weight=9),
        job("z", 1, due=40),
        families={name: {"A": 0} for name in "xyz"},
    )
    ends = plan(data, rule)
    assert min(ends, key=ends.get) == first


@pytest.mark.parametrize(("busy_until", "machine"), [(9, "A"), (10, "A"), (11, "B")])
def test_eddr_waits_for_the_best_machine_unless_another_is_sooner_done(busy_until, machine):
    """The job is expected to take 10 on A, and 20 on B."""
    data = line(
        job("x", 10, due=0),
        families={"x": {"A": 0, "B": 0.5}, "y": {"B": 0}},
        machines=[{"id": "A", "available": busy_until}, "B"],
    )
    assert plan(data, "eddr")["J1"][0] == machine


def test_eddr_lets_a_familys_best_machine_take_it_though_it_prefers_another():
    data = line(job("x", 10, due=0), families={"x": {"A": 0.2, "B": 0.3}, "y": {"A": 0, "B": 0}})
    assert plan(data, "eddr") == {"J1": ("A", 14)}


@pytest.mark.parametrize("rule", ["eddr", "edd", "ms", "atcs"])
def test_the_indexed_queue_decides_as_a_full_scan_does(rule):
    for seed in range(3):
        data = cpsched.generate(
            "rework", jobs=40, families=8, release_range=0.4, seed=seed
        ).to_dict()
        for number, each in enumerate(data["jobs"]):
            each["weight"] = 1 + number / 997  # so that atcs meets no ties
        assert plan(data, rule) == by_definition(data, rule)


@pytest.mark.parametrize("rule", ["eddr", "edd"])
def test_rules_keep_to_their_definitions_in_odd_cases(rule):
    for seed in range(40):
        data = random_line(seed, jobs=9)
        assert plan(data, rule) == by_definition(data, rule), seed


def test_a_users_rule_is_dispatched_like_a_built_in_one():
    data = cpsched.generate("rework", jobs=30, seed=2).to_dict()
    ours, theirs = plan(data, "edd"), plan(data, cpsched.rule(lambda candidate: candidate.due))
    assert theirs == ours


@pytest.mark.parametrize("vector", ["due", "duration", "rework", "setup"])
def test_psbs_improves_on_eddr_by_each_vector(vector):
    made = cpsched.generate("rework", jobs=60, families=10, seed=3)
    start = cpsched.solve(made, "eddr").value
    assert cpsched.solve(made, f"psbs,vector={vector},neighbours=20", iterations=100).value < start
    assert cpsched.solve(made, f"psbs,vector={vector},theta=0", iterations=5).value == start


def test_perturbed_values_stay_near_their_base_and_in_their_domain():
    rng, original = np.random.default_rng(0), np.array([0, 0.4, 0.9, np.inf])
    drawn = np.array([perturbed(original, original, 0.5, "rework", rng) for _ in range(500)])
    assert drawn.min(axis=0) == pytest.approx([0, 0.2, 0.45, np.inf], abs=0.01)
    assert drawn.max(axis=0) == pytest.approx([0, 0.6, 1, np.inf], abs=0.01)
    assert drawn[:, 2].max() < 1
