"""Break a valid schedule one rule at a time."""

import pytest

import cpsched
from tests.jobshop.shops import op, shop

SHOP = cpsched.from_dict(
    shop(
        {"due": 5, "weight": 2, "operations": [op("F", A=2, family="x"), op(B=3, C=3)]},
        {"release": 1, "due": 20, "operations": [op(A=2, family="y"), op("F", C=1, release=7)]},
        [op("F", B=1), op(A=0, after=[])],
        machines=[{"id": "A", "downtime": [[20, 22]]}, "B", {"id": "C", "available": 5}],
        fixtures=[{"id": "F", "downtime": [[30, 31]]}],
        setups={"x": {"y": 1}},
    )
)
VALID = {
    ("J1", "1"): ("A", 0, 2),
    ("J1", "2"): ("B", 3, 6),
    ("J2", "1"): ("A", 3, 5),
    ("J2", "2"): ("C", 7, 8),
    ("J3", "1"): ("B", 2, 3),
    ("J3", "2"): ("A", 1, 1),
}


def rows(**changes):
    changed = {(name[:2], name[3:]): place for name, place in changes.items()}
    return [
        dict(zip(("job", "operation", "machine", "start", "end"), key + place, strict=True))
        for key, place in (VALID | changed).items()
        if place
    ]


def test_a_valid_schedule_gets_every_metric():
    verdict = cpsched.check(SHOP, rows())
    assert (verdict.valid, verdict.value) == (True, 8)
    assert verdict.metrics == {
        "makespan": 8,
        "total-completion": 23,
        "mean-completion": 23 / 3,
        "total-tardiness": 2,
        "mean-tardiness": 2 / 3,
        "max-lateness": 1,
        "tardy-jobs": 2,
        "utilisation": 9 / 19,
    }


@pytest.mark.parametrize(
    ("changes", "rule", "jobs"),
    [
        ({"J1_2": None}, "missing", {"J1"}),
        ({"J9_1": ("A", 50, 51)}, "unknown", {"J9"}),
        ({"J1_2": ("A", 10, 13)}, "machine", {"J1"}),
        ({"J1_2": ("B", 3, 5)}, "duration", {"J1"}),
        ({"J2_2": ("C", 6, 7)}, "release", {"J2"}),
        ({"J3_2": ("A", -1, -1)}, "release", {"J3"}),
        ({"J2_1": ("A", 10, 12)}, "precedence", {"J2"}),
        ({"J3_1": ("B", 4, 5)}, "machine-overlap", {"J1", "J3"}),
        ({"J3_1": ("B", 7, 8)}, "fixture-capacity", {"J2", "J3"}),
        ({"J1_2": ("C", 4, 7)}, "availability", {"J1"}),
        ({"J2_1": ("A", 2.5, 4.5)}, "setup", {"J1", "J2"}),
        ({"J2_1": ("A", 22.5, 24.5), "J2_2": ("C", 25, 26)}, "downtime", {"J2"}),
        ({"J2_2": ("C", 29.5, 30.5)}, "downtime", {"J2"}),
    ],
)
def test_each_broken_rule_is_named(changes, rule, jobs):
    verdict = cpsched.check(SHOP, rows(**changes))
    assert not verdict.valid
    assert [(each.rule, set(each.jobs)) for each in verdict.violations] == [(rule, jobs)]


def test_all_violations_are_listed():
    schedule = [*rows(J1_2=("B", 3, 5), J2_2=("C", 6, 7)), rows()[0]]
    verdict = cpsched.check(SHOP, {"schedule": schedule, "value": 1})
    assert {each.rule for each in verdict.violations} == {
        "duplicate",
        "duration",
        "release",
        "value",
    }


def test_the_results_objective_comes_before_the_instances():
    assert cpsched.check(SHOP, {"schedule": rows(), "objective": "max-lateness", "value": 1}).valid


def test_noise_from_floats_is_no_violation_but_a_real_overlap_is():
    instance = cpsched.from_dict(shop([op(A=0.1), op(A=0.2)]))
    first = {"job": "J1", "operation": "1", "machine": "A", "start": 0, "end": 0.1}
    second = first | {"operation": "2", "start": 0.1, "end": 0.1 + 0.2}
    assert cpsched.check(instance, [first, second]).value == 0.3
    assert not cpsched.check(instance, [first, second | {"start": 0.099, "end": 0.299}]).valid
