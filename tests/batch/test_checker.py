"""Break a valid schedule one rule at a time."""

import pytest

import cpsched
from tests.batch.shops import job, shop

SHOP = cpsched.from_dict(
    shop(
        {"A": 2, "B": 3},
        job("A", 4),
        job("A", 2, release=2, weight=3),
        job("B", 9, size=2),
        job("A"),
        machines=[{"capacity": 2, "family": "B"}, {"capacity": 1, "available": 5}],
        setups={"A": {"B": 1.5}, "B": {"A": 1}},
    )
)
PLACES = {"J1": ("M1", 2, 4), "J2": ("M1", 2, 4), "J3": ("M1", 5.5, 8.5), "J4": ("M2", 5, 7)}


def checked(**changes):
    places = {name: place for name, place in (PLACES | changes).items() if place}
    rows = [
        {"job": name, "machine": machine, "start": start, "end": end}
        for name, (machine, start, end) in places.items()
    ]
    return cpsched.check(SHOP, {"schedule": rows})


def test_a_valid_schedule_has_its_metrics():
    verdict = checked()

    assert (verdict.valid, verdict.value) == (True, 6)
    assert (verdict.metrics["makespan"], verdict.metrics["batches"]) == (8.5, 3)


def test_a_setup_may_run_before_the_jobs_arrive_and_none_is_due_within_a_family():
    assert checked(J1=("M1", 4, 6), J3=("M1", 7.5, 10.5)).valid


@pytest.mark.parametrize(
    ("changes", "rule", "jobs"),
    [
        ({"J4": None}, "missing", {"J4"}),
        ({"J5": ("M2", 20, 22)}, "unknown", {"J5"}),
        ({"J4": ("M3", 5, 7)}, "machine", {"J4"}),
        ({"J4": ("M2", 5, 8)}, "duration", {"J4"}),
        ({"J1": ("M1", 1, 3), "J2": ("M1", 1, 3)}, "release", {"J2"}),
        ({"J4": ("M2", 4, 6)}, "availability", {"J4"}),
        ({"J4": ("M1", 2, 4)}, "capacity", {"J1", "J2", "J4"}),
        ({"J3": ("M2", 9, 12)}, "capacity", {"J3"}),
        ({"J1": ("M1", 1, 3)}, "machine-overlap", {"J1", "J2"}),
        ({"J3": ("M1", 5, 8)}, "setup", {"J2", "J3"}),
        ({"J1": ("M1", 0, 2)}, "setup", {"J1"}),
    ],
)
def test_each_broken_rule_is_named(changes, rule, jobs):
    assert [(each.rule, set(each.jobs)) for each in checked(**changes).violations] == [(rule, jobs)]


def test_families_do_not_mix():
    violations = checked(J4=("M1", 5.5, 7.5)).violations
    assert {"J3", "J4"} in [set(each.jobs) for each in violations if each.rule == "family"]
