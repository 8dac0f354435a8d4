"""Break a valid layout and schedule one rule at a time."""

import pytest

import cpsched
from tests.layout.shops import op, shop

SHOP = cpsched.from_dict(
    shop(
        {"volume": 2, "operations": [op("A", 2), op("B", 3), op("B", 1, after=["1"])]},
        {"release": 1, "operations": [op("C", 2), op("A", 1)]},
        [op("D", 1)],
        machines=[{"id": "A", "site": "S1"}, "B", "C", {"id": "D", "available": 4}],
        points=[(0, 0), (4, 0), (1, -3), (9, 9), (20, 20)],
        speed=2,
        weights={"makespan": 3, "distance": 0.5},
    )
)
LAYOUT = {"A": "S1", "B": "S2", "C": "S3", "D": "S4"}
VALID = {
    "J1_1": ("A", 0, 2),
    "J1_2": ("B", 5, 8),
    "J1_3": ("B", 4, 5),
    "J2_1": ("C", 1, 3),
    "J2_2": ("A", 5, 6),
    "J3_1": ("D", 4, 5),
}


def verdict(layout=LAYOUT, **changes):
    fields = ("job", "operation", "machine", "start", "end")
    rows = [
        dict(zip(fields, (*name.split("_"), *place), strict=True))
        for name, place in (VALID | changes).items()
    ]
    return cpsched.check(SHOP, {"schedule": rows, "layout": layout})


def test_the_value_weighs_makespan_and_the_volumes_distance():
    checked = verdict()
    assert (checked.valid, checked.value) == (True, 3 * 8 + 0.5 * (2 * 4 + 4))
    assert (checked.metrics["makespan"], checked.metrics["distance"]) == (8, 12)


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"J1_3": ("B", 3.99, 4.99)}, {"travel"}),
        ({"J2_1": ("C", 0, 2)}, {"release"}),
        ({"J3_1": ("D", 3, 4)}, {"availability"}),
        ({"J3_1": ("D", 4, 6)}, {"duration"}),
        ({"J3_1": ("C", 4, 5)}, {"machine"}),
        ({"J2_1": ("C", 8, 10)}, {"precedence"}),
        ({"J1_3": ("B", 5, 6)}, {"job-overlap", "machine-overlap"}),
        ({"layout": LAYOUT | {"B": "S5"}}, {"travel"}),
        ({"layout": LAYOUT | {"A": "S2", "B": "S1"}, "J2_2": ("A", 6, 7)}, {"pinned"}),
        ({"layout": LAYOUT | {"D": "S2"}}, {"site-overlap"}),
        ({"layout": LAYOUT | {"D": "yard"}}, {"layout"}),
        ({"layout": LAYOUT | {"E": "S5"}}, {"layout"}),
        ({"layout": {"A": "S1"}}, {"layout"}),
        ({"layout": None}, {"layout"}),
    ],
)
def test_each_broken_rule_is_named(changes, rules):
    assert {violation.rule for violation in verdict(**changes).violations} == rules


def test_a_job_cannot_be_on_two_machines_at_once():
    instance = cpsched.from_dict(shop([op("A", 2), op("B", 2, after=[])]))
    rows = [
        {"job": "J1", "operation": operation, "machine": machine, "start": 0, "end": 2}
        for operation, machine in ("1A", "2B")
    ]

    checked = cpsched.check(instance, {"schedule": rows, "layout": LAYOUT})
    assert "job-overlap" in {violation.rule for violation in checked.violations}
